# From the partitions' tallies to each member's census.

#' @param reader Environment from `new_reader()`. It is given what each partition has as its `own`.
#' @param job List from `new_job()`, with any guess at the `plan`.
#' @param request List from `read_request()`.
#' @return List of the `job` for the later passes; the `nobs`; and the `members`. Each has its
#'   `census`; of all the partitions, its `part` and its `study`, which have no rows; and the
#'   `places` of each partition's strata.
#' @noRd
census_partitions <- function(reader, job, request) {
  found <- tally_partitions(reader, job, request)
  plan <- found$job$plan
  each_member <- function(work) {
    lapply(seq_along(found$tallies), function(m) reader$collect(plan$members$member[m], work(m)))
  }
  censuses <- each_member(function(m) {
    tally <- found$tallies[[m]]
    treated <- member_request(request, plan, m)$treated
    take_census(tally, tally$template, treated, job$options$estimand)
  })
  if (any(lengths(lapply(censuses, `[[`, "lone")) > 0)) {
    each_member(function(m) note_lone_strata(reader, m, found$tallies[[m]], censuses[[m]]$lone))
    found <- tally_partitions(reader, found$job, request)
  }
  job <- found$job
  job$columns <- intersect(job$columns, job$first)
  check_clusters_apart(reader, job, found$repeated)
  # Spark deals evenly, which can make its partitions alike.
  copies <- if (!is_on_spark(reader$parts)) caution_copies(reader, job, found$varied)
  job$notes <- c(job$notes, copies)
  members <- each_member(function(m) whole_member(censuses[[m]], found$tallies[[m]], job$options))
  note_own(reader, NULL, offset = cumsum(reader$sizes) - reader$sizes)
  list(job = job, members = members, nobs = found$nobs)
}

#' Tell each partition which of its own strata a member drops
#' @param m Integer: the member's position.
#' @param tally List from `merge_tallies()`.
#' @param lone What `take_census()` gives as that.
#' @inheritParams census_partitions
#' @noRd
note_lone_strata <- function(reader, m, tally, lone) {
  dropped <- if (!is.null(lone)) !is.na(match_groups(tally$strata, lone))
  note_own(reader, m, lone = lapply(tally$places, function(own) {
    if (any(dropped[own])) lapply(tally$strata, take_labelled, own[dropped[own]])
  }))
}

#' One of the `members` that `census_partitions()` gives
#' @param census List from `take_census()`.
#' @param tally List from `merge_tallies()`, without any lone strata.
#' @param options List from `check_options()`.
#' @noRd
whole_member <- function(census, tally, options) {
  census$levels <- tally$levels
  units <- if (is_flipped(tally$arms, census$arms$values)) rev(tally$units) else tally$units
  census$totals <- c(tally[c("filled", "known", "heaviest", "gaps", "clusters")], list(
    sizes = census$arms$sizes, counts = census$cells, stratified = !is.null(census$strata),
    strata = as.double(length(census$strata[[1]])), offset = 0,
    units = if (is.null(units)) census$arms$sizes else c(units)
  ))
  census[c("cells", "lone")] <- NULL
  part <- place_rows(NULL, list(variables = tally$template))
  study <- study_without_rows(new_study(part, census, options), census$totals)
  check_arm_sizes(study)
  for (name in column_blocks) {
    # A column that no partition could form by itself is a factor's, and needs no centre.
    found <- tally$centres[[name]]
    places <- match(study[[name]]$names, names(found), length(found) + 1)
    study[[name]]$centres <- unname(c(found, 0)[places])
  }
  # A second tally can have met the strata in another order.
  numbers <- if (!is.null(census$strata)) match_groups(tally$strata, census$strata)
  places <- lapply(tally$places, function(own) numbers[own])
  list(census = census, part = part, study = study, places = places)
}
