# Signs that a column is not an outcome, or is not only an outcome.

#' The first rows of every column of a block, as a matrix
#' @param block List from `read_outcomes()`.
#' @param n Integer: its number of rows.
#' @noRd
first_rows <- function(block, n) {
  most <- if (length(block$names) > most_columns) 10 else 30
  do.call(cbind, lapply(unname(block$values), take_rows, seq_len(min(n, most))))
}

#' Whether the outcomes are all an assay's features, which are no identifiers or times
#' @inheritParams first_rows
#' @param scope List from `new_scope()`.
#' @noRd
only_features <- function(block, scope) {
  annotations <- setdiff(names(scope$columns), scope$features$shared)
  !is.null(scope$features) && !any(block$recipe$columns %in% annotations)
}

#' @param variables List from `read_variables()`.
#' @param top Matrix from `first_rows()`.
#' @noRd
caution_identifiers <- function(variables, top) {
  block <- variables$outcomes
  integral <- which(colSums(top != round(top), na.rm = TRUE) == 0)
  if (length(integral) == 0) {
    return(NULL)
  }
  named <- is_identifier_name(block$names[integral])
  typed <- block$names[integral] %in% variables$typed
  # Among very many counts, some are distinct and close by chance. None of those is also in order.
  tried <- rep(TRUE, length(integral))
  if (length(block$names) >= min(variables$n, most_columns + 1)) {
    steps <- top[-1, integral, drop = FALSE] > top[-nrow(top), integral, drop = FALSE]
    tried <- named | colSums(steps, na.rm = TRUE) == nrow(steps)
  }
  tried[tried] <- vapply(integral[tried], function(j) !anyDuplicated(top[, j], NA), NA)
  counts <- replace(tried, tried, vapply(block_columns(block, integral[tried]), counts_rows, NA))
  suspect <- which(named + counts + (!typed) >= 2)
  if (length(suspect) > 0) {
    more <- length(suspect) - 20
    suspect <- utils::head(suspect, 20)
    warn(
      "identifier",
      sprintf(
        "`%s` %s, and is being used as an outcome.", block$names[integral][suspect],
        ifelse(counts[suspect], "counts the rows", "is named like an identifier")
      ),
      if (more > 0) sprintf("So it is with %s.", count_of(more, "other")),
      "If it only labels the rows, leave it out, as `. - id` does."
    )
  }
}

#' Whether a column is distinct whole numbers with few gaps
#' @param x Numeric vector.
#' @noRd
counts_rows <- function(x) {
  length(x) >= 10 && !anyNA(x) && as.double(max(x)) - min(x) < 1.25 * length(x) &&
    all(x == round(x)) && !anyDuplicated(x)
}

#' A follow-up time beside its event indicator is censored
#' @param outcomes List from `read_outcomes()`.
#' @param top Matrix from `first_rows()`.
#' @noRd
caution_censored <- function(outcomes, top) {
  # As in log(time) and status == 2, the name may be inside the expression.
  named <- function(pattern) has_pattern(outcomes$names, sprintf("(?i)(^|[($])%s($|[ )])", pattern))
  time <- named("(s|fu|surv|os|pfs|rfs|event|follow.?up)?[._]?time")
  if (!any(time)) {
    return(NULL)
  }
  event <- named("(fu)?(status|stat|event|cens|censor|censored|death|dead|died)")
  event[event] <- colSums(matrix(!top[, event] %in% c(0:2, NA), nrow(top))) == 0
  if (any(event)) {
    warn(
      "censored",
      sprintf(
        "`%s` and `%s` look like a censored time and its indicator, but are taken as they stand.",
        outcomes$names[time][1], outcomes$names[event][1]
      ),
      censoring_advice
    )
  }
}

#' Adjusting for an outcome removes the effect on it
#'
#' A change from baseline may be adjusted for that baseline, so an outcome counts
#' only if all of its variables are adjusted for, or its very values.
#' @param variables List from `read_variables()`.
#' @param top Matrix from `first_rows()`.
#' @param scope List from `new_scope()`.
#' @noRd
caution_adjusted_outcomes <- function(variables, top, scope) {
  frames <- c(model_frames(variables), list(strata = variables$strata))
  frames <- frames[lengths(frames) > 0]
  block <- variables$outcomes
  sources <- if (length(frames) > 0) outcome_sources(block, scope)
  unlist(Map(function(frame, name) {
    adjusters <- variables$arguments$strata$variables
    if (name != "strata") {
      terms <- frame_terms(frame)
      frame <- unclass(frame)[names(terms)]
      adjusters <- unlist(lapply(terms, data_variables, scope))
    }
    adjusters <- setdiff(adjusters, scope$features$shared)
    free <- sources$outcome[!sources$variable %in% adjusters]
    covered <- setdiff(sources$outcome[sources$variable %in% adjusters], free)
    found <- union(covered, unlist(lapply(frame, copies, block, top)))
    if (length(found) > 0) {
      warn(
        "outcome_adjusted",
        sprintf(
          "An outcome is also in %s: %s.",
          if (name == "propensity") "the `propensity` model" else sprintf("`%s`", name),
          listing(block$names[sort(found)])
        ),
        "Adjusting for an outcome removes the effect on it, and biases the other effects.",
        "Adjust only for what was fixed before the treatment."
      )
    }
  }, frames, names(frames)), use.names = FALSE)
}

#' The variables that the outcomes are made from
#' @param block List from `read_outcomes()`.
#' @param scope List from `new_scope()`.
#' @return List of vectors: each `variable`, and the position of its `outcome`.
#' @noRd
outcome_sources <- function(block, scope) {
  recipe <- block$recipe
  widths <- lengths(recipe$parts)
  own <- term_names(recipe$terms)
  plain <- own != "." & vapply(recipe$terms, is.symbol, NA) & own %in% recipe$columns
  each <- replace(as.list(own), own == ".", recipe$parts[own == "."])
  computed <- own != "." & !plain
  each[computed] <- lapply(recipe$terms[computed], data_variables, scope)
  counts <- rep(replace(lengths(each), own == ".", 1L), widths)
  list(
    variable = unlist(rep(each, replace(widths, own == ".", 1L))),
    outcome = rep(seq_along(counts), counts)
  )
}

#' The positions of the outcomes that have the same values as a column
#' @param x A column, over all rows.
#' @param block List from `read_outcomes()`.
#' @param top Matrix from `first_rows()`.
#' @noRd
copies <- function(x, block, top) {
  if (!is.numeric(x) || is.matrix(x) || (is.na(x[1]) && all(is.na(x)))) {
    return(NULL)
  }
  differences <- colSums(top != as.vector(x[seq_len(nrow(top))]), na.rm = TRUE)
  alike <- which(differences == 0, useNames = FALSE)
  alike[vapply(block_columns(block, alike), function(y) identical(as.double(y), as.double(x)), NA)]
}
