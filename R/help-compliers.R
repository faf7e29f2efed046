#' Effects on those who take the treatment
#'
#' When people do not all take what they were assigned, keep the assigned arm in the formula of
#' [invreg()], and give what they took as `received`. Each effect is then assignment's effect on the
#' outcome, divided by its effect on `received`, the *uptake*. That is the instrumental-variable
#' estimate of the effect on *compliers*: those who take the treatment if assigned to it, and not
#' otherwise. Report the effect of assignment, by intention to treat, beside it.
#'
#' | `received` is | It counts as |
#' |---|---|
#' | Logical, or 0 and 1 | Whether the treatment was taken |
#' | Other numbers | A dose: effects are per unit, averaged over the doses that assignment changed |
#' | Text or a factor with the arms' names | The arm whose treatment was taken |
#' | Any other factor of two levels | Whether it is the second |
#'
#' Each outcome's uptake is estimated as its effect is: under the same design, with its `baseline`,
#' and for available cases on its rows. With `estimand = "regression"`, the estimates are those of
#' two-stage least squares.
#'
#' @section Assumptions:
#' * **The exclusion restriction.** Assignment affects the outcomes only through `received`. That is
#'   doubtful if knowing one's arm changes behaviour, or if a partial dose counts as none.
#' * **No defiers.** Assignment to the treatment makes nobody take less of it. That is sure to hold
#'   if controls cannot get it.
#' * **Assignment is random**, given the design, and changes what some people take.
#'
#' The data cannot confirm the first two. Compliers can differ from other people, so their effect
#' need not be everyone's.
#'
#' @section Which results are whose:
#' | Result | Is of |
#' |---|---|
#' | Effects, standard errors and intervals; [summary_index()]; `dfbeta()` | Compliers |
#' | Each effect's `statistic` and p-value, adjusted or not | Assignment |
#' | The composite, the global tests and power | Assignment |
#' | The arms' means, residuals and fitted values | Assignment |
#' | A set's test of equal effects | Assignment, whose effects also vary with the uptake |
#'
#' An effect on compliers is zero just when assignment's is, so one test serves for both. The
#' p-value is therefore not that of the estimate over its standard error.
#'
#' @section Weak compliance:
#' Intervals are Anderson and Rubin's, which hold however small the uptake, and are not symmetric.
#' If the uptake cannot be told from zero, an interval is the whole line; or, if the p-value rejects
#' zero, it has one infinite end.
#'
#' Estimates and standard errors, which are the delta method's, do need a clear uptake. A warning,
#' of class `invreg_warning_weak_compliance`, says when its squared t statistic, the first-stage F,
#' is under 10. An uptake of zero is refused, and a negative one gets a warning, since it reverses
#' the effects' signs.
#'
#' @seealso `vignette("stratified")` for a dose, and [invreg_limits] for the options that `received`
#'   does not go with.
#' @examples
#' # Vitamin A and child deaths: the counts of Sommer and Zeger (1991), Statistics in Medicine 10,
#' # 45-52. Villages were randomized, which these counts cannot allow for.
#' vitamin <- data.frame(
#'   assigned = c(0, 0, 1, 1, 1, 1), took = c(0, 0, 0, 0, 1, 1), died = c(0, 1, 0, 1, 0, 1),
#'   children = c(11514, 74, 2385, 34, 9663, 12)
#' )
#' assignment <- invreg(died ~ assigned, vitamin, frequency = children)
#' tidy(assignment, conf.int = TRUE)[-1, ]
#' update(assignment, received = took)
#' @name invreg_compliers
NULL
