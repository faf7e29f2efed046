# What is done to one partition's rows, on a worker.

#' Each member's rows in a partition, without any lone strata
#' @param data List from `conform_columns()`.
#' @param job List from `new_job()`, with a set's `plan`, and what is the partition's `own`.
#' @return List of the members' results of `open_part()`, as `parts`; and a set's `slices`.
#' @noRd
open_members <- function(data, job) {
  read <- partition_variables(data, job)
  if (!is.null(job$set) && is.null(job$plan)) {
    return(read["slices"])
  }
  own <- job$own$members
  finite <- vapply(own, function(one) isTRUE(one$finite), NA)
  family <- c(job$plan$family, 1)[seq_along(finite)]
  read$families <- Map(function(variables, f) {
    with_scan(variables, any(finite[family == f]))
  }, read$families, seq_along(read$families))
  members <- if (is.null(job$set)) read$families else member_variables(read, job$plan)
  parts <- Map(function(variables, m) {
    part <- in_member(job, m, open_part(variables, job$options$cases, job$na_action, TRUE))
    drop_strata(part, own[m][[1]]$lone)
  }, members, seq_along(members))
  list(parts = parts, slices = read$slices)
}

#' Run some code, and mark its errors and warnings as a member's
#' @param m Integer: the member's position.
#' @param code Expression, evaluated lazily.
#' @inheritParams open_members
#' @noRd
in_member <- function(job, m, code) {
  member <- job$plan$members$member[m]
  withCallingHandlers(naming_member(member, code), invreg_warning = function(caution) {
    caution$member <- member
    warning(caution)
    invokeRestart("muffleWarning")
  })
}

#' The rows that any member uses
#' @param parts List from `open_members()`.
#' @noRd
rows_of_members <- function(parts) {
  n <- parts[[1]]$variables$n
  if (length(parts) > 1) {
    return(rows_of_any(lapply(parts, `[[`, "rows"), n))
  }
  take_rows(seq_len(n), parts[[1]]$rows)
}

#' A set's slices, or `NULL` if the partition cannot give them. The first pass will say why.
#' @inheritParams inspect_partition
#' @noRd
slice_partition <- function(data, job) {
  attempt(suppressWarnings(partition_variables(used_columns(data, job), job)))$value$slices
}

#' The first pass: what a partition holds
#' @param data List from `read_partition()`.
#' @inheritParams open_members
#' @return List of its `size` and `record`; its columns' `types`, `examples` and `codings`; whether
#'   they are `varied`; and what `attempt()` gives for `tally_partition()`. A difference in types
#'   may explain an error.
#' @noRd
inspect_partition <- function(data, job) {
  data <- used_columns(data, job)
  check_encoding(data[names(data) %in% job$checked$columns])
  record <- checked_record(data, job)
  if (length(data) == 0) {
    return(list(size = 0, record = record))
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
    list(size = NROW(data[[1]]), record = record, types = types, examples = examples),
    list(codings = Filter(length, lapply(data, attr, "labels", exact = TRUE))),
    list(varied = is_varied(data)),
    # R's warnings can come of columns that are yet to be made alike. The next pass gives the rest.
    suppressWarnings(attempt(tally_partition(conform_columns(data, job), job)), "simpleWarning")
  )
}

#' @inheritParams open_members
#' @return List of a set's `slices`, and if it has a plan, the `members`' tallies. For all of them
#'   together, it has the `nobs`, and the digests of any `clusters` that may lie elsewhere too.
#' @noRd
tally_partition <- function(data, job) {
  for (piece in job$pieces) check_row_wise(piece, data)
  opened <- open_members(data, job)
  parts <- opened$parts
  if (is.null(parts)) {
    return(opened)
  }
  rows <- rows_of_members(parts)
  variables <- parts[[1]]$variables
  clusters <- if (!isTRUE(job$gathered)) distinct_groups(variables$clusters, rows)
  list(
    slices = opened$slices, nobs = count_people(variables, rows),
    members = Map(function(part, m) in_member(job, m, tally_member(part)), parts, seq_along(parts)),
    clusters = if (length(clusters$codes) > 0) group_digests(clusters$values)
  )
}

#' A member's tally, and what else must be merged when its partition is one of several
#' @param part List from `open_part()`.
#' @return List from `tally_part()`. With rows in use, it has what the core must know of the rows
#'   that it does not see, the variables' `types` and their `template`, and the columns' `centres`.
#' @noRd
tally_member <- function(part) {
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
  clusters <- number_groups(variables$clusters, rows)
  holds <- if (!is.null(clusters)) count_cells(part$arms, clusters$codes)
  gaps <- flagged_columns(variables$outcomes, part$scan$nonfinite)
  c(tally, list(
    types = vapply(typed, column_type, ""), template = variables_template(variables),
    centres = lapply(blocks, function(block) {
      stats::setNames(core_centres(block, tally$used), block$names)
    }),
    clusters = length(clusters$firsts), units = if (!is.null(holds)) cbind(rowSums(holds > 0)),
    filled = !is.null(holds) && arms_fill(clusters$codes, part$arms$codes),
    heaviest = max(take_rows(variables$weights, rows), 0),
    known = if (!is.null(variables$known)) range(take_rows(variables$known, rows)),
    gaps = any(vapply(gaps, function(x) anyNA(take_rows(x, rows)), NA))
  ))
}

