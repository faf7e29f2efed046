# Calls into the compiled core.

column_blocks <- c(
  "outcomes", "covariates", "confounders", "predictors", "baselines", "companions", "received"
)

#' Call a core function on a study, and raise its failure as an error
#' @param core Function of the study, `...` and the settings.
#' @param study List from `new_study()`; or from `core_members()`.
#' @param ... Further arguments of `core`.
#' @noRd
run_core <- function(core, study, ...) {
  unless_failed(core(study, ..., core_settings()), c(study$studies[[1]], list(study))[[1]])
}

#' @param result List from the core.
#' @param study List from `new_study()`, which names the columns in any failure.
#' @noRd
unless_failed <- function(result, study) {
  if (!is.null(result[["failure"]])) refuse(result, study)
  result
}

#' Make a study safe to keep
#'
#' A fit shares the user's columns, which R copies before it changes them.
#' data.table changes them in place, so its columns are copied now. For the
#' ways in that cannot be seen from here, the columns' digests are recorded.
#' @param study List from `new_study()`.
#' @param outcome_digests Numeric vector from scanning the outcomes.
#' @param copy Logical.
#' @noRd
seal_study <- function(study, outcome_digests, copy) {
  for (name in if (copy) column_blocks) {
    study[[name]]$values <- lapply(study[[name]]$values, function(x) {
      if (is.list(x)) replace(x, "times", list(if (!is.null(x$times)) x$times + 0)) else x + 0L
    })
  }
  study$digests <- c(outcome_digests, block_digests(study, column_blocks[-1]))
  study
}

#' @param study List from `new_study()`.
#' @param blocks Character vector of its blocks' names.
#' @noRd
block_digests <- function(study, blocks) {
  unlist(lapply(study[blocks], function(block) {
    # A factor's codes are the fit's own.
    values <- lapply(block$values, function(x) if (is.list(x)) x$times else x)
    block$values <- values[lengths(values) > 0]
    if (length(block$values) > 0) run_core(core_scan, block)$digests
  }), use.names = FALSE)
}

#' The studies that a fit's results were pooled from, for methods that go back to the rows
#' @param fit Fit from `invreg()`.
#' @return List of one study, or of one for each imputation or split.
#' @noRd
stored_studies <- function(fit) {
  each_split(held_studies(fit))
}

#' The same as the fit holds them, with any splits inside
#' @param fit Fit from `invreg()`.
#' @noRd
held_studies <- function(fit) {
  check_has_rows(fit)
  studies <- if (is.null(fit$imputations)) list(fit$study) else fit$imputations
  for (study in studies) {
    if (!identical(block_digests(study, column_blocks), study$digests)) {
      abort(
        "data_changed", "The data must be as they were when the model was fitted.",
        "A column has since been changed in place, as data.table's `:=` does.",
        "Call invreg() again."
      )
    }
  }
  studies
}

#' A result from a fit's rows, averaged over any imputations or splits
#' @param fit Fit from `invreg()`.
#' @param result Function of a study, which returns a numeric vector or matrix.
#' @noRd
from_rows <- function(fit, result) {
  studies <- stored_studies(fit)
  Reduce(function(total, study) total + result(study), studies, 0) / length(studies)
}
