# Which rows are used. Row numbers are integer vectors, and `NULL` means all.

#' @param subset Logical, numeric or character vector, or `NULL`.
#' @param n Integer: the number of rows.
#' @param row_names Vector, or `NULL`.
#' @noRd
subset_rows <- function(subset, n, row_names) {
  if (is.null(subset)) {
    return(NULL)
  }
  subset <- plain_values(subset)
  if (is.logical(subset)) {
    if (length(subset) == 1) subset <- rep(subset, n)
    return(which(unname(check_length(check_vector(subset, "subset"), "subset", n))))
  }
  if (length(subset) == n && is.numeric(subset) && all(subset %in% c(0:2, NA))) {
    bad_argument("subset", "a condition such as `flag == 1`, not the flag itself", subset)
  }
  numbered_rows(subset, n, row_names)
}

#' @inheritParams subset_rows
#' @noRd
numbered_rows <- function(subset, n, row_names) {
  rows <- NA
  if (is.character(subset)) {
    rows <- match(subset, if (is.null(row_names)) seq_len(n) else row_names)
  } else if (is.numeric(subset)) {
    rows <- tryCatch(seq_len(n)[subset], error = function(e) NA)
  }
  if (anyNA(rows)) {
    bad_argument("subset", "a condition, or rows that the data have", subset)
  }
  rows
}

#' @param rows Integer vector, or `NULL`.
#' @param drop Logical vector over those rows.
#' @noRd
drop_rows <- function(rows, drop) {
  if (!any(drop)) {
    return(rows)
  }
  if (is.null(rows)) which(!drop, useNames = FALSE) else rows[!drop]
}

#' Whether each of the rows has a missing value
#' @param suspects Named list of the columns that may have one.
#' @param rows Integer vector, or `NULL`.
#' @param na_action Function, or its name.
#' @param partial Logical: whether all of them may.
#' @param frequency Numeric vector of every row's people, or `NULL`.
#' @return `NULL` if none has. Else a list of that logical vector, the
#'   `columns` responsible, and the class that `na_action` gives to omissions.
#' @noRd
find_missing <- function(suspects, rows, na_action, partial = FALSE, frequency = NULL) {
  absent <- FALSE
  counts <- vector("list", length(suspects))
  people <- take_rows(frequency, rows)
  for (j in seq_along(suspects)) {
    here <- take_rows(is.na(suspects[[j]]), rows)
    outcomes <- attr(suspects[[j]], "outcome_names")
    if (!is.null(outcomes)) {
      each <- colSums(if (is.null(people)) here else here * replace(people, is.na(people), 1))
      counts[[j]] <- stats::setNames(each, outcomes)
    }
    if (is.matrix(here)) here <- rowSums(here) > 0
    if (is.null(outcomes)) {
      each <- as.double(tabulate_people(rep(1L, sum(here)), 1, people[here]))
      counts[[j]] <- stats::setNames(each, names(suspects)[j])
    }
    absent <- absent | here
  }
  if (!any(absent)) {
    return(NULL)
  }
  counts <- unlist(counts)
  counts <- sort(counts[counts > 0 & !duplicated(names(counts))], decreasing = TRUE)
  if (!partial && all(absent)) no_rows_left(counts)
  found <- sprintf("Missing values: %s.", with_counts(counts))
  list(rows = unname(absent), columns = counts, class = omission_class(na_action, found))
}

# With gaps in more columns than this, leaving one out is no remedy.
most_gappy <- 10
scattered_advice <- "For gaps in the outcomes, `cases = \"available\"` gives each its own rows."

#' Run some code, and say so if it is refused for rows that scattered gaps have cost
#' @param absent Result of `find_missing()`.
#' @param code Expression, evaluated lazily.
#' @noRd
blaming_gaps <- function(absent, code) {
  if (length(absent$columns) <= most_gappy) {
    return(code)
  }
  blame <- function(error) {
    if (!inherits(error, c("invreg_error_treatment", "invreg_error_too_few"))) stop(error)
    lost <- sprintf(
      "Missing values in %s cost %s.", count_of(length(absent$columns), "column"),
      count_of(sum(absent$rows), "row")
    )
    error$message <- paste(error$message, lost, scattered_advice, sep = "\n")
    stop(error)
  }
  tryCatch(code, invreg_error = blame)
}

#' @param missing Named numeric vector: each column's missing values, or `NULL` for none.
#' @noRd
no_rows_left <- function(missing) {
  if (is.null(missing)) {
    abort(
      "no_rows", "The data must have rows to analyse, and none is left.",
      "Check `data`, `subset`, and that some `weights` are positive."
    )
  }
  abort(
    "no_rows", "At least some rows must be complete, and none is.",
    sprintf("Missing values: %s.", with_counts(missing)),
    if (length(missing) > most_gappy) {
      scattered_advice
    } else {
      "Leave out the column that is most often missing, or impute it."
    }
  )
}

#' Ask `na_action` what it does with an incomplete row
#' @param na_action Function, or its name, or `NULL`.
#' @param found String that says what is missing.
#' @noRd
omission_class <- function(na_action, found) {
  trial <- tryCatch(
    match.fun(na_action)(data.frame(value = c(NA, 0))),
    error = function(e) NULL
  )
  if (NROW(trial) != 1) {
    abort(
      "missing", "The analysis needs complete rows, and `na.action` drops none.",
      found, "Use `na.action = na.omit`, or impute the values first."
    )
  }
  if (inherits(attr(trial, "na.action"), "exclude")) "exclude" else "omit"
}