#' The variables with none of their values, from which the study of all the partitions is laid out
#' @param variables List from `read_variables()`.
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
  if (!is.null(variables[["own"]])) {
    template$left <- variables$formula[[2]]
    template$own <- lapply(variables$own[own_arguments], lapply, `environment<-`, globalenv())
  }
  template$arguments <- lapply(variables$arguments, function(x) list(label = x$label))
  # A column can vary between the partitions, though not within this one.
  varies <- function(name) !name %in% variables$arguments$subset$by
  template$remarks <- c(variables$remarks, note_filters(variables, varies))
  template
}

#' A later pass: the next steps of the analysis
#' @inheritParams inspect_partition
#' @return List of those `steps`, or `NULL` for a partition with no rows in use. The first of
#'   these passes also looks for slips, and has each member's `stated_allocation()`.
#' @noRd
replay_partition <- function(data, job) {
  columns <- used_columns(data, job)
  checked_record(columns, job)
  used <- vapply(job$own$members, function(one) sum(one$used, 0), 0)
  if (all(used == 0)) {
    return(NULL)
  }
  parts <- open_members(conform_columns(columns, job), job)$parts
  if (any(vapply(parts, function(part) length(part$arms$codes), 0) != used)) partition_changed()
  studies <- Map(function(part, m) {
    in_member(job, m, member_study(part, m, job))
  }, parts, seq_along(parts))
  rows <- lapply(parts, `[[`, "rows")
  layout <- if (!is.null(job$plan)) lay_out(rows, parts[[1]]$variables)$layout
  ledger <- list(settled = c(job$ledger$settled, job$own$settled), wanted = job$ledger$wanted)
  result <- core_replay(partition_tasks(studies, layout, job), ledger, core_settings())
  if (!identical(as.character(names(result$unsettled)), job$ledger$wanted)) {
    abort(
      "partition", "Every partition must take the same steps in the analysis, and one did not.",
      "Give every worker the same version of R, and the same options(invreg.simd)."
    )
  }
  unused <- data[!names(data) %in% names(columns)]
  list(
    steps = result$unsettled,
    allocations = if (job$questions) question_members(studies, parts, data, unused, job)
  )
}

#' Warn of any likely slips
#' @param studies,parts Lists: each member's, in this partition.
#' @param unused List of the columns that the job does not use.
#' @inheritParams inspect_partition
#' @return List of each member's `stated_allocation()`.
#' @noRd
question_members <- function(studies, parts, data, unused, job) {
  scope <- new_scope(data, environment(job$formula))
  notes <- NULL
  allocations <- vector("list", length(parts))
  for (m in seq_along(parts)) {
    parts[[m]]$variables$unused <- c(parts[[m]]$variables$unused, unused)
    if (length(studies[[m]]$treated) == 0) next
    notes <- c(notes, in_member(job, m, question_part(studies[[m]], parts[[m]], scope)))
    allocations[m] <- list(stated_allocation(studies[[m]]))
  }
  used <- lapply(parts, `[[`, "rows")
  caution_shared_units(studies, used, parts[[1]]$variables, job$plan, notes)
  allocations
}

#' What `new_study()` gives, with the outcomes' levels and the columns' centres that all share
#' @param part List from `open_part()`.
#' @inheritParams in_member
#' @noRd
member_study <- function(part, m, job) {
  own <- job$own$members[[m]]
  shared <- job$members[[m]]
  if (!is.null(own$counts)) shared <- with_strata(shared, own$strata, own$counts)
  if (length(part$arms$codes) == 0) {
    return(shared$study)
  }
  study <- new_study(part, shared$census, job$options)
  study$totals$offset <- job$own$offset
  levels <- part$variables$outcomes$recipe$levels
  for (j in which(lengths(levels) > 0)) {
    codes <- match(levels[[j]], shared$outcome_levels[[j]]) - 1L
    study$outcomes$values[[j]] <- codes[study$outcomes$values[[j]] + 1L]
  }
  for (name in column_blocks) {
    if (!identical(study[[name]]$names, shared$study[[name]]$names)) {
      abort(
        "partition", "A term must have the same columns in every partition.",
        sprintf("Here they are %s.", listing(study[[name]]$names))
      )
    }
    study[[name]]$centres <- shared$study[[name]]$centres
  }
  study
}
