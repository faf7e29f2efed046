# From the census to the results: the passes that settle the study's sums.

# The most values that a step may gather side by side, rather than add up.
most_stacked <- 1e7

#' Pass over the partitions until the core has every sum that it needs
#'
#' The core is replayed here with no rows, to learn which steps come next. Each
#' partition takes those steps, and their values are merged in the partitions' order.
#' @param reader Environment from `new_reader()`.
#' @param census List from `census_partitions()`.
#' @param study List from `census_partitions()`, with no rows.
#' @param inferences Character vector.
#' @return List from `core_replay()`, with the sums of the `allocation`.
#' @noRd
replay_partitions <- function(reader, census, study, inferences) {
  job <- census$job
  for (name in column_blocks) {
    # A column that no partition could form by itself is a factor's, and needs no centre.
    found <- job$centres[[name]]
    centres <- c(found, 0)[match(study[[name]]$names, names(found), length(found) + 1)]
    job$centres[[name]] <- stats::setNames(centres, study[[name]]$names)
    study[[name]]$centres <- unname(centres)
  }
  job$ledger <- list(settled = list(), wanted = character(), inferences = inferences)
  study <- with_uptake(study)
  allocation <- NULL
  repeat {
    result <- core_replay(study, replace(job$ledger, "wanted", list(character())), core_settings())
    if (identical(result[["failure"]], "matched_split")) {
      refuse_split_stratum(result, study, job$census$strata)
    }
    unless_failed(result, study)
    if (is.null(result$unsettled)) {
      return(c(result, list(allocation = allocation)))
    }
    job$ledger$wanted <- names(result$unsettled)
    steps <- NULL
    visit_partitions(reader, "replay_partition", job, function(found, k) {
      steps <<- merge_steps(steps, found$steps)
      if (!is.null(found$allocation)) {
        allocation <<- found$allocation + if (is.null(allocation)) 0 else allocation
      }
    })
    job$ledger$settled[names(steps)] <- lapply(steps, `[[`, "values")
  }
}

#' @param total,own Lists of steps, or `NULL`: those merged so far, and the next partition's.
#' @noRd
merge_steps <- function(total, own) {
  if (is.null(total) || is.null(own)) c(total, own) else Map(merge_step, total, own)
}

#' @param total,own Lists of a step's `values` and `rules`: so far, and in the next partition.
#' @noRd
merge_step <- function(total, own) {
  total$values <- Map(function(x, y, rule) {
    switch(rule,
      add = x + y, least = pmin(x, y), most = pmax(x, y), first = replace(x, is.na(x), y[is.na(x)]),
      stack = cbind(x, y)
    )
  }, total$values, own$values, total$rules)
  if (sum(lengths(total$values[total$rules == "stack"])) > most_stacked) {
    conflict(
      sprintf(
        "With partitions(), at most %s values can be kept apart from the sums.",
        with_commas(most_stacked)
      ),
      "These have too many patterns of missing values, or unequal clusters in too many strata.",
      "Use complete cases or fewer outcomes; or for such clusters, `inference = \"asymptotic\"`."
    )
  }
  total
}

#' @param failure List from the core.
#' @param study List from `census_partitions()`, with no rows.
#' @param strata List: what `take_census()` gives as those.
#' @noRd
refuse_split_stratum <- function(failure, study, strata) {
  abort(
    "partition",
    "A pair, or any stratum with a single unit in an arm, must lie within one partition.",
    if (failure$outcome > 0) {
      sprintf(
        "In the rows that have %s, one such does not.",
        listing(study$outcomes$names[failure$outcome])
      )
    } else {
      sprintf("Stratum %s does not.", listing(group_labels(strata, failure$column), "\""))
    },
    "Corrected inference takes it as one group. Partition by stratum, or merge such strata."
  )
}
