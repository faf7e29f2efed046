# What is done to one partition's rows, on a worker.

#' What `open_part()` gives for a partition, without any lone strata
#' @param data List from `conform_columns()`.
#' @param job List from `new_job()`, with any `lone` strata.
#' @inheritParams open_part
#' @noRd
open_partition <- function(data, job, finite = FALSE) {
  variables <- partition_variables(data, job)
  drop_strata(open_part(variables, job$options$cases, job$na_action, TRUE, finite), job$lone)
}

#' For each of some groups, a text that is the same in every partition, as its label need not be
#' @param groups List: the `values` from `distinct_groups()`.
#' @noRd
group_keys <- function(groups) {
  texts <- lapply(groups, function(x) {
    if (is.double(x)) sprintf("%.17g", x + 0) else enc2utf8(as.character(x))
  })
  do.call(paste, c(texts, sep = "\x1f"))
}

#' The first pass: what a partition holds
#' @param data List from `read_partition()`.
#' @param k Integer: the partition's number.
#' @param job List from `new_job()`.
#' @return List of its `size` and `digest`; its columns' `types`, `examples` and `codings`; whether
#'   they are `varied`; and what `attempt()` gives for `tally_partition()`. A difference in types
#'   may explain an error.
#' @noRd
inspect_partition <- function(data, k, job) {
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
    suppressWarnings(attempt(tally_partition(conform_columns(data, job), job)), "simpleWarning")
  )
}

#' A partition's tally, and what else must be merged when it is one of several
#' @inheritParams open_partition
#' @return List from `tally_part()`. With rows in use, it has what the core must know of the rows
#'   that it does not see, the variables' `types` and their `template`, and the columns' `centres`.
#' @noRd
tally_partition <- function(data, job) {
  for (piece in job$pieces) check_row_wise(piece, data)
  part <- open_partition(data, job)
  variables <- part$variables
  rows <- part$rows
  tally <- c(tally_part(part), finite = !any(part$scan$nonfinite))
  if (tally$used == 0) {
    return(tally)
  }
  # Only a few values are worth sending. A third may be blank.
  if (length(tally$arms) > 3) settle_arms(tally$arms, variables, NULL, !is.null(rows))
  frames <- variables[names(term_arguments)]
  check_width(unlist(unname(Map(term_widths, frames, tally$levels))))
  blocks <- c(
    list(outcomes = new_block(variables$outcomes$values, rows, variables$outcomes$names)),
    Map(term_block, frames, list(rows), term_arguments, tally$levels)
  )
  typed <- c(name_each(list(variables$treatment), variables$name), term_variables(variables))
  clusters <- distinct_groups(variables$clusters, rows)
  holds <- if (!is.null(clusters)) count_cells(part$arms, clusters$codes)
  gaps <- flagged_columns(variables$outcomes, part$scan$nonfinite)
  c(tally, list(
    types = vapply(typed, column_type, ""), template = variables_template(variables),
    centres = lapply(blocks, function(block) {
      stats::setNames(core_centres(block, tally$used), block$names)
    }),
    clusters = if (!is.null(clusters)) core_digest_texts(group_keys(clusters$values)),
    units = if (!is.null(holds)) cbind(rowSums(holds > 0)),
    filled = !is.null(holds) && arms_fill(clusters$codes, part$arms$codes),
    heaviest = max(take_rows(variables$weights, rows), 0),
    known = if (!is.null(variables$known)) range(take_rows(variables$known, rows)),
    gaps = any(vapply(gaps, function(x) anyNA(take_rows(x, rows)), NA))
  ))
}

#' The variables with none of their values, from which the study of all the partitions is laid out
#' @param variables List from `partition_variables()`.
#' @noRd
variables_template <- function(variables) {
  template <- variables[c("name", "fitted", "augmented", "outcomes", "definitions")]
  template[c("n", "treatment")] <- list(0L, integer())
  template$outcomes$values <- without_values(variables$outcomes$values)
  for (name in names(term_arguments)[lengths(variables[names(term_arguments)]) > 0]) {
    terms <- `environment<-`(attr(variables[[name]], "terms"), baseenv())
    template[[name]] <- structure(lapply(variables[[name]], take_rows, NA_integer_), terms = terms)
  }
  by_row <- c("weights", "known", "frequency", "received")
  template[by_row] <- lapply(variables[by_row], `[`, 0)
  template$companions <- lapply(variables$companions, `[`, 0)
  template[c("strata", "clusters")] <- lapply(variables[c("strata", "clusters")], function(x) {
    if (!is.null(x)) list(integer())
  })
  template$arguments <- lapply(variables$arguments, function(x) list(label = x$label))
  # A column can vary between the partitions, though not within this one.
  template$remarks <- c(variables$remarks, note_filters(variables, function(name) TRUE))
  template
}

#' The labels of the clusters that have the job's digest, named by their keys
#' @inheritParams inspect_partition
#' @noRd
name_clusters <- function(data, k, job) {
  part <- open_partition(conform_columns(used_columns(data, job), job), job)
  clusters <- distinct_groups(part$variables$clusters, part$rows)$values
  keys <- group_keys(clusters)
  found <- which(core_digest_texts(keys) == job$cluster)
  stats::setNames(group_labels(clusters, found), keys[found])
}

#' A later pass: the next steps of the analysis
#' @inheritParams inspect_partition
#' @return List of those `steps`, or `NULL` for a partition with no rows in use. The first of
#'   these passes also looks for slips, and has what `stated_allocation()` gives as `allocation`.
#' @noRd
replay_partition <- function(data, k, job) {
  columns <- used_columns(data, job)
  checked_digest(columns, job$digests[k])
  if (job$used[k] == 0) {
    return(NULL)
  }
  part <- open_partition(conform_columns(columns, job), job, job$finite[k])
  study <- partition_study(part, k, job)
  result <- core_replay(with_uptake(study), job$ledger, core_settings())
  if (!identical(as.character(names(result$unsettled)), job$ledger$wanted)) {
    abort(
      "partition", "Every partition must take the same steps in the analysis, and one did not.",
      "Give every worker the same version of R, and the same options(invreg.simd)."
    )
  }
  first <- length(job$ledger$settled) == 0
  if (first) {
    part$variables$unused <- c(part$variables$unused, data[!names(data) %in% names(columns)])
    question_part(study, part, new_scope(data, environment(job$formula)))
  }
  list(steps = result$unsettled, allocation = if (first) stated_allocation(study))
}

#' What `new_study()` gives, with the outcomes' levels and the columns' centres that all share
#' @param part List from `open_partition()`.
#' @inheritParams inspect_partition
#' @noRd
partition_study <- function(part, k, job) {
  study <- new_study(part, job$census, job$options)
  study$totals$offset <- job$offsets[k]
  levels <- part$variables$outcomes$recipe$levels
  for (j in which(lengths(levels) > 0)) {
    codes <- match(levels[[j]], job$outcome_levels[[j]]) - 1L
    study$outcomes$values[[j]] <- codes[study$outcomes$values[[j]] + 1L]
  }
  for (name in column_blocks) {
    if (!identical(study[[name]]$names, as.character(names(job$centres[[name]])))) {
      abort(
        "partition", "A term must have the same columns in every partition.",
        sprintf("Here they are %s.", listing(study[[name]]$names))
      )
    }
    study[[name]]$centres <- unname(job$centres[[name]])
  }
  study
}
