# What is done to one partition's rows, on a worker.

#' A partition's variables and the rows that are used
#' @param data List from `conform_columns()`.
#' @param job List from `new_job()`, with any `lone` strata to drop.
#' @param sound Logical: whether the outcomes are already known to be finite.
#' @return List from `usable_rows()`, with the `variables`, the outcomes' `scan`, and the `strata`.
#' @noRd
open_partition <- function(data, job, sound = FALSE) {
  variables <- partition_variables(data, job)
  none <- logical(length(variables$outcomes$names))
  scan <- list(nonfinite = none, infinite = none)
  if (!sound) scan <- run_core(core_scan, new_block(variables$outcomes$values, NULL, NULL))
  suspects <- suspect_columns(variables, scan, job$options$cases)
  part <- usable_rows(variables, suspects, job$na_action, partial = TRUE)
  strata <- keyed_groups(variables$strata, part$rows)
  if (any(strata$keys %in% job$lone)) {
    part["rows"] <- list(drop_rows(part$rows, (strata$keys %in% job$lone)[strata$codes]))
    strata <- keyed_groups(variables$strata, part$rows)
  }
  used <- if (is.null(part$rows)) variables$n else length(part$rows)
  c(part, list(variables = variables, scan = scan, strata = strata, used = used))
}

#' Groups' `codes`, and a text for each that is the same in every partition, as `keys`
#' @param columns List of vectors, or `NULL`.
#' @param rows Integer vector, or `NULL`.
#' @noRd
keyed_groups <- function(columns, rows) {
  groups <- number_groups(columns, rows)
  firsts <- if (is.null(rows)) groups$firsts else rows[groups$firsts]
  texts <- lapply(unname(columns), function(x) {
    seconds <- attr(x, "seconds")
    values <- if (is.null(seconds)) as.vector(x[firsts]) else seconds[x[firsts]]
    if (is.double(values)) sprintf("%.17g", values + 0) else enc2utf8(as.character(values))
  })
  if (!is.null(groups)) {
    list(codes = groups$codes, keys = do.call(paste, c(texts, sep = key_separator)))
  }
}

key_separator <- "\x1f"

#' The first pass: what a partition holds
#' @param data List from `read_partition()`.
#' @param k Integer: the partition's number.
#' @param job List from `new_job()`.
#' @return List of its `size` and `digest`; its columns' `types`, `examples` and `codings`; whether
#'   they are `varied`; and what `attempt()` gives for `count_partition()`. A difference in types
#'   may explain an error.
#' @noRd
survey_partition <- function(data, k, job) {
  data <- used_columns(data, job)
  check_encoding(data[names(data) %in% job$checked$columns])
  digest <- checked_digest(data, job$digests[k])
  if (length(data) == 0) {
    return(list(size = 0, digest = digest))
  }
  types <- vapply(data, column_type, "")
  computed <- intersect(names(data), unlist(lapply(job$pieces, function(piece) {
    names <- intersect(all.vars(piece$expr), names(data))
    # An identifier can have very many levels, and their order is of no account.
    if (piece$argument == "clusters") names[types[names] %in% "numbers"] else names
  })))
  examples <- cut_to_no_rows(data[computed])
  examples[is.na(types[computed])] <- list(NULL)
  c(
    list(size = NROW(data[[1]]), digest = digest, types = types, examples = examples),
    list(codings = Filter(length, lapply(data, attr, "labels", exact = TRUE))),
    list(varied = is_varied(data)),
    # R's warnings can come of columns that are yet to be made alike. The next pass gives the rest.
    suppressWarnings(attempt(count_partition(conform_columns(data, job), job)), "simpleWarning")
  )
}

#' @inheritParams open_partition
#' @noRd
count_partition <- function(data, job) {
  for (piece in job$pieces) check_row_wise(piece, data)
  part <- open_partition(data, job)
  variables <- part$variables
  rows <- part$rows
  counts <- list(
    used = part$used, sound = !any(part$scan$nonfinite), zero_weight = part$zero_weight,
    missing = part$absent$columns, lost = count_labels(variables$treatment, part$incomplete)
  )
  if (part$used == 0) {
    return(counts)
  }
  arms <- distinct_arms(variables$treatment, rows)
  # A third may be blank.
  if (length(arms$labels) > 3) code_treatment(variables$treatment, rows, variables$name, NULL)
  cells <- function(groups) {
    count <- length(arms$labels)
    codes <- if (is.null(groups)) arms$codes else arms$codes + count * (groups - 1L)
    matrix(tabulate(codes, count * max(groups, 1)), count)
  }
  clusters <- keyed_groups(variables$clusters, rows)
  holds <- if (!is.null(clusters)) cells(clusters$codes) > 0
  gaps <- flagged_columns(variables$outcomes, part$scan$nonfinite)
  c(counts, describe_variables(variables, rows), list(
    arms = arms$values, cells = cells(part$strata$codes), strata = part$strata$keys,
    clusters = if (!is.null(holds)) {
      list(
        digests = core_digest_texts(clusters$keys), by_arm = rowSums(holds),
        filled = all(colSums(holds) == 1)
      )
    },
    heaviest = max(take_rows(variables$weights, rows), 0),
    known = if (!is.null(variables$known)) range(take_rows(variables$known, rows)),
    gaps = any(vapply(gaps, function(x) anyNA(take_rows(x, rows)), NA))
  ))
}

