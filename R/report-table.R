# The table of estimates that summary(), confint(), tidy() and plot() share.

estimate_columns <- c("estimate", "conf.low", "conf.high")

#' @param fit Fit or set.
#' @param part List from `estimates_to_test()`.
#' @param level Number.
#' @param method String or `NULL`: the composite's interval.
#' @param adjust String from `check_adjust()`.
#' @return A matrix with broom's column names.
#' @noRd
estimate_table <- function(fit, part, level, method, adjust) {
  fits <- members_of(fit)
  composite <- part$composite
  check_sided_level(level, part)
  if (!any(composite) && !is.null(method)) {
    conflict("`method` is for the composite, and these estimates have none.")
  }
  table <- adjusted_table(part, level, adjust)
  if (any(composite) && fits[[1]]$study$scale == "rank") {
    # An adjusted estimate can itself lie outside the range of a chance.
    table[, "conf.low"] <- pmax(table[, "conf.low"], pmin(part$estimate, -0.5))
    table[, "conf.high"] <- pmin(table[, "conf.high"], pmax(part$estimate, 0.5))
  }
  if (any(composite)) {
    overall <- map_members(fit, function(one) {
      limits <- composite_interval(one, level, interval_method(one, method))
      c(one$tests["composite", c("statistic", "p.value")], limits)
    })
    table[composite, c("statistic", "p.value", "conf.low", "conf.high")] <- do.call(rbind, overall)
  }
  in_units <- c(estimate_columns, "std.error")
  table[, in_units] <- table[, in_units] * units_of(part)
  table[, estimate_columns] <- from_log_scale(table[, estimate_columns], part$contrast)
  if (adjust != "none" && is_set(fit) && any(composite)) {
    wide <- vapply(fits, is_wide, NA)
    table[composite, "adj.p.value"] <- replace(adjust_members(fit, adjust), wide, NA)
  }
  table
}

#' The t table, with any adjustment's intervals and p-values
#' @inheritParams estimate_table
#' @noRd
adjusted_table <- function(part, level, adjust) {
  far <- adjust == "romano-wolf" && is_rooted(part$vcov)
  tested <- if (far) for_far_tail(replace(part, "vcov", list(with_root(part$vcov)))) else part
  table <- t_table(tested, each_alpha(1 - level, tested, adjust))
  if (adjust == "none") {
    return(table)
  }
  table <- cbind(table, adj.p.value = adjust_effects(table[, "p.value"], tested, adjust))
  if (!far) caution_far_tail(table[, "adj.p.value"], part, adjust)
  own <- c("std.error", "statistic", "df", "p.value")
  if (far) table[, own] <- t_table(part, 1 - level)[, own]
  table
}

#' @inheritParams estimate_table
#' @noRd
check_sided_level <- function(level, part) {
  if (level <= 0.5 && any(part$sides != 0)) {
    abort(
      "argument", "A one-sided or equivalence interval needs a level above 0.5.",
      sprintf("It is %g. The level is one less the error rate of each one-sided test.", level)
    )
  }
}

#' Each estimate's t test and interval
#' @param part List of the `estimate`, its `vcov`, `df` and `corrections`, and any `fieller`,
#'   `instruments` or `nulls`.
#' @param alpha Number: the error rate of each test.
#' @noRd
t_table <- function(part, alpha) {
  error <- sqrt(variances_of(part$vcov))
  nulls <- if (is.null(part$nulls)) matrix(0, length(error), 3) else part$nulls
  t <- core_t_table(part, error, nulls, alpha)
  cbind(
    estimate = part$estimate, std.error = error, statistic = t[, 1], df = part$df,
    p.value = t[, 2], conf.low = t[, 3], conf.high = t[, 4]
  )
}

#' Some differences from the core, as `effects_of()` would give them
#' @param found List of their `estimate`, `vcov`, `df` and `corrections`.
#' @param names,terms Character vectors: what to call them, and their outcomes.
#' @noRd
as_part <- function(found, names, terms) {
  list(
    estimate = stats::setNames(found$estimate, names), vcov = found$vcov, df = found$df,
    corrections = `dimnames<-`(found$corrections, list(terms, correction_names)),
    composite = logical(length(terms)), contrast = rep("difference", length(terms)), terms = terms
  )
}

#' Corrections that leave every t statistic as it is
#' @param terms Character vector.
#' @noRd
no_corrections <- function(terms) {
  matrix(
    rep(c(0, 1, 0, 0), each = length(terms)), ncol = 4,
    dimnames = list(terms, correction_names)
  )
}
