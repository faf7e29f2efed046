# The calibration study's cells on the rank scale. Their true values have no
# closed form, so they are taken from one sample of the same design, 2,000 times
# as large. Its error is a 45th of the error under study.

#' @param design,outcomes Strings that describe the cell.
#' @param make Function of a multiple of the sample size, that gives a cell's `make`.
#' @param composites Numeric vector: the true values on the raw scale.
rank_cell <- function(design, outcomes, make, composites = c(0, 0.05, 0.2)) {
  ranked <- function(composite) {
    truth <- 0
    if (composite > 0) {
      large <- withr::with_seed(1, make(2000)(composite)())
      truth <- stats::coef(do.call(invreg, c(y ~ z, large, scale = "rank")))
    }
    generate <- make(1)(composite)
    structure(
      function() c(generate(), scale = "rank"),
      composite = truth[[1]], effects = if (composite > 0) truth[-1]
    )
  }
  new_cell("rank", design, outcomes, ranked, composites = composites)
}

#' A trial whose outcomes have five levels, of which the lowest holds a third
#' @param ... Passed to `trial_cell()`.
ordinal_cell <- function(...) {
  function(composite) {
    trial <- trial_cell(...)(composite)
    function() {
      arguments <- trial()
      arguments$data$y[] <- findInterval(arguments$data$y, c(-0.4, 0.3, 0.9, 1.5))
      arguments
    }
  }
}

#' @param nhanes String: the folder of the NHANES tables, or "" to leave them out.
rank_cells <- function(nhanes) {
  diet <- "n = 136, L = 14, 1:1"
  unequal <- "n = 400, L = 10, 1:4"
  skewed <- c(0, 0.02, 0.08)
  cohort <- function() as.matrix(nhanes_vitamins(nhanes)[-(1:7)])
  c(
    list(
      rank_cell("n = 60, L = 6, 1:1", "normal", function(k) trial_cell(60 * k, 6)),
      rank_cell(diet, "normal", function(k) trial_cell(136 * k, 14)),
      rank_cell(diet, "lognormal", function(k) trial_cell(136 * k, 14, "lognormal"), skewed),
      rank_cell(diet, "five levels", function(k) ordinal_cell(136 * k, 14)),
      rank_cell(unequal, "five levels", function(k) ordinal_cell(400 * k, 10, treated = 80 * k)),
      rank_cell(
        unequal, "exponential", function(k) trial_cell(400 * k, 10, "exponential", 80 * k), skewed
      ),
      rank_cell("3 covariates, n = 136, L = 14", "normal", function(k) covariate_cell(136 * k, 14)),
      rank_cell(
        "5 strata, ate, n = 136, L = 14", "normal", function(k) strata_cell(136 * k, 14, "ate")
      ),
      rank_cell("100 pairs, L = 10", "normal", function(k) matched_cell(100 * k, 10)),
      rank_cell(
        "observational, n = 500, L = 8", "normal", function(k) observational_cell(500 * k, 8)
      ),
      rank_cell("60 clusters, L = 6", "normal", function(k) cluster_cell(60 * k, 6))
    ),
    if (nzchar(nhanes)) {
      list(rank_cell("68:68", "NHANES vitamins", function(k) {
        sampled_cell(cohort, tilt, two_arms(68 * k, 68 * k))
      }, c(0, 0.02, 0.05, 0.15)))
    }
  )
}
