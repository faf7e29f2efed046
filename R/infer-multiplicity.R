# Adjustments for there being several tests.

simultaneous_methods <- c("romano-wolf", "bonferroni")
ordered_methods <- c("sequence", "gatekeeping")

#' @param adjust The argument: a method of adjusting for multiplicity.
#' @noRd
check_adjust <- function(adjust) {
  methods <- c(setdiff(stats::p.adjust.methods, "none"), ordered_methods, "sharpened")
  check_choice(adjust, c("none", "romano-wolf", methods), "adjust")
}

#' The effects that are adjusted together: every one that can be tested, once
#' @param part List of estimates, as from `effects_of()` or `tested_estimates()`.
#' @return List of their `rows`, and each estimate's `place` among them.
#' @noRd
family_of <- function(part) {
  if (!is.null(part$tested)) part$vcov <- part$tested
  tested <- which(variances_of(part$vcov) > 0 & !part$composite, useNames = FALSE)
  first <- first_copies(part, tested)
  rows <- tested[first[tested] == tested]
  list(rows = rows, place = match(first, rows))
}

#' What the largest t statistic's law depends on
#' @param rows Integer vector from `family_of()`.
#' @inheritParams family_of
#' @noRd
scores_of <- function(part, rows) {
  list(
    covariance = covariance_of(if (is.null(part$tested)) part$vcov else part$tested, rows),
    sides = if (is.null(part$sides)) numeric(length(rows)) else part$sides[rows], df = part$df[rows]
  )
}

#' Where each estimate first appears, when an outcome is in several of a set's families
#'
#' Families that drop different rows give an outcome different tests. Each is another chance of a
#' false claim, so those are not copies.
#' @param tested Integer vector: the estimates to look among.
#' @inheritParams family_of
#' @noRd
first_copies <- function(part, tested) {
  first <- seq_along(part$estimate)
  error <- sqrt(variances_of(part$vcov))
  while (anyDuplicated(part$hypotheses[tested])) {
    leader <- tested[match(part$hypotheses[tested], part$hypotheses[tested])]
    gap <- abs(part$estimate[leader] - part$estimate[tested]) + abs(error[leader] - error[tested])
    copy <- leader == tested | (gap <= 1e-6 * error[tested]) %in% TRUE
    first[tested[copy]] <- leader[copy]
    tested <- tested[!copy]
  }
  first
}

#' @param p Numeric vector over all the estimates.
#' @param adjust String from `check_adjust()`.
#' @inheritParams family_of
#' @return The same, adjusted, with `NA` outside the family.
#' @noRd
adjust_effects <- function(p, part, adjust) {
  family <- family_of(part)
  rows <- family$rows
  if (adjust == "romano-wolf") {
    if (length(rows) > 1) {
      p[rows] <- core_step_down(p[rows], scores_of(part, rows), length(rows), core_settings())
    }
  } else {
    # An effect that has no test is not rejected, which matters to those after it.
    all <- sort(c(rows, which(is.na(family$place) & !part$composite)))
    # A copy is tested at the first gate that has it.
    copies <- rows[family$place]
    gates <- if (!is.null(part$gates)) stats::ave(part$gates, copies, FUN = min)
    p[all] <- adjust_p(replace(p, is.na(copies), NA)[all], adjust, gates[all])
  }
  unname(p[rows][family$place])
}

#' The adjustments that need no covariance
#' @param p Numeric vector, with `NA` where there is no test.
#' @param gates Integer vector: each one's family, or `NULL` if there are none.
#' @inheritParams adjust_effects
#' @noRd
adjust_p <- function(p, adjust, gates) {
  if (adjust == "gatekeeping" && is.null(gates)) {
    conflict(
      "`adjust = \"gatekeeping\"` needs a set with `families`, which it takes in order.",
      "To test single outcomes in order, use \"sequence\"."
    )
  }
  tested <- !is.na(p)
  switch(adjust,
    sequence = core_gatekeeping(p, seq_along(p)),
    gatekeeping = core_gatekeeping(p, gates),
    sharpened = replace(p, tested, core_sharpened(stats::p.adjust(p[tested], "BH"))),
    stats::p.adjust(p, adjust)
  )
}

#' The error rate of each interval
#' @param alpha Number: the error rate of all together.
#' @inheritParams adjust_effects
#' @noRd
each_alpha <- function(alpha, part, adjust) {
  family <- if (adjust %in% simultaneous_methods) family_of(part)
  if (length(family$rows) < 2) {
    return(alpha)
  }
  if (adjust == "bonferroni") {
    return(alpha / length(family$rows))
  }
  core_simultaneous_alpha(alpha, scores_of(part, family$rows), core_settings())
}
