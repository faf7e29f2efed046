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

#' Whether each row lies in a stratum that has a single arm
#' @param strata List of the vectors that define the strata.
#' @param stratum,treated Integer vectors over the rows in use.
#' @param rows Integer vector, or `NULL`.
#' @return `NULL` if none does. Else a list of that logical vector, and the
#'   `note` that was given as a warning.
#' @noRd
find_one_arm_strata <- function(strata, stratum, treated, rows) {
  cells <- core_cell_counts(stratum, treated)
  lone <- cells[1, ] == 0 | cells[2, ] == 0
  if (!any(lone)) {
    return(NULL)
  }
  first <- match(which(lone), stratum)
  names <- do.call(paste, c(unname(lapply(strata, function(x) {
    values <- take_rows(x, rows)[first]
    arm_labels(if (is.factor(x)) as.integer(values) else values, x)
  })), sep = ":"))
  list(
    rows = lone[stratum],
    note = note_one_arm_strata(cells[, lone, drop = FALSE], length(lone), names)
  )
}

#' Warn that some strata are dropped, or refuse if all would be
#' @param cells Matrix: each arm's rows in those strata.
#' @param strata Integer: the number of all strata.
#' @param names Character vector: the names of those.
#' @noRd
note_one_arm_strata <- function(cells, strata, names) {
  if (ncol(cells) == strata) {
    abort(
      "strata", "A stratum must hold both arms, and none does.",
      sprintf("Each of the %s has a single arm.", count_of(strata, "stratum", "strata")),
      "If whole groups were randomized, give them as `clusters`, not `strata`."
    )
  }
  warn(
    "strata_dropped",
    sprintf(
      "Dropped %s with one arm only (%s): %s.",
      count_of(ncol(cells), "stratum", "strata"), count_of(sum(cells), "row"), listing(names, "\"")
    ),
    "The estimand now covers the remaining strata only."
  )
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