#' What a study can be laid out from, with none of its values but the columns' centres
#' @param variables List from `partition_variables()`.
#' @param rows Integer vector, or `NULL`, that leaves some rows.
#' @return List of a `template` of the variables with one missing row; and by block, the
#'   factors' `levels` and the columns' `centres`.
#' @noRd
describe_variables <- function(variables, rows) {
  used <- if (is.null(rows)) variables$n else length(rows)
  outcomes <- variables$outcomes
  frames <- variables[names(term_arguments)]
  check_width(unlist(unname(lapply(frames, term_widths, rows))))
  blocks <- c(
    list(outcomes = new_block(outcomes$values, rows, outcomes$names)),
    Map(term_block, frames, list(rows), term_arguments)
  )
  template <- variables[c("name", "fitted", "augmented", "outcomes")]
  template$outcomes$values <- without_values(outcomes$values)
  template[names(frames)] <- lapply(frames, function(frame) {
    if (!is.null(frame)) {
      structure(
        lapply(frame, take_rows, NA_integer_),
        terms = `environment<-`(attr(frame, "terms"), baseenv())
      )
    }
  })
  template[c("weights", "known")] <- lapply(variables[c("weights", "known")], `[`, 0)
  template$labels <- design_labels(variables$arguments, variables)
  # A column can vary between the partitions, though not within this one.
  template$remarks <- c(variables$remarks, note_filters(variables, function(name) TRUE))
  list(
    template = template, levels = lapply(frames, frame_levels, rows),
    centres = lapply(blocks, function(block) {
      stats::setNames(core_centres(block, used), block$names)
    })
  )
}

#' For each of a frame's discrete variables, a factor of the values that occur
#' @param frame Model frame, or `NULL`.
#' @param rows Integer vector, or `NULL`.
#' @noRd
frame_levels <- function(frame, rows) {
  lapply(Filter(function(x) !is.numeric(x) && !is.matrix(x), as.list(frame)), function(x) {
    x <- take_rows(x, rows)
    unname(x[number_groups(list(x), NULL)$firsts])
  })
}

#' Of the clusters with this digest, the keys
#' @inheritParams survey_partition
#' @noRd
name_clusters <- function(data, k, job) {
  part <- open_partition(conform_columns(used_columns(data, job), job), job)
  keys <- keyed_groups(part$variables$clusters, part$rows)$keys
  keys[core_digest_texts(keys) == job$cluster]
}

#' A later pass: the next steps of the analysis
#' @inheritParams survey_partition
#' @return List of those `steps`, or `NULL` for a partition with no rows in use. The first of
#'   these passes also looks for slips, and has what `stated_allocation()` gives as `allocation`.
#' @noRd
replay_partition <- function(data, k, job) {
  columns <- used_columns(data, job)
  checked_digest(columns, job$digests[k])
  if (job$used[k] == 0) {
    return(NULL)
  }
  part <- open_partition(conform_columns(columns, job), job, job$sound[k])
  study <- partition_study(part, k, job)
  result <- core_replay(study, job$ledger, core_settings())
  if (!identical(as.character(names(result$unsettled)), job$ledger$wanted)) {
    abort(
      "partition", "Every partition must take the same steps in the analysis, and one did not.",
      "Give every worker the same version of R, and the same options(invreg.simd)."
    )
  }
  first <- length(job$ledger$settled) == 0
  if (first) {
    part$variables$unused <- c(part$variables$unused, data[!names(data) %in% names(columns)])
    question_rows(study, part$variables, part$rows, new_scope(data, environment(job$formula)))
  }
  list(steps = result$unsettled, allocation = if (first) stated_allocation(study))
}

#' One partition's study, with the codes, levels and centres of all
#' @param part List from `open_partition()`.
#' @inheritParams survey_partition
#' @noRd
partition_study <- function(part, k, job) {
  variables <- part$variables
  x <- take_rows(variables$treatment, part$rows)
  treated <- if (is.factor(x)) (levels(x) %in% job$treated)[x] else x == job$treated
  levels <- variables$outcomes$recipe$levels
  for (j in which(lengths(levels) > 0)) {
    codes <- match(levels[[j]], job$outcome_levels[[j]]) - 1L
    variables$outcomes$values[[j]] <- codes[variables$outcomes$values[[j]] + 1L]
  }
  selection <- list(
    rows = part$rows, arms = list(codes = as.integer(treated)),
    stratum = if (!is.null(part$strata)) match(part$strata$keys, job$strata)[part$strata$codes]
  )
  study <- add_terms(
    design_study(variables, selection, job$options), variables, part$rows, job$levels
  )
  for (name in column_blocks) {
    if (!identical(study[[name]]$names, as.character(names(job$centres[[name]])))) {
      abort(
        "partition", "A term must have the same columns in every partition.",
        sprintf("Here they are %s.", listing(study[[name]]$names))
      )
    }
    study[[name]]$centres <- unname(job$centres[[name]])
  }
  study$whole <- c(job$whole, offset = job$offsets[k])
  study
}
