# Signs that one outcome's gaps have changed the comparison of the others.

selected_rows_advice <- paste(
  "If the treatment affects which rows those are, the rest can show an effect where there is",
  "none. To keep them, analyse the outcomes apart, or with `cases = \"available\"`."
)

#' A value such as 0/0 is undefined because of what happened, and is not missing by chance
#' @param study List from `new_study()`.
#' @param variables List from `read_variables()`.
#' @param lost Integer vector of the incomplete rows, or `NULL` for none.
#' @noRd
caution_undefined <- function(study, variables, lost) {
  block <- variables$outcomes
  count <- length(block$names)
  if (count == 1 || study$cases != "complete" || is.null(lost)) {
    return(NULL)
  }
  # In large data, a few thousand rows show any NaN that is common enough to matter.
  some <- scattered_rows(variables$n)
  if (!any(vapply(block$values, function(x) any(is.nan(take_rows(x, some))), NA))) {
    return(NULL)
  }
  scan <- list(nonfinite = TRUE, infinite = logical(count))
  others <- find_missing(suspect_columns(variables, scan, "available"), lost, "na.omit", TRUE)
  lost <- drop_rows(lost, others$rows)
  counts <- unlist(lapply(block$values, function(x) {
    undefined <- is.nan(take_rows(x, lost))
    if (is.matrix(x)) colSums(undefined) else sum(undefined)
  }), use.names = FALSE)
  if (any(counts > 0)) {
    warn(
      "outcome_gaps",
      sprintf(
        "Rows where an outcome is NaN, as 0/0 is, are dropped from the others too: %s.",
        with_counts(stats::setNames(counts, block$names)[counts > 0])
      ),
      selected_rows_advice
    )
  }
}

#' How many of the incomplete rows are sure to lack nothing but some of the outcomes
#'
#' No more rows can lack every outcome than lack the one that is most complete.
#' @param dropped List: what `take_census()` gives as that.
#' @param outcomes Character vector of their names.
#' @noRd
recoverable_rows <- function(dropped, outcomes) {
  counts <- c(numeric(), dropped$columns)
  own <- names(counts) %in% outcomes
  blank <- if (sum(own) == length(outcomes)) min(counts[own]) else 0
  max(sum(dropped$by_arm["missing", ]) - sum(counts[!own]) - blank, 0)
}

#' Whether `cases = "available"` is open to a fit, and would keep more rows
#' @param x Summary of a fit.
#' @noRd
can_recover_rows <- function(x) {
  x$link == "identity" && is.null(x[["r"]]) && recoverable_rows(x$dropped, rownames(x$inverse)) > 0
}

#' Question gaps in single outcomes that cost one arm far more of its rows than the other
#' @param source List from `describe_source()` or `describe_partitions()`.
#' @param study List from `new_study()`.
#' @return The source, with any warning among its notes.
#' @noRd
question_loss <- function(source, study) {
  outcomes <- study$outcomes$names
  lost <- source$dropped$by_arm["missing", 1:2]
  if (sum(lost) == 0 || recoverable_rows(source$dropped, outcomes) < sum(lost) / 2) {
    return(source)
  }
  sizes <- as.double(lost) + source$sizes
  shares <- lost / sizes
  fisher <- 2 * min(stats::phyper(lost, sizes, sizes[2:1], sum(lost)))
  unequal <- abs(shares[2] - shares[1]) > 0.05 && fisher < beyond_chance
  if (unequal && !any(has_pattern(source$data_notes, "an outcome is NaN"))) {
    counts <- source$dropped$columns
    note <- warn(
      "outcome_gaps",
      sprintf(
        "Rows where an outcome is missing are dropped from the others too: %s.",
        with_counts(counts[names(counts) %in% outcomes])
      ),
      sprintf(
        "Arm \"%s\" loses %.0f%% of its rows, and arm \"%s\" %.0f%%.",
        source$arms[2], 100 * shares[2], source$arms[1], 100 * shares[1]
      ),
      selected_rows_advice
    )
    source$data_notes <- c(source$data_notes, note)
  }
  source
}
