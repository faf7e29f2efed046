# Among thousands of tests the smallest p-values lie far in the tail, where those of a small arm, or
# of ranks, are too small. The largest t and Romano and Wolf's adjustment allow for that.

#' The estimates as those take them
#' @param part List of estimates, as from `effects_of()`. It is changed only if it is rooted.
#' @noRd
for_far_tail <- function(part) {
  if (!is_rooted(part$vcov) || is.null(part$comparisons)) {
    return(part)
  }
  tested <- which(variances_of(part$vcov) > 0 & !part$composite)
  cap <- function(df) replace(df, tested, core_capped_df(df[tested], part$comparisons[tested]))
  part$df <- cap(part$df)
  if (!is.null(part$fieller)) part$fieller[, "df"] <- cap(part$fieller[, "df"])
  if (isTRUE(part$ranks)) {
    # The root still gives the correlations.
    growth <- core_rank_growth(part$estimate[tested])
    part$vcov$variances[tested] <- part$vcov$variances[tested] * growth
  }
  part
}

#' Warn if another adjustment would lose a quarter of its findings by allowing for that
#' @param adjusted Numeric vector: its p-values.
#' @param adjust String: its name.
#' @inheritParams for_far_tail
#' @noRd
caution_far_tail <- function(adjusted, part, adjust) {
  found <- which(adjusted < 0.05)
  if (length(found) == 0 || is.null(part$comparisons) || adjust == "sequence") {
    return(invisible())
  }
  far <- for_far_tail(part)
  if (!isTRUE(part$ranks) && !any(far$df < pmin(part$df, 30), na.rm = TRUE)) {
    return(invisible())
  }
  # Hommel's method takes time as the square of the tests.
  quick <- sub("hommel", "hochberg", adjust)
  careful <- adjust_effects(t_table(far, 0.05)[, "p.value"], part, quick)
  lost <- found[careful[found] > 0.05 & careful[found] > 2 * adjusted[found]]
  if (4 * length(lost) >= length(found)) {
    warn(
      "far_tail",
      sprintf(
        "With so many outcomes and %s, the smallest p-values are too small.",
        if (isTRUE(part$ranks)) "few rows to rank" else "a small arm"
      ),
      sprintf(
        "Of the %s that `adjust = \"%s\"` puts below 0.05, %s may be there only for that: %s.",
        with_commas(length(found)), adjust, with_commas(length(lost)),
        listing(unique(part$terms[lost]))
      ),
      "`adjust = \"romano-wolf\"` and global_test() allow for it."
    )
  }
}
