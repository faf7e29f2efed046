#' Each outcome's mean in each arm
#'
#' The means that the fit compares: they differ by exactly its effects. In a plain
#' trial they are the ordinary means. Otherwise they carry the design's weights, so
#' both describe the population of the `estimand`. With `covariates`, `baseline`, an
#' `outcome_model` or the likelihood, they are predictions averaged over that population. On the
#' rank scale they are mean mid-ranks. A rate's is the arm's rate, and a survival time's its
#' restricted mean. With `received` they are the assigned arms', so they differ by the effects of
#' assignment, and ratios are refused.
#'
#' @section Ratios:
#' [tidy.invreg()], [confint.invreg()], [summary.invreg()], [plot.invreg()] and
#' [results_table()] compare these means as `contrast` says. It can differ between the outcomes.
#'
#' | `contrast` | Effect | Needs |
#' |---|---|---|
#' | `"difference"` | Treated minus control | |
#' | `"ratio"` | Treated over control: the risk ratio, or the rate ratio | Positive means |
#' | `"lift"` | The ratio less 1 | Positive means |
#' | `"odds-ratio"` | The ratio of the arms' odds | Values from 0 to 1, and means between |
#'
#' An outcome that fails this, as when an arm has no events, has a row of `NA`, with a warning.
#' If every row would be `NA`, the call is refused. A ratio also needs an outcome
#' whose zero means none, so that of a logged outcome gets a warning.
#'
#' Tests and intervals are those of the ratio's logarithm, by the delta method, with the
#' fit's variances and degrees of freedom. `std.error` is the logarithm's. Corrected inference
#' widens them where that is needed:
#'
#' * An amount or a share gets Fieller's result if that is more conservative. So its ratio's
#'   p-value is never below its difference's. If an arm's mean cannot be told from zero, a
#'   limit is 0 or `Inf`.
#' * A risk ratio allows for rates near 0% or 100%, and the printout marks it.
#'
#' The composite is unchanged. An adjusted odds ratio compares the whole arms, and tends to be
#' nearer 1 than that of a logistic regression.
#'
#' @section Geometric means:
#' For an outcome that is a logarithm, `exponentiate = TRUE` turns the difference into the ratio of
#' geometric means. `std.error` is that of its natural logarithm. It applies to the outcomes that
#' are written as `log()`, `log2()`, `log10()` or `log1p()`, or as a difference of two, and warns of
#' any that it leaves. If none is so written, it takes them all for natural logarithms, but for
#' events, rates and survival times, and warns of that. `exponentiate = c(y = TRUE)` says which are
#' meant.
#'
#' @param fit Fit from [invreg()], or set from [invreg_set()].
#' @return A data frame with two rows for each outcome, control first: its `term`, the `arm`,
#'   the `n` rows in use, the `mean` and the `sd`. The standard deviation has the design's
#'   weights, but no adjustment, and is of the values that were seen. For a rate or survival time it
#'   is of the linearized values in [invreg_definitions]. After imputation, the means and variances
#'   are averaged. A set's rows begin with their `member`, and any `by` and `family`.
#' @examples
#' fit <- invreg(cbind(mpg, vs) ~ am, mtcars)
#' arm_means(fit)
#' tidy(fit, conf.int = TRUE, contrast = "ratio")
#' @export
arm_means <- function(fit) {
  bind_members(check_analysis(fit), function(fit, m) {
    means <- means_of(fit)
    variances <- arm_variances(fit)$regression
    data.frame(
      term = rep(rownames(means), each = 2), arm = unname(fit$arms),
      n = as_counts(if (is.null(fit$observed)) fit$sizes else t(fit$observed)),
      mean = c(t(means)), sd = sqrt(c(t(variances)))
    )
  })
}

#' @param fit Fit from `invreg()`.
#' @return Matrix with a column for each arm, control first.
#' @noRd
means_of <- function(fit) {
  if (is.null(fit$means)) results_from_rows(fit, "asymptotic")$means else fit$means
}
