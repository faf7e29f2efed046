#' Summarize a fit
#'
#' `print()` shows what was compared, the overall effect and each outcome's
#' effect. `summary()` adds standard errors, the inverse coefficients, all three
#' global tests and, for a fitted propensity model, its diagnostics.
#'
#' @section Which outcomes moved:
#' `adjust = "romano-wolf"` gives step-down max-t p-values, which control the
#' chance of any false claim and gain power over Holm's when outcomes are
#' correlated. The joint law of the statistics is taken from their estimated
#' correlation, not from a bootstrap. It is integrated on a fixed set of points,
#' to about 1% of the p-value, so results repeat and no seed is needed.
#'
#' @param object Fit from [invreg()].
#' @param level Number: the confidence level.
#' @param adjust String: `"none"`, `"romano-wolf"` or a method of [p.adjust()].
#'   With `"romano-wolf"` and `"bonferroni"`, the intervals for the outcomes are
#'   simultaneous too.
#' @param method String: the composite's interval (see [confint.invreg()]), or
#'   `NULL` for the default.
#' @param x Fit from [invreg()], or its summary.
#' @param digits Integer: significant digits to print.
#' @param ... Must be empty.
#' @return `summary()` gives a list of class `"summary.invreg"`, including:
#' * `coefficients`: a matrix of the composite and the effects, with the
#'   columns of [tidy.invreg()].
#' * `inverse`: the same for the inverse coefficients.
#' * `standardized`: the composite's estimate and limits in the units of
#'   Cohen's d, or `NULL` under the logit link.
#' * `adjusted`: the composite less its expected bias, as adjusted R-squared
#'   stands to R-squared. It is negative when the arms differ by less than
#'   chance would give, and `NA` unless the link is the identity and inference
#'   is corrected.
#' * `tests`: a matrix of the three tests of [global_test()].
#' * `propensity`: for a fitted model, the `range` of its probabilities and
#'   Kish's `effective_size` by arm, and the `balance` of its terms before and
#'   after weighting, as differences in means over the pooled standard deviation.
#' @examples
#' fit <- invreg(cbind(mpg, qsec, drat) ~ vs, mtcars, propensity = ~ gear)
#' summary(fit, adjust = "romano-wolf")
#' @export
summary.invreg <- function(object, level = 0.95, adjust = "none", method = NULL, ...) {
  check_no_dots(...)
  effects <- estimates_of(object, "effects")
  check_level(level)
  adjust <- check_adjust(adjust)
  table <- estimate_table(object, effects, level, method, adjust)
  study <- object$study
  overall <- table[1, c("estimate", "conf.low", "conf.high")]
  structure(
    list(
      coefficients = table,
      inverse = estimate_table(object, estimates_of(object, "inverse"), level, NULL, "none"),
      standardized = if (study$link == "identity") standardized_difference(overall),
      adjusted = object$adjusted, tests = object$tests,
      propensity = object$propensity[c("range", "effective_size", "balance")],
      level = level, adjust = adjust, method = interval_method(object, method),
      inference = object$inference, link = study$link, estimand = study$estimand,
      r = object[["r"]], design = design_facts(object),
      treatment = object$treatment, arms = object$arms, sizes = object$sizes,
      dropped = object$dropped, notes = c(coding_notes(object$recipe), object$notes)
    ),
    class = "summary.invreg"
  )
}

#' The composite in the units of Cohen's d
#' @param composite Numeric vector.
#' @noRd
standardized_difference <- function(composite) {
  composite[which(composite < 0 | composite > 1)] <- NA
  2 * sqrt(composite / (1 - composite))
}

#' @param fit Fit from `invreg()`.
#' @noRd
design_facts <- function(fit) {
  study <- fit$study
  list(
    propensity = study$propensity, labels = fit$labels,
    known = if (!is.null(study$known)) range(study$known),
    strata = max(study$stratum, 0), clusters = max(study$cluster, 0),
    weighted = !is.null(study$weights), adjusted = length(study$covariates$names) > 0
  )
}

#' @param recipe List from `read_outcomes()`.
#' @noRd
coding_notes <- function(recipe) {
  two <- lengths(recipe$levels) == 2
  sprintf(
    "`%s` counts as 1 for \"%s\" and 0 for \"%s\".", recipe$labels[two],
    vapply(recipe$levels[two], `[`, "", 2), vapply(recipe$levels[two], `[`, "", 1)
  )
}
