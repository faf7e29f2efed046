# Fits that earlier versions saved. They keep their estimates and variances: a
# migration adds the fields that say how those were computed.

#' @param fit Fit from `invreg()`, of any format.
#' @noRd
migrate_fit <- function(fit) {
  while (isTRUE(fit$format_version %in% seq_len(fit_format - 1))) {
    fit <- get(paste0("from_format_", fit$format_version))(fit)
    fit$format_version <- fit$format_version + 1L
  }
  check_format(fit)
}

#' @param set List of class `"invreg_set"`. Format 6 was the first to have them.
#' @noRd
migrate_set <- function(set) {
  if (isTRUE(set$format_version %in% 6:11)) {
    set[c("means_vcov", "assigned")[set$format_version < c(9, 10)]] <- list(NULL)
    set$dependence$floor <- 0
    set["member_tests"] <- list(NULL)
    set$format_version <- fit_format
    set$fits <- lapply(set$fits, migrate_fit)
  }
  check_format(set)
}

#' @param fit Fit or set, after any migration.
#' @noRd
check_format <- function(fit) {
  if (!identical(fit$format_version, fit_format)) {
    abort(
      "format",
      sprintf("This version of invreg reads fits of formats 1 to %d.", fit_format),
      sprintf("This fit has format %s.", deparse1(fit$format_version)),
      "Update the package."
    )
  }
  fit
}

#' Format 1 had only the raw scale, and did not correct its t statistics
#' @param fit Fit of format 1.
#' @noRd
from_format_1 <- function(fit) {
  fit$study$scale <- "raw"
  fit$recipe$orders <- rep(list(list()), length(fit$recipe$terms))
  fit$repairs <- no_corrections(names(fit$coefficients))[, 1:2]
  fit$reference[c("signal_shift", "skewness", "standard_error")] <- list(0, 0, 1)
  fit$groups <- c(count = NA, most_outcomes = NA)
  fit
}

#' Format 2 had no survey designs, and counted its note on clusters among the results
#' @param fit Fit of format 2.
#' @noRd
from_format_2 <- function(fit) {
  fit$study["survey"] <- list(NULL)
  fit$data_notes <- c(fit$data_notes, grep("^The same `clusters`", fit$notes, value = TRUE))
  fit
}

#' Format 3 had only complete rows, and no imputations
#' @param fit Fit of format 3.
#' @noRd
from_format_3 <- function(fit) {
  fit$study$cases <- "complete"
  fit[c("observed", "missing_information", "imputations")] <- list(NULL)
  fit
}

#' Format 4 had no outcome model, clipping, or objects of other packages
#' @param fit Fit of format 4.
#' @noRd
from_format_4 <- function(fit) {
  added <- list(
    clip = 0, learner = NULL, splits = NULL, external = NULL,
    predictors = new_block(list(), NULL, character())
  )
  fit$study <- c(fit$study, added)
  if (!is.null(fit$imputations)) fit$imputations <- lapply(fit$imputations, c, added)
  if (!is.null(fit$propensity)) fit$propensity[c("clipped", "explained")] <- list(0, NA_real_)
  fit[c("explained", "weighting")] <- list(NULL)
  fit
}

#' Format 5 did not keep the arms' means, so `means_of()` goes back to its rows
#' @param fit Fit of format 5.
#' @noRd
from_format_5 <- function(fit) {
  fit["means"] <- list(NULL)
  fit
}

#' Format 6 always kept its rows, and wrote out its factors' columns, as a block still may
#' @param fit List of class `"invreg"`.
#' @noRd
from_format_6 <- function(fit) {
  fit[c("variances", "asymptotic", "partitions")] <- list(NULL)
  fit
}

#' Format 7 had no correction for events, one for skewness that could raise a statistic, and
#' degrees of freedom that could fall below one
#'
#' The single effects and the composite now get the present correction, from the skewness
#' that was saved. Hotelling's test needs the rows again.
#' @param fit Fit of format 7.
#' @noRd
from_format_7 <- function(fit) {
  add_events <- function(results) {
    results$repairs <- cbind(results$repairs, below = 0, above = 0)
    results$reference[c("below", "above")] <- list(0, 0)
    results
  }
  fit <- add_events(fit)
  if (!is.null(fit$asymptotic)) fit$asymptotic <- add_events(fit$asymptotic)
  fit$df <- pmax(fit$df, 1)
  fit$repairs[, "skewness"] <- pmin(pmax(fit$repairs[, "skewness"], -1), 1)
  if (fit$reference$skewness != 0 || isTRUE(fit$reference$null_df < 1)) {
    fit$reference$null_df <- max(fit$reference$null_df, 1)
    fit$tests["composite", "p.value"] <- core_composite_p_value(fit$reference)
  }
  if (fit$reference$skewness > 0) {
    fit$notes <- c(fit$notes, paste(
      "An earlier version made this fit, and its Hotelling's test can overstate the evidence.",
      "update(fit, inference = \"corrected\") analyses it afresh."
    ))
  }
  fit
}

#' Format 8 kept no summaries in a fit without rows, so such a fit has no ratios or index.
#' It had another name for a study's `totals`.
#' @param fit Fit of format 8.
#' @noRd
from_format_8 <- function(fit) {
  rename <- function(study) stats::setNames(study, sub("^whole$", "totals", names(study)))
  fit$study <- rename(fit$study)
  if (!is.null(fit$imputations)) fit$imputations <- lapply(fit$imputations, rename)
  fit["summaries"] <- list(NULL)
  fit
}

#' Format 9 had only plain outcomes, effects of assignment, and one person in each row
#' @param fit Fit of format 9.
#' @noRd
from_format_9 <- function(fit) {
  none <- new_block(list(), NULL, character())
  added <- list(
    frequency = NULL, received = none, definitions = NULL, companions = none, baselines = none
  )
  fit$study <- c(fit$study, added)
  if (!is.null(fit$imputations)) fit$imputations <- lapply(fit$imputations, c, added)
  fit[c("assigned", "treatment_variance")] <- list(NULL)
  fit
}

#' Format 10's summaries lacked the arms' skewness, so its sets without rows cannot be combined
#' @param fit Fit of format 10.
#' @noRd
from_format_10 <- function(fit) {
  fit
}

#' Format 11 always had a composite
#' @param fit Fit of format 11.
#' @noRd
from_format_11 <- function(fit) {
  fit$study["wide"] <- list(NULL)
  if (!is.null(fit$imputations)) fit$imputations <- lapply(fit$imputations, c, list(wide = NULL))
  fit
}
