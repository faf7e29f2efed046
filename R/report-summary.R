#' Summarize a fit
#'
#' `print()` shows what was compared, the overall effect and each outcome's
#' effect. `summary()` adds the arms' means, standard errors, the inverse coefficients, the
#' global tests and the diagnostics of any weights and models.
#'
#' @section The overall effect:
#' The printout leads with the median-unbiased composite, which is as likely to
#' fall below the truth as above it. It is 0 when the composite test's p-value is
#' 0.5 or more, and it lies in its interval at any level from 0.5. The paper's
#' estimate, which [coef.invreg()] gives, is shown beside it. Under asymptotic
#' inference, the logit link, or another `method` of interval, there is only the
#' paper's estimate.
#'
#' The logit link models the treatment, given the outcomes. Its composite and weights are not the
#' treatment's log odds ratios, and its effects are still differences. For an event's odds ratio,
#' give `contrast = "odds-ratio"`, under either link.
#'
#' @section Many outcomes:
#' Of more than 50 outcomes, `print()` shows the 10 with the smallest p-values, and a printed
#' summary the 20. Both count the rest, and the summary itself holds them all.
#'
#' With too few rows or clusters for the composite, the printout says so. Its test of no effect is
#' then the adaptive test of [global_test()], with the ridge test in the composite's place.
#' See `vignette("wide")`.
#'
#' @section Marked results:
#' Under corrected inference, a single effect's test is Welch's in a plain trial,
#' the paired t test in pairs, and Bell and McCaffrey's with clusters, unless it is marked.
#' The test of no effect is marked in the same way.
#'
#' * `[s]`: the variance moves with the estimate, so the t test errs too often on one
#'   side. That happens with a skewed outcome in arms of unequal size or weight, and with
#'   an event whose rate is near 0% or 100%. The test takes the variance that its null
#'   implies, where that is larger, and the interval is not symmetric.
#' * `[c]`: when one cluster holds much of an arm and its rows are alike, a few rows hold much of a
#'   rate's denominators, or a survey has few sampling units in an arm, the standard error is too
#'   small. It is shown as it is, and the test and interval use a wider one.
#'
#' Neither can make a p-value smaller, or an interval narrower, than the t test's.
#'
#' @param object Fit from [invreg()].
#' @param level Number: the confidence level.
#' @param adjust String: an adjustment for multiplicity; see [invreg_hypotheses]. With
#'   `"romano-wolf"` and `"bonferroni"`, the intervals for the outcomes are simultaneous too.
#' @param method String: the composite's interval (see [confint.invreg()]), or
#'   `NULL` for the default.
#' @param x Fit from [invreg()], or its summary.
#' @param digits Integer: significant digits to print.
#' @param ... Must be empty.
#' @param top Integer: how many of the strongest effects to print. `Inf` prints all, in their order.
#' @inheritParams tidy.invreg
#' @return `summary()` gives a list of class `"summary.invreg"`, including:
#' * `coefficients`: a matrix of the composite and the effects, with the
#'   columns of [tidy.invreg()].
#' * `inverse`: the same for the inverse coefficients. One that rests on exactly
#'   fitted rows alone, as events seen once can, has a standard error of 0 and
#'   no test.
#' * `means`: a matrix of each outcome's mean in each arm, as in [arm_means()].
#' * `unbiased`: a matrix of the median-unbiased `composite` and its
#'   `std.difference`, with their limits, or `NULL` if there is none.
#' * `standardized`: the paper's estimate and the limits, as standardized
#'   differences, or `NULL` under the logit link.
#' * `repairs`: for each row of `coefficients`, the `skewness` that its test allows
#'   for, or 0; the `widening` of its standard error, or 1; and the least slope of its variance
#'   towards a null `below` or `above` the estimate, or 0. See `vignette("methods")`.
#' * `adjusted`: the composite less its expected bias, as adjusted R-squared
#'   stands to R-squared. It is negative when the arms differ by less than
#'   chance would give, and `NA` unless the link is the identity and inference
#'   is corrected.
#' * `tests`: a matrix of the composite, Wald and Hotelling tests. Under corrected
#'   inference the last two are one test, which is printed once.
#' * `propensity`: for a fitted model, the `range` of its probabilities and
#'   Kish's `effective_size` by arm, and the `balance` of its terms before and
#'   after weighting. That is the difference in means over a standard deviation
#'   before weighting: the treated arm's for `"att"`, the controls' for `"atc"`,
#'   and otherwise the pooled one. It also has the number of rows `clipped`, and the
#'   model's R-squared as `explained`.
#' * `weighting`: for fixed weights from another package, their `effective_size`
#'   and `balance`. Unmatched rows count before weighting.
#' * `explained`: with an `outcome_model`, a matrix of its R-squared for each outcome
#'   and arm. After cross-fitting, all the R-squareds are out of fold, and can be
#'   negative. An arm that needs no model has `NA`.
#' * `observed`: unless `cases` are complete, a matrix of each outcome's rows by arm.
#' * `definitions`: with `baseline`, `per` or `horizon`, a data frame of each outcome's `term`,
#'   the `measure` that is compared, and its own `baseline`.
#' * `hypotheses`: with `alternative` or `margin`, a data frame of those for each outcome.
#' * `uptake`: with `received`, its `name`, and its `means` in each arm as each outcome has them.
#' * `wide`: where there is no composite, the reason. `adaptive` is then the test of no effect, or
#'   `untested` says why that is refused. `inverse` and `tests` are `NA`.
#' * `imputations` and `fmi`: after imputation, their number, and each effect's
#'   fraction of missing information.
#' @examples
#' fit <- invreg(cbind(mpg, qsec, drat) ~ vs, mtcars, propensity = ~ gear)
#' summary(fit, adjust = "romano-wolf")
#' @export
summary.invreg <- function(object, level = 0.95, adjust = "none", method = NULL, ...,
                           contrast = "difference", alternative = "two.sided", margin = NULL,
                           combine = NULL, exponentiate = FALSE) {
  check_no_dots(...)
  object <- check_fit(object)
  effects <- tested_estimates(object, contrast, alternative, margin, combine, exponentiate)
  check_level(level)
  adjust <- check_adjust(adjust)
  report <- summarize_fit(object, effects, level, adjust, method)
  wide <- if (is_wide(object)) wide_results(object)
  replace(report, names(wide), wide)
}

