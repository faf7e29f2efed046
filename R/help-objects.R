#' Matching and weights from other packages
#'
#' The `propensity` of [invreg()] takes the result of `MatchIt::matchit()`, `WeightIt::weightit()`
#' or [glm()], with the same `data` that it was made from. Rows whose treatment or covariates do not
#' line up with it are refused. Its estimand and sampling weights are used; for a glm, those are its
#' prior weights.
#'
#' * After matching, the weights are held fixed and unmatched rows are left out. Pairs
#'   and the sets of full matching are clusters. There are none after exact, coarsened
#'   exact or subclass matching, or with replacement.
#' * A plain logistic model is refitted, so that its uncertainty is counted. It must
#'   reproduce the object's weights. A weightit object whose terms are not computed from
#'   plain columns, as `log(d$x)` is not, needs `include.obj = TRUE` for that.
#' * Any other weights or probabilities are held fixed, and the printout says so.
#'
#' @seealso `vignette("observational")`, and [bal.tab.invreg()] for balance.
#' @name invreg_objects
NULL
