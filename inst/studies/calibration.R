# Size, power, coverage and width of corrected and asymptotic inference, on
# simulated data. Writes calibration.csv.
#   Rscript calibration.R [--datasets=4000] [--workers=2] [--out=.] [--cache=folder]
# The asymptotic columns, whose faults are large, use the first 1,000 data sets.

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
here <- dirname(gsub("~+~", " ", file, fixed = TRUE))
source(file.path(here, "runner.R"))
source(file.path(here, "calibration-cells.R"))
settings <- study_options(list(datasets = 4000, seed = 60000))
cells <- calibration_cells()

#' Each test's rejection, and the default interval's coverage and width
#' @param fit Fit from invreg().
#' @param truth Number.
score_fit <- function(fit, truth) {
  report <- summary(fit)
  limits <- report$coefficients[1, c("conf.low", "conf.high")]
  c(
    report$tests[, "p.value"] < 0.05,
    coverage = limits[[1]] <= truth && truth <= limits[[2]], width = limits[[2]] - limits[[1]]
  )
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
  scores <- vapply(seq_len(task$datasets), function(i) {
    arguments <- generate()
    fit <- suppressWarnings(do.call(invreg, c(y ~ z, arguments)))
    asymptotic <- rep(NA, 5)
    if (i <= 1000) {
      plain <- suppressWarnings(update(fit, inference = "asymptotic"))
      asymptotic <- score_fit(plain, task$composite)
    }
    exact <- if (cell$exact) score_exact(arguments$data) else c(NA, NA)
    warned <- any(grepl("tails too heavy", fit$notes))
    c(score_fit(fit, task$composite), asymptotic, exact, coef(fit)[[1]], fit$adjusted, warned)
  }, numeric(15))
  measures <- c("composite", "wald", "hotelling", "coverage", "width")
  means <- stats::setNames(rowMeans(scores, na.rm = TRUE), c(
    paste0("corrected_", measures), paste0("asymptotic_", measures),
    "exact_test", "exact_width", "mean_estimate", "mean_adjusted", "warned"
  ))
  data.frame(
    cell[c("group", "design", "outcomes")],
    truth = task$composite, datasets = task$datasets,
    undefined = sum(is.na(colSums(scores[1:5, , drop = FALSE]))), t(means)
  )
}

tasks <- do.call(rbind, lapply(seq_along(cells), function(i) {
  data.frame(cell = i, composite = cells[[i]]$composites, datasets = settings$datasets)
}))
tasks$seed <- settings$seed + seq_len(nrow(tasks))
write_results(run_tasks(tasks, simulate_cell, settings$cache), "calibration", settings$out)