#' @param suspects Named list of the columns that may have an infinite value.
#' @param rows Integer vector, or `NULL`.
#' @noRd
check_finite <- function(suspects, rows) {
  for (j in which(vapply(suspects, is.double, NA))) {
    infinite <- take_rows(is.infinite(suspects[[j]]), rows)
    if (any(infinite)) {
      outcomes <- attr(suspects[[j]], "outcome_names")
      counts <- if (is.null(outcomes)) sum(infinite) else colSums(infinite)
      first <- which(counts > 0)[1]
      name <- if (is.null(outcomes)) names(suspects)[j] else outcomes[first]
      abort(
        "infinite", "Values must be finite.",
        sprintf("`%s` has %s.", name, count_of(counts[[first]], "infinite value")),
        "Correct them or set them to NA. The log of zero is a common cause."
      )
    }
  }
}

#' The columns of a block that hold a missing or infinite value, by name
#' @param block List from `new_block()`.
#' @param nonfinite Logical vector: the result of scanning it.
#' @noRd
flagged_columns <- function(block, nonfinite) {
  stats::setNames(block_columns(block, which(nonfinite)), block$names[nonfinite])
}

#' The same for outcomes, where those of a matrix stay in one, with their `outcome_names`
#' @inheritParams flagged_columns
#' @noRd
flagged_outcomes <- function(block, nonfinite) {
  if (!any(nonfinite)) {
    return(list())
  }
  widths <- value_widths(block$values)
  flagged <- which(nonfinite)
  before <- cumsum(widths) - widths
  sources <- rep(seq_along(widths), widths)[flagged]
  first <- which(!duplicated(sources))
  last <- c(first[-1] - 1, length(flagged))
  values <- stats::setNames(block$values[sources[first]], block$names[flagged[first]])
  for (k in which(vapply(values, is.matrix, NA))) {
    own <- flagged[first[k]:last[k]]
    x <- values[[k]][, own - before[sources[first[k]]], drop = FALSE]
    values[[k]] <- `attr<-`(x, "outcome_names", block$names[own])
  }
  values
}

#' One column of a block, over all rows
#' @param block List from `new_block()`.
#' @param j Integer: its position.
#' @noRd
block_column <- function(block, j) {
  block_columns(block, j)[[1]]
}

#' A list of several
#' @param places Integer vector: their positions.
#' @inheritParams block_column
#' @noRd
block_columns <- function(block, places) {
  if (length(places) == 0) {
    return(list())
  }
  widths <- value_widths(block$values)
  ends <- cumsum(widths)
  sources <- findInterval(places - 1, ends) + 1
  within <- places - ends[sources] + widths[sources]
  columns <- unname(block$values[sources])
  wide <- which(vapply(columns, is.matrix, NA))
  coded <- which(vapply(columns, is.list, NA))
  if (sum(vapply(columns[coded], is_banded, NA)) > most_columns) refuse_levels()
  columns[wide] <- lapply(wide, function(k) columns[[k]][, within[k]])
  columns[coded] <- lapply(coded, function(k) written_out(columns[[k]], within[k])[, 1])
  columns
}

#' @param values List: a block's.
#' @noRd
value_widths <- function(values) {
  wide <- vapply(values, is.matrix, NA) | vapply(values, is.list, NA)
  widths <- vapply(values[wide], function(x) {
    if (is_banded(x)) length(x$table) %/% 2L else NCOL(if (is.list(x)) x$table else x)
  }, 0L)
  replace(1L + 0L * wide, wide, widths)
}

#' @param x One of a block's values.
#' @noRd
is_banded <- function(x) {
  is.list(x) && !is.matrix(x$table)
}

#' Some columns of one of a block's values, as a matrix
#' @param x Matrix, or a list from `code_term()` or `code_indicators()`.
#' @param columns Integer or logical vector.
#' @noRd
written_out <- function(x, columns = TRUE) {
  if (!is.list(x)) {
    return(x[, columns, drop = FALSE])
  }
  if (is_banded(x)) {
    levels <- (seq_len(value_widths(list(x))) + 1L)[columns]
    if (length(levels) > most_columns) refuse_levels()
    return(outer(x$codes, levels, `==`) + 0)
  }
  x$table[x$codes, columns, drop = FALSE] * if (is.null(x$times)) 1 else x$times
}

#' @param x Vector, matrix or data frame.
#' @param rows Integer vector, or `NULL` for all.
#' @noRd
take_rows <- function(x, rows) {
  if (is.null(rows) || is.null(x)) {
    return(x)
  }
  if (length(dim(x)) == 2) x[rows, , drop = FALSE] else x[rows]
}

#' Some values of a vector or factor, with its value labels
#' @param x Vector or factor.
#' @param at Integer vector.
#' @noRd
take_labelled <- function(x, at) {
  `attr<-`(unname(x[at]), "labels", attr(x, "labels", exact = TRUE))
}

#' The numbers that some of the rows in use have among all rows
#' @param at Integer vector: their positions among those in use.
#' @param rows Integer vector, or `NULL` for all.
#' @noRd
row_numbers <- function(at, rows) {
  if (is.null(rows)) at else rows[at]
}
