# Cells with missing outcomes, and how their data sets are analysed and scored.
# A rule takes the outcomes and the treatment, and says which values are missing.

#' @param rate Number: the chance that any one value is missing.
at_random <- function(rate) {
  function(y, z) stats::runif(length(y)) < rate
}

#' The later half of the outcomes is lost by about 30% of the rows: by treated
#' ones that were high on the outcome before, and by controls that were low
#' @param y Matrix.
#' @param z Integer vector.
dropout <- function(y, z) {
  last <- ncol(y) / 2
  leaves <- stats::runif(nrow(y)) < stats::plogis(-1.2 + 1.5 * (2 * z - 1) * y[, last])
  leaves & col(y) > last
}

#' @param design,outcomes,missing Strings that describe the cell.
#' @param make Function of the true composite, as in calibration-cells.R. The
#'   composite must only shift the treated rows.
#' @param rule Function.
#' @param imputations Integer.
#' @param imputer String: a name in `imputers`. With any but the first, the other
#'   methods are not run again.
#' @param composites Numeric vector: the true values to try, starting with 0.
missing_cell <- function(design, make, missing, rule, outcomes = "normal", imputations = 20,
                         imputer = "by arm", composites = c(0, 0.005, 0.05, 0.1, 0.2)) {
  list(
    design = design, outcomes = outcomes, missing = missing, imputations = imputations,
    imputer = imputer, make = make, rule = rule, composites = composites
  )
}

# Normal draws or predictive mean matching; in each arm, or in both at once with
# the treatment as a predictor.
imputers <- list(
  "by arm" = c(apart = TRUE, matching = FALSE),
  "by arm, matching" = c(apart = TRUE, matching = TRUE),
  "both arms" = c(apart = FALSE, matching = FALSE)
)

missing_cells <- function() {
  trial <- "n = 136, L = 14"
  designs <- stats::setNames(
    list(
      trial_cell(136, 14), strata_cell(136, 14, "ate"), cluster_cell(60, 6),
      observational_cell(500, 8)
    ),
    c(trial, "5 strata, n = 136, L = 14", "60 clusters, L = 6", "observational, n = 500, L = 8")
  )
  at_rate <- function(rate) {
    Map(missing_cell, names(designs), designs, paste0(100 * rate, "%"), list(at_random(rate)))
  }
  further <- function(design, make, ..., composites = c(0, 0.2)) {
    missing_cell(design, make, "20%", at_random(0.2), ..., composites = composites)
  }
  unequal <- function(...) {
    further("40 v 160, L = 10", trial_cell(200, 10, "normal", 40, 3), "triple variance", ...)
  }
  other_imputer <- function(imputer) {
    list(
      further(trial, designs[[1]], imputer = imputer, composites = 0),
      further(names(designs)[2], designs[[2]], imputer = imputer),
      unequal(imputer = imputer, composites = 0),
      missing_cell(trial, designs[[1]], "dropout", dropout, imputer = imputer, composites = 0)
    )
  }
  unname(c(
    at_rate(0.08), at_rate(0.2),
    list(
      missing_cell(trial, designs[[1]], "dropout", dropout),
      further(trial, designs[[1]], imputations = 5),
      further(trial, trial_cell(136, 14, "exponential"), "exponential"), unequal()
    ),
    other_imputer("by arm, matching"), other_imputer("both arms")
  ))
}

#' Impute from all that the design knows
#' @param data List with the outcomes `y` and treatment `z`, and any `x`, `site` and `id`.
#' @param count Integer: the number of imputations.
#' @param chain Function: `impute_chained()` of impute.cpp.
#' @param how Logical vector from `imputers`.
impute <- function(data, count, chain, how) {
  site <- if (is.null(data$site)) rep(1, length(data$z)) else data$site
  x <- cbind(outer(site, unique(site), "==") + 0, data$x, if (!how[["apart"]]) data$z)
  completed <- rep(list(data$y), count)
  for (rows in split(seq_along(data$z), data$z * how[["apart"]])) {
    cluster <- match(data$id[rows], unique(data$id[rows])) - 1L
    drawn <- chain(data$y[rows, ], x[rows, , drop = FALSE], cluster, count, how[["matching"]])
    for (k in seq_len(count)) completed[[k]][rows, ] <- drawn[[k]]
  }
  completed
}

