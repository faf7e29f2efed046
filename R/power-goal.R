# Planning a trial in which every outcome's own test must succeed, or at least one.

# Time grows as the square of the number of outcomes.
most_planned <- 1000

#' @param plan List of a trial's numbers.
#' @noRd
has_goal <- function(plan) {
  !is.null(plan$success)
}

#' @param alternative,margin,adjust The arguments of `power_invreg()`.
#' @noRd
check_no_goal <- function(alternative, margin, adjust) {
  used <- c(
    alternative = !identical(alternative, "two.sided"), margin = !is.null(margin),
    adjust = !is.null(adjust) && !identical(adjust, "none")
  )
  if (any(used)) {
    conflict(
      sprintf("These do not go together: the composite and %s.", listing(names(used)[used])),
      "The composite has no sign, and is one test.",
      "To plan the outcomes' own tests, give `success = \"all\"` or `\"any\"`."
    )
  }
}

#' Take the outcomes' `names`, `correlation` and any `effects`
#' @param effects,correlation,pilot The arguments of `power_invreg()`.
#' @param given Character vector: the arguments in its call.
#' @inheritParams has_goal
#' @noRd
with_expected <- function(plan, effects, correlation, pilot, given) {
  if (!is.null(plan$d)) {
    conflict("`d` is the composite's effect.", "For the outcomes' own tests, give `effects`.")
  }
  if (!is.null(pilot)) {
    if (!is.null(correlation)) conflict("A `pilot` already settles `correlation`.")
    check_at_most(length(pilot$inverse), most_planned, "success", "outcomes")
    return(with_pilot_outcomes(plan, pilot, effects, given))
  }
  count <- if (is.null(effects)) c(plan$outcomes, nrow(correlation))[1] else length(effects)
  check_at_most(count, most_planned, "success", "outcomes")
  some <- if (is.null(effects)) numeric(check_count(count, "outcomes")) else effects
  plan <- with_effects(plan, some, correlation, NULL)
  correlation <- check_correlation(correlation, some)
  names <- if (is.null(names(effects))) colnames(correlation) else names(effects)
  if (anyDuplicated(names) || any(names %in% c("", NA))) {
    bad_argument("effects", "unnamed, or have a different name for each outcome", names)
  }
  plan$effects <- if (!is.null(effects)) stats::setNames(as.double(effects), names)
  c(plan, list(names = names, correlation = correlation))
}

#' @param success String: "all" or "any".
#' @inheritParams check_no_goal
#' @inheritParams has_goal
#' @noRd
with_goal <- function(plan, success, alternative, margin, adjust) {
  terms <- if (is.null(plan$names)) paste("outcome", seq_len(plan$outcomes)) else plan$names
  # The checks of tidy(), on outcomes that have no estimates yet.
  unfitted <- list(inverse = stats::setNames(terms, terms))
  alternative <- unname(read_choices(alternative, unfitted, alternatives, "alternative"))
  margin <- unname(by_outcome(check_margin(margin), terms, NA_real_, "margin"))
  blank <- list(
    estimate = numeric(length(terms)), vcov = plan$correlation, df = rep(Inf, length(terms)),
    corrections = no_corrections(terms)
  )
  part <- with_hypotheses(as_part(blank, terms, terms), alternative, margin)
  if (isTRUE(plan$observed$assigned) && any(part$margin != 0)) {
    conflict(
      "These do not go together: `margin` and a `pilot` that has `received`.",
      "That margin is for the effect on compliers, whose test has another variance at each margin.",
      "Refit the pilot without `received`, to plan for the effect of assignment."
    )
  }
  if (!is.null(plan$observed) && any(abs(part$margin) > 1)) {
    warn(
      "large_margin", "A plan's `margin` is in standard deviations, and this one is above 1.",
      "If it is in the outcome's own units, divide it by the result's `sd`."
    )
  }
  if (is.null(plan$design_effects)) plan$design_effects <- rep(1, plan$outcomes)
  # The printout shows no names.
  if (length(plan$names) > 1) plan$notes <- c(sprintf("Outcomes: %s.", listing(terms)), plan$notes)
  c(plan, list(
    success = success, adjust = check_planned_adjust(adjust, success), alternative = alternative,
    margin = part$margin, terms = terms, nulls = part$nulls
  ))
}

