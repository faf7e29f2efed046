#' Own baselines, rates and survival times
#'
#' Each outcome of [invreg()] can have its own adjustment, and can be a rate or a censored time.
#' Outcomes of different kinds share the composite, the global tests and any adjustment for
#' multiplicity. The printout and [results_table()] say what each one is.
#'
#' | Argument | Means |
#' |---|---|
#' | `baseline = c(pain = "pain0")` | Adjust `pain`, and no other outcome, for `pain0` |
#' | `baseline = list(pain = ~ pain0 + age)` | The same, with several terms |
#' | `baseline = c(rate = clicks0 / views0)` | With no `~`, one column that is computed |
#' | `baseline = c("pain0", NA, "sleep0")` | One for each outcome in turn, with `NA` for none |
#' | `per = c(falls = "years")` | `falls` is a rate, with that denominator |
#' | `horizon = 365` | Take every survival time's mean up to 365 |
#' | `horizon = c(death = 365, relapse = 180)` | Each has its own limit |
#'
#' Outcomes go by the names that the fit prints, so name a computed one, as in
#' `cbind(death = Surv(time, status), pain)`. A missing baseline or denominator makes that outcome
#' missing. By default that drops the row; see [invreg_missing].
#'
#' @section Own baselines:
#' Each effect, with its standard error and test, is that of its outcome alone, with its `baseline`
#' among the `covariates`. In an A/B test that is called CUPED. Only `cases = "likelihood"` fits the
#' outcomes together. The composite is measured against the variation that the adjustment leaves.
#'
#' A baseline must be fixed before the treatment. In a randomized trial, its relation to the outcome
#' need not be linear. Giving every baseline as `covariates` instead costs each outcome a slope for
#' all of them, and every row that lacks any.
#'
#' @section Rates:
#' An arm's rate is its total of the outcome over its total of `per`, under the design's weights.
#' The effect is the difference in rates, and `contrast = "ratio"` gives their ratio. Standard
#' errors allow for the denominators being random, and assume no Poisson variance. A row whose
#' denominator is zero stays in. In contrast, `I(falls / years)` is the mean of each person's own
#' rate, which gives a short follow-up as much weight as a long one. Very uneven denominators
#' cost degrees of freedom, and can widen a test, which the printout marks.
#'
#' The treatment can change a rate through its denominator, so consider that as an outcome too. If
#' follow-up is cut short, a rate describes the time that was observed. It stands for the rest only
#' if leaving is unrelated to the risk, and the risk is constant.
#'
#' @section Survival times:
#' A `survival::Surv(time, event)` outcome is analysed as its *restricted mean*: the time free of
#' the event up to `horizon`, which is the area under the arm's Kaplan-Meier curve. The effect is
#' the time gained. Hazards need not be proportional.
#'
#' **Censoring must be independent of the event's time within each arm.** It can differ between
#' arms. Covariates do not relax this. Censoring at a competing event, such as death before relapse,
#' is seldom independent: use the time to whichever comes first.
#'
#' Choose `horizon` before you see the results. It is refused if it lies beyond an arm's last time,
#' unless nobody in that arm was censored. So are late entry, left or interval censoring, and
#' several kinds of event. A warning says when censoring leaves under five people at risk there.
#'
#' @section Each row's value:
#' A rate or survival time is analysed as a column of *linearized* values: the arm's estimate, plus
#' the row's influence on it. They are like pseudo-values, and can lie outside the outcome's range.
#' Standard deviations, [residuals.invreg()] and [predict.invreg()] are of these values.
#'
#' `covariates` and `baseline` adjust that column, but have no part in making it. That suits a
#' trial. With confounding it can leave some bias, so use `propensity`, whose weights enter the
#' rates and curves themselves.
#'
#' @seealso `vignette("invreg")` and `vignette("diet-trial")` for real trials, and [invreg_limits]
#'   for the options that these do not go with.
#' @examplesIf requireNamespace("survival", quietly = TRUE)
#' # Gamma interferon against serious infections: days until the first, and their yearly rate
#' patients <- within(survival::cgd0, {
#'   infections <- rowSums(!is.na(cbind(etime1, etime2, etime3, etime4, etime5, etime6, etime7)))
#'   first <- pmin(etime1, futime, na.rm = TRUE)
#'   years <- futime / 365.25
#' })
#' fit <- invreg(
#'   cbind(days_free = survival::Surv(first, infections > 0), infections) ~ treat, patients,
#'   horizon = 300, per = c(infections = "years")
#' )
#' fit
#' results_table(fit, contrast = "ratio")
#'
#' # A simulated trial, with each outcome adjusted for its value at month 0
#' children <- merge(
#'   subset(diet_trial, month == 18), subset(diet_trial, month == 0),
#'   by = c("id", "arm"), suffixes = c("", "0")
#' )
#' invreg(hei + sodium ~ arm, children, baseline = c(hei = "hei0", sodium = "sodium0"))
#' @name invreg_definitions
NULL
