# From the census to the results: the passes that settle the members' sums.

# The most values that a step may gather side by side, rather than add up.
most_stacked <- 1e7

#' What the core must do, here with no rows and in each partition with its own
#' @param studies List of each member's.
#' @param layout List from `lay_out()`.
#' @param job List from `new_job()`, with the `inference` that was asked for.
#' @return List of tasks: a set's `joint_tasks()` or a fit's own, and then any that is `asymptotic`.
#' @noRd
partition_tasks <- function(studies, layout, job) {
  apart <- function(inference) {
    c(core_members(lapply(studies, list), uptake = TRUE), inference = inference)
  }
  inference <- inference_used(studies[[1]], job$inference)
  tasks <- if (is.null(job$plan)) {
    list(apart(inference))
  } else {
    joint_tasks(lapply(studies, list), list(members = job$plan$members, layout = layout), inference)
  }
  tasks[[length(tasks)]]$summaries <- TRUE
  names(tasks) <- seq_along(tasks)
  if (needs_asymptotic(studies[[1]], job$inference)) tasks$asymptotic <- apart("asymptotic")
  tasks
}

#' Pass over the partitions until the core has every sum that it needs
#'
#' The core is replayed here with no rows, to learn which steps come next. Each
#' partition takes those steps, and their values are merged in the partitions' order.
#' @param reader Environment from `new_reader()`.
#' @param census List from `census_partitions()`.
#' @param inference String.
#' @return List of the tasks' `results`, and each member's sums of the `allocations`.
#' @noRd
replay_partitions <- function(reader, census, inference) {
  members <- Map(with_local_strata, census$members, seq_along(census$members))
  job <- c(census$job, list(inference = inference, members = lapply(members, shared_part)))
  layout <- list(units = rep(list(integer()), length(members)), survey = NULL)
  tasks <- partition_tasks(lapply(members, `[[`, "study"), layout, job)
  settled <- list()
  allocations <- vector("list", length(members))
  repeat {
    ledger <- list(settled = lapply(settled, `[[`, "values"), wanted = character())
    result <- core_replay(tasks, ledger, core_settings())
    if (!is.null(result[["failure"]])) {
      m <- max(result$member, 1)
      reader$collect(job$plan$members$member[m], refuse_member(result, members[[m]]))
    }
    if (is.null(result$unsettled)) {
      names(result$results) <- names(tasks)
      return(list(results = result$results, allocations = allocations))
    }
    job$questions <- is.null(job$ledger)
    settled[names(result$overall)] <- result$overall
    local <- vapply(settled, `[[`, 0, "strata_of") > 0
    job$ledger <- list(
      settled = lapply(settled[!local], `[[`, "values"), wanted = names(result$unsettled)
    )
    steps <- NULL
    take <- function(found, k) {
      steps <<- merge_steps(steps, lapply(found$steps, hold_local_strata, members, k))
      for (m in which(lengths(found$allocations) > 0)) {
        allocations[[m]] <<- Reduce(`+`, c(found$allocations[m], Filter(length, allocations[m])))
      }
    }
    visit_partitions(reader, "replay_partition", job, take, own = function(k) {
      own_strata(reader$own[[k]], members, settled[local], k)
    })
    settled[names(steps)] <- lapply(steps, place_local_strata, members)
  }
}

#' @param total,own Lists of steps, or empty: those merged so far, and the next partition's.
#' @noRd
merge_steps <- function(total, own) {
  if (length(total) == 0 || length(own) == 0) c(total, own) else Map(merge_step, total, own)
}

#' @param total,own Lists of a step's `values` and `rules`: so far, and in the next partition.
#' @noRd
merge_step <- function(total, own) {
  if (total$rules[1] == "keyed") {
    return(replace(total, "values", list(merge_keyed(total$values, own$values))))
  }
  total$values <- Map(merge_by_rule, total$values, own$values, total$rules)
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

#' @param x,y Matrices, or lists from `hold_local_strata()`.
#' @param rule String.
#' @noRd
merge_by_rule <- function(x, y, rule) {
  if (is.list(x)) {
    return(c(x, y))
  }
  switch(rule,
    add = x + y, least = pmin(x, y), most = pmax(x, y), first = replace(x, is.na(x), y[is.na(x)]),
    stack = cbind(x, y)
  )
}

#' @param total,own Lists of matrices, whose first has a column of keys for each of the others.
#' @noRd
merge_keyed <- function(total, own) {
  keys <- function(values) apply(values[[1]], 2, paste, collapse = " ")
  at <- match(keys(own), keys(total)) + 1
  known <- !is.na(at)
  total[at[known]] <- Map(`+`, total[at[known]], own[-1][known])
  c(list(cbind(total[[1]], own[[1]][, !known, drop = FALSE])), total[-1], own[-1][!known])
}

#' @param failure List from the core.
#' @param member One of the `members` that `census_partitions()` gives.
#' @noRd
refuse_member <- function(failure, member) {
  study <- with_uptake(member$study)
  if (failure$failure != "matched_split") refuse(failure, study)
  abort(
    "partition",
    "A pair, or any stratum with a single unit in an arm, must lie within one partition.",
    if (failure$outcome > 0) {
      sprintf(
        "In the rows that have %s, one such does not.",
        listing(study$outcomes$names[failure$outcome])
      )
    } else {
      label <- group_labels(member$census$strata, failure$column)
      sprintf("Stratum %s does not.", listing(label, "\""))
    },
    "Corrected inference takes it as one group. Partition by stratum, or merge such strata."
  )
}
