#' Confidence intervals
#'
#' Single effects get t intervals under corrected inference (Welch's in a plain
#' two-arm trial, the paired one in matched pairs), and normal intervals under
#' asymptotic inference. A corrected interval is not symmetric where it allows for
#' skewness or rare events; see [summary.invreg()]. Effects on compliers get Anderson and Rubin's
#' intervals, which can be unbounded; see [invreg_compliers]. The composite gets one of these:
#'
#' * `"inversion"`, the default when corrected: the true values that the
#'   small-sample test does not reject. It is valid whether the effect is zero,
#'   tiny or large, and it excludes 0 exactly when the corrected composite test
#'   rejects at the same level. At any level from 0.5, it holds the
#'   median-unbiased composite.
#' * `"normal"`: the estimate plus or minus a multiple of its asymptotic
#'   standard error. It holds for large effects in large samples.
#' * `"chisq"`: from the asymptotic null distribution. It holds when there is no
#'   effect.
#' * `"union"`, the default for the logit link: the smallest interval that
#'   covers those two.
#' * `"two-step"`, the default when asymptotic: half of the error rate goes to a
#'   Wald test, and half to the normal interval if that rejects, or else to the
#'   chi-square one.
#'
#' The last four are the paper's. Limits are clipped to \[0, 1\] under the
#' identity link, and those of effects on the rank scale to \[-1/2, 1/2\].
#'
#' @param object Fit from [invreg()], or set from [invreg_set()].
#' @param parm Character or integer vector: the rows, by name or position. The
#'   first is `"(composite)"`.
#' @param level Number: the confidence level.
#' @param method String: the composite's interval, or `NULL` for the default.
#' @param type String: `"inverse"` gives intervals for the inverse coefficients.
#' @param adjust String. `"romano-wolf"` (single-step max-t) or `"bonferroni"`
#'   widens the outcomes' intervals so that all of them hold together, whichever
#'   rows `parm` shows. The composite's is unchanged.
#' @param ... Must be empty.
#' @inheritParams tidy.invreg
#' @return A matrix with a column for each limit. An effect with no variance
#'   has `NA` limits. If any `alternative` is not two-sided, the columns are `lower` and `upper`.
#' @examples
#' fit <- invreg(cbind(mpg, qsec, drat) ~ vs, mtcars)
#' confint(fit)
#' confint(fit, adjust = "romano-wolf")
#' confint(fit, "(composite)", method = "union")
#' @export
confint.invreg <- function(object, parm, level = 0.95, method = NULL,
                           type = c("effects", "inverse"), adjust = "none", ...,
                           contrast = "difference", alternative = "two.sided", margin = NULL,
                           combine = NULL, exponentiate = FALSE) {
  check_no_dots(...)
  object <- check_analysis(object)
  part <- estimates_to_test(
    object, type,
    contrast = contrast, alternative = alternative, margin = margin, combine = combine,
    exponentiate = exponentiate
  )
  check_level(level)
  adjust <- check_adjust(adjust)
  if (!adjust %in% c("none", simultaneous_methods)) {
    conflict(
      sprintf("`adjust = \"%s\"` adjusts p-values, and has no intervals.", adjust),
      "Use \"romano-wolf\" or \"bonferroni\"."
    )
  }
  terms <- names(part$estimate)
  rows <- if (missing(parm)) seq_along(terms) else match_terms(parm, terms)
  table <- estimate_table(object, part, level, method, adjust)
  limits <- table[rows, c("conf.low", "conf.high"), drop = FALSE]
  tails <- 100 * c(1 - level, 1 + level) / 2
  colnames(limits) <- paste(format(tails, trim = TRUE, scientific = FALSE, digits = 3), "%")
  if (any(part$sides != 0)) colnames(limits) <- c("lower", "upper")
  limits
}

#' @rdname confint.invreg
#' @export
confint.invreg_set <- confint.invreg

#' @param parm Character or numeric vector.
#' @param terms Character vector: the rows' names.
#' @noRd
match_terms <- function(parm, terms) {
  positions <- stats::setNames(seq_along(terms), terms)
  rows <- if (is.character(parm) || is.numeric(parm)) {
    tryCatch(positions[parm], error = function(e) NA)
  }
  if (is.null(rows) || anyNA(rows)) {
    bad_argument("parm", paste("positions or names among", listing(terms, "\"")), parm)
  }
  rows
}

#' @param fit Fit from `invreg()`.
#' @param method String, or `NULL`.
#' @noRd
interval_method <- function(fit, method) {
  logit <- fit$study$link == "logit"
  if (is.null(method)) {
    default <- if (fit$inference == "corrected") "inversion" else "two-step"
    return(if (logit) "union" else default)
  }
  method <- check_choice(method, c("inversion", "two-step", "union", "normal", "chisq"), "method")
  if (logit && method == "inversion") {
    conflict(
      "`method = \"inversion\"` is for the identity link.",
      "Use `method = \"union\"`, or refit with `link = \"identity\"`."
    )
  }
  method
}

#' @param fit Fit from `invreg()`.
#' @param level Number.
#' @param method String from `interval_method()`.
#' @noRd
composite_interval <- function(fit, level, method) {
  if (is_wide(fit)) {
    return(c(NA_real_, NA_real_))
  }
  if (method == "inversion") {
    return(core_inversion_interval(results_under(fit, "corrected")$reference, level))
  }
  results <- results_under(fit, "asymptotic")
  law <- list(
    estimate = results$coefficients[[1]], standard_error = sqrt(results$vcov[1, 1]),
    spectrum = results$spectrum, wald_p_value = results$tests["wald", "p.value"]
  )
  limits <- core_asymptotic_interval(law, method, level)
  if (fit$study$link == "identity") pmin(pmax(limits, 0), 1) else limits
}

#' The median-unbiased composite, which belongs with the inversion interval
#' @param fit Fit from `invreg()`.
#' @param method String from `interval_method()`.
#' @return A number, or `NA` with any other interval.
#' @noRd
unbiased_composite <- function(fit, method = interval_method(fit, NULL)) {
  if (method != "inversion" || is_wide(fit)) {
    return(NA_real_)
  }
  core_unbiased_composite(results_under(fit, "corrected")$reference)
}
