# The set: a plain list of its members and their joint results. Like a fit's, its
# fields change only with the format version.

joint_test_names <- c(
  composite = "No effect anywhere", hotelling = "No effect anywhere, by Hotelling",
  equal = "Equal effects in all members", arm = "Equal effects across arms",
  by = "Equal effects across levels"
)

#' @param x Any object.
#' @noRd
is_set <- function(x) {
  inherits(x, "invreg_set")
}

#' @param x Fit or set.
#' @return List of fits, which has names in a set.
#' @noRd
members_of <- function(x) {
  if (is_set(x)) x$fits else list(x)
}

#' Bind each member's rows, after the columns that describe it
#' @param x Fit or set.
#' @param rows_of Function of a member and its position, which returns a data frame.
#' @noRd
bind_members <- function(x, rows_of) {
  if (!is_set(x)) {
    return(rows_of(x, 1))
  }
  parts <- Map(rows_of, unname(x$fits), seq_along(x$fits))
  rows <- do.call(rbind, parts)
  described <- x$members[rep(seq_along(parts), vapply(parts, nrow, 0)), , drop = FALSE]
  `rownames<-`(cbind(described[setdiff(names(described), names(rows))], rows), NULL)
}

#' Number the independent units across all the members
#' @param used List of each member's rows.
#' @param variables List from `read_variables()`.
#' @noRd
lay_out <- function(used, variables) {
  rows <- rows_of_any(used, variables$n)
  unit <- group_codes(variables$clusters, rows)
  if (is.null(unit)) unit <- seq_along(rows)
  survey <- sampling_strata(variables$survey, rows)
  if (!is.null(survey)) survey$stratum <- survey$stratum[!duplicated(unit)]
  if (!is.null(variables$clusters) || length(rows) < variables$n) {
    by_row <- replace(integer(variables$n), rows, unit)
    used <- lapply(used, function(own) by_row[own])
  }
  list(layout = list(units = used, survey = survey), nobs = count_people(variables, rows))
}

#' @param n Integer: the number of all rows.
#' @inheritParams lay_out
#' @noRd
rows_of_any <- function(used, n) {
  seen <- logical(n)
  for (own in used) seen[own] <- TRUE
  if (all(seen)) seq_len(n) else which(seen)
}

#' @param rows Integer vector.
#' @inheritParams lay_out
#' @noRd
count_people <- function(variables, rows) {
  as_counts(if (is.null(variables$frequency)) length(rows) else sum(variables$frequency[rows]))
}

#' @param fits Named list of the members.
#' @param plan List from `read_members()`.
#' @param call Call of `invreg_set()`.
#' @inheritParams join_members
#' @noRd
new_set <- function(fits, plan, call, joined = NULL) {
  set <- structure(
    c(
      list(format_version = fit_format, call = call, fits = fits, inference = fits[[1]]$inference),
      plan
    ),
    class = "invreg_set"
  )
  set["member_tests"] <- list(NULL)
  if (any(vapply(fits, is_wide, NA))) set$layout$rooted <- TRUE
  set <- join_members(set, set$inference, joined)
  notes <- c(set$notes, describe_uncompared(set), note_assigned(set))
  replace(set, c("means_vcov", "notes"), list(NULL, notes))
}

#' What the core must do for a set's joint results
#' @param studies List for each member of its studies, one for each imputation.
#' @param plan List with the `members` and their `layout`.
#' @inheritParams join_members
#' @return List of tasks. The first gives the members' own analyses, and the last the set's tests.
#' @noRd
joint_tasks <- function(studies, plan, inference) {
  outcomes <- lapply(unname(studies), function(own) own[[1]]$outcomes$names)
  task <- function(uptake, equalities) {
    asked <- list(inference = inference, equalities = equalities)
    c(core_members(studies, plan$layout, uptake), asked)
  }
  c(
    if (has_received(studies[[1]][[1]])) list(task(TRUE, list())),
    list(task(FALSE, equality_codes(plan, outcomes)))
  )
}

#' @param set Set, of which only the members and their layout are used.
#' @param inference String.
#' @param joined List: the results of its `joint_tasks()`, or `NULL` to run them.
#' @return The set, with the joint `vcov`, the `tests`, and the members' `dependence`.
#' @noRd
join_members <- function(set, inference, joined = NULL) {
  if (!is.null(set$layout$rooted)) {
    return(join_wide(set, inference))
  }
  if (is.null(joined)) {
    tasks <- joint_tasks(lapply(set$fits, held_studies), set, inference)
    joined <- lapply(tasks, run_core, core = core_analyse)
  }
  result <- joined[[length(joined)]]$joint
  tests <- name_tests(result$tests, c("composite", "hotelling", names(equality_codes(set))))
  if (length(set$fits) == 1) {
    alone <- suppressWarnings(results_under(set$fits[[1]], inference), classes = "invreg_warning")
    tests[] <- alone$tests[c(1, 3), ]
  }
  vcov <- result$covariance
  assigned <- NULL
  if (has_received(set$fits[[1]]$study)) {
    assigned <- assigned_effects(
      lapply(set$fits, function(fit) fit$assigned$estimate), joined[[1]]$joint$covariance,
      lapply(set$fits, `[[`, "study")
    )
    vcov <- effects_on_compliers(assigned, set$fits[[1]]$study)$vcov
  }
  replace(set, c("vcov", "tests", "dependence", "assigned"), list(
    name_covariance(vcov, joint_names(set)), tests, result[c("correlation", "sizes", "floor")],
    assigned
  ))
}

#' @inheritParams join_members
#' @noRd
joint_names <- function(set) {
  terms <- lapply(set$fits, function(fit) names(fit$coefficients))
  paste0(rep(names(terms), lengths(terms)), ": ", unlist(terms, use.names = FALSE))
}

#' The set with those results under some inference, recomputed if it is not the set's own
#' @inheritParams join_members
#' @noRd
joint_under <- function(set, inference) {
  if (inference == set$inference) set else join_members(set, inference)
}

#' For each test of equal effects that the set allows, the effects that it equates
#' @inheritParams term_codes
#' @return Named list of integer vectors over all the effects.
#' @noRd
equality_codes <- function(set, terms = member_terms(set, "inverse")) {
  if (nrow(set$members) == length(unique(set$members$family))) {
    return(stats::setNames(list(), character()))
  }
  within <- function(...) term_codes(set, terms, c("family", ...))
  codes <- list(equal = within(), arm = within("by"), by = within("arm"))
  possible <- vapply(codes, anyDuplicated, 0) > 0
  codes[possible & c(TRUE, all(possible), all(possible))]
}

#' Number the members' terms, alike where they have one name and their members agree
#' @param set Set, or its plan.
#' @param terms List of each member's names for them.
#' @param columns Character vector: the columns of `members` that must agree, if the set has them.
#' @noRd
term_codes <- function(set, terms, columns) {
  described <- lapply(set$members[names(set$members) %in% columns], rep, lengths(terms))
  group_codes(c(list(unlist(terms)), described), NULL)
}

#' @param field String: the members' field whose names are the terms.
#' @inheritParams join_members
#' @noRd
member_terms <- function(set, field) {
  lapply(unname(set$fits), function(fit) names(fit[[field]]))
}
