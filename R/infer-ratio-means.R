# Whether the arms' means have a ratio, and whether it means anything.

#' The means to compare, with `NA` for an outcome that has no ratio
#' @param x Fit or set.
#' @param summaries List of each member's, from `summaries_of()`.
#' @param contrast Character vector from `read_contrasts()`.
#' @return List of each member's matrix, as from `means_of()`.
#' @noRd
ratio_means <- function(x, summaries, contrast) {
  fits <- members_of(x)
  found <- Map(judge_means, unname(fits), summaries, list(contrast))
  gather <- function(field) unlist(lapply(found, `[[`, field))
  absent <- nzchar(gather("reason"))
  described <- gather("described")
  if (is_set(x)) {
    members <- rep(names(fits), lengths(lapply(found, `[[`, "reason")))
    described <- paste(described, "in", encodeString(members, quote = "\""))
  }
  rule <- ratio_rule(gather("contrast")[absent])
  listed <- listing(described[absent], "")
  advice <- "Compare them by their difference: `contrast` can be one for each outcome."
  # With no row left, there is nothing to report.
  if (all(absent)) abort("contrast", rule, sprintf("These do not: %s.", listed), advice)
  if (any(absent)) {
    warn("no_ratio", rule, sprintf("These do not, and their rows are NA: %s.", listed), advice)
  }
  caution_logged(unique(gather("logged")))
  lapply(found, `[[`, "means")
}

#' @param fit Fit from `invreg()`.
#' @param summaries List: its own.
#' @inheritParams ratio_means
#' @return List of the `means`; for each outcome, its `contrast`, the `reason` that it has no ratio
#'   or "", and its means `described`; and the names of the outcomes that are `logged`.
#' @noRd
judge_means <- function(fit, summaries, contrast) {
  means <- means_of(fit)
  names <- rownames(means)
  contrast <- contrast[names]
  ratio <- is_ratio(contrast)
  odds <- contrast == "odds-ratio"
  least <- over_versions(summaries, "least", pmin)
  most <- over_versions(summaries, "most", pmax)
  timed <- seq_along(names) %in% which(!is.na(fit$study$definitions$horizon))
  outside <- odds & (timed | rowSums(least < 0 | most > 1) > 0)
  # An adjustment moves the mean of an arm with no events a little, in either direction.
  flat <- ratio & least == most & (most == 0 | (odds & most == 1))
  means[flat] <- most[flat]
  reason <- character(length(names))
  reason[odds & rowSums(means >= 1) > 0] <- "an arm's mean is not below 1"
  reason[ratio & rowSums(means <= 0) > 0] <- "an arm's mean is not above 0"
  reason[outside] <- "not an event or a share"
  shown <- ifelse(outside, reason, sprintf("%.3g treated, %.3g control", means[, 2], means[, 1]))
  absent <- nzchar(reason)
  list(
    means = replace(means, absent, NA), reason = reason, contrast = contrast,
    described = sprintf("`%s` (%s)", names, shown),
    logged = names[ratio & !absent & logged_outcomes(fit)$logged]
  )
}

#' @param contrast Character vector.
#' @noRd
ratio_rule <- function(contrast) {
  contrast <- unique(contrast)
  sprintf("`contrast = \"%s\"` needs %s.", contrast, ifelse(
    contrast == "odds-ratio", "events, or shares, whose means in both arms lie between 0 and 1",
    "outcomes whose means in both arms are positive"
  ))
}

#' @param logged Character vector of outcomes.
#' @noRd
caution_logged <- function(logged) {
  if (length(logged) > 0) {
    warn(
      "logged_ratio", "A ratio of means needs an outcome whose zero means none.",
      sprintf("A ratio of mean logarithms depends on the units: %s.", listing(logged)),
      "For the ratio of geometric means, give `exponentiate` in the place of `contrast`."
    )
  }
}
