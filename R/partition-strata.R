# Strata that mostly lie in one partition each, as pairs do. A partition is then told only of its
# own, or the work would grow as the strata times the partitions. See `overall()` in the ledger.

#' Keep the `places` of each partition's strata, if they are to be local
#'
#' The core has no such form for clusters, gaps or counts.
#' @param member One of the `members` that `census_partitions()` gives.
#' @param m Integer: its position.
#' @noRd
with_local_strata <- function(member, m) {
  study <- member$study
  count <- study$totals$strata
  plain <- study$totals$clusters == 0 && study$cases == "complete" && is.null(study$frequency)
  if (!plain || count < 3 || sum(lengths(member$places)) > 2 * count) {
    return(member[names(member) != "places"])
  }
  # With one stratum, the core would take the study to have no others.
  few <- lengths(member$places) < 2
  member$places[few] <- lapply(member$places[few], union, 1:2)
  member$census$totals$strata_of <- member$study$totals$strata_of <- m
  member
}

#' What every partition is told of a member
#' @param member List from `with_local_strata()`.
#' @noRd
shared_part <- function(member) {
  shared <- c(member[c("census", "study")], list(
    outcome_levels = member$part$variables$outcomes$recipe$levels
  ))
  if (is.null(member$places)) shared else with_strata(shared, NULL, NULL)
}

#' @param member List from `shared_part()`.
#' @param strata List: some of what `take_census()` gives as those.
#' @param counts Matrix: their cells.
#' @noRd
with_strata <- function(member, strata, counts) {
  member$census["strata"] <- list(strata)
  member$census$totals["counts"] <- member$study$totals["counts"] <- list(counts)
  member
}

#' Add a partition's local strata, and their settled steps, to what it is told
#' @param own List: what the reader has as that partition's.
#' @param members List of results of `with_local_strata()`.
#' @param steps List of the settled steps whose first matrix has a column for each local stratum.
#' @param k Integer: the partition's number.
#' @noRd
own_strata <- function(own, members, steps, k) {
  for (m in seq_along(members)) {
    places <- members[[m]]$places[[k]]
    if (is.null(places)) next
    census <- members[[m]]$census
    own$members[[m]][c("strata", "counts")] <- list(
      lapply(census$strata, take_labelled, places), census$totals$counts[, places]
    )
  }
  own$settled <- lapply(steps, function(step) {
    places <- members[[step$strata_of]]$places[[k]]
    c(list(step$values[[1]][, places, drop = FALSE]), step$values[-1])
  })
  own
}

#' A partition's step, with any matrix of local strata set aside until the pass is over
#' @param step List from the core.
#' @inheritParams own_strata
#' @noRd
hold_local_strata <- function(step, members, k) {
  if (step$strata_of > 0) {
    places <- members[[step$strata_of]]$places[[k]]
    step$values[[1]] <- list(list(values = step$values[[1]], places = places))
  }
  step
}

#' A merged step, with those matrices made into one of all the strata
#' @inheritParams hold_local_strata
#' @noRd
place_local_strata <- function(step, members) {
  if (step$strata_of > 0) {
    pieces <- step$values[[1]]
    rule <- step$rules[1]
    count <- members[[step$strata_of]]$study$totals$strata
    all <- matrix(if (rule == "add") 0 else NA_real_, nrow(pieces[[1]]$values), count)
    for (piece in pieces) {
      all[, piece$places] <- merge_by_rule(all[, piece$places, drop = FALSE], piece$values, rule)
    }
    step$values[[1]] <- all
  }
  step
}
