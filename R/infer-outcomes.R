# Arguments that take a value for each outcome.

#' @param x Fit or set.
#' @noRd
outcome_names <- function(x) {
  if (!is_set(x)) {
    return(names(x$inverse))
  }
  unique(unlist(lapply(x$fits, function(fit) names(fit$inverse)), use.names = FALSE))
}

#' @param values Any object.
#' @noRd
is_one_for_all <- function(values) {
  length(values) == 1 && is.null(names(values))
}

#' A value for each outcome, from one value, one each, or some by name
#' @param values Vector.
#' @param outcomes Character vector.
#' @param default Single value for the outcomes that are not named.
#' @param name String: the argument's name.
#' @return Vector, named by the outcomes.
#' @noRd
by_outcome <- function(values, outcomes, default, name) {
  given <- names(values)
  all <- rep(default, length(outcomes))
  if (is.null(given) && length(values) %in% c(1, length(outcomes))) {
    return(stats::setNames(replace(all, TRUE, values), outcomes))
  }
  if (is.null(given) || !all(given %in% outcomes) || anyDuplicated(given)) {
    rule <- paste("one value for each outcome, in order or named among", listing(outcomes))
    bad_argument(name, rule, values)
  }
  stats::setNames(replace(all, match(given, outcomes), values), outcomes)
}

#' The same for the outcomes of a fit or set
#' @inheritParams by_outcome
#' @inheritParams outcome_names
#' @noRd
for_each_outcome <- function(values, x, default, name) {
  outcomes <- outcome_names(x)
  if (length(values) > 1 && is.null(names(values)) && !is.null(x$members$family)) {
    written <- term_names(list_terms(x$call$formula[[2]]))
    if (!identical(written, outcomes)) {
      bad_argument(name, "named, since families give the outcomes no one order", values)
    }
  }
  by_outcome(values, outcomes, default, name)
}

#' The same for an argument that has choices, of which the first is the default
#' @param choices Character vector.
#' @inheritParams for_each_outcome
#' @noRd
read_choices <- function(values, x, choices, name) {
  if (!is.character(values) || length(values) == 0) check_choice(values, choices, name)
  chosen <- vapply(unname(values), check_choice, "", choices, name, USE.NAMES = FALSE)
  for_each_outcome(stats::setNames(chosen, names(values)), x, choices[1], name)
}
