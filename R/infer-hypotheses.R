# What is tested of each effect: its alternative and margin.

# In the core's order.
alternatives <- c("two.sided", "less", "greater", "equivalent")

#' The estimates that a call asks for, with their hypotheses
#' @param x Fit or set.
#' @param contrast,alternative,margin,combine,exponentiate The arguments of `tidy()`.
#' @return List, as from `with_hypotheses()`.
#' @noRd
tested_estimates <- function(x, contrast = "difference", alternative = "two.sided", margin = NULL,
                             combine = NULL, exponentiate = FALSE) {
  contrast <- read_contrasts(contrast, x)
  part <- if (is.null(combine)) contrasts_of(x, contrast) else combinations_of(x, combine, contrast)
  part <- exponentiated(part, x, exponentiate)
  if (is.null(alternative)) alternative <- "two.sided"
  check_one_margin(margin, names(alternative), part)
  alternative <- read_choices(alternative, x, alternatives, "alternative")
  margin <- for_each_outcome(check_margin(margin), x, NA_real_, "margin")
  of_rows <- function(values) unname(values[match(part$terms, names(values))])
  part <- with_hypotheses(part, of_rows(alternative), of_rows(margin))
  check_margin_range(part, x)
  caution_skewed_margin(part, x)
  part
}

#' The same, or else a fit's inverse coefficients
#' @param type The argument of `coef()`.
#' @param ... The other arguments of `tested_estimates()`, by name.
#' @inheritParams tested_estimates
#' @noRd
estimates_to_test <- function(x, type, ...) {
  if (check_choice(type, c("effects", "inverse"), "type") == "effects") {
    return(tested_estimates(x, ...))
  }
  given <- list(...)
  given$contrast <- unique(read_contrasts(given$contrast, x))
  given <- given[lengths(given) > 0]
  changed <- !mapply(identical, given, formals(tested_estimates)[names(given)])
  if (any(changed)) {
    conflict(sprintf("`%s` is for effects, not inverse coefficients.", names(given)[changed][1]))
  }
  estimates_of(x, type)
}

#' @param margin The argument.
#' @noRd
check_margin <- function(margin) {
  if (is.null(margin)) {
    return(NA)
  }
  numbers <- is.numeric(margin) || (is.logical(margin) && all(is.na(margin)))
  if (!numbers || length(margin) == 0 || any(is.infinite(margin) | is.nan(margin))) {
    bad_argument("margin", "finite numbers, with NA for an outcome that has none", margin)
  }
  margin
}

#' Refuse one margin where it can hardly be meant for every outcome
#' @param named Character vector: the outcomes that `alternative` names.
#' @param part List of estimates, as from `effects_of()`.
#' @inheritParams check_margin
#' @noRd
check_one_margin <- function(margin, named, part) {
  if (!is_one_for_all(margin) || is.na(check_margin(margin))) {
    return(invisible())
  }
  if (length(unique(part$contrast[!part$composite])) > 1) {
    conflict("One `margin` cannot serve different contrasts.", "Give one for each outcome.")
  }
  if (length(named) > 0 && !all(part$terms[!part$composite] %in% named)) {
    conflict(
      "`alternative` names only some outcomes, and this `margin` would be for all.",
      "Name its outcomes too."
    )
  }
}

#' @param part List of estimates, as from `effects_of()`.
#' @param alternative,margin Vectors over them, with `NA` for a composite or for no margin.
#' @return That list, with those two; the `nulls` that `t_table()` takes; each test's side in
#'   `sides`; and for compliers, the covariance of what is `tested`.
#' @noRd
with_hypotheses <- function(part, alternative, margin) {
  contrast <- part$contrast
  equivalent <- alternative %in% "equivalent"
  none <- no_effect(contrast)
  refuse <- function(wrong, rule) refuse_margins(part, margin, wrong, rule)
  refuse(equivalent & is.na(margin), c(
    "An equivalence test needs a `margin`.", "For some outcomes only, name them in `alternative`."
  ))
  refuse(
    equivalent & margin <= none,
    c(
      "Equivalence is from -`margin` to `margin`, which must be above 0.",
      "For a ratio it is from 1/`margin` to `margin`, which must be above 1."
    )
  )
  upper <- ifelse(is.na(margin), none, margin)
  lower <- ifelse(equivalent, opposite_margin(upper, contrast), upper)
  refuse(
    is_ratio(contrast) & lower <= none - 1,
    c(
      "A `margin` is on its contrast's scale, where a ratio is above 0 and a lift is above -1.",
      if (any(contrast == "lift")) "That holds for both ends of a range. A lift of 5% is 0.05."
    )
  )
  part$alternative <- alternative
  part$margin <- replace(upper, part$composite, NA)
  part$nulls <- cbind(
    match(alternative, alternatives, 1) - 1,
    to_log_scale(cbind(lower, upper), contrast) / units_of(part)
  )
  if (has_hypotheses(part)) {
    # Equivalence rests on the nearer margin, at any level.
    tests <- core_t_table(part, sqrt(variances_of(part$vcov)), part$nulls, 0.05)
    part$sides <- tests[, 5]
    if (!is.null(part$assigned)) part$tested <- tested_vcov(part$assigned, tests[, 6])
  }
  part
}

#' The other end of an equivalence range
#' @param margin Numeric vector.
#' @param contrast Character vector.
#' @noRd
opposite_margin <- function(margin, contrast) {
  ifelse(no_effect(contrast) == 1, 1 / margin, -margin)
}

#' Whether any test is other than the two-sided one of no effect
#' @param part List of each estimate's `alternative`, `margin` and `contrast`.
#' @noRd
has_hypotheses <- function(part) {
  any(part$alternative != "two.sided", part$margin != no_effect(part$contrast), na.rm = TRUE)
}

#' @param wrong Logical vector over the estimates.
#' @param rule Character vector: the rule, then any advice.
#' @inheritParams with_hypotheses
#' @noRd
refuse_margins <- function(part, margin, wrong, rule) {
  wrong <- which(wrong)
  if (length(wrong) > 0) {
    found <- unique(sprintf("%g for `%s`", margin[wrong], part$terms[wrong]))
    abort("margin", rule[1], sprintf("It is %s.", listing(found, "")), rule[-1])
  }
}
