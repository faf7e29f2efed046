#' Saved fits, and fits without rows
#'
#' A fit from [invreg()] can be saved with [saveRDS()], and opens in every later version. By default
#' it holds the columns that it used, so **treat a saved fit as you would the data**.
#'
#' A fit from an earlier version keeps its estimates and standard errors. It has only the
#' corrections that it was saved with, in their present form, until
#' `update(fit, inference = "corrected")` analyses its rows afresh.
#'
#' @section Fits without rows:
#' With `keep_rows = FALSE`, a fit is easy to save and share: its size follows the number of
#' outcomes, and not of rows. A set from [invreg_set()] takes that argument too, and the result for
#' [partitions()] never keeps rows. Its notes can still name a stratum, or quote a few extreme
#' values.
#'
#' Such a fit has all that [summary.invreg()] prints, with any adjustment for multiplicity, ratios,
#' the adaptive test, [summary_index()], the plots of estimates, [arm_means()], [results_table()],
#' and [predict.invreg()] for new data, except with ranks, rates or survival times. Whatever goes
#' back to the rows is refused: results by row, the other plots, resampling, inverse-covariance
#' weights, a set's adaptive test after the three-step adjustment, and tests or intervals under the
#' other `inference`. [update.invreg()] evaluates the call again.
#' @name invreg_saving
NULL
