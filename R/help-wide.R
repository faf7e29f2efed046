#' More outcomes than rows
#'
#' The composite needs more rows, and more clusters, than outcomes, and takes at most 5,000. A fit
#' that has too many is *wide*. Its composite is `NA`, and its printout says why. Each outcome's
#' effect, standard error and test are still what they would be in a fit of fewer.
#' `vignette("wide")` analyses real expression data.
#'
#' @section What a wide fit has:
#' * Every contrast, margin and adjustment for multiplicity, [summary_index()], [arm_means()],
#'   [results_table()], residuals, and a volcano plot.
#' * The ridge, largest t and adaptive tests of [global_test()]. The adaptive one is the default,
#'   and the printout's. It has the ridge test in the composite's place, or leaves that place empty
#'   where the ridge test is refused.
#' * No inverse coefficients, predictions or inverse-covariance weights. The composite, Wald and
#'   Hotelling tests are `NA`. [invreg_limits] lists the options that are refused.
#'
#' @section The ridge test:
#' This regresses the treatment on the standardized outcomes with a penalty, and asks whether rows
#' in the same arm are more alike than chance would make them. It is strong for many small effects,
#' above all those that go against the outcomes' correlation. It needs no seed. It also serves
#' fits with a composite, whose own test loses its power as the outcomes near the rows. It takes
#' strata, covariates, baselines, weights, propensities, clusters and ranks, but not gaps,
#' imputations, outcome models, rates or survival times.
#'
#' Its `estimate` is the *cross-validated composite*: the share of the treatment's variance that
#' the regression explains in rows, clusters or pairs that it has not seen. With no effect, that is
#' near zero and often negative. The `weights` multiply the outcomes after any adjustment, each
#' divided by its entry in `scales`. Their `penalty` is the one that predicts best, as a multiple of
#' the outcomes' mean eigenvalue. The p-value does not depend on that choice.
#'
#' **Give technical replicates as `clusters`.** Rows that are nearly copies of each other, in one
#' arm, look like an effect. So can arms that differ much in spread or skewness, if the outcomes are
#' thousands and nearly independent. Take logarithms of counts.
#'
#' @section Errors that add up:
#' Among thousands of tests, the smallest p-values lie far in the tail. With about ten rows or fewer
#' in one arm and more in the other, Welch's are too small there. So are those of ranks, with up to
#' a hundred rows. In a wide fit or set, Romano and Wolf's adjustment and the largest t allow for
#' both, so their p-values can exceed Holm's. The other adjustments take the p-values as they are,
#' and warn if a quarter of their findings depend on it.
#'
#' An index of many skewed outcomes is biased, because each one's mean moves its standard deviation.
#' Where that matters, [summary_index()] warns, and the adaptive test leaves its index out.
#'
#' @section Sets and pathways:
#' The `families` of [invreg_set()] can be thousands of overlapping lists.
#' `summary(set, adjust = "BH")$members` is then a table of each one's test. That asks whether the
#' treatment affected any outcome in the family, and not whether it affected them more than others.
#'
#' A set is wide if any member is. With more than 5,000 effects, all are. Then:
#' * A wide member has the ridge test. Where that is refused, Simes's rule joins its single tests.
#'   The table's `test` says which. To have the ridge test for every member of any set, use
#'   `global_test(set, "ridge")$parts`.
#' * The test of no effect anywhere joins the members' tests by Simes's rule. That of equal effects
#'   joins each outcome's own, and is made only when it is asked for.
#' * For the members' tests, Holm's adjustment takes the place of Romano and Wolf's.
#' * Families that use the same rows are fitted together, and so share their notes.
#'
#' @section Size:
#' Time and memory grow in proportion to the number of outcomes, except for Hommel's adjustment.
#'
#' | What | At most |
#' |---|---|
#' | Outcomes in a fit | 2,000,000 |
#' | Columns of covariates and other terms | 5,000 |
#' | Rows of `vcov()` | 15,000 |
#' | Columns in the ridge test, with over 2,000 rows | 1,000, and 100 million values |
#' | Effects in a set | 2,000,000, and 500 million over its rows; 5,000 past 100 comparisons |
#'
#' Here a comparison is an arm at one level of `by`.
#' @name invreg_wide
NULL
