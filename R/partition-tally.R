# The first pass over partitions, which gives a set's plan and each member's tally.

#' A set's plan as one partition would have it, or `NULL`
#'
#' Most have every arm and level. The first pass can then tally the members too.
#' @param k Integer: that partition's number.
#' @inheritParams census_partitions
#' @noRd
guess_plan <- function(reader, job, request, k) {
  plan <- NULL
  visit_partitions(reader, "slice_partition", job, function(slices, k) {
    plan <<- attempt(suppressWarnings(plan_partitions(request, slices)))$value
  }, k)
  plan
}

#' @inheritParams plan_members
#' @noRd
plan_partitions <- function(request, slices) {
  plan <- plan_members(request, slices)
  check_wide(request$options, plan$wide, c(partitioned = TRUE))
  plan
}

#' Whether two plans give the same members the same rows
#' @param plan,other Lists from `plan_members()`, or `NULL`.
#' @noRd
same_members <- function(plan, other) {
  contents <- function(x) {
    keys <- group_keys(lapply(x$values, as.vector))
    c(x[c("members", "treated")], lapply(x$slices, function(own) sort(keys[own], method = "radix")))
  }
  identical(contents(plan), contents(other))
}

#' Pass over the partitions, and merge their tallies
#'
#' One pass is enough, unless columns must be made alike, blank text proves to be no arm, or the
#' plan was not as guessed.
#' @inheritParams census_partitions
#' @return List of each member's merged `tallies`, the `job` with what the pass found, the `nobs`,
#'   the `repeated` digests of clusters, and whether each partition is `varied`.
#' @noRd
tally_partitions <- function(reader, job, request) {
  found <- inspect_partitions(reader, job)
  results <- found$results
  filled <- which(reader$sizes > 0)
  if (length(filled) == 0) no_rows_left(NULL)
  labels <- reader$parts$labels[filled]
  check_types(lapply(results[filled], `[[`, "types"), labels)
  check_codings(lapply(results[filled], `[[`, "codings"), labels)
  if (is.null(job$common)) {
    job$common <- common_columns(lapply(results[filled], `[[`, "examples"))
    if (length(job$common) > 0) {
      return(tally_partitions(reader, job, request))
    }
  }
  raise_first(reader, results)
  values <- lapply(results, `[[`, "value")
  merged <- merge_members(reader, job, request, values)
  if (is.null(merged$tallies)) {
    return(tally_partitions(reader, merged$job, request))
  }
  c(merged, list(
    nobs = as_counts(sum(vapply(values, function(one) sum(one$nobs, 0), 0))),
    repeated = found$repeated, varied = vapply(results, function(one) isTRUE(one$varied), NA)
  ))
}

#' @param values List of each partition's result of `tally_partition()`, or `NULL` if it is empty.
#' @inheritParams census_partitions
#' @return List of the `job`, and unless it has changed, each member's merged `tallies`.
#' @noRd
merge_members <- function(reader, job, request, values) {
  labels <- reader$parts$labels
  merge_member <- function(m) {
    each <- lapply(values, function(one) one$members[[m]])
    note_own(reader, m, used = lapply(each, `[[`, "used"), finite = lapply(each, `[[`, "finite"))
    reader$collect(job$plan$members$member[m], merge_tallies(
      each, labels, is.symbol(job$formula[[3]]), member_request(request, job$plan, m)$treated
    ))
  }
  if (is.null(job$set)) {
    tallies <- list(merge_member(1))
    arms <- tallies[[1]]$arms
  } else {
    filled <- lengths(values) > 0
    slices <- merge_slices(lapply(values[filled], `[[`, "slices"), labels[filled], request)
    arms <- unique(stats::na.omit(slices$values[[1]]))
  }
  blank <- is_blank(arms, NULL)
  if (any(blank) && sum(!blank) > 1) {
    job$notes <- c(job$notes, warn_blank_arm(label_of(unwrap(job$formula[[3]])), "some rows"))
    return(list(job = c(job, blank_arm = TRUE)))
  }
  if (!is.null(job$set)) {
    guess <- job$plan
    job$plan <- plan_partitions(request, slices)
    tallies <- if (same_members(job$plan, guess)) lapply(seq_along(job$plan$family), merge_member)
  }
  list(job = job, tallies = tallies)
}

#' The pass itself
#' @inheritParams census_partitions
#' @return List of the `results` of `inspect_partition()`, and the `repeated` digests of clusters.
#' @noRd
inspect_partitions <- function(reader, job) {
  results <- vector("list", length(reader$parts$keys))
  # Later passes must find the same digests, so one check is enough.
  job$checked <- if (is.null(reader$sizes)) job$uses
  register <- tempfile("invreg")
  on.exit(unlink(register))
  visit_partitions(reader, "inspect_partition", job, function(result, k) {
    register_clusters(register, result$value$clusters, k)
    result$value$clusters <- NULL
    results[[k]] <<- sharing(result, if (k > 1) results[[k - 1]])
  })
  reader$sizes <- vapply(results, `[[`, 0, "size")
  note_own(reader, NULL, record = lapply(results, `[[`, "record"))
  list(results = results, repeated = repeated_clusters(register))
}

#' The same value, whose parts take no memory where another has them too
#' @param x,other Anything.
#' @noRd
sharing <- function(x, other) {
  if (identical(x, other)) {
    return(other)
  }
  if (is.list(x) && !is.object(x) && is.list(other) && length(x) == length(other)) {
    x[] <- Map(sharing, x, other)
  }
  x
}

#' Raise the first error that the partitions met as they were tallied
#' @param results List of results of `inspect_partition()`.
#' @inheritParams census_partitions
#' @noRd
raise_first <- function(reader, results) {
  errors <- lapply(results, `[[`, "error")
  # A call that no partition could run may be the cause of the others' errors.
  for (error in errors) {
    if (identical(error$kind, "conflict")) conflict(error$message)
  }
  for (k in which(lengths(errors) > 0)) raise_in(reader, errors[[k]], k)
}
