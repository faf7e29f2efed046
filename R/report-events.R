# Which outcomes are events.

#' Whether each outcome takes only the values 0 and 1, in every imputation
#'
#' Ranks, rates and survival times do not, and nothing is known without the summaries.
#' @param fit Fit from `invreg()`.
#' @param summaries List from `sample_summaries()`, or `NULL`.
#' @noRd
are_events <- function(fit, summaries = sample_summaries(fit)) {
  plain <- definition_table(fit$study, always = TRUE)$measure == "mean"
  binary <- lapply(summaries, function(own) {
    means <- own$sample_means
    spread <- own$variances * (1 - 1 / own$sizes)
    rounding <- 1e-11 * rowSums(abs(means))
    # From 0 to 1, only events have a mean of 0 for y (1 - y).
    fits <- abs(means * (1 - means) - spread) <= rounding
    if (!is.null(own$least)) {
      fits <- fits & own$least >= 0 & own$most <= 1
    } else if (!is.null(own$skewness)) {
      # A fit of compliers without rows has no extremes, so the third moment must agree too.
      fits <- fits & abs(own$skewness * spread^1.5 - spread * (1 - 2 * means)) <= rounding
    }
    (rowSums(fits, na.rm = TRUE) == 2)[seq_along(plain)]
  })
  Reduce(`&`, binary, plain & length(binary) > 0)
}

#' A fit's summaries, with the arms' moments before any adjustment
#' @inheritParams are_events
#' @return List with one for each imputation and split. It is `NULL` for ranks, and for a fit that
#'   has neither summaries nor the rows that it was fitted to.
#' @noRd
sample_summaries <- function(fit) {
  if (fit$study$scale == "rank" || !is.null(fit$study$totals)) {
    return(if (fit$study$scale == "raw") fit$summaries)
  }
  tryCatch(
    summaries_of(fit, "asymptotic", arms = TRUE, combinations = TRUE)$members[[1]],
    invreg_error_data_changed = function(error) NULL
  )
}
