#' Outcomes, the treatment and the composite
#'
#' How [invreg()] reads its formula, and how to read its overall effect.
#'
#' @section Outcomes:
#' | Left side | Means |
#' |---|---|
#' | `cbind(a, log(b))`, `a + log(b)`, a matrix or a column | Those outcomes; `I(a + b)` is a sum |
#' | `c("a", "b")`, or a call that gives names | Those columns |
#' | `.` | Every column not used elsewhere in the call; `. - id` leaves one out |
#' | `first:last`, `all_of(names)`, `starts_with("x")` | A selection, by the tidyselect package |
#'
#' A range or pattern passes over columns that are used elsewhere. Variables that are not in
#' `data` are found where the formula was written. Labelled columns from Stata or SPSS count as
#' their numbers.
#'
#' Outcomes are numbers, logicals or two-level factors, whose second level counts as 1. For rates
#' and censored times, see [invreg_definitions]. An outcome that earlier ones determine, to within
#' 1e-10 of its variance, leaves the composite with a warning, but keeps its own effect.
#'
#' @section The treated arm:
#' By default it is 1, `TRUE`, the larger number, the later factor level, or the later text in
#' alphabetical order, with all capitals before small letters. A text treatment with known
#' probabilities needs `treated`.
#'
#' @section Ranks:
#' With `scale = "rank"`, each value becomes its mid-rank: the share of the design's weight that
#' lies below it, and half of the share that ties with it. Ordered factors are taken in the order
#' of their levels. Covariates are not ranked.
#'
#' An effect is then the chance that a treated unit scores higher than a control, with ties counted
#' as half, less 1/2. The two units come from the whole population that the design describes, not
#' from one stratum or pair. Standard errors allow for the ranks being estimated, so in a plain
#' trial an effect's test is Brunner and Munzel's.
#'
#' @section Reading the composite:
#' The composite effect lies in \[0, 1). It is 0 when the treatment changes no outcome's mean, and
#' does not depend on the outcomes' units. A composite effect of t is a standardized difference of
#' 2 sqrt(t / (1 - t)): the distance between the arms, in standard deviations, on the combination
#' of outcomes that separates them best. That is at least as large as any one outcome's, so rules
#' of thumb for single outcomes do not apply. With `link = "logit"`, the composite effect is in log
#' odds, and has no upper limit. With `estimand = "regression"`, the factor 2 becomes one over the
#' treatment's residual standard deviation.
#'
#' The composite's weights are the *inverse coefficients*. **A negative one is not a harmful
#' effect**: an outcome gets one when it helps to cancel the noise in another. For direction, read
#' each outcome's effect, or use [summary_index()].
#'
#' Like R-squared, the estimate in [coef.invreg()] is too large by about the number of outcomes over
#' the number of rows. The printout leads with a median-unbiased one; see [summary.invreg()].
#'
#' @examples
#' invreg(cbind(hp, carb = ordered(carb)) ~ am, mtcars, scale = "rank")
#' @name invreg_outcomes
NULL
