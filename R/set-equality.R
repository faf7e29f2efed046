# Tests of equal effects that follow from a set's estimates, on any contrast's scale.

#' The set's tests, with those of equal effects on the scale of some estimates
#' @param set Set, with its joint results.
#' @param part List of its effects, as from `contrasts_of()`.
#' @param names Character vector: the tests that are wanted.
#' @noRd
tests_on_scale <- function(set, part, names = rownames(set$tests)) {
  tests <- set$tests[names, , drop = FALSE]
  codes <- if (!is.null(part$arms)) equality_codes(set)
  for (name in intersect(names, names(codes))) {
    tests[name, ] <- test_equal(part, seq_along(codes[[name]]), codes[[name]])
  }
  tests
}

#' For each arm and outcome, the test of equal effects across the levels of `by`
#' @param set Set from `invreg_set()`, with `by`.
#' @param contrast The argument of `tidy()`.
#' @return Data frame of the `arm`, any `family`, the `term` and the `p.value`.
#' @noRd
interaction_tests <- function(set, contrast = "difference") {
  contrast <- read_contrasts(contrast, set)
  part <- if (any(is_ratio(contrast))) contrasts_of(set, contrast) else effects_of(set)
  rows <- bind_members(set, function(fit, m) data.frame(term = names(fit$inverse)))
  codes <- term_codes(set, "inverse", c("family", "arm"))
  rows <- rows[!duplicated(codes), names(rows) %in% c("arm", "family", "term")]
  rows$p.value <- if (nrow(rows) == 1 && "equal" %in% rownames(set$tests)) {
    tests_on_scale(set, part, "equal")[, "p.value"]
  } else {
    unname(vapply(split(seq_along(codes), codes), function(effects) {
      test_equal(part, effects, codes[effects])[4]
    }, 0))
  }
  `rownames<-`(rows, NULL)
}

#' @param effects Integer vector: places among the effects.
#' @param codes Integer vector, alike for those of them that are to be equal.
#' @inheritParams tests_on_scale
#' @return Numeric vector, like a row of a set's `tests`. Even its `df` is `NA` if an effect has no
#'   ratio.
#' @noRd
test_equal <- function(part, effects, codes) {
  all <- which(!part$composite)
  member <- cumsum(part$composite)[all]
  if (any(all[effects] %in% part$unbounded & codes %in% codes[duplicated(codes)])) {
    return(rep(NA_real_, 4))
  }
  tested <- which(variances_of(part$vcov)[all[effects]] > 0)
  if (!anyDuplicated(codes[tested])) {
    return(c(NA, 0, NA, NA))
  }
  effects <- effects[tested]
  rows <- all[effects]
  given <- list(
    estimates = part$estimate[rows], covariance = part$vcov[rows, rows], df = part$df[rows],
    corrections = part$corrections[rows, ], members = member[effects], codes = codes[tested],
    amounts = if (is.null(part$fieller)) logical(length(rows)) else !is.na(part$fieller[rows, 1])
  )
  if (any(given$amounts)) {
    # Each member has its controls' means, and then its treated's.
    control <- (seq_along(all) + match(member, member) - 1)[effects]
    means <- c(control, control + tabulate(member)[member[effects]])
    given <- c(given, list(
      means = part$arms$means[effects, ], means_covariance = part$arms$vcov[means, means],
      links = c(contrast_links, geometric = 0)[part$contrast[rows]]
    ))
  }
  core_test_equal(given)
}
