# Combinations of a set's members, one outcome at a time.

#' @param x Fit or set.
#' @param combine The argument.
#' @param contrast Character vector from `read_contrasts()`.
#' @return List as from `effects_of()`, with no composites. Its `described` is a data frame of each
#'   row's `combination` and any `family`, and its `reach` the largest that it could be for an
#'   event.
#' @noRd
combinations_of <- function(x, combine, contrast) {
  if (!is_set(x)) conflict("`combine` is for the members of a set, from invreg_set().")
  study <- x$fits[[1]]$study
  check_pairs(c(chosen_options(study), combine = TRUE))
  plan <- plan_combinations(x, combine)
  if (study$scale == "rank") check_no_arm_against_arm(plan, x)
  own <- contrast[plan$terms]
  summaries <- if (any(is_ratio(own))) {
    ratio_summaries(x, x$inference, combinations = TRUE)
  } else {
    summaries_of(x, combinations = TRUE)
  }
  if (is.null(summaries$members[[1]][[1]][["skewness"]])) {
    abort(
      "rowless", "`combine` needs the rows, or a summary that this set lacks.",
      "An earlier version made it without its rows. Call invreg_set() again."
    )
  }
  effects <- !effects_of(x)$composite
  differences <- replace(summaries, "joint", list(covariance_of(reachable_vcov(x), effects)))
  found <- unless_failed(core_combinations(differences, list(), numeric(length(own)), plan), study)
  names <- paste0(do.call(paste, c(plan$described, sep = ", ")), ": ", plan$terms)
  part <- c(
    as_part(found, names, plan$terms), plan[c("described", "gates", "hypotheses")],
    list(reach = found$scales, comparisons = group_codes(plan$described["combination"], NULL))
  )
  caution_untested(names[is.na(found$df)])
  if (!any(is_ratio(own))) {
    return(part)
  }
  request <- ratio_request(x, summaries, contrast)
  ratios <- unless_failed(core_combinations(summaries, request, contrast_links[own], plan), study)
  with_ratios(part, ratios, own, vapply(plan$effects, function(j) any(request$absent[j]), NA))
}

#' @param plan List from `plan_combinations()`.
#' @inheritParams combinations_of
#' @noRd
check_no_arm_against_arm <- function(plan, x) {
  level <- rep(plan$levels, lengths(lapply(x$fits, `[[`, "inverse")))
  opposed <- function(j, weights) any(level[j][weights > 0] %in% level[j][weights < 0])
  if (any(mapply(opposed, plan$effects, plan$weights))) {
    conflict(
      "These do not go together: `scale = \"rank\"` and a `combine` of arm against arm.",
      "Two arms can have the same chance of being higher than a control, and still differ.",
      "Make one of them the `control`."
    )
  }
}

#' @param names Character vector: the combinations that have no test.
#' @noRd
caution_untested <- function(names) {
  if (length(names) > 0) {
    warn(
      "no_variance", sprintf("These combinations have no test: %s.", listing(names, "\"")),
      "The outcome must vary in the arms that they take from each level of `by`."
    )
  }
}

#' @param set Set from `invreg_set()`.
#' @inheritParams combinations_of
#' @return List. For each combination and outcome, it has the places of the `effects`, their
#'   `weights`, and the fields of `combinations_of()`. Each member has its `levels` of `by`.
#' @noRd
plan_combinations <- function(set, combine) {
  members <- set$members
  family <- if (is.null(members$family)) rep(1L, nrow(members)) else family_numbers(set)
  # Every family makes the same comparisons, in the same order.
  in_family <- split(seq_along(family), family)
  outcomes <- lapply(set$fits, function(fit) names(fit$inverse))
  starts <- cumsum(lengths(outcomes)) - lengths(outcomes)
  rows <- if (is.character(combine)) {
    pairs_of(set, combine, in_family)
  } else {
    rows_by_family(check_combine(combine, members$member), in_family)
  }
  terms <- lapply(rows$family, function(f) outcomes[[in_family[[f]][1]]])
  most <- if (is_wide(set)) most_outcomes else most_columns
  check_at_most(sum(lengths(terms)), most, "combine", "effects")
  row <- rep(seq_along(terms), lengths(terms))
  used <- lapply(row, function(r) rows$weights[r, ] != 0)
  described <- list(combination = rows$name[row], family = unique(members$family)[rows$family[row]])
  alike <- apply(rows$weights, 1, toString)
  list(
    effects = Map(function(f, used, j) {
      as.integer(starts[in_family[[f]][used]] + j)
    }, rows$family[row], used, sequence(lengths(terms))),
    weights = Map(function(r, used) rows$weights[r, used], row, used),
    levels = if (is.null(members$by)) rep(1L, nrow(members)) else match(members$by, members$by),
    terms = unlist(terms), described = list2DF(described[lengths(described) > 0]),
    gates = if (!is.null(members$family)) rows$family[row],
    hypotheses = group_codes(list(unlist(terms), alike[row]), NULL)
  )
}

