# A table's columns, with their headings and order.

#' @inheritParams with_indices
#' @inheritParams outcome_cells
#' @return Named list of the table's columns.
#' @noRd
lay_out_results <- function(rows, x, style) {
  first <- list(Comparison = rows$member, Outcome = rows$label)
  arms <- if (is.null(style$combine)) arm_columns(rows, arm_titles(members_of(x)), style)
  effects <- result_columns(rows, x, style)
  p <- list(p = table_p(rows$p.value, style$digits))
  if (style$adjust != "none") {
    adjusted <- table_p(rows$adj.p.value, style$digits)
    p[[adjusted_title(style)]] <- replace(adjusted, rows$index & !is_set(x), "")
  }
  measured <- !all(rows$measure %in% c("mean", "")) && (!style$compact || is.null(arms))
  unplaced <- if (is_set(x)) x$dropped$rows
  facts <- list(
    Measure = if (measured) capitalized(rows$measure),
    "Adjusted for" = rows$baseline, Uptake = rows$uptake, "Level counted" = rows$counted,
    "Rows dropped" = if (!all(rows$dropped %in% c("0", ""))) rows$dropped,
    "Rows in no comparison" = if (!is.null(unplaced)) rep(with_commas(unplaced), nrow(rows))
  )
  last <- list("Counted as superior" = if (style$ranks) rows$order, Note = rows$note)
  columns <- if (style$compact) {
    c(first, arms$summaries, effects$contrast, effects$main, effects$after, p, facts, last)
  } else {
    c(
      first, arms$means, effects$main, p, facts, arms$summaries, effects$chances, effects$contrast,
      effects$after, last
    )
  }
  Filter(function(cells) any(nzchar(cells)), columns)
}

#' @param titles Character vector from `arm_titles()`.
#' @inheritParams lay_out_results
#' @return List of two lists of columns, treated first: the `means`, and the `summaries`.
#' @noRd
arm_columns <- function(rows, titles, style) {
  pair <- function(name, suffix) {
    stats::setNames(as.list(rows[paste0(name, c(".2", ".1"))]), paste0(titles, suffix))
  }
  n <- pair("n", ": n")
  summaries <- pair("summary", ": summary")
  if (style$compact && all(lengths(lapply(n, unique)) == 1)) {
    names(summaries) <- sprintf("%s (n = %s)", titles, vapply(n, `[`, "", 1))
  } else if (style$compact) {
    names(summaries) <- titles
    summaries[] <- Map(function(cells, n) {
      ifelse(rows$counts, cells, paste0(cells, ifelse(nzchar(cells), "; ", ""), "n = ", n))
    }, summaries, n)
  }
  list(
    means = c(n, pair("mean", ": mean"))[c(1, 3, 2, 4)],
    summaries = if (!style$ranks) {
      c(list(Summary = capitalized(rows$kind)), summaries)
    } else if (style$compact) {
      n
    }
  )
}

#' @inheritParams lay_out_results
#' @return List of lists of columns: the `main` effect, any `chances` that it does not give, any
#'   `contrast`, and those that come `after`.
#' @noRd
result_columns <- function(rows, x, style) {
  digits <- style$digits
  chances <- style$ranks & is.null(style$combine) & !rows$index
  kinds <- interval_kinds(rows$alternative, style$level)
  alike <- length(unique(kinds)) == 1
  caption <- if (alike) sprintf("(%s CI)", kinds[1]) else "(CI)"
  column <- function(name, cells) stats::setNames(list(cells), paste(name, caption))
  general <- effect_names(rows, x, style$combine, exact = style$compact && style$ranks)
  exact <- if (style$ranks) general else effect_names(rows, x, style$combine, exact = TRUE)
  is_shared <- function(names) length(unique(names)) == 1
  shared <- Filter(is_shared, list(if (style$compact) exact, general))
  title <- c(unlist(shared), "effect")[1]
  if (style$compact && all(rows$adjusted)) title <- paste("adjusted", title)
  list(
    main = column(capitalized(title), effect_cells(rows, chances & style$compact, digits)),
    chances = column(
      "Probability of superiority", ifelse(chances, effect_cells(rows, chances, digits), "")
    ),
    contrast = list(Contrast = if (length(shared) == 0) capitalized(exact)),
    after = list(
      Interval = if (!alike) capitalized(kinds), SE = if (style$se) error_cells(rows, digits),
      Alternative = alternative_cells(rows, chances, digits)
    )
  )
}

#' @inheritParams outcome_cells
#' @noRd
adjusted_title <- function(style) {
  if (!style$compact) {
    return("Adjusted p")
  }
  switch(style$adjust,
    sharpened = "Sharpened q", "romano-wolf" = "Adjusted p (Romano-Wolf)",
    sprintf("Adjusted p (%s)", capitalized(sub("fdr", "BH", style$adjust)))
  )
}

#' The arms by name, treated first, where one name serves every row
#' @param fits List of fits.
#' @noRd
arm_titles <- function(fits) {
  vapply(c("Treated", "Control"), function(role) {
    arm <- unique(vapply(fits, function(fit) fit$arms[[tolower(role)]], ""))
    if (length(arm) == 1 && !is_bare_value(arm)) arm else role
  }, "")
}

#' @param text Character vector.
#' @noRd
capitalized <- function(text) {
  sub("^(.)", "\\U\\1", text, perl = TRUE)
}
