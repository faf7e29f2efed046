#' Limits, and options that do not go together
#'
#' Where the results of [invreg()] should not be taken at face value, and what it refuses.
#' `vignette("simulations")` measures the error rates.
#'
#' @section Assumptions:
#' * Every result is for one look at the data. None allows for interim analyses or early stopping.
#' * Observational results assume that every confounder was measured, and that the arms overlap.
#'   Weighting also needs a correct propensity model. With `outcome_model`, either model can be
#'   wrong, but not both.
#' * Nothing corrects dropout that depends on values that were not observed. After imputation or
#'   with the likelihood, a test is only as good as that model; see [invreg_missing].
#' * Survival times assume independent censoring within each arm; see [invreg_definitions].
#' * Effects on compliers assume the exclusion restriction, and no defiers; see [invreg_compliers].
#'
#' @section Too many rejections:
#' * **A very small arm** beside a large one. With fewer than about ten rows in it, the global tests
#'   and the multiplicity adjustments reject too often, as Welch's test does far in its tails. So do
#'   the global tests if it has no more rows than there are outcomes, which gets a warning when the
#'   other arm is at least 1.5 times as large. A randomization test holds its level there.
#' * **Thousands of outcomes and a small arm.** Only Romano and Wolf's adjustment allows for that;
#'   see [invreg_wide]. It then has little power, and the ridge test has more.
#' * **The ridge test with rows that nearly repeat.** If they lie in one arm and are not given as
#'   `clusters`, it rejects far too often. So it can if the arms also differ in covariance, and rows
#'   repeat in either.
#' * **Very heavy tails.** At large effects the composite's interval can cover too rarely, and its
#'   median-unbiased estimate runs high. If the arms also differ in spread, tests of equal means can
#'   reject too often. No interval for means allows for extremes that the sample never met. Use
#'   `scale = "rank"` or logarithms, though they compare something other than the means. Very uneven
#'   denominators in `per` harm the composite's interval in the same way, but not the rates' own.
#' * **Unequal spreads.** A randomization test's null is that no one was affected, so it can reject
#'   equal means far too often. With few clusters, the degrees of freedom also take the arms'
#'   clusters to be equally variable.
#' * **Outcomes that rarely differ**, such as an event and a slightly wider one. If they never
#'   differ in a small arm, and the other is many times as large, Hotelling's and Wald's tests
#'   reject far too often. Use the composite test, or replace one of them by their difference.
#' * **Rare events in a set of several arms.** If an arm of about the others' size, above all the
#'   control, can easily have no events, the set's Hotelling test and its test of equal effects can
#'   reject too often. Its default test and its adjustments hold.
#' * **The likelihood with few rows in common.** When an outcome is seen in hardly more rows than it
#'   has terms, as in a few dozen pairs with gaps, the global tests reject too often. That gets a
#'   warning.
#' * **The likelihood with arms that differ in covariance.** It gives both arms the same one. If
#'   theirs differ much and dropout follows the outcomes, its effects can be biased.
#' * **The three-step adjustment**, and the composite's interval under the logit link, have no
#'   small-sample correction. The output says so.
#'
#' @section Lost power, and bias:
#' * Tests are conservative for skewed, rare or mostly zero outcomes in unequal arms. For mostly
#'   zero ones, the median-unbiased composite runs high.
#' * One subgroup of only two or three rows in each arm can take all the power from a test of equal
#'   effects. Leave it out, or merge it.
#' * With small strata, a comparison of a set's arms keeps some of the controls' noise, and is
#'   conservative. So is the test of equal ratios, with very many effects.
#' * With very few or very unequal clusters, Hotelling's test is conservative, and the
#'   median-unbiased composite runs high.
#' * With `estimand = "overlap"` or `"regression"` and tiny strata, the strata's intercepts use up
#'   much of the outcomes' variance, half of it in pairs. The composite that [coef.invreg()] gives
#'   is then too large at any sample size. The interval and the median-unbiased and adjusted
#'   composites allow for that, and so lie below it.
#'
#' @eval c(
#'   "@section Options that do not go together:", "| Option | Is refused with |", "|---|---|",
#'   conflict_rows(), "",
#'   "Every other pair of these works. So does each with any `propensity` and `estimand`,",
#'   "with these exceptions:", "",
#'   "* `estimand = \"regression\"` takes no `propensity`.",
#'   "* `strata` beside a fitted `propensity` need `estimand = \"overlap\"`.",
#'   "* The logit link cannot have `strata` under either of those estimands.",
#'   "* `r` needs `strata`, `covariates` and `estimand = \"overlap\"`.",
#'   "* [global_test()] says which designs have a randomization test."
#' )
#' @name invreg_limits
NULL