#' @inheritParams with_goal
#' @noRd
check_planned_adjust <- function(adjust, success) {
  allowed <- if (success == "all") "none" else c("romano-wolf", "holm", "bonferroni")
  adjust <- if (is.null(adjust)) allowed[1] else check_adjust(adjust)
  if (!adjust %in% allowed) {
    reason <- if (success == "all") {
      "Tests that must all succeed need no adjustment. Leave out `adjust`."
    } else if (adjust == "none") {
      "With no adjustment, the chance of a false claim would be above `sig.level`."
    } else if (adjust %in% ordered_methods) {
      "Nothing succeeds unless the first outcome or family does, so plan for that alone."
    } else {
      "That method has no one level that a test must pass to be the first to succeed."
    }
    pair <- sprintf("`success = \"%s\"` and `adjust = \"%s\"`", success, adjust)
    conflict(
      sprintf("These do not go together: %s.", pair),
      reason, if (success == "any") sprintf("A plan takes %s.", listing(allowed, "\""))
    )
  }
  adjust
}

#' Refuse effects whose tests cannot succeed, but by error
#' @inheritParams solve_plan
#' @noRd
check_reachable <- function(plan, unknown) {
  gap <- plan$effects - plan$margin
  beyond <- cbind(abs(gap), -gap, gap, plan$margin - abs(plan$effects))
  beyond <- beyond[cbind(seq_along(gap), match(plan$alternative, alternatives))]
  # At its margin, a test's power is its size.
  wrong <- if (unknown == "n") beyond <= 0 else beyond < 0
  if (if (plan$success == "all") any(wrong) else all(wrong)) {
    shown <- describe_hypotheses(plan$alternative, plan$margin, "difference", 3)
    found <- sprintf("%.3g for `%s` (%s)", plan$effects, plan$terms, shown)[wrong]
    abort(
      "no_effect",
      sprintf(
        "%s effect must be on its alternative's side of its margin.",
        if (plan$success == "all") "Every" else "At least one"
      ),
      sprintf("It is %s.", listing(found, "")),
      if (!is.null(plan$observed$ranged)) "These are the pilot's. You can give `effects` beside it."
    )
  }
}

#' The goal, as the core takes it
#' @inheritParams has_goal
#' @noRd
core_goal <- function(plan) {
  list(success = match(plan$adjust, c("none", "romano-wolf"), 3L) - 1L, nulls = plan$nulls)
}

#' @inheritParams solve_plan
#' @return List of the unknown's `value`, the `effects`, `each.level` and `each.power`.
#' @noRd
goal_solution <- function(plan, unknown) {
  plan[c("d", unknown)] <- list(if (unknown == "effects") NA_real_ else 0, NA_real_)
  core_solve_goal(plan, core_goal(plan), core_settings())
}

#' @param level Number: that of a pilot's intervals.
#' @inheritParams solve_plan
#' @return The plan, with its unknown, each outcome's power, and any range.
#' @noRd
solve_goal <- function(plan, unknown, level) {
  if (unknown != "effects") check_reachable(plan, unknown)
  found <- goal_solution(plan, unknown)
  check_solution(plan, unknown, found$value)
  plan[[unknown]] <- found$value
  by_name <- c("effects", "each.power")
  found[by_name] <- lapply(found[by_name], stats::setNames, plan$names)
  plan[names(found)[-1]] <- found[-1]
  if (isTRUE(plan$observed$ranged) && unknown != "sig.level") {
    plan$effects.range <- limits_of_effects(plan, level)
    solve_at <- function(effects) solve_plan(replace(plan, "effects", list(effects)), unknown)
    plan[[paste0(unknown, ".range")]] <- sort(vapply(plan$effects.range, solve_at, 0))
    plan$notes <- c(plan$notes, sprintf(
      "The effects are the pilot's, and the range follows from their %g%% intervals.", 100 * level
    ))
  }
  plan
}

#' The parts of a plan that its result does not show
#' @inheritParams has_goal
#' @noRd
hidden_of_goal <- function(plan) {
  c(
    "d", "names", "terms", "nulls", "correlation", "observed", "effects.range",
    if (all(abs(plan$design_effects - 1) < 1e-8)) "design_effects"
  )
}

#' @inheritParams has_goal
#' @noRd
describe_goal <- function(plan) {
  outcomes <- count_of(plan$outcomes, "outcome")
  some <- if (plan$success == "all") "each of" else "at least one of"
  paste(if (plan$outcomes == 1) outcomes else paste(some, outcomes), "to succeed")
}
