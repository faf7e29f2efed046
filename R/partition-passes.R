# From the census to the results: the study of the whole, and the passes that settle its sums.

# The most values that a step may gather side by side, rather than add up.
most_stacked <- 1e7

#' What `take_census()` returns, but for the rows that were dropped
#' @param job List from `new_job()`, with the partitions' sizes.
#' @param used List of results of `count_partition()`, for those with rows in use.
#' @param arms List from `common_arms()`.
#' @param cells List from `common_cells()`.
#' @noRd
lay_out_partitions <- function(job, used, arms, cells) {
  each <- function(...) lapply(used, function(one) Reduce(`[[`, c(...), one))
  template <- used[[1]]$template
  recipe <- template$outcomes$recipe
  for (j in seq_along(recipe$levels)) {
    levels <- Filter(length, lapply(each("template", "outcomes", "recipe", "levels"), `[[`, j))
    if (length(levels) == 0) next
    factors <- lapply(levels, factor, x = character())
    factor_outcome(common_factor(factors, TRUE), recipe$labels[j], "raw")
    like <- ordered_alike(
      factors, is.symbol(recipe$terms[[j]]), recipe$labels[j], same_levels_advice
    )
    recipe$levels[[j]] <- levels(like)
  }
  job$outcome_levels <- recipe$levels
  job$levels <- sapply(names(term_arguments), simplify = FALSE, function(block) {
    common_levels(each("levels", block), unlist(each("label")))
  })
  job$treated <- arms$values[2]
  job$strata <- cells$keys
  job$centres <- sapply(
    column_blocks, function(block) common_centres(each("centres", block), unlist(each("used"))),
    simplify = FALSE
  )
  sizes <- as_counts(rowSums(cells$counts))
  clustered <- !is.null(used[[1]]$clusters)
  units <- if (clustered) {
    common_cells(
      lapply(used, function(one) list(arms = one$arms, cells = one$clusters$by_arm)), arms
    )$counts
  }
  job$whole <- list(
    sizes = sizes, strata = as.double(length(cells$keys)),
    clusters = sum(as.double(lengths(each("clusters", "digests")))),
    units = c(if (clustered) units else sizes),
    filled = clustered && all(unlist(each("clusters", "filled"))),
    known = if (!is.null(template$known)) range(unlist(each("known"))),
    counts = cells$counts, heaviest = max(unlist(each("heaviest"))),
    stratified = !is.null(cells$keys),
    gaps = any(unlist(each("gaps")))
  )
  roles <- c("control", "treated")
  list(job = job, template = template, source = list(
    recipe = recipe, labels = template$labels, treatment = template$name,
    data_notes = template$remarks,
    arms = stats::setNames(arms$labels, roles), sizes = stats::setNames(sizes, roles)
  ))
}

#' By name, the median of the partitions' centres, where each counts by its rows
#' @param centres List, for each partition, of named numeric vectors.
#' @param rows Numeric vector: each partition's rows in use.
#' @noRd
common_centres <- function(centres, rows) {
  rows <- rep(as.double(rows), lengths(centres))
  centres <- c(numeric(), unlist(centres))
  known <- which(!is.na(centres))
  vapply(split(known, as.character(names(centres))[known]), function(at) {
    at <- at[order(centres[at])]
    centres[[at[which.max(2 * cumsum(rows[at]) >= sum(rows[at]))]]]
  }, 0)
}

#' For each discrete variable of a model, a factor with the levels that occur in any partition
#' @param values List, for each partition, of results of `frame_levels()`.
#' @param labels Character vector: the partitions'.
#' @noRd
common_levels <- function(values, labels) {
  names <- unique(unlist(lapply(values, names)))
  check_types(lapply(values, function(one) {
    vapply(
      stats::setNames(nm = names),
      function(name) if (is.null(one[[name]])) "numbers" else column_type(one[[name]]), ""
    )
  }), labels)
  sapply(names, simplify = FALSE, function(name) {
    each <- lapply(values, `[[`, name)
    seen <- unique(unlist(lapply(each, as.character)))
    if (!is.factor(each[[1]])) {
      return(factor(seen)[0])
    }
    all <- with_levels(seen, common_factor(each, FALSE))
    (if (length(seen) < nlevels(all)) droplevels(all) else all)[0]
  })
}

#' The study of all the partitions, which has no rows of its own
#' @param census List from `take_census()`.
#' @noRd
whole_study <- function(census) {
  job <- census$job
  variables <- census$template
  selection <- list(arms = list(codes = integer()), stratum = if (job$whole$stratified) integer())
  study <- design_study(variables, selection, job$options)
  study["cluster"] <- list(if (job$whole$clusters > 0) integer())
  study$whole <- c(job$whole, offset = 0)
  widths <- Map(term_widths, variables[names(term_arguments)], list(NULL), job$levels)
  check_size(study, census$source$arms, widths$covariates, widths$confounders)
  check_width(widths$predictors)
  study <- study_without_rows(add_terms(study, variables, NULL, job$levels), study$whole)
  check_arm_sizes(study)
  study
}

#' Pass over the partitions until the core has every sum that it needs
#'
#' The core is replayed here with no rows, to learn which steps come next. Each
#' partition takes those steps, and their values are merged in the partitions' order.
#' @param reader Environment from `new_reader()`.
#' @param census List from `take_census()`.
#' @param study List from `whole_study()`.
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
  allocation <- NULL
  repeat {
    result <- core_replay(study, replace(job$ledger, "wanted", list(character())), core_settings())
    if (identical(result[["failure"]], "matched_split")) {
      refuse_split_stratum(result, study, job$strata)
    }
    if (!is.null(result[["failure"]])) refuse(result, study)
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
#' @param study List from `whole_study()`.
#' @param strata Character vector: the strata's keys.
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
      sprintf("Stratum %s does not.", listing(key_labels(strata[failure$column]), "\""))
    },
    "Corrected inference takes it as one group. Partition by stratum, or merge such strata."
  )
}
