# Size, power, coverage and width of corrected and asymptotic inference, on
# simulated data and on samples from real populations. Writes calibration.csv.
#   Rscript calibration.R [--datasets=4000] [--workers=2] [--out=.] [--cache=folder]
#     [--nhanes=folder]
# The asymptotic columns, whose faults are large, use the first 1,000 data sets
# of the simulated cells. Without the NHANES tables, their cell is left out.

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
here <- dirname(gsub("~+~", " ", file, fixed = TRUE))
for (name in c("runner", "calibration-cells", "populations", "population-cells", "rank-cells")) {
  source(file.path(here, paste0(name, ".R")))
}
settings <- study_options(list(datasets = 4000, seed = 90000, nhanes = ""))
cells <- c(population_cells(), rank_cells(settings$nhanes), calibration_cells())
simulated_groups <- c("core", "hard", "further")

#' Each test's rejection, and the default interval's coverage and width
#' @param report List from `scored_parts()`.
#' @param truth Number.
score_fit <- function(report, truth) {
  limits <- report$coefficients[1, c("conf.low", "conf.high")]
  c(
    report$tests[, "p.value"] < 0.05,
    coverage = limits[[1]] <= truth && truth <= limits[[2]], width = limits[[2]] - limits[[1]]
  )
}

#' The share of the single effects' intervals that miss
#' @param report List from `scored_parts()`.
#' @param effects Numeric vector of the true ones, or `NULL` if they are not known.
score_effects <- function(report, effects) {
  table <- report$coefficients[-1, , drop = FALSE]
  mean(table[, "conf.low"] > effects | table[, "conf.high"] < effects, na.rm = TRUE)
}

#' Hotelling's exact test, and the equal-tailed interval from the noncentral F
#' @param data List of the treatment `z` and the outcome matrix `y`.
score_exact <- function(data) {
  n <- length(data$z)
  l <- ncol(data$y)
  centred <- scale(cbind(data$z, data$y), scale = FALSE)
  sums <- crossprod(centred)
  r2 <- sum(sums[-1, 1] * solve(sums[-1, -1], sums[-1, 1])) / sums[1, 1]
  below <- function(ncp) stats::pf(r2 / (1 - r2) * (n - l - 1) / l, l, n - l - 1, ncp)
  limit <- function(p) {
    if (below(0) < p) {
      return(0)
    }
    ncp <- stats::uniroot(function(x) below(x) - p, c(0, 100), extendInt = "downX")$root
    ncp / (ncp + 4 * sums[1, 1])
  }
  c(composite = below(0) > 0.95, width = limit(0.025) - limit(0.975))
}

#' @param task One row: the `cell`, its true `composite` and the `datasets`.
simulate_cell <- function(task) {
  cell <- cells[[task$cell]]
  generate <- cell$make(task$composite)
  truth <- c(attr(generate, "composite"), task$composite)[1]
  effects <- if (truth == 0) 0 else attr(generate, "effects")
  simulated <- cell$group %in% simulated_groups
  fit_next <- new_fitter()
  scores <- vapply(seq_len(task$datasets), function(i) {
    arguments <- generate()
    fit <- suppressWarnings(fit_next(arguments))
    report <- scored_parts(fit)
    asymptotic <- rep(NA, 5)
    if (simulated && i <= 1000) {
      plain <- suppressWarnings(invreg:::new_fit(list(fit$study), "asymptotic", fit))
      asymptotic <- score_fit(scored_parts(plain), truth)
    }
    c(
      score_fit(report, truth), asymptotic,
      if (cell$exact) score_exact(arguments$data) else c(NA, NA),
      fit$coefficients[[1]], fit$adjusted, invreg:::unbiased_composite(fit) > truth,
      any(grepl("tails too heavy", fit$notes)), score_effects(report, effects),
      if (truth == 0 && !simulated) score_family(fit, report) else rep(NA, 3)
    )
  }, numeric(20))
  measures <- c("composite", "wald", "hotelling", "coverage", "width")
  means <- stats::setNames(rowMeans(scores, na.rm = TRUE), c(
    paste0("corrected_", measures), paste0("asymptotic_", measures),
    "exact_test", "exact_width", "mean_estimate", "mean_adjusted", "unbiased_above", "warned",
    "effect_missed", "holm", "hommel", "romano_wolf"
  ))
  data.frame(
    cell[c("group", "design", "outcomes")],
    truth = truth, datasets = task$datasets,
    undefined = sum(is.na(colSums(scores[1:5, , drop = FALSE]))), t(means)
  )
}

tasks <- do.call(rbind, lapply(seq_along(cells), function(i) {
  data.frame(cell = i, composite = cells[[i]]$composites, datasets = settings$datasets)
}))
tasks$seed <- settings$seed + seq_len(nrow(tasks))
write_results(run_tasks(tasks, simulate_cell, settings$cache), "calibration", settings$out)
