# The table of estimates that summary(), confint(), tidy() and plot() share.

simultaneous_methods <- c("romano-wolf", "bonferroni")
estimate_columns <- c("estimate", "conf.low", "conf.high")

#' @param adjust The argument: a method of adjusting for multiplicity.
#' @noRd
check_adjust <- function(adjust) {
  check_choice(adjust, c("none", "romano-wolf", setdiff(stats::p.adjust.methods, "none")), "adjust")
}

#' @param fit Fit or set.
#' @param part List from `estimates_of()`.
#' @param level Number.
#' @param method String or `NULL`: the composite's interval.
#' @param adjust String from `check_adjust()`.
#' @return A matrix with broom's column names.
#' @noRd
estimate_table <- function(fit, part, level, method, adjust) {
  fits <- members_of(fit)
  composite <- part$composite
  if (!any(composite) && !is.null(method)) {
    conflict("`method` is for the composite, and `type = \"inverse\"` has none.")
  }
  table <- t_table(part, each_alpha(1 - level, family_of(part)$covariance, adjust))
  if (any(composite) && fits[[1]]$study$scale == "rank") {
    # An adjusted estimate can itself lie outside the range of a chance.
    table[, "conf.low"] <- pmax(table[, "conf.low"], pmin(part$estimate, -0.5))
    table[, "conf.high"] <- pmin(table[, "conf.high"], pmax(part$estimate, 0.5))
  }
  for (m in seq_len(sum(composite))) {
    table[which(composite)[m], c("statistic", "p.value", "conf.low", "conf.high")] <- c(
      fits[[m]]$tests["composite", c("statistic", "p.value")],
      composite_interval(fits[[m]], level, interval_method(fits[[m]], method))
    )
  }
  table[!composite, estimate_columns] <-
    from_log_scale(table[!composite, estimate_columns], part$contrast)
  if (adjust == "none") {
    return(table)
  }
  adjusted <- adjust_effects(table[, "p.value"], part, adjust)
  if (is_set(fit)) adjusted[composite] <- adjust_members(fit, adjust)
  cbind(table, adj.p.value = adjusted)
}

#' Each estimate's t test and interval
#' @param part List of the `estimate`, its `df` and `corrections`, and any `fieller` or
#'   `instruments`.
#' @param alpha Number: the error rate of each interval.
#' @param error Numeric vector: the standard errors.
#' @noRd
t_table <- function(part, alpha, error = sqrt(diag(part$vcov))) {
  t <- core_t_table(part$estimate, error, part$df, part$corrections, alpha, part$fieller)
  if (!is.null(part$instruments)) {
    rows <- !is.na(part$instruments[, "uptake"])
    t[rows, ] <- core_complier_table(part$instruments, part$df, part$corrections, alpha)[rows, ]
  }
  cbind(
    estimate = part$estimate, std.error = error, statistic = t[, 1], df = part$df,
    p.value = t[, 2], conf.low = t[, 3], conf.high = t[, 4]
  )
}

#' The effects that are adjusted together: every one that can be tested, once
#' @inheritParams estimate_table
#' @return List of their `rows`, their `covariance`, and each estimate's `place` among them.
#' @noRd
family_of <- function(part) {
  if (!is.null(part$tested)) part$vcov <- part$tested
  tested <- which(diag(part$vcov) > 0 & !part$composite)
  first <- first_copies(part, tested)
  rows <- tested[first[tested] == tested]
  list(rows = rows, covariance = part$vcov[rows, rows, drop = FALSE], place = match(first, rows))
}

#' Where each estimate first appears, when an outcome is in several of a set's families
#'
#' Families that drop different rows give an outcome different tests. Each is another chance of a
#' false claim, so those are not copies.
#' @param tested Integer vector: the estimates to look among.
#' @inheritParams estimate_table
#' @noRd
first_copies <- function(part, tested) {
  first <- seq_along(part$estimate)
  error <- sqrt(diag(part$vcov))
  for (j in tested[duplicated(part$hypotheses[tested])]) {
    alike <- tested[part$hypotheses[tested] == part$hypotheses[j]]
    gap <- abs(part$estimate[alike] - part$estimate[j]) + abs(error[alike] - error[j])
    first[j] <- first[alike[gap <= 1e-6 * error[j]][1]]
  }
  first
}

#' @param p Numeric vector over all the estimates.
#' @inheritParams estimate_table
#' @return The same, adjusted, with `NA` outside the family.
#' @noRd
adjust_effects <- function(p, part, adjust) {
  family <- family_of(part)
  p <- p[family$rows]
  if (adjust != "romano-wolf") {
    p <- stats::p.adjust(p, adjust)
  } else if (length(p) > 1) {
    p <- core_step_down(p, family$covariance, length(p), core_settings())
  }
  unname(p[family$place])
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

#' The error rate of each interval
#' @param alpha Number: the error rate of all together.
#' @param covariance Matrix over the family.
#' @param adjust String.
#' @noRd
each_alpha <- function(alpha, covariance, adjust) {
  if (nrow(covariance) < 2) {
    return(alpha)
  }
  switch(adjust,
    "romano-wolf" = core_simultaneous_alpha(alpha, covariance, core_settings()),
    bonferroni = alpha / nrow(covariance),
    alpha
  )
}
