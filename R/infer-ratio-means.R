# Whether the arms' means have a ratio, and whether it means anything.

#' The means to compare, with `NA` for an arm that leaves no finite ratio
#' @param x Fit or set.
#' @param summaries List of each member's, from `summaries_of()`.
#' @param contrast Character vector from `read_contrasts()`.
#' @return List of each member's matrix, as from `means_of()`.
#' @noRd
ratio_means <- function(x, summaries, contrast) {
  fits <- members_of(x)
  found <- lapply(seq_along(fits), function(m) {
    naming_member(names(fits)[m], judge_means(fits[[m]], summaries[[m]], contrast))
  })
  gather <- function(field) unlist(lapply(found, `[[`, field))
  absent <- gather("absent")
  described <- gather("described")
  if (is_set(x)) {
    members <- rep(names(fits), lengths(lapply(found, `[[`, "absent")))
    described <- paste(described, "in", encodeString(members, quote = "\""))
  }
  contrast <- gather("contrast")
  if (all(absent)) refuse_ratios(contrast, described)
  if (any(absent)) {
    warn(
      "no_ratio", ratio_rule(contrast[absent]),
      sprintf("These do not, and their rows are NA: %s.", listing(described[absent], "")),
      "Compare them by their difference."
    )
  }
  caution_logged(unique(gather("logged")))
  lapply(found, `[[`, "means")
}

#' @param fit Fit from `invreg()`.
#' @param summaries List: its own.
#' @inheritParams ratio_means
#' @return List of the `means`; for each outcome, its `contrast`, whether its ratio is `absent`, and
#'   its means `described`; and the names of the outcomes that are `logged`.
#' @noRd
judge_means <- function(fit, summaries, contrast) {
  means <- means_of(fit)
  names <- rownames(means)
  contrast <- contrast[names]
  ratio <- is_ratio(contrast)
  odds <- contrast == "odds-ratio"
  least <- over_versions(summaries, "least", pmin)
  most <- over_versions(summaries, "most", pmax)
  signed <- rowSums(least < 0) > 0
  timed <- seq_along(names) %in% which(!is.na(fit$study$definitions$horizon))
  outside <- odds & (signed | timed | rowSums(most > 1) > 0)
  if (any(outside)) {
    refuse_ratios(
      contrast, sprintf("`%s`", names[outside]),
      "`contrast = \"odds-ratio\"` needs outcomes that are events, or shares from 0 to 1."
    )
  }
  # An adjustment moves the mean of an arm with no events a little, in either direction.
  flat <- ratio & least == most & (most == 0 | (odds & most == 1))
  means[flat] <- most[flat]
  described <- sprintf("`%s` (%.3g treated, %.3g control)", names, means[, 2], means[, 1])
  absent <- ratio & rowSums(means <= 0 | (odds & means >= 1)) > 0
  # Chance can leave an arm with nothing, but negative amounts are the wrong kind of outcome.
  wrong <- absent & signed
  if (any(wrong)) refuse_ratios(contrast[wrong], described[wrong])
  list(
    means = replace(means, absent, NA), absent = absent, described = described,
    contrast = contrast, logged = names[ratio & logged_outcomes(fit)$logged]
  )
}

#' @param contrast Character vector.
#' @noRd
ratio_rule <- function(contrast) {
  contrast <- unique(contrast)
  sprintf(
    "`contrast = \"%s\"` needs outcomes whose means in both arms %s.", contrast,
    ifelse(contrast == "odds-ratio", "lie between 0 and 1", "are positive")
  )
}

#' @param contrast,rule Character vectors.
#' @param described Character vector: the outcomes that break the rule.
#' @noRd
refuse_ratios <- function(contrast, described, rule = ratio_rule(contrast)) {
  abort(
    "contrast", rule, sprintf("These do not: %s.", listing(described, "")),
    "Compare them by their difference, or fit the other outcomes alone."
  )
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
