# The familywise error of Romano-Wolf p-values at n = 136 and L = 14, on
# simulated data. Writes multiplicity.csv.
#   Rscript multiplicity.R [--datasets=4000] [--workers=2] [--out=.]

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
here <- dirname(gsub("~+~", " ", file, fixed = TRUE))
source(file.path(here, "runner.R"))
source(file.path(here, "calibration-cells.R"))
settings <- study_options(list(datasets = 4000, seed = 30000))

#' @param task One row: the `outcomes`' law, how many are `affected`, and the
#'   number of `datasets`.
simulate_family <- function(task) {
  z <- rep(0:1, 68)
  null <- seq_len(14) > task$affected
  errors <- replicate(task$datasets, {
    fit <- invreg(y ~ z, list(y = noise(136, 14, task$outcomes) + outer(z, !null)))
    any_false <- function(p) any(p[-1][null] < 0.05)
    unadjusted <- any_false(tidy(fit)$p.value)
    # Adjustment never lowers a p-value, so it matters only after an error.
    c(unadjusted, unadjusted && any_false(tidy(fit, adjust = "romano-wolf")$adj.p.value))
  })
  data.frame(task[1:3], unadjusted = mean(errors[1, ]), romano_wolf = mean(errors[2, ]))
}

tasks <- data.frame(
  outcomes = c("normal", "normal", "exponential"), affected = c(0, 7, 0),
  datasets = settings$datasets, seed = settings$seed + 1:3
)
write_results(run_tasks(tasks, simulate_family, settings$cache), "multiplicity", settings$out)
