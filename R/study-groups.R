# Strata and clusters, in the rows that are used.

#' Number the groups that some columns define, in order of appearance
#' @param columns List of vectors, or `NULL`.
#' @param rows Integer vector of the rows in use, or `NULL` for all.
#' @noRd
group_codes <- function(columns, rows) {
  number_groups(columns, rows)$codes
}

#' The same as `codes`, with the first place of each as `firsts`
#' @inheritParams group_codes
#' @noRd
number_groups <- function(columns, rows) {
  Reduce(function(groups, column) {
    own <- number_values(take_rows(if (is.factor(column)) unclass(column) else column, rows))
    if (is.null(groups)) own else number_values((groups$codes - 1) * length(own$firsts) + own$codes)
  }, columns, NULL)
}

#' The same for one column, in all its rows
#' @param x Vector of numbers, logicals or text.
#' @noRd
number_values <- function(x) {
  found <- core_number(x)
  # The same text can come in two encodings.
  if (found$mixed && anyDuplicated(x[found$firsts])) {
    same <- match(x[found$firsts], unique(x[found$firsts]))
    found <- list(codes = same[found$codes], firsts = found$firsts[!duplicated(same)])
  }
  found[c("codes", "firsts")]
}

#' The rows' `codes`, and as `values` what each column holds in each group; or `NULL` for no columns
#'
#' Those values are the same in every partition, as a factor's codes are not.
#' @inheritParams group_codes
#' @noRd
distinct_groups <- function(columns, rows) {
  if (length(columns) == 0) {
    return(NULL)
  }
  groups <- number_groups(columns, rows)
  values <- lapply(unname(columns), function(x) {
    values <- take_labelled(x, row_numbers(groups$firsts, rows))
    seconds <- as.double(attr(x, "times"))
    if (length(seconds) > 0) {
      return(structure(seconds[values], labels = stats::setNames(seconds, levels(x))))
    }
    if (is.factor(x)) as.character(values) else values
  })
  list(codes = groups$codes, values = values)
}

#' Like `match()`, for groups
#' @param groups,table Lists: the `values` from `distinct_groups()`.
#' @noRd
match_groups <- function(groups, table) {
  count <- length(table[[1]])
  codes <- group_codes(Map(c, table, groups), NULL)[count + seq_along(groups[[1]])]
  replace(codes, codes > count, NA)
}

#' How messages name some groups
#' @param groups List: the `values` from `distinct_groups()`.
#' @param at Integer vector: their positions.
#' @noRd
group_labels <- function(groups, at) {
  do.call(paste, c(lapply(groups, function(x) arm_labels(x[at], x)), sep = ":"))
}

#' Whether every group lies in one arm
#' @param codes Integer vector from `group_codes()`, or `NULL`.
#' @param treated Integer vector of 0 and 1.
#' @noRd
arms_fill <- function(codes, treated) {
  if (length(codes) == 0) {
    return(FALSE)
  }
  cells <- core_cell_counts(codes, treated)
  !any(cells[1, ] > 0 & cells[2, ] > 0)
}
