#' Margins, multiplicity, and comparisons within a set
#'
#' By default each effect is tested against none, in either direction. [tidy.invreg()],
#' [summary.invreg()], [confint.invreg()] and [results_table()] test what a plan says instead. They
#' do so for fits and sets, after imputation, and without the rows. The composite has no sign, and
#' keeps its own test. [power_invreg()] sizes a trial for these tests.
#'
#' @section One-sided, non-inferiority and equivalence tests:
#' `alternative` is what a small p-value would show, and `margin` is the null value. Each takes one
#' value, one for each outcome, or some by name.
#'
#' | To show | `alternative` | `margin` |
#' |---|---|---|
#' | A score is raised | `"greater"` | |
#' | It falls by less than 2 | `"greater"` | `-2` |
#' | A risk rises by less than 5 percentage points | `"less"` | `0.05` |
#' | A risk ratio is below 1.3, with `contrast = "ratio"` | `"less"` | `1.3` |
#' | A metric falls by less than 5%, with `contrast = "lift"` | `"greater"` | `-0.05` |
#' | A difference is from -2 to 2 | `"equivalent"` | `2` |
#' | A ratio is from 0.8 to 1.25 | `"equivalent"` | `1.25` |
#'
#' A margin is on the scale of the estimate that [tidy.invreg()] reports. So it is a ratio for an
#' outcome that is exponentiated, and on the rank scale a chance less 1/2. One that the effect
#' cannot reach is refused.
#'
#' The level is one less the test's error rate, as in [t.test()]. So **for one-sided tests at 2.5%,
#' give a level of 0.975**. Their intervals have one limit. Equivalence is two one-sided tests, and
#' has the larger of their p-values. Its interval has both their limits, so a level of 0.95 gives
#' the usual 90% interval. In every case, an unadjusted test rejects just when its interval clears
#' the margin.
#'
#' **State the margin of a skewed amount, such as a cost, as a ratio.** If treatment multiplies it,
#' a test of its difference at a large margin errs too often, as Welch's does. That gets a warning.
#'
#' An effect with no variance, such as an event that nobody had, has no test against any margin.
#' With `received`, a margin is tested as Anderson and Rubin test it. If compliance is very weak, a
#' one-sided test can then err up to twice as often as stated, since the uptake's sign is in doubt.
#'
#' @section Adjusting for multiplicity:
#' The *familywise* rate is the chance of any false claim. The *false discovery* rate is the
#' expected share of the claims that are false. Every adjustment is of the tests that were asked
#' for, over all the effects of a fit or set. `vignette("simulations")` measures the rates.
#'
#' | `adjust` | Controls | When | Method |
#' |---|---|---|---|
#' | `"romano-wolf"` | Familywise | Always | Step-down by the largest t |
#' | `"holm"`, `"bonferroni"` | Familywise | Always | See [p.adjust()] |
#' | `"sequence"` | Familywise | The order was fixed in advance | Each in turn, until one fails |
#' | `"gatekeeping"` | Familywise | The order was fixed in advance | Each family in turn, by Holm |
#' | `"hochberg"`, `"hommel"` | Familywise | No negative dependence | See [p.adjust()] |
#' | `"sharpened"` | False discovery | Independence | Two-stage q-values |
#' | `"BH"`, or `"fdr"` | False discovery | No negative dependence | See [p.adjust()] |
#' | `"BY"` | False discovery | Always | See [p.adjust()] |
#'
#' * Romano and Wolf's method gains power over Holm's when outcomes are correlated. The statistics'
#'   joint distribution is taken from their estimated correlation, not from a bootstrap, and an
#'   equivalence test counts by its nearer margin. It is integrated on a fixed set of points, so
#'   results repeat and no seed is needed. The error is about 1% of the p-value. At correlations of
#'   0.95 it reaches 2% for 100 outcomes, and 6% for 300. For more outcomes than rows, see
#'   [invreg_wide].
#' * A sequence follows the rows of `tidy()`: the formula's order, and in a set one member after
#'   another. An effect that has no test stops it. To test an outcome in every arm before the next,
#'   make each a family and use gatekeeping.
#' * Gatekeeping takes a set's `families` in order. A family's effects in all arms and subgroups are
#'   tested together, and the next family only if all of those are rejected. An outcome in several
#'   families is tested with the first, if they use the same rows.
#' * A sharpened q-value is the least rate at which Benjamini, Krieger and Yekutieli's (2006) method
#'   rejects. That estimates how many nulls are true, so a q-value can be below its p-value.
#'
#' Only `"romano-wolf"` and `"bonferroni"` have simultaneous intervals. Romano and Wolf's are those
#' of the first step, so a later step can reject an effect whose interval does not.
#'
#' @section Combining a set's members:
#' `combine` tests combinations of the members' effects, one outcome at a time. `"pairs"` gives each
#' later member less each earlier one. A matrix has a named row for each combination, and a column
#' for each member, in order or by name. A member is already a comparison with the control, which
#' has no column.
#'
#' | Members | Combination | Row |
#' |---|---|---|
#' | Two arms, or two subgroups | The second less the first | `c(-1, 1)` |
#' | Two arms | Their mean effect | `c(1, 1) / 2` |
#' | Doses 1, 2 and 3, against 0 | The slope of a trend | `c(-1, 1, 3) / 10` |
#' | A, B and both, against neither | The main effect of A | `c(1, -1, 1) / 2` |
#' | The same | Their interaction | `c(-1, -1, 1)` |
#'
#' Ratios are combined through their logarithms, so a pair gives the ratio of two ratios. In a plain
#' trial, arm against arm is exactly the fit of those two arms. Under other designs it is the
#' difference of their effects, each in its own population; see [invreg_set()]. With strata of only
#' a few rows in each arm, that can be much less precise than making one of them the `control`. So
#' do that, as you must for ranks, or for a ratio when the controls have no events. Families are
#' combined separately.
#'
#' @examples
#' # A simulated trial: better diet, with energy from solid fats and sugars no worse by 2 points
#' fit <- invreg(hei + sofaas ~ arm, diet_trial, subset = month == 18)
#' tidy(
#'   fit, conf.int = TRUE, conf.level = 0.975, composite = FALSE,
#'   alternative = "greater", margin = c(sofaas = -2), adjust = "sequence"
#' )
#'
#' # Three diets against the first
#' diets <- invreg_set(log(weight) ~ Diet, ChickWeight, subset = Time == 20)
#' tidy(diets, conf.int = TRUE, combine = "pairs", exponentiate = TRUE, adjust = "romano-wolf")
#' tidy(diets, conf.int = TRUE, combine = rbind("any new diet" = c(1, 1, 1) / 3))
#' @name invreg_hypotheses
NULL
