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
#' @param alike Vector, or `NULL`: rows with the same value all take the least of theirs
#'   that is not 0, so that each has enough decimals.
#' @noRd
largest_in_rows <- function(x, alike = NULL) {
  x <- replace(abs(x), !is.finite(x), 0)
  size <- Reduce(pmax, lapply(seq_len(ncol(x)), function(j) x[, j]))
  if (!anyDuplicated(alike)) {
    return(size)
  }
  stats::ave(size, alike, FUN = function(x) min(x[x > 0], max(x)))
}

#' Like `format_rows()`, with up to three more digits where they are needed to show a `gap`
#' @param gap Numeric vector: for each row, the distance that matters.
#' @inheritParams format_rows
#' @inheritParams largest_in_rows
#' @noRd
format_to_show <- function(x, digits, gap, alike = NULL) {
  size <- largest_in_rows(x, alike)
  gap <- 10^(digits - 2) * largest_in_rows(cbind(gap), alike)
  format_rows(x, digits, ifelse(gap > 0, pmax(pmin(size, gap), size / 1000), size))
}

#' @param x Numeric matrix of estimates and their two limits.
#' @param contrast String.
#' @inheritParams format_to_show
#' @noRd
format_contrasts <- function(x, digits, contrast, alike = NULL) {
  if (no_effect(contrast) == 1) {
    # A one-sided interval can start at 0.
    gap <- pmin(x[, 1] - x[, 2], ifelse(x[, 2] == 0, x[, 3] - x[, 1], Inf))
    return(format_to_show(x, digits, gap, alike))
  }
  if (contrast == "lift") x <- 100 * x
  text <- format_rows(x, digits, largest_in_rows(x, alike))
  if (contrast == "lift") text[] <- sub("([0-9])$", "\\1%", text)
  text
}

#' Shares as percentages, with enough decimals that a row's are not rounded to 0 or 100
#' @param shares Numeric matrix.
#' @param digits Integer: the significant digits of 20%.
#' @param most Number: the most decimals.
#' @noRd
format_percents <- function(shares, digits, most = Inf) {
  rarest <- apply(100 * pmin(shares, 1 - shares), 1, function(row) min(row[row > 1e-12], 1))
  decimals <- pmin(max(digits - 2, 0) - floor(log10(signif(rarest, digits))), most)
  sprintf("%.*f%%", decimals, abs(100 * shares))
}

#' "12/60 (20%)", with no more decimals than it takes to tell one event from the next
#' @param events,n Numeric matrices.
#' @inheritParams format_percents
#' @noRd
format_events <- function(events, n, digits) {
  percents <- format_percents(events / n, digits, max(ceiling(log10(max(n))) - 2, 0))
  sprintf("%s/%s (%s)", with_commas(events), with_commas(n), percents)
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

#' Several composites and their limits, to one number of decimals
#'
#' A number has more if it would otherwise read as 0.
#' @param rows Data frame with the `estimate_columns`.
#' @inheritParams format_interval
#' @noRd
format_composites <- function(rows, digits) {
  values <- as.matrix(rows[estimate_columns])
  text <- format_rows(values, digits, rep(max(largest_in_rows(values)), nrow(values)))
  hidden <- which(values != 0 & has_pattern(text, "^[0.]*$"))
  if (length(hidden) > 0) text[hidden] <- format_number(values[hidden], 1)
  text
}

#' Estimates with their intervals: "1.2 (0.4 to 2.0)"
#' @param contrast Character vector: one, or one for each row.
#' @inheritParams format_composites
#' @noRd
interval_text <- function(rows, digits, contrast) {
  text <- values <- as.matrix(rows[estimate_columns])
  for (kind in unique(contrast)) {
    own <- contrast == kind
    text[own, ] <- format_contrasts(values[own, , drop = FALSE], digits, kind, rows$term[own])
  }
  ifelse(is.na(rows$conf.low), text[, 1], sprintf("%s (%s to %s)", text[, 1], text[, 2], text[, 3]))
}