#' What pool_invreg() gives, without reading the same call again for each imputation
#' @param fit Fit to the full data.
#' @param completed List of outcome matrices.
pool_outcomes <- function(fit, completed) {
  studies <- lapply(completed, function(y) {
    fit$study$outcomes$values <- list(y)
    fit$study
  })
  invreg:::new_fit(studies, fit$inference, fit)
}

#' The tests' rejections, and the intervals' coverage
#' @param code Expression that gives a fit. If it is refused, the scores are `NA`.
#' @param truth Numeric vector: the composite, then the effects.
score_analysis <- function(code, truth) {
  report <- tryCatch(summary(suppressWarnings(code)), invreg_error = function(e) NULL)
  if (is.null(report)) {
    return(rep(NA, 5))
  }
  table <- report$coefficients
  covers <- table[, "conf.low"] <= truth & truth <= table[, "conf.high"]
  c(
    report$tests[c("composite", "hotelling"), "p.value"] < 0.05, covers[1], mean(covers[-1]),
    report$unbiased[1, 1] > truth[1]
  )
}

#' One cell's data sets. Imputing commutes with shifting an arm, so every
#' true composite shares a data set's noise, gaps and imputations.
#' @param cell List from `missing_cell()`.
#' @param datasets Integer.
#' @param folder String: where impute.cpp is.
simulate_missing <- function(cell, datasets, folder) {
  compiled <- new.env()
  Rcpp::sourceCpp(file.path(folder, "impute.cpp"), env = compiled)
  generators <- lapply(cell$composites, cell$make)
  every <- cell$imputer == names(imputers)[1]
  methods <- c(if (every) c("full", "complete", "available"), "imputed")
  fit_full <- new_fitter()
  scores <- replicate(datasets, simplify = FALSE, {
    seed <- sample.int(.Machine$integer.max, 1)
    draws <- lapply(generators, function(generate) withr::with_seed(seed, generate()))
    null <- draws[[1]]$data
    gaps <- ifelse(cell$rule(null$y, null$z), NA, 0)
    completed <- impute(
      replace(null, "y", list(null$y + gaps)), cell$imputations, compiled$impute_chained,
      imputers[[cell$imputer]]
    )
    do.call(rbind, Map(function(arguments, composite) {
      shift <- arguments$data$y - null$y
      truth <- c(composite, shift[match(1, null$z), ])
      analyse <- function(gaps, ...) {
        arguments$data$y <- arguments$data$y + gaps
        do.call(invreg, c(y ~ z, arguments, ...))
      }
      full <- suppressWarnings(fit_full(arguments))
      rbind(
        if (every) score_analysis(full, truth), if (every) score_analysis(analyse(gaps), truth),
        if (every) score_analysis(analyse(gaps, cases = "available"), truth),
        score_analysis(pool_outcomes(full, lapply(completed, `+`, shift)), truth)
      )
    }, draws, cell$composites))
  })
  scores <- do.call(rbind, scores)
  colnames(scores) <- c("composite", "hotelling", "coverage", "effect_coverage", "unbiased_above")
  data.frame(
    cell[c("design", "outcomes", "missing", "imputations", "imputer")],
    truth = rep(cell$composites, each = length(methods)), method = methods, scores,
    row.names = NULL
  )
}

#' @param scores Data frame from `simulate_missing()`, with a row for each analysis.
average_scores <- function(scores) {
  keys <- c("design", "outcomes", "missing", "imputations", "imputer", "truth", "method")
  label <- do.call(paste, scores[keys])
  rows <- lapply(split(scores, factor(label, unique(label))), function(part) {
    values <- part[setdiff(names(part), keys)]
    data.frame(
      part[1, keys],
      datasets = nrow(part), undefined = sum(is.na(rowSums(values))),
      t(colMeans(values, na.rm = TRUE))
    )
  })
  do.call(rbind, c(unname(rows), make.row.names = FALSE))
}
