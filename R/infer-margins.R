# Margins that an effect cannot reach, or whose tests cannot be trusted.

#' Refuse a margin that the effect cannot reach, as when percentage points are meant
#' @param part List from `with_hypotheses()`.
#' @inheritParams tested_estimates
#' @noRd
check_margin_range <- function(part, x) {
  fits <- members_of(x)
  size <- abs(part$margin) / if (is.null(part$reach)) 1 else part$reach
  if (fits[[1]]$study$scale == "rank") {
    refuse_margins(
      part, part$margin, size >= 0.5,
      "On the rank scale, a `margin` is the chance that treated is higher, less 1/2."
    )
    away <- part$alternative == ifelse(part$margin > 0, "greater", "less")
    caution_far_chance(part$terms[which(size > 0.15 & (away | part$alternative == "two.sided"))])
  }
  doubled <- which(part$contrast == "lift" & part$margin >= 1)
  if (length(doubled) > 0) {
    lift <- part$margin[doubled[1]]
    warn(
      "large_lift", sprintf("A `margin` of %g is a lift of %g%%.", lift, 100 * lift),
      "For 5%, give 0.05."
    )
  }
  large <- size >= 1 & part$contrast == "difference"
  if (any(large, na.rm = TRUE)) {
    refuse_margins(
      part, part$margin, large & part$terms %in% events_in_all(fits),
      "A `margin` for an event is a difference in risks, such as 0.05 for 5 percentage points."
    )
  }
}

#' A chance's standard error shrinks near 0 and 1, which flatters estimates beyond a margin
#' @param terms Character vector: the outcomes that are tested so.
#' @noRd
caution_far_chance <- function(terms) {
  if (length(terms) > 0) {
    warn(
      "far_chance",
      sprintf("These test for a chance beyond a distant margin: %s.", listing(unique(terms))),
      "They can reject too often in arms of under a few hundred.",
      "Tests of no effect, of non-inferiority and of equivalence hold."
    )
  }
}

#' Question a large margin for the difference in a skewed amount
#'
#' A treatment that multiplies the amount by that much leaves the estimate a skewness of about the
#' mean's own, times the ratio's logarithm. No correction allows for that, and at 0.1 it takes a
#' one-sided test's size from 2.5% to about 3.5%.
#' @inheritParams check_margin_range
#' @noRd
caution_skewed_margin <- function(part, x) {
  rows <- !part$composite
  asked <- which(part$margin[rows] != 0 & part$contrast[rows] == "difference")
  if (length(asked) == 0 || !is.null(part$described)) {
    return(NULL)
  }
  fits <- unname(members_of(x))
  control <- unlist(lapply(fits, function(fit) means_of(fit)[, "control"]))
  change <- abs(log1p(pmax(part$margin[rows] / control, -0.9)))
  asked <- asked[control[asked] > 0 & change[asked] > 0.1]
  skewed <- if (length(asked) > 0) (change * unlist(lapply(fits, skewness_of_means)))[asked] > 0.1
  if (any(skewed)) {
    warn(
      "skewed_margin",
      sprintf(
        "These are skewed amounts, with a large `margin` for their difference: %s.",
        listing(unique(part$terms[rows][asked][skewed]))
      ),
      "If the treatment multiplies them, their tests can reject too often.",
      "A margin for `contrast = \"ratio\"` holds."
    )
  }
}

#' For each outcome, that of an arm's mean; or 0 if it is not known to be an amount
#' @param fit Fit from `invreg()`.
#' @noRd
skewness_of_means <- function(fit) {
  summaries <- if (is.null(fit$assigned)) sample_summaries(fit)
  own <- summaries[[1]]
  if (is.null(own[["skewness"]])) {
    return(numeric(length(fit$inverse)))
  }
  amount <- rowSums(own$least < 0) == 0 & !are_events(fit, summaries)
  amount * rowMeans(own$skewness / sqrt(own$sizes))
}

#' The outcomes that are events in every member that has them
#' @param fits List of fits.
#' @noRd
events_in_all <- function(fits) {
  terms <- unlist(lapply(fits, function(fit) names(fit$inverse)))
  setdiff(terms, terms[!unlist(lapply(fits, are_events))])
}
