# A slice is the rows of one arm at one level of `by`. A set is planned from its slices alone, so
# that partitions can share the plan.

#' Read a set's variables, over all rows
#' @param request List with the set's `formula`, `options` and `families`.
#' @param by List from `read_argument()`, with the argument as `written`.
#' @param arguments Named list from `read_arguments()`.
#' @param scope List from `new_scope()`.
#' @return List of the `families` from `read_families()`, the `slices`, each row's slice as
#'   `codes`, and the `notes` that were given as warnings.
#' @noRd
read_slices <- function(request, by, arguments, scope) {
  # A member's own `subset` names these variables, which keeps them out of `.`.
  quoted <- is.character(by$value) && all(by$value %in% names(scope$columns))
  arguments$subset$by <- c(by$variables, if (quoted) by$value)
  arguments$subset$variables <- c(arguments$subset$variables, arguments$subset$by)
  families <- read_families(request, arguments, scope)
  variables <- families[[1]]
  by <- read_by(by, variables, scope)
  columns <- c(name_each(list(variables$treatment), variables$name), by$columns)
  groups <- number_groups(columns, variables$subset)
  count <- length(groups$firsts)
  # The label of a time depends on the others, so it waits for all the partitions.
  take <- function(x, at) {
    times <- if (isTRUE(scope$partial)) attr(x, "times")
    if (is.null(times)) take_labelled(x, at) else times[x[at]]
  }
  known <- take_rows(variables$known, variables$subset)
  slices <- list(
    values = lapply(columns, take, row_numbers(groups$firsts, variables$subset)),
    rows = tabulate(groups$codes, count), terms = by$terms,
    known = if (!all(is.na(known))) range(known, na.rm = TRUE),
    object = !is.null(variables$object), outcomes = length(variables$outcomes$names),
    families = names(families)
  )
  frequency <- take_rows(variables$frequency, variables$subset)
  slices$people <- if (is.null(frequency)) {
    slices$rows
  } else {
    tabulate_people(groups$codes, count, frequency)
  }
  list(
    families = families, slices = slices, codes = groups$codes,
    notes = c(attr(families, "note"), by$notes)
  )
}

#' @param variables List from `read_variables()`.
#' @inheritParams read_slices
#' @return List of its named `columns`, their `terms`, and any `notes`; or `NULL`.
#' @noRd
read_by <- function(by, variables, scope) {
  if (is.null(by$value)) {
    return(NULL)
  }
  written <- by$written
  by <- unquote_argument(by, "by", scope, variables$n)
  groups <- read_groups(by$value, "by", scope, variables$n)
  terms <- if (is.null(groups$terms)) list(written) else groups$terms
  names <- vapply(terms, function(term) if (is.language(term)) label_of(term) else "by", "")
  if (variables$name %in% names) conflict("`by` must not be the treatment.")
  list(
    columns = stats::setNames(lapply(groups$columns, without_na_level), names), terms = terms,
    notes = groups$notes
  )
}

#' The slices of all the partitions
#' @param each List of each partition's `slices`.
#' @param labels Character vector: those partitions'.
#' @param request List from `read_request()`, with the set's `control`.
#' @noRd
merge_slices <- function(each, labels, request) {
  all <- each[[1]]
  check_types(lapply(each, function(one) vapply(one$values, column_type, "")), labels)
  values <- Map(function(j, term) {
    parts <- lapply(each, function(one) one$values[[j]])
    factors <- Filter(is.factor, parts)
    if (length(factors) == 0) {
      times <- Find(function(x) inherits(x, "POSIXct"), parts)
      joined <- join_values(parts)
      return(if (is.null(times)) joined else .POSIXct(joined, attr(times, "tzone")))
    }
    with_levels(join_values(parts), if (j == 1) {
      chosen <- c(request$control, request$treated)
      merge_arms(factors, is.symbol(term), names(all$values)[1], chosen)
    } else {
      common_factor(factors, is.symbol(term))
    })
  }, seq_along(all$values), c(request$formula[[3]], all$terms))
  groups <- number_groups(values, NULL)
  all$values[] <- lapply(values, take_labelled, groups$firsts)
  for (name in c("rows", "people")) {
    all[[name]] <- c(rowsum(as.double(unlist(lapply(each, `[[`, name))), groups$codes))
  }
  replace(all, "known", list(unique(unlist(lapply(each, `[[`, "known")))))
}

#' Each member's variables, with its rows as their `subset`
#' @param read List from `read_slices()`.
#' @param plan List from `plan_members()`.
#' @noRd
member_variables <- function(read, plan) {
  values <- read$slices$values
  places <- if (identical(values, plan$values)) {
    seq_along(read$slices$rows)
  } else {
    match_groups(lapply(values, as.vector), lapply(plan$values, as.vector))
  }
  comparisons <- unique(plan$slices)
  rows <- lapply(comparisons, function(own) {
    row_numbers(core_rows_among(read$codes, places %in% own), read$families[[1]]$subset)
  })
  Map(function(variables, rows) replace(variables, "subset", list(rows)),
    read$families[plan$family], rows[match(plan$slices, comparisons)],
    USE.NAMES = FALSE
  )
}