#' Each later member less each earlier one, within each family
#' @param in_family List of each family's members, by position.
#' @inheritParams plan_combinations
#' @return List of each row's `name` and `family`, and a matrix of its `weights` on that family's
#'   members.
#' @noRd
pairs_of <- function(set, combine, in_family) {
  if (!identical(unname(combine), "pairs")) bad_argument("combine", combine_rule, combine)
  first <- set$members[in_family[[1]], ]
  if (nrow(first) < 2) {
    conflict("`combine = \"pairs\"` needs several arms or levels of `by`.")
  }
  check_at_most(choose(nrow(first), 2), most_columns, "combine", "effects")
  # A member's name ends with its family's.
  suffix <- if (is.null(first$family)) 0 else nchar(first$family) + 2
  titles <- substr(first$member, 1, nchar(first$member) - suffix)
  pairs <- utils::combn(nrow(first), 2)
  pair <- rep(seq_len(ncol(pairs)), each = length(in_family))
  unit <- diag(nrow(first))
  list(
    name = paste(titles[pairs[2, pair]], "vs", titles[pairs[1, pair]]),
    family = rep_len(seq_along(in_family), length(pair)),
    weights = unit[pairs[2, pair], , drop = FALSE] - unit[pairs[1, pair], , drop = FALSE]
  )
}

combine_rule <- "\"pairs\", or a numeric matrix with a column for each member and named rows"

#' @param members Character vector.
#' @inheritParams combinations_of
#' @return The matrix, with its columns in the members' order.
#' @noRd
check_combine <- function(combine, members) {
  if (!is.matrix(combine) || !is.numeric(combine) || nrow(combine) == 0) {
    bad_argument("combine", combine_rule, combine)
  }
  columns <- colnames(combine)
  if (ncol(combine) != length(members) || !all(is.null(columns) | members %in% columns)) {
    abort(
      "combine", "`combine` must have a column for each member, in order or by name.",
      sprintf("The members are %s.", listing(members, "\"", 12)),
      sprintf("It has %s.", paste(collapse = ": ", c(
        count_of(ncol(combine), "column"), if (!is.null(columns)) listing(columns, "\"", 12)
      ))),
      "Each member is already a comparison with the control, which has no column."
    )
  }
  check_combine_rows(combine)
  if (is.null(columns)) combine else combine[, members, drop = FALSE]
}

#' @param combine Numeric matrix.
#' @noRd
check_combine_rows <- function(combine) {
  refuse <- function(...) abort("combine", ...)
  names <- rownames(combine)
  if (is.null(names) || any(is.na(names), !nzchar(names), duplicated(names))) {
    refuse("Each row of `combine` must have a name of its own, as in `rbind(trend = c(-1, 0, 1))`.")
  }
  wrong <- rowSums(!is.finite(combine)) > 0 | rowSums(combine != 0) == 0
  if (any(wrong)) {
    refuse(
      "The weights in a row of `combine` must be finite, and not all 0.",
      sprintf("These are not: %s.", listing(names[wrong], "\""))
    )
  }
}

#' A row for each family that a row of `combine` takes in
#' @param combine Matrix from `check_combine()`.
#' @inheritParams pairs_of
#' @return List, as from `pairs_of()`.
#' @noRd
rows_by_family <- function(combine, in_family) {
  row <- rep(seq_len(nrow(combine)), each = length(in_family))
  family <- rep_len(seq_along(in_family), length(row))
  weights <- do.call(rbind, Map(function(r, f) unname(combine[r, in_family[[f]]]), row, family))
  used <- rowSums(weights != 0) > 0
  mixed <- duplicated(row[used]) & !duplicated(cbind(row, weights)[used, , drop = FALSE])
  if (any(mixed)) {
    abort(
      "combine", "Families have their own outcomes, and cannot be compared with each other.",
      sprintf("These rows weight them differently: %s.", listing(
        unique(rownames(combine)[row[used][mixed]]), "\""
      )),
      "Give each family the same weights, or none."
    )
  }
  list(
    name = rownames(combine)[row[used]], family = family[used],
    weights = weights[used, , drop = FALSE]
  )
}
