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
  rows <- unique(unlist(used))
  unit <- group_codes(variables$clusters, rows)
  if (is.null(unit)) unit <- seq_along(rows)
  survey <- sampling_strata(variables$survey, rows)
  if (!is.null(survey)) survey$stratum <- survey$stratum[!duplicated(unit)]
  by_row <- replace(integer(variables$n), rows, unit)
  list(
    layout = list(units = lapply(used, function(own) by_row[own]), survey = survey),
    nobs = as_counts(tabulate_people(rep(1L, length(rows)), 1, variables$frequency[rows]))
  )
}

#' @param fits Named list of the members.
#' @param plan List from `read_members()`.
#' @param call Call of `invreg_set()`.
#' @noRd
new_set <- function(fits, plan, call) {
  set <- structure(
    c(
      list(format_version = fit_format, call = call, fits = fits, inference = fits[[1]]$inference),
      plan
    ),
    class = "invreg_set"
  )
  set["member_tests"] <- list(NULL)
  if (any(vapply(fits, is_wide, NA))) set$layout$rooted <- TRUE
  set <- join_members(set, set$inference)
  notes <- c(set$notes, describe_uncompared(set), note_assigned(set))
  replace(set, c("means_vcov", "notes"), list(NULL, notes))
}

#' @param set Set, of which only the members and their layout are used.
#' @param inference String.
#' @return The set, with the joint `vcov`, the `tests`, and the members' `dependence`.
#' @noRd
join_members <- function(set, inference) {
  if (!is.null(set$layout$rooted)) {
    return(join_wide(set, inference))
  }
  equalities <- equality_codes(set)
  members <- core_members(lapply(set$fits, held_studies), set$layout)
  result <- run_core(core_join, members, equalities, inference)
  tests <- name_tests(result$tests, c("composite", "hotelling", names(equalities)))
  if (length(set$fits) == 1) {
    alone <- suppressWarnings(results_under(set$fits[[1]], inference), classes = "invreg_warning")
    tests[] <- alone$tests[c(1, 3), ]
  }
  vcov <- result$covariance
  assigned <- NULL
  if (has_received(set$fits[[1]]$study)) {
    members <- core_members(lapply(set$fits, held_studies), set$layout, uptake = TRUE)
    assigned <- assigned_effects(
      lapply(set$fits, function(fit) fit$assigned$estimate),
      run_core(core_join, members, list(), inference)$covariance, lapply(set$fits, `[[`, "study")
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
#' @inheritParams join_members
#' @return Named list of integer vectors over all the effects.
#' @noRd
equality_codes <- function(set) {
  if (length(set$fits) == length(unique(set$members$family))) {
    return(stats::setNames(list(), character()))
  }
  within <- function(...) term_codes(set, "inverse", c("family", ...))
  codes <- list(equal = within(), arm = within("by"), by = within("arm"))
  possible <- vapply(codes, anyDuplicated, 0) > 0
  codes[possible & c(TRUE, all(possible), all(possible))]
}

#' Number the members' terms, alike where they have one name and their members agree
#' @param field String: the members' field whose names are the terms.
#' @param columns Character vector: the columns of `members` that must agree, if the set has them.
#' @inheritParams join_members
#' @noRd
term_codes <- function(set, field, columns) {
  terms <- lapply(unname(set$fits), function(fit) names(fit[[field]]))
  described <- lapply(set$members[names(set$members) %in% columns], rep, lengths(terms))
  group_codes(c(list(unlist(terms)), described), NULL)
}
