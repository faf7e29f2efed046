# The first pass: the arms, strata, levels and centres that all partitions will share.

#' Go through the partitions until the job's way of reading them is settled
#'
#' One pass is enough, unless it finds that columns must be made alike, that blank
#' text is no arm, or that some strata must be dropped.
#' @param reader Environment from `new_reader()`.
#' @param job List from `new_job()`.
#' @param treated The user's choice of arm, or `NULL`.
#' @return List of the `job` for the later passes, the `template` of the variables, and
#'   the fit's `source`.
#' @noRd
take_census <- function(reader, job, treated) {
  lone <- NULL
  repeat {
    found <- survey_partitions(reader, job)
    job[c("sizes", "digests")] <- found[c("sizes", "digests")]
    common <- if (is.null(job$common)) common_columns(found$examples)
    job$common <- c(list(), job$common, common)
    if (length(common) > 0) next
    counts <- counted_partitions(found, reader$parts$labels)
    used <- Filter(function(one) one$used > 0, counts)
    if (length(used) == 0) no_rows_left(total_missing(counts, NULL))
    values <- all_arms(used, is.symbol(job$formula[[3]]), treated)
    note <- blank_arm(values, used[[1]]$template$name)
    if (!is.null(note)) {
      job$notes <- c(job$notes, note)
      job$blank_arm <- TRUE
      next
    }
    arms <- common_arms(values, used[[1]]$template, treated)
    cells <- common_cells(used, arms)
    one_arm <- colSums(cells$counts == 0) > 0
    if (!is.null(lone) || !any(one_arm)) break
    lone <- cells$counts[, one_arm, drop = FALSE]
    job$lone <- cells$keys[one_arm]
    job$notes <- c(job$notes, note_one_arm_strata(lone, length(cells$keys), key_labels(job$lone)))
  }
  job$used <- replace(job$sizes, job$sizes > 0, vapply(counts, `[[`, 0, "used"))
  job$sound <- replace(job$sizes == 0, job$sizes > 0, vapply(counts, `[[`, NA, "sound"))
  job$columns <- intersect(job$columns, job$first)
  job$offsets <- cumsum(job$sizes) - job$sizes
  check_clusters_apart(reader, job, used)
  job$notes <- c(job$notes, caution_copies(reader, job, found$varied))
  census <- lay_out_partitions(job, used, arms, cells)
  census$source$dropped <- total_dropped(counts, arms$labels, lone, census$template)
  census
}

#' @inheritParams take_census
#' @return List of the partitions' `sizes` and `digests`, and which are `varied`; and for those that
#'   have rows, their `numbers`, `examples` and `results`.
#' @noRd
survey_partitions <- function(reader, job) {
  results <- vector("list", length(reader$parts$keys))
  # Later passes must find the same digests, so one check is enough.
  if (is.null(job$digests)) job$checked <- job$uses
  visit_partitions(reader, "survey_partition", job, function(result, k) {
    results[[k]] <<- result
  })
  sizes <- vapply(results, `[[`, 0, "size")
  numbers <- which(sizes > 0)
  if (length(numbers) == 0) no_rows_left(NULL)
  check_types(lapply(results[numbers], `[[`, "types"), reader$parts$labels[numbers])
  check_codings(lapply(results[numbers], `[[`, "codings"), reader$parts$labels[numbers])
  list(
    sizes = sizes, digests = vapply(results, `[[`, 0, "digest"), numbers = numbers,
    varied = vapply(results, function(one) isTRUE(one$varied), NA),
    examples = lapply(results[numbers], `[[`, "examples"), results = results[numbers]
  )
}

#' Each partition's result of `count_partition()`, or the first error
#' @param found List from `survey_partitions()`.
#' @param labels Character vector: those of all the partitions.
#' @noRd
counted_partitions <- function(found, labels) {
  # A call that no partition could run may be the cause of the others' errors.
  for (result in found$results) {
    if (identical(result$error$kind, "conflict")) conflict(result$error$message)
  }
  Map(function(result, label) {
    if (!is.null(result$error)) raise_in(result$error, label)
    c(result$value, label = label)
  }, found$results, labels[found$numbers])
}

#' @param keys Character vector from `keyed_groups()`.
#' @noRd
key_labels <- function(keys) {
  gsub(key_separator, ":", keys, fixed = TRUE)
}

