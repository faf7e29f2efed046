# One partition by itself: its rows in use, and their tally. Data in memory are one partition.

#' Choose a partition's rows: those that `subset`, the weights and missing values leave
#' @param variables List from `read_variables()`.
#' @param cases String.
#' @param na_action Function, or its name.
#' @param partial Logical: whether there are other partitions, so that no row need be complete.
#' @return List from `place_rows()`. It also has the outcomes' `scan`, the result of
#'   `find_missing()` as `absent`, the `incomplete` rows, and the number of `zero_weight`.
#' @noRd
open_part <- function(variables, cases, na_action, partial = FALSE) {
  scan <- with_scan(variables)$scan
  suspects <- suspect_columns(variables, scan, cases)
  weights <- take_rows(variables$weights, variables$subset)
  check_weights(weights)
  frequency <- take_rows(variables$frequency, variables$subset)
  check_frequency(frequency)
  weightless <- as_weighted(list(weights = weights, frequency = frequency))$weights %in% 0
  weighted <- drop_rows(variables$subset, weightless)
  absent <- find_missing(suspects, weighted, na_action, partial, variables$frequency)
  rows <- drop_rows(weighted, absent$rows)
  check_finite(suspects, rows)
  check_probabilities(take_rows(variables$known, rows))
  check_definitions(variables, rows)
  place_rows(rows, list(
    variables = variables, scan = scan, absent = absent,
    zero_weight = as_counts(sum(if (is.null(frequency)) weightless else frequency[weightless])),
    incomplete = if (!is.null(absent)) row_numbers(which(absent$rows), weighted)
  ))
}

#' The variables with a `scan` of their outcomes, which a set's members share
#' @param finite Logical: whether the outcomes are already known to be finite.
#' @inheritParams open_part
#' @noRd
with_scan <- function(variables, finite = FALSE) {
  if (finite) variables$scan <- list(nonfinite = FALSE, infinite = FALSE)
  if (is.null(variables$scan)) {
    variables$scan <- run_core(core_scan, new_block(variables$outcomes$values, NULL, NULL))
  }
  variables
}

#' The columns that hold a value which could cost a row, by name
#' @param variables List from `read_variables()`.
#' @param scan List: the result of scanning the outcomes.
#' @param cases String.
#' @noRd
suspect_columns <- function(variables, scan, cases) {
  # An object's terms are all missing in a row that its model left out.
  object <- variables$object
  confounders <- if (is.null(object)) variables$confounders else list(propensity = object$treat)
  outcomes <- variables$outcomes
  # One outcome's missing values cost no rows, but its infinite ones are refused.
  if_infinite <- function(x) if (anyNA(x)) replace(x, is.na(x), 0) else x
  own <- c(variables$baselines, variables$companions)
  if (keeps_gaps(cases, outcomes)) own <- lapply(Filter(is.double, own), if_infinite)
  others <- c(
    name_each(list(variables$treatment), variables$name),
    variables$covariates, confounders, variables$predictors,
    own, variables[c("received", "frequency")],
    list(propensity = variables$known, weights = variables$weights),
    name_each(variables$strata, "strata"), name_each(variables$clusters, "clusters")
  )
  others <- others[lengths(others) > 0]
  plain <- vapply(others, function(x) is.double(x) && !is.matrix(x), NA)
  flawed <- logical(length(others))
  flawed[!plain] <- vapply(others[!plain], function(x) {
    switch(typeof(x),
      double = !all(is.finite(x)),
      integer = core_tally(x)$missing,
      anyNA(x)
    )
  }, NA)
  if (any(plain)) {
    flawed[plain] <- run_core(core_scan, new_block(others[plain], NULL, NULL))$nonfinite
  }
  if (!keeps_gaps(cases, outcomes)) {
    return(c(flagged_outcomes(outcomes, scan$nonfinite), others[flawed]))
  }
  infinite <- lapply(flagged_outcomes(outcomes, scan$infinite), if_infinite)
  blank <- if (all(scan$nonfinite)) core_blank_rows(new_block(outcomes$values, NULL, NULL))
  if (length(blank) > 0) blank <- list("every outcome" = replace(logical(variables$n), blank, NA))
  c(infinite, blank, others[flawed])
}

#' Find the arm and stratum of each row in use
#' @param rows Integer vector, or `NULL` for all.
#' @param part List that has the `variables`.
#' @return That list, with the `rows`, and the partition's own codes for its `arms` and `strata`.
#' @noRd
place_rows <- function(rows, part) {
  part[c("rows", "arms", "strata")] <- list(
    rows, distinct_arms(part$variables$treatment, rows),
    distinct_groups(part$variables$strata, rows)
  )
  part
}

#' @param part List from `open_part()`.
#' @param lone What `take_census()` gives as that.
#' @noRd
drop_strata <- function(part, lone) {
  dropped <- if (!is.null(lone)) !is.na(match_groups(part$strata$values, lone))
  if (any(dropped)) place_rows(drop_rows(part$rows, dropped[part$strata$codes]), part) else part
}

#' What the census needs to know of a partition
#' @param part List from `open_part()`.
#' @return List of the numbers of rows: in `total`, `used`, of `zero_weight`, `missing` by column
#'   and `lost` to that by arm. It has the values of the `arms` and `strata` that occur, the rows
#'   in their `cells`, and each model's `levels`.
#' @noRd
tally_part <- function(part) {
  variables <- part$variables
  list(
    total = variables$n, used = length(part$arms$codes), zero_weight = part$zero_weight,
    missing = part$absent$columns,
    lost = count_labels(variables$treatment, part$incomplete, variables$frequency),
    arms = part$arms$values, strata = part$strata$values,
    cells = count_cells(part$arms, part$strata$codes, take_rows(variables$frequency, part$rows)),
    levels = lapply(variables[names(term_arguments)], frame_levels, part$rows)
  )
}

#' @param arms List from `distinct_arms()`.
#' @param groups Integer vector of the rows' codes, or `NULL` for one group.
#' @param frequency Numeric vector of the rows' people, or `NULL`.
#' @return Matrix of each arm's rows, with a column for each group. It is `NULL` for no rows, or
#'   for more than two arms.
#' @noRd
count_cells <- function(arms, groups, frequency = NULL) {
  if (!length(arms$values) %in% 1:2) {
    return(NULL)
  }
  if (!is.null(frequency)) {
    cells <- 2L * (if (is.null(groups)) 1L else groups) - 1L + arms$codes
    return(matrix(tabulate_people(cells, 2 * max(groups, 1), frequency), 2))
  }
  if (!is.null(groups)) {
    return(core_cell_counts(groups, arms$codes))
  }
  second <- core_tally(arms$codes)$sum
  matrix(c(length(arms$codes) - second, second))
}
