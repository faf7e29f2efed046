# Numbers as text.

#' Each number to its own significant digits
#' @param x Numeric vector.
#' @param digits Integer.
#' @noRd
format_number <- function(x, digits) {
  format_rows(cbind(x), digits)[, 1]
}

#' Each row to one number of decimals, since outcomes differ in their units
#' @param x Numeric matrix.
#' @param digits Integer: significant digits of a row's largest number.
#' @param size Numeric vector: a number to go by instead, for each row.
#' @noRd
format_rows <- function(x, digits, size = largest_in_rows(x)) {
  power <- floor(log10(signif(size, digits)))
  decimals <- ifelse(size == 0, 0, pmax(digits - 1 - power, 0))
  extreme <- size > 0 & (power < -5 | power > 8)
  pattern <- ifelse(extreme, sprintf("%%.%de", digits - 1), sprintf("%%.%df", decimals))
  matrix(sub("^-(0[.]?0*)$", "\\1", sprintf(pattern, x)), nrow(x))
}

#' @param x Numeric matrix.
#' @noRd
largest_in_rows <- function(x) {
  apply(abs(x), 1, function(row) max(row[is.finite(row)], 0))
}

#' Like `format_rows()`, with up to three more digits where they are needed to show a `gap`
#' @param gap Numeric vector: for each row, the distance that matters.
#' @inheritParams format_rows
#' @noRd
format_to_show <- function(x, digits, gap) {
  size <- largest_in_rows(x)
  gap <- ifelse(gap > 0 & is.finite(gap), 10^(digits - 2) * gap, size)
  format_rows(x, digits, pmax(pmin(size, gap), size / 1000))
}

#' @param means Numeric matrix, with a column for each arm.
#' @param digits Integer.
#' @noRd
format_means <- function(means, digits) {
  format_to_show(means, digits, abs(means[, 2] - means[, 1]))
}

#' @param x Numeric matrix of estimates and their two limits.
#' @param digits Integer.
#' @param contrast String.
#' @noRd
format_contrasts <- function(x, digits, contrast) {
  if (contrast == "lift") {
    return(matrix(sub("(\\d)$", "\\1%", format_rows(100 * x, digits)), nrow(x)))
  }
  if (is_ratio(contrast)) format_to_show(x, digits, x[, 1] - x[, 2]) else format_rows(x, digits)
}

#' @param p Numeric vector of p-values.
#' @param digits Integer.
#' @param equals String to put before a value that is not a bound.
#' @noRd
format_p <- function(p, digits, equals = "") {
  digits <- max(digits - 1, 2)
  text <- ifelse(p < 1e-4, sprintf("%.*e", digits - 1, p), format_number(p, digits))
  ifelse(!is.na(p) & p < 1e-300, "< 1e-300", paste0(equals, text))
}

#' An estimate and its limits, to one number of decimals
#'
#' Whether a limit is 0 says whether the test rejects, so there are enough
#' decimals to tell, within reason.
#' @param x Numeric vector, with the estimate first.
#' @param digits Integer: significant digits of the first that is not 0.
#' @noRd
format_interval <- function(x, digits) {
  powers <- floor(log10(signif(abs(x[is.finite(x) & x != 0]), digits)))
  decimals <- if (length(powers) > 0) max(digits - 1 - powers[1], -powers, 0) else 0
  sprintf("%.*f", min(decimals, digits + 5), x)
}

#' Several composites and their limits, all to one number of decimals
#' @param rows Data frame with the `estimate_columns`.
#' @inheritParams format_interval
#' @noRd
format_composites <- function(rows, digits) {
  values <- as.matrix(rows[estimate_columns])
  matrix(format_interval(c(max(largest_in_rows(values)), values), digits)[-1], ncol = 3)
}
