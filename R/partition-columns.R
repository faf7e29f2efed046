# The partitions' columns: whether they are alike, and stay the same.

#' The columns that a job uses, in the first partition's order
#' @param data List from `read_partition()`.
#' @param job List from `new_job()`.
#' @noRd
used_columns <- function(data, job) {
  if (length(data) == 0) {
    return(data)
  }
  wanted <- if (job$open) job$first else intersect(job$first, job$mentioned)
  present <- if (job$open) names(data) else names(data)[names(data) %in% job$mentioned]
  found <- list(
    "It lacks %s." = setdiff(wanted, present),
    "It has %s, which the first lacks." = setdiff(present, wanted),
    "It has more than one %s." = unique(present[duplicated(present)])
  )
  found <- found[lengths(found) > 0]
  if (length(found) > 0) {
    abort(
      "partition", "Every partition must have the columns that the call uses, once each.",
      sprintf(names(found), vapply(found, listing, "")),
      # Of a Parquet file, only the columns in use have been read.
      if (!all(names(data) %in% wanted)) columns_found(names(data))
    )
  }
  data[wanted]
}

#' Sentences that show a wrong header or separator for what it is
#' @param names Character vector: a partition's columns.
#' @noRd
columns_found <- function(names) {
  numbers <- has_pattern(names, "^-?[0-9][0-9.]*$")
  c(
    sprintf("The columns that were found are %s.", listing(names, most = 12)),
    if (any(numbers)) {
      "If that is a row, the header must name each field: write the file with `row.names = FALSE`."
    }
  )
}

#' Refuse text that cannot be decoded, which would not equal the same word from another partition
#' @param data List of columns.
#' @noRd
check_encoding <- function(data) {
  for (name in names(data)) {
    text <- if (is.character(data[[name]])) data[[name]] else as.character(levels(data[[name]]))
    invalid <- text[!validEnc(text)]
    if (length(invalid) > 0) {
      abort(
        "partition", "Text must be valid in its encoding, which for a text file is the locale's.",
        sprintf("`%s` has %s.", name, listing(unique(invalid), "\"", 3)),
        "Save the data as UTF-8, or give a `read` function that states their encoding."
      )
    }
  }
}

#' A column's type in words, or `NA` if it has no values
#' @param x Column.
#' @noRd
column_type <- function(x) {
  if (is.atomic(x) && is.na(x[1]) && all(is.na(x))) {
    return(NA_character_)
  }
  is <- c(
    "an ordered factor" = is.ordered(x), "a factor" = is.factor(x), text = is.character(x),
    logical = is.logical(x), dates = inherits(x, "Date"), times = inherits(x, "POSIXt"),
    numbers = is.numeric(x)
  )
  type <- if (inherits(x, "difftime")) units(x) else c(names(is)[is], class(x)[1])[1]
  if (type == "times") type <- sprintf("times of the zone \"%s\"", c(attr(x, "tzone"), "")[1])
  codes <- c(sort(attr(x, "na_values")), paste(attr(x, "na_range"), collapse = " to "))
  if (any(nzchar(codes))) type <- paste(type, "with", toString(codes[nzchar(codes)]), "missing")
  if (NCOL(x) > 1) paste(type, "in", NCOL(x), "columns", toString(colnames(x))) else type
}

#' @param types List, for each partition with rows: its columns' types, by name.
#' @param labels Character vector: those partitions'.
#' @noRd
check_types <- function(types, labels) {
  types <- do.call(cbind, types)
  for (j in seq_len(nrow(types))) {
    kinds <- which(!duplicated(types[j, ]) & !is.na(types[j, ]))
    if (length(kinds) > 1) {
      abort(
        "partition", "A column must have the same type in every partition.",
        sprintf(
          "`%s` is %s.", rownames(types)[j],
          paste(types[j, kinds[1:2]], "in partition", labels[kinds[1:2]], collapse = ", and ")
        ),
        "Correct it, or convert it in a `read` function."
      )
    }
  }
}

