#' Estimates and other parts of a fit
#'
#' `coef()`, `vcov()`, [confint.invreg()] and [tidy.invreg()] have the same rows
#' in the same order: `"(composite)"`, then each outcome's effect, as treated
#' minus control. The composite is the paper's estimate, which is biased upwards.
#' `print()` leads with the median-unbiased one, which is
#' `glance(fit)$unbiased.composite`.
#'
#' The composite's standard error describes its spread when the effect is
#' clearly not zero. Do not divide the estimate by it for a test: use
#' [global_test()].
#'
#' A fit with too many outcomes has `NA` for the composite and the inverse coefficients; see
#' [invreg_wide]. `vcov()` then forms its matrix when asked, up to 15,000 rows.
#'
#' @param object,x Fit from [invreg()].
#' @param type String. For `coef()` and `vcov()`, `"inverse"` gives the inverse
#'   regression's coefficients, which weight the outcomes in the composite; a
#'   negative one is not a harmful effect. For `weights()`, `"regression"` gives
#'   the weights of the inverse regression, which include the sampling weights and any `frequency`,
#'   and `"sampling"` gives those alone, or `NULL`. Fixed weights from MatchIt or
#'   WeightIt count among the sampling weights. With available cases, the
#'   regression weights are those of all the rows; each effect has its own.
#' @param complete Logical: whether to keep the `NA` entries of outcomes that
#'   were left out of the composite.
#' @param ... Must be empty.
#' @return `coef()` and `weights()` give numeric vectors, and `vcov()` a matrix.
#'   `nobs()` gives the number of rows used, or of people with `frequency`.
#'   `df.residual()` gives the inverse
#'   regression's residual degrees of freedom, but at most the number of
#'   clusters or matched sets less one.
#' @examples
#' fit <- invreg(cbind(mpg, qsec) ~ am, mtcars)
#' coef(fit)
#' vcov(fit)
#'
#' # The inverse regression is a weighted least-squares fit
#' coef(fit, type = "inverse")
#' coef(lm(am ~ mpg + qsec, mtcars, weights = weights(fit)))
#' @seealso [residuals.invreg()].
#' @export
coef.invreg <- function(object, type = c("effects", "inverse"), complete = TRUE, ...) {
  check_no_dots(...)
  values <- estimates_of(object, type)$estimate
  values[check_flag(complete, "complete") | !is.na(values)]
}

#' @rdname coef.invreg
#' @export
vcov.invreg <- function(object, type = c("effects", "inverse"), complete = TRUE, ...) {
  check_no_dots(...)
  part <- estimates_of(object, type)
  kept <- check_flag(complete, "complete") | !is.na(part$estimate)
  whole_covariance(part$vcov, kept)
}

#' One set of estimates, with their covariance and degrees of freedom
#' @param fit Fit or set.
#' @param type The argument of `coef()`.
#' @return List, as from `effects_of()`.
#' @noRd
estimates_of <- function(fit, type) {
  fit <- check_analysis(fit)
  if (check_choice(type, c("effects", "inverse"), "type") == "inverse") {
    if (is_set(fit)) conflict("Inverse coefficients belong to one member. Take it from `$fits`.")
    terms <- names(fit$inverse)
    found <- list(
      estimate = fit$inverse, df = rep(fit$inverse_df, length(terms)),
      corrections = no_corrections(terms), vcov = if (is_wide(fit)) {
        list(variances = fit$inverse, root = matrix(0, 1, length(terms)))
      } else {
        fit$inverse_vcov
      }
    )
    return(as_part(found, terms, terms))
  }
  if (is.null(fit$assigned)) effects_of(fit) else compliers_of(fit)
}

#' @param x Fit or set, or a fit's results.
#' @return List of the `estimate` and `vcov`, and for each estimate its `df`, `corrections`,
#'   `contrast`, `terms`, and whether it is a `composite`. With families, it also has their
#'   `hypotheses`, from `hypothesis_codes()`, and the number of their family as `gates`.
#' @noRd
effects_of <- function(x) {
  fits <- unname(members_of(x))
  join <- function(field) unlist(lapply(fits, `[[`, field))
  assigned <- x$assigned
  terms <- names(join("coefficients"))
  estimate <- if (is.null(assigned)) join("coefficients") else assigned$estimate[assigned$effects]
  member <- cumsum(terms == composite_term)
  list(
    estimate = stats::setNames(estimate, names(variances_of(x$vcov))), vcov = assigned_vcov(x),
    df = join("df"), corrections = do.call(rbind, lapply(fits, `[[`, "repairs")),
    composite = terms == composite_term, contrast = rep("difference", length(terms)), terms = terms,
    hypotheses = hypothesis_codes(x), gates = family_numbers(x)[member],
    comparisons = if (is_wide(x)) comparison_numbers(x)[member],
    ranks = is.null(assigned) && identical(fits[[1]][["study"]]$scale, "rank")
  )
}

#' @rdname coef.invreg
#' @export
nobs.invreg <- function(object, ...) {
  check_no_dots(..., .allow = "use.fallback")
  sum(check_fit(object)$sizes)
}

#' @rdname coef.invreg
#' @export
df.residual.invreg <- function(object, ...) {
  check_no_dots(...)
  residual_df(check_fit(object))
}

#' @rdname coef.invreg
#' @export
formula.invreg <- function(x, ...) {
  check_no_dots(..., .allow = "env")
  check_fit(x)$formula
}

#' @rdname coef.invreg
#' @export
weights.invreg <- function(object, type = c("regression", "sampling"), ...) {
  check_no_dots(...)
  object <- check_fit(object)
  values <- if (check_choice(type, c("regression", "sampling"), "type") == "regression") {
    from_rows(object, regression_weights)
  } else if (!is.null(object$study$weights)) {
    from_rows(object, function(study) study$weights)
  }
  if (!is.null(values)) by_row(values, object)
}

#' @param study List from `new_study()`.
#' @noRd
regression_weights <- function(study) {
  study <- as_weighted(study)
  # The core scales the sampling weights to a largest of 1.
  scale <- if (is.null(study$weights)) 1 else max(study$weights)
  scale * run_core(core_weights, study)$weights
}
