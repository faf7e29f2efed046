# The effects that a forest plot draws: their rows, labels and units.

#' Every estimate of some fits or sets
#' @param analyses List of fits or sets.
#' @param request List of the arguments of `forest_plot()`.
#' @param extend Function of an analysis's rows and its position, which adds columns to them.
#' @return Data frame with the columns of `tidy()` that all have, and each row's `measure`.
#' @noRd
read_effects <- function(analyses, request, extend) {
  all <- unique(unlist(lapply(analyses, outcome_names)))
  parts <- Map(function(x, place) {
    own <- lapply(request[c("contrast", "alternative", "margin", "exponentiate")], function(given) {
      others <- names(given) %in% setdiff(all, outcome_names(x))
      if (any(others)) given[!others] else given
    })
    own <- own[lengths(own) > 0 | lengths(request[names(own)]) == 0]
    part <- do.call(function(...) tested_estimates(x, ..., combine = request$combine), own)
    rows <- describe_rows(x, part, estimate_table(x, part, request$level, NULL, request$adjust))
    rows[c("contrast", "alternative", "margin")] <- part[c("contrast", "alternative", "margin")]
    rows$measure <- measures_of(x, rows$term)
    extend(rows, place)
  }, unname(analyses), seq_along(analyses))
  rows <- do.call(rbind, lapply(parts, `[`, Reduce(intersect, lapply(parts, names))))
  check_alike(rows, c("contrast", "alternative", "margin"), "Give these by the outcomes' names.")
  rows
}

#' @param x Fit or set.
#' @param terms Character vector.
#' @noRd
measures_of <- function(x, terms) {
  defined <- do.call(rbind, lapply(members_of(x), function(fit) definition_table(fit$study, TRUE)))
  defined$measure[match(terms, defined$term)]
}

#' Refuse an outcome that is one thing in one analysis, and another in the next
#' @param rows Data frame from `read_effects()`.
#' @param columns Character vector: those that must agree.
#' @param remedy String.
#' @noRd
check_alike <- function(rows, columns, remedy) {
  for (column in columns) {
    if (length(unique(rows[[column]])) == 1) next
    terms <- unique(rows[c("term", column)])$term
    if (anyDuplicated(terms)) {
      conflict(
        sprintf("On a common axis, an outcome must have the same %s throughout.", column),
        sprintf("These do not: %s.", listing(unique(terms[duplicated(terms)]))), remedy
      )
    }
  }
}

#' The rows to draw, with their `label` and any `numbers`
#' @param fits List of all the fits that they come from.
#' @inheritParams check_alike
#' @inheritParams read_effects
#' @return List of those `rows`, in the `units` from `standard_units()`.
#' @noRd
drawn_effects <- function(rows, fits, request) {
  rows <- rows[rows$term %in% check_drawn_outcomes(request$outcomes, rows$term), ]
  check_one_axis(rows)
  if (nrow(rows) > most_columns) {
    abort(
      "too_wide", sprintf("A forest plot can have at most %s.", count_of(most_columns, "effect")),
      sprintf("This one would have %s. Choose some `outcomes`.", with_commas(nrow(rows)))
    )
  }
  ratio <- is_ratio(rows$contrast[1])
  if (ratio && isTRUE(request$standardize)) conflict(standardized_ratios)
  # The composite's label can be given beside the outcomes'.
  labels <- request$labels
  if (composite_term %in% names(labels)) labels <- labels[names(labels) != composite_term]
  rows$label <- term_labels(rows$term, outcome_labels(fits, labels), row_notes(rows))
  if (request$numbers) {
    rows$numbers <- interval_text(rows, 3, rows$contrast[1])
    rows$numbers[is.na(rows$estimate)] <- not_estimable
  }
  units <- if (!ratio) standard_units(rows, fits, request$standardize)
  scaled <- c(estimate_columns, "margin")
  if (!is.null(units)) rows[scaled] <- rows[scaled] / units$values
  list(rows = rows, units = units)
}

not_estimable <- "Not estimable"
standardized_ratios <-
  "These do not go together: `standardize`, and ratios by `contrast` or `exponentiate`."

#' @param outcomes The argument.
#' @inheritParams measures_of
#' @noRd
check_drawn_outcomes <- function(outcomes, terms) {
  terms <- setdiff(terms, composite_term)
  if (is.null(outcomes)) {
    return(terms)
  }
  if (!is.character(outcomes) || length(outcomes) == 0 || !all(outcomes %in% terms)) {
    bad_argument("outcomes", paste("names among", listing(terms)), outcomes)
  }
  outcomes
}

#' Ratios of every kind share a logarithmic axis; differences and lifts each need their own
#' @inheritParams check_alike
#' @noRd
check_one_axis <- function(rows) {
  if (length(unique(rows$contrast)) > 1 && any(no_effect(rows$contrast) != 1)) {
    terms <- lapply(split(rows$term, rows$contrast), unique)
    found <- paste(contrast_names[names(terms)], "for", vapply(terms, listing, ""), collapse = "; ")
    conflict(
      "One axis cannot hold effects on different scales.", sprintf("These are: %s.", found),
      sprintf(
        "Draw each scale's in turn, as with `outcomes = %s`.",
        deparse1(utils::head(terms[[1]], most_outcomes_shown))
      )
    )
  }
}

#' What each row is, where the axis does not say
#' @inheritParams check_alike
#' @noRd
row_notes <- function(rows) {
  notes <- replace(rows$measure, rows$measure == "mean", "")
  if (length(unique(rows$contrast)) == 1) {
    return(notes)
  }
  paste0(notes, ifelse(nzchar(notes), "; ", ""), contrast_names[rows$contrast])
}
