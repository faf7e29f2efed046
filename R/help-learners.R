#' Doubly robust estimates and cross-fitting
#'
#' The `outcome_model` of [invreg()] fits each outcome in each arm, predicts it for every row, and
#' corrects the predictions by the weighted residuals. With a `propensity` model, the effects and
#' their tests are then right if either model is. So is the composite, unless the propensity model
#' is wrong and the outcomes' variances also depend on the confounders.
#'
#' In a randomized trial, this is Lin's regression adjustment, with a slope for each arm. Unlike
#' `covariates`, it keeps the composite in the outcomes' own standard deviations, not their
#' residuals'.
#'
#' @section Learners:
#' | `learner` | Outcomes | Treatment, if `propensity` is a formula |
#' |---|---|---|
#' | `"linear"` | Least squares | Logistic regression |
#' | `"gam"` | `mgcv::bam()`, with a spline in each column of over 10 values | Its logistic form |
#' | `"glmnet"` | The lasso, with the penalty of least cross-validated error | Its logistic form |
#' | `"ranger"` | A forest of 200 trees | The same, with larger nodes |
#'
#' The linear learner's standard errors count the uncertainty of both models. The others' take the
#' predictions as fixed, which holds when both models are nearly right.
#'
#' The forest tries half of the columns at a split, and at least two. For n rows it splits no node
#' below sqrt(n) / 2 rows, or 4 sqrt(n) for the treatment. For other settings, give a function.
#' It is called as `learner(x, y, newx)`, and returns a prediction for each row of `newx`. `x` and
#' `newx` are the model's matrix, without an intercept. If it has the arguments, it is also given
#' `weights`, and `probability`, which is `TRUE` when `y` is the treatment. It must take `weights`
#' if the rows have any.
#'
#' @section Cross-fitting:
#' Each row's predictions come from the other `folds`. By default there are 5, or none for the
#' linear learner without `repeats`. Drawn folds keep clusters whole, and each holds both arms.
#' `repeats` draws them up to 10,000 times, and pools the splits as imputations are pooled, so
#' their variation is counted. With imputed data, each data set's splits are pooled first.
#' [set.seed()] or given folds fix the result, on any `future::plan()`; the learners run on its
#' workers.
#'
#' @seealso `vignette("observational")`
#' @examplesIf requireNamespace("MASS", quietly = TRUE)
#' # The effect of smoking in pregnancy, on those who smoked
#' mother <- ~ age + lwt + factor(race)
#' invreg(
#'   bwt + ui ~ smoke, MASS::birthwt,
#'   propensity = mother, outcome_model = mother, estimand = "att"
#' )
#' @name invreg_learners
NULL
