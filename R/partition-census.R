# The first pass over partitions, which gives their census.

#' @param reader Environment from `new_reader()`.
#' @param job List from `new_job()`.
#' @param treated The user's choice of arm, or `NULL`.
#' @return List of the `job` for the later passes, which has the `census`; and of all the
#'   partitions, the `part` and the `study`, which have no rows.
#' @noRd
census_partitions <- function(reader, job, treated) {
  found <- tally_partitions(reader, job, treated)
  census <- take_census(found$tally, found$tally$template, treated, job$options$estimand)
  if (!is.null(census$lone)) {
    found <- tally_partitions(reader, c(found$job, census["lone"]), treated)
    census$levels <- found$tally$levels
  }
  job <- found$job
  tally <- found$tally
  job$columns <- intersect(job$columns, job$first)
  job$offsets <- cumsum(job$sizes) - job$sizes
  job$centres <- tally$centres
  job$outcome_levels <- tally$template$outcomes$recipe$levels
  check_clusters_apart(reader, job, found$clusters)
  job$notes <- c(job$notes, caution_copies(reader, job, found$varied))
  units <- if (is_flipped(tally$arms, census$arms$values)) rev(tally$units) else tally$units
  census$totals <- c(tally[c("filled", "known", "heaviest", "gaps")], list(
    sizes = census$arms$sizes, counts = census$cells, stratified = !is.null(census$strata),
    strata = as.double(length(census$strata[[1]])), offset = 0,
    clusters = sum(as.double(lengths(found$clusters))),
    units = if (is.null(units)) census$arms$sizes else c(units)
  ))
  job$census <- census[!names(census) %in% c("cells", "lone")]
  part <- place_rows(NULL, list(variables = tally$template))
  study <- study_without_rows(new_study(part, census, job$options), census$totals)
  check_arm_sizes(study)
  list(job = job, part = part, study = study)
}

#' Pass over the partitions, and merge their tallies
#'
#' One pass is enough, unless columns must be made alike, or blank text proves to be no arm.
#' @inheritParams census_partitions
#' @return List of the merged `tally`, and the `job` with what the pass found. For each partition,
#'   it has the digests of its `clusters`, and whether it is `varied`.
#' @noRd
tally_partitions <- function(reader, job, treated) {
  results <- vector("list", length(reader$parts$keys))
  # Later passes must find the same digests, so one check is enough.
  job$checked <- if (is.null(job$digests)) job$uses
  visit_partitions(reader, "inspect_partition", job, function(result, k) results[[k]] <<- result)
  job$checked <- NULL
  job$sizes <- vapply(results, `[[`, 0, "size")
  job$digests <- vapply(results, `[[`, 0, "digest")
  if (all(job$sizes == 0)) no_rows_left(NULL)
  nonempty <- results[job$sizes > 0]
  labels <- reader$parts$labels[job$sizes > 0]
  check_types(lapply(nonempty, `[[`, "types"), labels)
  check_codings(lapply(nonempty, `[[`, "codings"), labels)
  if (is.null(job$common)) {
    job$common <- common_columns(lapply(nonempty, `[[`, "examples"))
    if (length(job$common) > 0) {
      return(tally_partitions(reader, job, treated))
    }
  }
  tally <- merge_tallies(labelled_tallies(nonempty, labels), is.symbol(job$formula[[3]]), treated)
  blank <- is_blank(tally$arms, NULL)
  if (any(blank) && sum(!blank) > 1) {
    job$notes <- c(job$notes, warn_blank_arm(tally$template$name, "some rows"))
    return(tally_partitions(reader, c(job, blank_arm = TRUE), treated))
  }
  job$used <- vapply(results, function(one) sum(one$value$used, 0), 0)
  job$finite <- vapply(results, function(one) isTRUE(one$value$finite), NA)
  list(
    job = job, tally = tally, clusters = lapply(results, function(one) one$value$clusters),
    varied = vapply(results, function(one) isTRUE(one$varied), NA)
  )
}

#' Each partition's result of `tally_partition()` with its `label`, or the first error
#' @param results List of results of `inspect_partition()`.
#' @param labels Character vector: those partitions'.
#' @noRd
labelled_tallies <- function(results, labels) {
  # A call that no partition could run may be the cause of the others' errors.
  for (result in results) {
    if (identical(result$error$kind, "conflict")) conflict(result$error$message)
  }
  Map(function(result, label) {
    if (!is.null(result$error)) raise_in(result$error, label)
    c(result$value, label = label)
  }, results, labels)
}

#' Refuse a cluster that lies in two partitions
#'
#' Only the clusters' digests come here. Two that agree are looked up.
#' @inheritParams census_partitions
#' @param digests List, for each partition, of the digests of its clusters' keys.
#' @noRd
check_clusters_apart <- function(reader, job, digests) {
  owners <- rep(seq_along(digests), lengths(digests))
  digests <- unlist(digests)
  for (digest in unique(digests[duplicated(digests)])) {
    job$cluster <- digest
    seen <- integer()
    look_up <- function(labels, k) {
      keys <- names(labels)
      again <- match(keys, names(seen), 0)
      if (any(again > 0)) {
        abort(
          "partition", "Each cluster must lie within one partition.",
          sprintf(
            "Cluster %s is in partition %s and in partition %s.", listing(labels[again > 0], "\""),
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
