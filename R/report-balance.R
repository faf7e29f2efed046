# How alike the arms' baseline terms are, before and after weighting.

#' @param study List from `stored_studies()`.
#' @return List of the rows' arms as `treated`, their matrix of `terms`, any
#'   `sampling` weights, and the whole weights `after` balancing.
#' @noRd
balance_rows <- function(study) {
  rows <- study$external$before
  if (!is.null(rows)) {
    rows$terms <- with_references(rows$terms, study$references)
    return(c(rows, list(after = replace(study$weights[rows$used], is.na(rows$used), 0))))
  }
  blocks <- unname(study[c("confounders", "predictors", "covariates")])
  terms <- do.call(cbind, lapply(blocks, named_matrix, length(study$treated)))
  rows <- list(
    treated = study$treated, terms = with_references(terms, study$references),
    sampling = study$weights, after = regression_weights(study)
  )
  if (is.null(study$frequency)) {
    return(rows)
  }
  check_listable(sum(study$frequency))
  rows$after <- rows$after / study$frequency
  lapply(rows, take_rows, rep(seq_along(study$frequency), study$frequency))
}

#' Each term once, and every level of a factor: its first can be the worst balanced
#' @param terms Numeric matrix.
#' @param references List from `reference_levels()`.
#' @noRd
with_references <- function(terms, references) {
  for (name in setdiff(names(references), colnames(terms))) {
    others <- match(references[[name]], colnames(terms))
    if (anyNA(others)) next
    order <- append(seq_len(ncol(terms)), ncol(terms) + 1, others[1] - 1)
    first <- matrix(1 - rowSums(terms[, others]), dimnames = list(NULL, name))
    terms <- cbind(terms, first)[, order]
  }
  terms[, !duplicated(colnames(terms)), drop = FALSE]
}

#' The mean of `measure_balance()` over imputations
#' @param studies List of studies.
#' @noRd
mean_balance <- function(studies) {
  total <- Reduce(function(x, y) Map(`+`, x, y), lapply(studies, measure_balance))
  lapply(total, `/`, length(studies))
}

#' @param study List from `stored_studies()`.
#' @return List of each arm's `effective_size`, and the terms' `balance`.
#' @noRd
measure_balance <- function(study) {
  rows <- balance_rows(study)
  arms <- bare_study(rows$treated, rows$terms, rows$sampling, estimand = study$estimand)
  found <- run_core(core_balance, arms, rows$after / max(rows$after))
  list(
    effective_size = stats::setNames(found$effective_size, c("control", "treated")),
    balance = `dimnames<-`(found$balance, list(colnames(rows$terms), c("before", "after")))
  )
}

#' @param terms Integer: the number of baseline terms that a fit has.
#' @noRd
check_has_terms <- function(terms) {
  if (terms == 0) {
    conflict(
      "Balance is that of the terms in `propensity`, `outcome_model` and `covariates`.",
      "This fit has none."
    )
  }
}

#' Balance tables from cobalt
#'
#' `cobalt::bal.tab()` and `cobalt::love.plot()` take a fit. They are given its
#' arms, estimand and weights, and the terms of `propensity`, `outcome_model` and
#' `covariates`. After matching, the unmatched rows count before adjustment.
#' Imputations are passed on as such, and repeated splits' weights are averaged.
#'
#' @param x Fit from [invreg()].
#' @param ... Further arguments of `cobalt::bal.tab()`, such as `un = TRUE`.
#' @return An object of class `"bal.tab"`.
#' @seealso `plot(fit, "balance")`, in [plot.invreg()].
#' @examplesIf requireNamespace("cobalt", quietly = TRUE)
#' fit <- invreg(mpg + qsec ~ vs, mtcars, propensity = ~ gear + drat)
#' cobalt::bal.tab(fit, un = TRUE)
#' @exportS3Method cobalt::bal.tab
bal.tab.invreg <- function(x, ...) { # nolint: object_name_linter.
  x <- check_fit(x, "x")
  each <- lapply(stored_studies(x), balance_rows)
  check_has_terms(ncol(each[[1]]$terms))
  if (is.null(x$imputations)) {
    each[[1]]$after <- rowMeans(do.call(cbind, lapply(each, `[[`, "after")))
    each <- each[1]
  }
  stacked <- function(field) unlist(lapply(each, `[[`, field))
  sampling <- stacked("sampling")
  rows <- list(
    treat = stacked("treated"), covs = as.data.frame(do.call(rbind, lapply(each, `[[`, "terms"))),
    weights = stacked("after") / if (is.null(sampling)) 1 else replace(sampling, sampling == 0, 1),
    s.weights = sampling, estimand = switch(x$study$estimand, att = "ATT", atc = "ATC", "ATE")
  )
  imputation <- if (length(each) > 1) rep(seq_along(each), each = length(each[[1]]$treated))
  cobalt::bal.tab(Filter(Negate(is.null), rows), imp = imputation, ...)
}
