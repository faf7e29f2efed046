# Warnings and notes about a set as a whole.

#' @param labels Character vector: the arms' labels, with the default control first.
#' @noRd
caution_control_choice <- function(labels) {
  like_control <- is_control_name(labels)
  if (any(like_control) && !like_control[1]) {
    arm <- labels[like_control][1]
    warn(
      "control_treated",
      sprintf("Arm \"%s\" is named like a control, but counts as treated.", arm),
      sprintf("The control is \"%s\". Give `control` to say which is meant.", labels[1])
    )
  }
}

#' Look for people or matched sets that recur across the levels of `by`
#' @param studies List of each member's study.
#' @param used List of each member's rows.
#' @param variables List from `read_variables()`.
#' @param plan List with the name of `by`, and a data frame of `members`.
#' @param notes Character vector: the first member's.
#' @noRd
caution_shared_units <- function(studies, used, variables, plan, notes) {
  warned <- any(has_pattern(notes, "repeats with the arm fixed"))
  if (is.null(plan$by) || !is.null(variables$clusters) || warned) {
    return(NULL)
  }
  once <- !duplicated(unlist(used))
  rows <- unlist(used)[once]
  treated <- unlist(lapply(studies, `[[`, "treated"))[once]
  columns <- variables$unused[!names(variables$unused) %in% variables$arguments$subset$variables]
  note <- caution_repeated_units(list(treated = treated), columns, rows)
  if (!is.null(note) || is.null(variables$strata)) {
    return(note)
  }
  subgroup <- rep(plan$members$by, lengths(used))[once]
  cells <- max(group_codes(c(lapply(variables$strata, `[`, rows), list(subgroup)), NULL))
  arms <- length(unique(plan$members$arm)) + 1
  if (cells > max(group_codes(variables$strata, rows)) && length(rows) <= arms * cells) {
    warn(
      "repeated_units", "The same matched `strata` recur at several levels of `by`.",
      "If they hold the same people, give them as `clusters` too."
    )
  }
}

#' Warn of one of a set's tests, once it is asked for
#' @param set Set, with its joint results.
#' @param name String: a row of its tests.
#' @noRd
caution_joint_test <- function(set, name) {
  failed <- describe_failed_tests(set$tests[name, , drop = FALSE])
  if (!is.null(failed)) {
    warn("singular", failed)
  } else if (!name %in% c("composite", "hotelling")) {
    uncompared <- describe_uncompared(set)
    if (!is.null(uncompared)) warn("uncompared", uncompared)
  }
}

#' @param tests Matrix of some of a set's tests.
#' @return String, or `NULL`.
#' @noRd
describe_failed_tests <- function(tests) {
  failed <- rownames(tests)[is.na(tests[, "p.value"])]
  if (length(failed) > 0) {
    paste(
      sprintf("These tests of the set are NA: %s.", listing(joint_test_names[failed], "\"")),
      paste(collapse = " ", unique(ifelse(
        is.na(tests[failed, "df"]),
        "An effect has no ratio, and could differ most. Compare its outcome by the difference.",
        "They need more independent rows or clusters than effects, and a variance for each effect."
      ))),
      "The members' results and the adjusted p-values stand."
    )
  }
}

#' @inheritParams caution_joint_test
#' @return String, or `NULL`.
#' @noRd
describe_uncompared <- function(set) {
  part <- effects_of(set)
  fixed <- !part$composite & variances_of(part$vcov) == 0
  if (any(fixed) && "equal" %in% rownames(set$tests)) {
    sprintf(
      "The test of equal effects leaves out those that have no variance: %s. %s",
      listing(names(part$estimate)[fixed], "\""),
      "So it cannot show that they differ from the other members'."
    )
  }
}

#' @inheritParams caution_joint_test
#' @noRd
note_assigned <- function(set) {
  if (!is.null(set$assigned) && "equal" %in% rownames(set$tests)) {
    paste(
      "The test of equal effects compares those of assignment.",
      "They can differ because compliance does, where the effects on compliers are equal."
    )
  }
}
