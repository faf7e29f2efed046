# The coverage of 95% intervals for ratios of means. Writes ratios.csv.
#   Rscript ratios.R [--datasets=2000] [--workers=2] [--out=.]

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
source(file.path(dirname(gsub("~+~", " ", file, fixed = TRUE)), "runner.R"))
settings <- study_options(list(datasets = 2000, seed = 150000))

#' @param values Numeric vector: a real population, whose values the treatment multiplies.
multiples_of <- function(values) {
  function(ratio) ratio * sample(values, length(ratio), TRUE)
}

# Each takes the ratio of every row's mean to the controls'.
outcomes <- list(
  "Events of 10%" = function(ratio) stats::rbinom(ratio, 1, 0.1 * ratio),
  "Poisson counts of mean 0.5" = function(ratio) stats::rpois(ratio, 0.5 * ratio),
  "Lognormal amounts" = function(ratio) ratio * stats::rlnorm(ratio, sdlog = 1.2),
  "Lognormal amounts, 80% zero" = function(ratio) {
    stats::rbinom(ratio, 1, 0.2 * ratio) * stats::rlnorm(ratio, sdlog = 1.2)
  },
  "Mayo bilirubin" = multiples_of(survival::pbc$bili),
  "Boston crime rates" = multiples_of(MASS::Boston$crim)
)

#' @param task One row: the `outcome`, the arms' sizes, the true `ratio`, and `datasets`.
simulate_ratios <- function(task) {
  z <- rep(0:1, c(task$control, task$treated))
  covered <- replicate(task$datasets, {
    fit <- suppressWarnings(invreg(y ~ z, list(y = outcomes[[task$outcome]](task$ratio^z), z = z)))
    limits <- tryCatch(confint(fit, 2, contrast = "ratio"), invreg_error_contrast = function(e) NA)
    min(limits) < task$ratio && task$ratio < max(limits)
  })
  data.frame(task[names(task) != "seed"], coverage = mean(covered, na.rm = TRUE))
}

tasks <- merge(
  expand.grid(ratio = c(1, 1.5), outcome = names(outcomes), stringsAsFactors = FALSE),
  data.frame(control = c(250, 900), treated = c(250, 100), datasets = settings$datasets)
)
tasks$seed <- settings$seed + seq_len(nrow(tasks))
write_results(run_tasks(tasks, simulate_ratios, settings$cache), "ratios", settings$out)
