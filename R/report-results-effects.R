# A table's effects, hypotheses and tests, as text.

#' A row for each effect
#' @param x Fit or set.
#' @param part List from `tested_estimates()`.
#' @param level Number.
#' @param adjust String.
#' @return Data frame with the columns of `tidy()`. Its `place` is that of the row's member.
#' @noRd
tested_rows <- function(x, part, level, adjust) {
  table <- estimate_table(x, part, level, NULL, "none")
  adjusted <- if (adjust == "none") NA else adjust_effects(table[, "p.value"], part, adjust)
  data.frame(
    term = part$terms, table[, c(estimate_columns, "std.error", "p.value"), drop = FALSE],
    adj.p.value = adjusted, part[c("contrast", "alternative", "margin")],
    units = ifelse(part$contrast == "geometric", units_of(part), NA),
    place = cumsum(part$composite), row.names = NULL
  )[!part$composite, ]
}

#' The same for each member's index
#' @param index The argument of `results_table()`.
#' @inheritParams tested_rows
#' @return That data frame, with its kind of `weights` and the attribute `direction`; or `NULL`.
#' @noRd
index_rows <- function(x, index, level, adjust) {
  if (isFALSE(index)) {
    return(NULL)
  }
  known <- c("weights", "direction", "covariance", "alternative", "margin")
  if (isTRUE(index)) index <- list()
  if (!is.list(index) || length(intersect(names(index), known)) < length(index)) {
    bad_argument("index", paste("TRUE, FALSE, or a list with some of", listing(known)), index)
  }
  across <- if (is_set(x)) adjust else "none"
  found <- do.call(function(...) summary_index(x, level = level, adjust = across, ...), index)
  rows <- data.frame(
    term = composite_term, found[c(estimate_columns, "std.error", "p.value")], adj.p.value = NA,
    contrast = "difference", alternative = "two.sided", margin = 0, units = NA,
    place = seq_len(nrow(found)), weights = sub(" index$", " weights", found$term)
  )
  given <- intersect(c("adj.p.value", "alternative", "margin"), names(found))
  rows[given] <- found[given]
  structure(rows, direction = attr(found, "direction"))
}

#' What each row's effect is called
#' @param rows Data frame from `tested_rows()`, with the table's cells.
#' @param x Fit or set.
#' @param combine The argument.
#' @param exact Logical: whether to say of what it is a difference or ratio.
#' @noRd
effect_names <- function(rows, x, combine, exact) {
  study <- members_of(x)[[1]]$study
  ranks <- study$scale == "rank"
  names <- unname(contrast_names[rows$contrast])
  plain <- rows$contrast %in% c("difference", "ratio")
  if (exact) {
    of <- ifelse(rows$event, "risk ", ifelse(startsWith(rows$measure, "rate"), "rate ", ""))
    names[plain] <- paste0(of, names)[plain]
  }
  if (has_received(study)) names <- paste(ifelse(plain, "effect", names), "on compliers")
  ranked <- if (exact) "probability of superiority" else "difference in mean mid-ranks"
  names[ranks & !rows$index] <- ranked
  # Only a pair of arms has an effect of the same kind as a member's.
  if (!is.null(combine) && any(ranks, is.matrix(combine), !is.null(x$members$by))) {
    between <- ifelse(rows$contrast == "difference", "difference", "ratio")
    between[rows$contrast == "lift"] <- "lift"
    plural <- sub("(ratio|difference)", "\\1s", sub("lift", "ratio", names))
    names <- paste(if (is.matrix(combine)) "combination" else between, "of", plural)
    names <- sub("probability", "probabilities", names)
  }
  names
}

#' The kind of each row's interval: "95%", "one-sided 95%", or for equivalence "90%"
#' @param alternative Character vector.
#' @inheritParams tested_rows
#' @noRd
interval_kinds <- function(alternative, level) {
  levels <- ifelse(alternative == "equivalent", 2 * level - 1, level)
  sprintf("%s%g%%", ifelse(alternative %in% c("less", "greater"), "one-sided ", ""), 100 * levels)
}

#' Each row's alternative, or `NULL` if all are the usual one
#' @param chances Logical vector: whether the row is read as a probability of superiority.
#' @param digits Integer.
#' @inheritParams effect_names
#' @noRd
alternative_cells <- function(rows, chances, digits) {
  if (!has_hypotheses(rows)) {
    return(NULL)
  }
  text <- describe_hypotheses(rows$alternative, rows$margin + chances / 2, rows$contrast, digits)
  within <- chances & rows$alternative == "equivalent"
  text[within] <- sprintf("%.7g to %.7g", 0.5 - rows$margin, 0.5 + rows$margin)[within]
  paste0(ifelse(chances, "probability ", ""), text)
}

#' @inheritParams alternative_cells
#' @noRd
effect_cells <- function(rows, chances, digits) {
  rows[estimate_columns] <- rows[estimate_columns] + chances / 2
  # Like a ratio, a chance needs the digits that show its distance from no effect.
  interval_text(rows, digits, replace(rows$contrast, chances, "ratio"))
}

#' @inheritParams alternative_cells
#' @noRd
error_cells <- function(rows, digits) {
  logged <- is_ratio(rows$contrast) & !is.na(rows$std.error)
  paste0(format_number(rows$std.error, digits), ifelse(logged, " (log scale)", ""))
}

#' As journals write them
#' @inheritParams format_p
#' @noRd
table_p <- function(p, digits) {
  ifelse(!is.na(p) & p < 0.001, "<0.001", format_p(p, digits))
}