#' The treatment's distinct values in all the partitions, with their type
#' @param used List of results of `count_partition()`, for those with rows in use.
#' @inheritParams common_factor
#' @inheritParams take_census
#' @noRd
all_arms <- function(used, column, treated) {
  each <- lapply(used, `[[`, "arms")
  types <- lapply(each, function(x) stats::setNames(column_type(x), used[[1]]$template$name))
  check_types(types, vapply(used, `[[`, "", "label"))
  values <- unique(unlist(lapply(each, as.vector)))
  if (!is.factor(each[[1]])) {
    return(structure(values, labels = unlist(lapply(each, attr, "labels"))))
  }
  each <- lapply(each, function(x) factor(x, intersect(levels(x), values)))
  with_levels(values, if (is.null(treated)) {
    ordered_alike(each, column, used[[1]]$template$name, "Say which arm is `treated`.")
  } else {
    common_factor(each, column)
  })
}

#' Warn that blank text will count as missing, if it stands beside two named arms
#' @param values Result of `all_arms()`.
#' @param name String: the treatment.
#' @noRd
blank_arm <- function(values, name) {
  blank <- is_blank(values, NULL)
  if (any(blank) && sum(!blank) > 1) {
    warn(
      "blank",
      sprintf("The treatment `%s` is blank in some rows, where it counts as missing.", name)
    )
  }
}

#' The arms' `labels` and plain `values`, control first
#' @param values Result of `all_arms()`.
#' @param template List from `describe_variables()`.
#' @inheritParams take_census
#' @noRd
common_arms <- function(values, template, treated) {
  check_treated_given(c(template, list(treatment = values)), treated)
  arms <- code_treatment(values, NULL, template$name, treated)
  list(labels = arms$labels, values = as.vector(values)[order(arms$codes)])
}

#' The strata's `keys`, and the `counts` of each arm's rows in each
#' @inheritParams all_arms
#' @param arms List from `common_arms()`.
#' @noRd
common_cells <- function(used, arms) {
  keys <- unique(unlist(lapply(used, `[[`, "strata")))
  counts <- matrix(0, 2, max(length(keys), 1))
  for (one in used) {
    arm <- match(as.vector(one$arms), arms$values)
    strata <- if (is.null(keys)) 1 else match(one$strata, keys)
    counts[arm, strata] <- counts[arm, strata] + one$cells
  }
  list(keys = keys, counts = counts)
}

#' Refuse a cluster that lies in two partitions
#'
#' Only the digests of the clusters' keys come here. Two that agree are looked up.
#' @inheritParams take_census
#' @inheritParams all_arms
#' @noRd
check_clusters_apart <- function(reader, job, used) {
  digests <- lapply(used, function(one) one$clusters$digests)
  owners <- rep(which(job$used > 0), lengths(digests))
  digests <- unlist(digests)
  for (digest in unique(digests[duplicated(digests)])) {
    job$cluster <- digest
    seen <- integer()
    look_up <- function(keys, k) {
      again <- match(keys, names(seen), 0)
      if (any(again > 0)) {
        abort(
          "partition", "Each cluster must lie within one partition.",
          sprintf(
            "Cluster %s is in partition %s and in partition %s.",
            listing(key_labels(names(seen)[again]), "\""),
            reader$parts$labels[seen[again][1]], reader$parts$labels[k]
          ),
          "Partition the data by cluster. If each numbers its own afresh, paste() its key to them."
        )
      }
      seen <<- c(seen, stats::setNames(rep(k, length(keys)), keys))
    }
    visit_partitions(reader, "name_clusters", job, look_up, unique(owners[digests == digest]))
  }
}

#' The missing values of each column, most first
#' @param counts List of results of `count_partition()`.
#' @param template List from `describe_variables()`, or `NULL`.
#' @noRd
total_missing <- function(counts, template) {
  each <- unlist(lapply(counts, `[[`, "missing"))
  if (length(each) == 0) {
    return(NULL)
  }
  totals <- vapply(split(each, factor(names(each), unique(names(each)))), sum, 0)
  totals[order(-totals, match(names(totals), c(template$outcomes$names, template$name)))]
}

#' What `select_rows()` gives as `dropped`
#' @inheritParams total_missing
#' @param labels Character vector: the arms'.
#' @param lone Matrix: each arm's rows in the strata that were dropped, or `NULL`.
#' @noRd
total_dropped <- function(counts, labels, lone, template) {
  lost <- unlist(lapply(counts, `[[`, "lost"))
  by_arm <- rbind(count_by_arm(lost, labels), c(rowSums(cbind(lone, c(0, 0))), 0))
  list(
    by_arm = matrix(
      as_counts(by_arm), 2,
      dimnames = list(c("missing", "one_arm_strata"), c("control", "treated", "unknown"))
    ),
    zero_weight = as_counts(sum(vapply(counts, `[[`, 0, "zero_weight"))),
    columns = total_missing(counts, template)
  )
}
