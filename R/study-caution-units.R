# Signs that a row is not one unit: that it is a repeated measure, or a count of many.

# The most columns of numbers that are searched for units, whatever their names.
most_unused <- 1000

#' Whole weights count people if their name says so, or if the data are the cells of a table
#' @param study List from `new_study()`.
#' @param variables List from `read_variables()`.
#' @param scope List from `new_scope()`.
#' @noRd
caution_counted_weights <- function(study, variables, scope) {
  weights <- study$weights
  label <- variables$arguments$weights$label
  some <- as.double(weights[scattered_rows(length(weights))])
  if (!all(!is.null(label), is.null(study$frequency), some == trunc(some), any(some > 1))) {
    return(NULL)
  }
  others <- scope$columns[!names(scope$columns) %in% variables$arguments$weights$variables]
  named <- has_pattern(label, "(?i)(^|[$])(n|freq|frequency|counts?)$")
  if (named || (is.null(study$totals) && is_table(others, variables$n))) {
    warn(
      "counted_weights",
      sprintf("`%s` looks like counts of people, but is given as `weights`.", label),
      "Those are sampling weights, so each row is one person, and the standard errors are far too",
      "large. If they are counts, give them as `frequency`."
    )
  }
}

#' Whether the rows are distinct combinations of columns that have few values
#' @param columns List.
#' @param n Integer: their number of rows.
#' @noRd
is_table <- function(columns, n) {
  few <- function(x) is.atomic(x) && length(x) == n && length(unique(x)) <= n / 2
  all(n <= 5000, length(columns) > 1) && all(vapply(columns, few, NA)) &&
    !anyDuplicated(list2DF(columns))
}

#' Look for a column whose values repeat, each of them in one arm only
#' @param study List from `new_study()`.
#' @param columns Named list: the data's columns that have no role in the call.
#' @param rows Integer vector of the rows in use, or `NULL` for all.
#' @noRd
caution_repeated_units <- function(study, columns, rows) {
  if (!is.null(study$cluster) || length(columns) == 0) {
    return(NULL)
  }
  # Among so many measurements, some would pass for units by chance.
  if (length(columns) > most_unused) {
    measured <- vapply(columns, is.numeric, NA)
    columns <- columns[!measured | is_identifier_name(names(columns), groups = TRUE)]
  }
  some <- scattered_rows(length(study$treated))
  units <- numeric(length(columns))
  named <- logical(length(columns))
  for (j in seq_along(columns)) {
    if (may_be_units(columns[[j]], study$treated, rows, some)) {
      name <- names(columns)[j]
      named[j] <- is_identifier_name(name, groups = TRUE) &&
        !has_pattern(name, "(?i)^(arm|treat|trt|variant|dose|condition)")
      units[j] <- count_repeated_units(columns[[j]], named[j], study$treated, rows)
    }
  }
  if (any(units > 0)) {
    best <- order(units == 0, !named, -units)[1]
    name <- encodeString(names(columns)[best])
    code <- if (has_pattern(name, "^[A-Za-z][\\w.]*$")) name else sprintf("`%s`", name)
    warn(
      "repeated_units",
      sprintf(
        "`%s` repeats with the arm fixed: it has %s in %s.", name,
        count_of(units[best], "value"), count_of(length(study$treated), "row")
      ),
      sprintf("If rows that share one are not independent, give `clusters = %s`.", code),
      "Without that, the standard errors can be far too small."
    )
  }
}

#' The number of units in a column, or 0 if it does not look like the unit of assignment
#' @param x A column, over all rows.
#' @param named Logical: whether its name is an identifier's.
#' @param treated Integer vector of 0 and 1, over the rows in use.
#' @param rows Integer vector, or `NULL`.
#' @noRd
count_repeated_units <- function(x, named, treated, rows) {
  x <- take_rows(plain_identifiers(x), rows)
  known <- !is.na(x)
  x <- x[known]
  treated <- treated[known]
  codes <- group_codes(list(x), NULL)
  if (!arms_fill(codes, treated)) {
    return(0)
  }
  sizes <- tabulate(codes)
  in_treated <- sum(tabulate(codes[treated == 1]) > 0)
  share <- mean(treated)
  # The chance that rows assigned one by one would agree within every unit.
  chance <- prod(share^sizes + (1 - share)^sizes)
  fewest <- min(in_treated, length(sizes) - in_treated)
  convincing <- if (named) {
    fewest >= 2 && chance < 1e-2
  } else {
    fewest >= 5 && chance < 1e-5 && !defines_arms(x, treated, sizes)
  }
  if (convincing && sum(sizes[sizes > 1]) >= length(known) / 5) length(sizes) else 0
}

#' Whether a column looks like a dose, score or category that the arms were made from
#' @param x Plain vector or factor.
#' @param treated Integer vector of 0 and 1.
#' @param sizes Integer vector: the count of each value.
#' @noRd
defines_arms <- function(x, treated, sizes) {
  cut <- is.numeric(x) &&
    (max(x[treated == 0]) < min(x[treated == 1]) || max(x[treated == 1]) < min(x[treated == 0]))
  max(sizes) > stats::median(sizes) * if (cut) 1 else 5
}

#' Rows as if at random, enough to meet 40 pairs if a fifth of all rows are in pairs
#' @param n Integer: the number of rows.
#' @noRd
scattered_rows <- function(n) {
  if (n <= 5000) seq_len(n) else unique(floor(n * ((seq_len(20 * sqrt(n))^2 * sqrt(2)) %% 1)) + 1)
}

#' A quick look at some rows, which rules out most columns
#' @param some Numeric vector from `scattered_rows()`.
#' @inheritParams count_repeated_units
#' @noRd
may_be_units <- function(x, treated, rows, some) {
  kind <- any(is.factor(x), is.character(x), is.numeric(x))
  if (any(!kind, isS4(x), !is.null(dim(x)), length(x) < max(rows, length(treated)))) {
    return(FALSE)
  }
  values_at <- function(at) as.vector(plain_identifiers(x[row_numbers(at, rows)]))
  measured <- function(values) is.double(values) && any(values != round(values), na.rm = TRUE)
  if (measured(values_at(some[seq_len(min(length(some), 20))]))) {
    return(FALSE)
  }
  values <- values_at(some)
  !measured(values) && anyDuplicated(values, NA) > 0 &&
    !any(match(values[treated[some] == 1], values[treated[some] == 0], 0L, NA) > 0)
}

identifier_words <- c(
  "id", "ids", "idnum", "idno", "pid", "uid", "ptid", "patid", "subjid", "usubjid", "hhid", "seqn",
  "rowname", "rownames", "rowid", "subject", "subj", "patient", "participant", "respondent"
)
group_words <- c(
  "person", "child", "student", "pupil", "user", "animal", "cluster", "school", "classroom",
  "village", "household", "family", "clinic", "hospital", "practice", "site", "centre", "center",
  "litter", "psu"
)

#' @param names Character vector.
#' @param groups Logical: whether names such as "school" count too.
#' @noRd
is_identifier_name <- function(names, groups = FALSE) {
  words <- paste(c(identifier_words, if (groups) group_words), collapse = "|")
  owners <- c(identifier_words, group_words, "record", "row", "case", "study")
  pattern <- sprintf(
    "^(%s)$|^(%s)[._ ]?(id|no|nr|num|number|code)$|[._ ]id$|^id[._ ]",
    words, paste(owners, collapse = "|")
  )
  has_pattern(names, paste0("[a-z]I[Dd]$|(?i)", pattern))
}
