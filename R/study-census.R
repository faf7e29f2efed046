# What all the partitions share, settled from the tally of all their rows.

#' @param tally List from `tally_part()` or `merge_tallies()`.
#' @param variables List from `read_variables()`, whose rows are not needed.
#' @param treated The user's choice of arm, or `NULL`.
#' @param estimand String. Least squares keeps the strata that hold one arm.
#' @return List of the `arms`, the `strata` that hold both, their `cells`, the models' `levels`, the
#'   counts of rows that are `dropped`, and `notes`. Any `lone` strata hold one arm. Their rows must
#'   then be dropped from each partition, and the `levels` tallied again.
#' @noRd
take_census <- function(tally, variables, treated, estimand) {
  if (tally$used == 0) no_rows_left(tally$missing)
  arms <- settle_arms(tally$arms, variables, treated, tally$used < tally$total)
  cells <- tally$cells
  if (is_flipped(tally$arms, arms$values)) cells <- cells[2:1, , drop = FALSE]
  census <- list(strata = tally$strata, cells = cells, levels = tally$levels)
  lost <- c(0, 0)
  lone <- if (min(cells) == 0) which(cells[1, ] == 0 | cells[2, ] == 0)
  if (length(lone) > 0 && (estimand != "regression" || length(lone) == ncol(cells))) {
    lost <- rowSums(cells[, lone, drop = FALSE])
    census$notes <- note_one_arm_strata(group_labels(tally$strata, lone), ncol(cells), sum(lost))
    census$lone <- lapply(tally$strata, take_labelled, lone)
    census$strata <- lapply(tally$strata, take_labelled, -lone)
    census$cells <- cells[, -lone, drop = FALSE]
  }
  arms$sizes <- as_counts(.rowSums(cells, 2, ncol(cells)) - lost)
  by_arm <- matrix(
    as_counts(c(count_by_arm(tally$lost, arms$labels), lost, 0)), 2, byrow = TRUE,
    dimnames = list(c("missing", "one_arm_strata"), c("control", "treated", "unknown"))
  )
  dropped <- list(by_arm = by_arm, zero_weight = tally$zero_weight, columns = tally$missing)
  c(census, list(arms = arms, dropped = dropped))
}

#' Warn that some strata are dropped, or refuse if all would be
#' @param names Character vector: those strata.
#' @param strata Integer: the number of all strata.
#' @param rows Number: the rows in those.
#' @noRd
note_one_arm_strata <- function(names, strata, rows) {
  if (length(names) == strata) {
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
      count_of(length(names), "stratum", "strata"), count_of(rows, "row"), listing(names, "\"")
    ),
    "The estimand now covers the remaining strata only."
  )
}
