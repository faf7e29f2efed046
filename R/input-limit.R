#' @param count Number of outcomes.
#' @noRd
check_outcome_count <- function(count) {
  if (count > 2e6) check_width(c(outcomes = count))
}
