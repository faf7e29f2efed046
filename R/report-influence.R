#' How much each row moves the estimates
#'
#' `dfbeta()` gives each estimate less its value without the row. It comes from
#' the row's score and leverage, with no refitting. That is exact for a single
#' effect in a plain trial, and an approximation otherwise. In matched pairs it
#' is the change from leaving out the row's pair. To leave out a cluster, add up
#' its rows, which understates the change if the cluster is a large one. With `frequency`, it is
#' the change from leaving out one of the row's people.
#'
#' @section The note on influential rows:
#' A fit's printout has a note when at most ten rows hold over half of an
#' effect's variance, and each lies at least eight times as far out as the other
#' rows typically do. It names the rows and their values. That catches a code
#' such as 999 for "missing", a slip in units, a huge weight, or a real but
#' extreme value. The share counts rows as independent, even within clusters.
#' Rare events in a 0/1 outcome are not remarked on.
#'
#' @param model Fit from [invreg()].
#' @param ... Must be empty.
#' @return A matrix with a row for each row of the fit, and a column for each of
#'   `coef(model)`. With `na.action = na.exclude`, rows left out are `NA`.
#' @examples
#' cars <- mtcars
#' cars["Valiant", "qsec"] <- 999
#' fit <- invreg(cbind(mpg, qsec) ~ am, cars)
#' fit
#' head(dfbeta(fit))
#' @export
dfbeta.invreg <- function(model, ...) {
  check_no_dots(...)
  model <- check_fit(model, "model")
  changes <- from_rows(model, function(study) {
    found <- run_core(core_deletion_changes, with_uptake(replace(study, "r", model["r"])))
    for_each_row(found$changes, study)
  })
  composite <- ncol(changes)
  changes <- cbind(changes[, composite], changes[, -composite])
  assigned <- model$assigned
  if (!is.null(assigned)) {
    without <- t(assigned$estimate - t(changes))
    ratios <- without[, assigned$effects[-1]] / without[, assigned$uptakes]
    changes <- cbind(changes[, 1], t(model$coefficients[-1] - t(cbind(ratios))))
  }
  matrix_by_row(changes, model, names(model$df))
}

#' @param found List: the `outcome`, `rows`, `values` and `share` that the core found.
#' @param study List from `new_study()`.
#' @param rows List: where the fit's rows lie in the data.
#' @noRd
note_dominant_rows <- function(found, study, rows) {
  numbers <- found$rows
  names <- if (is.null(rows$names)) numbers else rows$names[numbers]
  if (is.numeric(names)) names <- sprintf("%.0f", names)
  partitioned <- !is.null(rows$partitions)
  if (partitioned) {
    k <- findInterval(numbers - 1, rows$offsets)
    names <- sprintf("%.0f of partition %s", numbers - rows$offsets[k], rows$partitions[k])
  }
  equal <- study$propensity == "share" && is.null(study$weights)
  sprintf(
    "%s %.0f%% of the variance of the effect on `%s`: %s. Check %s%s%s.%s",
    count_of(length(numbers), "row holds", "rows hold"), floor(100 * found$share),
    study$outcomes$names[found$outcome],
    listing(unique(sprintf("row %s (value %.7g)", names, found$values)), "", 5),
    if (length(numbers) == 1) "that value" else "those values",
    if (equal) "" else " and the weights()", if (partitioned) "" else ", and see dfbeta()",
    if (can_rank(study)) " `scale = \"rank\"` limits the pull of extreme values." else ""
  )
}