#' A summary, without the test that a wide fit's has
#' @param effects List from `tested_estimates()`.
#' @inheritParams summary.invreg
#' @noRd
summarize_fit <- function(object, effects, level = 0.95, adjust = "none", method = NULL) {
  table <- estimate_table(object, effects, level, method, adjust)
  study <- object$study
  method <- interval_method(object, method)
  overall <- table[1, estimate_columns]
  unbiased <- replace(overall, 1, unbiased_composite(object, method))
  report <- structure(
    list(
      coefficients = table,
      inverse = inverse_table(object, table, level),
      standardized = if (study$link == "identity") standardized_difference(overall, object),
      adjusted = object$adjusted, tests = object$tests,
      propensity = object$propensity[names(object$propensity) != "fitted"],
      level = level, adjust = adjust, method = method, inference = object$inference,
      link = study$link, estimand = c(study$external$estimand, study$estimand)[1],
      r = object[["r"]], design = design_facts(object),
      treatment = object$treatment, arms = object$arms, sizes = object$sizes,
      dropped = object$dropped, notes = c(coding_notes(object$recipe), object$notes),
      unbiased = if (!is.na(unbiased[[1]])) {
        rbind(composite = unbiased, std.difference = standardized_difference(unbiased, object))
      },
      repairs = effects$corrections, scale = study$scale, observed = object$observed,
      imputations = if (!is.null(object$imputations)) length(object$imputations),
      fmi = object$missing_information, explained = object$explained,
      weighting = object$weighting, means = means_of(object), contrast = NA,
      cases = study$cases, definitions = definition_table(study), uptake = uptake_of(object)
    ),
    class = "summary.invreg"
  )
  report$wide <- study$wide
  with_question(report, effects, !effects$composite)
}

#' @param table Matrix: that of the effects.
#' @inheritParams summarize_fit
#' @noRd
inverse_table <- function(object, table, level) {
  if (!is_wide(object)) {
    return(estimate_table(object, estimates_of(object, "inverse"), level, NULL, "none"))
  }
  names <- list(names(object$inverse), setdiff(colnames(table), "adj.p.value"))
  array(NA_real_, lengths(names), names)
}

#' Record what was asked of some effects: their `contrast`, and any `hypotheses`
#' @param report List.
#' @param part List from `tested_estimates()`.
#' @param rows Logical vector over its estimates.
#' @noRd
with_question <- function(report, part, rows) {
  contrast <- stats::setNames(part$contrast, part$terms)[rows]
  several <- length(unique(part$contrast[!part$composite])) > 1
  report$contrast <- if (several) contrast else contrast[[1]]
  if (has_hypotheses(part)) {
    report$hypotheses <- data.frame(
      term = part$terms[rows], alternative = part$alternative[rows], margin = part$margin[rows]
    )
  }
  report
}

#' The distance between the arms on the composite outcome, in its standard deviations
#' @param composite Numeric vector.
#' @param fit Fit from `invreg()`.
#' @noRd
standardized_difference <- function(composite, fit) {
  composite[which(composite < 0 | composite > 1)] <- NA
  sqrt(composite / (1 - composite)) / sqrt(c(fit$treatment_variance, 1 / 4)[1])
}

#' @param fit Fit from `invreg()`.
#' @noRd
design_facts <- function(fit) {
  study <- fit$study
  facts <- list(
    propensity = study$propensity, labels = fit$labels,
    known = study_fact(study, "known"),
    strata = study_fact(study, "strata"), clusters = study_fact(study, "clusters"),
    weighted = !is.null(study$weights), adjusted = length(study$covariates$names) > 0,
    survey = if (!is.null(study$survey)) length(study$survey$drawn),
    learner = study$learner, folds = length(unique(study$splits[[1]]$fold)),
    repeats = length(study$splits), clip = study$clip,
    external = study$external[setdiff(names(study$external), "before")]
  )
  facts$counted <- if (!is.null(study$frequency)) TRUE
  facts$partitions <- fit$partitions
  facts
}

#' @param recipe List from `read_outcomes()`.
#' @noRd
coding_notes <- function(recipe) {
  two <- which(lengths(recipe$levels) == 2)
  if (length(two) > most_outcomes_shown) {
    return(c(
      coding_notes(lapply(recipe[c("levels", "labels")], `[`, two[1])),
      sprintf("The second level counts as 1 in %s too.", count_of(length(two) - 1, "other factor"))
    ))
  }
  sprintf(
    "`%s` counts as 1 for \"%s\" and 0 for \"%s\".", recipe$labels[two],
    vapply(recipe$levels[two], `[`, "", 2), vapply(recipe$levels[two], `[`, "", 1)
  )
}