#' Refuse value labels that give a code two meanings, or a meaning two codes
#' @param codings List, for each partition with rows: its columns' value labels, by name.
#' @param labels Character vector: those partitions'.
#' @noRd
check_codings <- function(codings, labels) {
  for (name in unique(unlist(lapply(codings, names)))) {
    each <- lapply(codings, `[[`, name)
    all <- unlist(each)
    pairs <- data.frame(code = all, meaning = names(all), row.names = NULL)
    owners <- rep(seq_along(each), lengths(each))
    earlier <- pmin(match(pairs$code, pairs$code), match(pairs$meaning, pairs$meaning))
    clash <- which(!duplicated(pairs) & owners[earlier] < owners)[1]
    if (!is.na(clash)) {
      abort(
        "partition", "A column's value labels must agree in every partition.",
        sprintf(
          "Those of `%s` differ in partitions %s and %s.", name, labels[owners[earlier[clash]]],
          labels[owners[clash]]
        )
      )
    }
  }
}

#' Of the columns that terms are computed from, those that every partition must be made like
#'
#' A factor with other levels, or a column of logical `NA`, could compute otherwise. So could
#' integers beside doubles: they overflow, and `factor()` labels them differently.
#' @param examples List, for each partition: those columns with no rows, or `NULL` for a blank one.
#' @return Named list of columns with no rows.
#' @noRd
common_columns <- function(examples) {
  common <- sapply(names(examples[[1]]), simplify = FALSE, function(name) {
    each <- lapply(examples, `[[`, name)
    seen <- Filter(Negate(is.null), each)
    if (length(seen) == 0) {
      return(NULL)
    }
    if (!is.factor(seen[[1]])) {
      widest <- seen[[which.max(vapply(seen, is.double, NA))]]
      mixed <- is.numeric(widest) && is.double(widest) && any(vapply(seen, is.integer, NA))
      return(if (mixed || length(seen) < length(each)) widest)
    }
    like <- common_factor(seen, TRUE)
    # Comparisons follow an ordered factor's levels.
    if (is.ordered(like)) ordered_alike(seen, TRUE, name, same_levels_advice)
    if (!all(vapply(each, identical, NA, like))) like
  })
  Filter(Negate(is.null), common)
}

#' A factor with no values, and the levels of all these
#'
#' Their order is that of the first that has them all. If none has, it is that of their
#' appearance for a column, and sorted for what `factor()` made in each partition.
#' @param factors List of factors.
#' @param column Logical: whether they are a column of the data.
#' @noRd
common_factor <- function(factors, column) {
  all <- unique(unlist(lapply(factors, levels)))
  complete <- Find(function(x) nlevels(x) == length(all), factors)
  if (!is.null(complete)) {
    return(complete[0])
  }
  numbers <- suppressWarnings(as.numeric(all))
  if (!column) all <- all[order(if (anyNA(numbers)) all else numbers)]
  structure(integer(), levels = all, class = class(factors[[1]]))
}

#' The same, with a warning if the order could as well be another, where that matters
#' @inheritParams common_factor
#' @param name String: the variable.
#' @param advice String.
#' @noRd
ordered_alike <- function(factors, column, name, advice) {
  like <- common_factor(factors, column)
  orders <- lapply(Filter(function(x) nlevels(x) == nlevels(like), factors), levels)
  if (length(orders) == 0) orders <- list(levels(common_factor(factors, FALSE)))
  if (!all(vapply(orders, identical, NA, levels(like)))) {
    warn(
      "levels", sprintf("The partitions do not settle the order of the levels of `%s`.", name),
      sprintf("It is taken as %s.", listing(levels(like), "\"")), advice
    )
  }
  like
}

same_levels_advice <- "Give it the same levels in each, as a `read` function can."

#' @param data List from `used_columns()`.
#' @param job List from `new_job()`, with any `common` columns.
#' @noRd
conform_columns <- function(data, job) {
  for (name in names(job$common)) {
    x <- data[[name]]
    like <- job$common[[name]]
    if (is.na(column_type(x))) {
      data[[name]] <- take_rows(like, rep(NA_integer_, NROW(x)))
    } else if (is.factor(x)) {
      data[[name]] <- with_levels(x, like)
    } else if (is.numeric(x) && is.double(like)) {
      storage.mode(data[[name]]) <- "double"
    }
  }
  data
}
