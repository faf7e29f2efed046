# Signs that matching or weighting has left the arms unlike.

#' Question a standardized difference above the usual 0.25, and beyond what chance would leave
#' @param diagnostics List of the core's, for a fitted propensity; or an empty list.
#' @param study List from `new_study()`.
#' @noRd
caution_imbalance <- function(diagnostics, study) {
  if (!is.null(study$external$before)) {
    diagnostics <- measure_balance(study)
    names <- rownames(diagnostics$balance)
  } else if (length(diagnostics$balance) > 0) {
    names <- gsub("`", "", study$confounders$names, fixed = TRUE)
  } else {
    return(NULL)
  }
  after <- stats::setNames(diagnostics$balance[, 2], names)
  left <- after[which(abs(after) > max(0.25, 3 * sqrt(sum(1 / diagnostics$effective_size))))]
  if (length(left) > 0) left <- left[!vapply(names(left), is_adjusted, NA, study)]
  if (length(left) > 0) {
    left <- left[order(-abs(left))]
    warn(
      "imbalance",
      sprintf(
        "After %s, the arms have large standardized differences in: %s.",
        if (identical(study$external$source, "matchit")) "matching" else "weighting",
        listing(sprintf("`%s` (%.2f)", names(left), left), "")
      ),
      "The effects are still confounded by any of these that predicts the outcomes.",
      "Improve the balance, or adjust for them in `outcome_model` or `covariates`."
    )
  }
}

#' Whether a regression adjusts for a column, as it is or inside a term such as `poly(x, 2)`
#' @param name String: the column.
#' @param study List from `new_study()`.
#' @noRd
is_adjusted <- function(name, study) {
  adjusted <- gsub("`", "", c(study$covariates$names, study$predictors$names), fixed = TRUE)
  # A factor's first level is adjusted for by the others.
  columns <- if (is.null(study$references[[name]])) name else study$references[[name]]
  patterns <- sprintf("(^|\\()\\Q%s\\E($|[,)])", columns)
  all(vapply(patterns, function(pattern) any(has_pattern(adjusted, pattern)), NA))
}
