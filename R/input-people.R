# Rows that each stand for several people. Once they are read, a count of rows counts those people.

# A fit that must list the people takes at most this many, as the core does.
most_listed <- 5e7
most_frequency <- 1e12

#' @param frequency Numeric vector over the rows in use, or `NULL`.
#' @noRd
check_frequency <- function(frequency) {
  x <- as.double(frequency)
  bad <- x[which(x < 0 | x != trunc(x) | x > most_frequency)]
  if (length(bad) > 0) {
    abort(
      "frequency", "`frequency` must count people, in whole numbers from 0 to a trillion.",
      sprintf("It has %s, such as %s.", count_of(length(bad), "other value"), format(bad[1])),
      "Sampling weights go in `weights`."
    )
  }
}

#' Like `tabulate()`, for the people of some rows
#' @param codes Integer vector.
#' @param bins Integer.
#' @param frequency Numeric vector, or `NULL` for one each. A missing count is taken as one.
#' @noRd
tabulate_people <- function(codes, bins, frequency) {
  if (is.null(frequency)) {
    return(tabulate(codes, bins))
  }
  totals <- rowsum(replace(frequency, is.na(frequency), 1), codes, reorder = FALSE)
  replace(numeric(bins), unique(codes), totals)
}

#' The study with its counts among its weights, which gives the same estimates from its own rows
#' @param study List from `new_study()`.
#' @noRd
as_weighted <- function(study) {
  if (!is.null(study$frequency)) {
    study$weights <- study$frequency * if (is.null(study$weights)) 1 else study$weights
    study["frequency"] <- list(NULL)
  }
  study
}

#' Results for each of a study's rows, from those for each person if that is what they are
#' @param values Vector or matrix.
#' @inheritParams as_weighted
#' @noRd
for_each_row <- function(values, study) {
  listed <- !is.null(study$frequency) && NROW(values) > length(study$frequency)
  if (listed) take_rows(values, cumsum(study$frequency)) else values
}

#' @param ... Numbers of people who are to be listed one by one.
#' @noRd
check_listable <- function(...) {
  if (max(...) > most_listed) do.call(abort, as.list(refusals$too_many_people))
}

#' A set's layout, with a unit for each person
#' @param layout List from `lay_out()`, or `NULL`.
#' @param studies List with a study for each member.
#' @noRd
layout_of_people <- function(layout, studies) {
  counts <- lapply(studies, `[[`, "frequency")
  if (is.null(layout) || is.null(counts[[1]])) {
    return(layout)
  }
  sizes <- replace(numeric(), unlist(layout$units), unlist(counts))
  check_listable(sum(sizes), vapply(counts, sum, 0))
  layout$units <- Map(function(units, own) {
    clustered <- !is.null(studies[[1]]$cluster)
    if (clustered) rep(units, own) else sequence(own, (cumsum(sizes) - sizes + 1)[units])
  }, layout$units, counts)
  layout
}
