# Tests of equal effects that follow from a set's estimates, on any contrast's scale.

#' The set's tests, with those of equal effects on the scale of some estimates
#'
#' A wide set's join the outcomes' own tests by Simes's rule.
#' @param set Set, with its joint results.
#' @param part List of its effects, as from `contrasts_of()`.
#' @param names Character vector: the tests that are wanted.
#' @noRd
tests_on_scale <- function(set, part, names = rownames(set$tests)) {
  tests <- set$tests[names, , drop = FALSE]
  codes <- if (!is.null(part$arms) || is_wide(set)) equality_codes(set)
  for (name in intersect(names, names(codes))) {
    own <- codes[[name]]
    tests[name, ] <- if (is_wide(set)) {
      simes_row(test_each_equal(part, own, without_copies(part)))
    } else {
      equality_test(part)(seq_along(own), own)
    }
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
  codes <- term_codes(set, member_terms(set, "inverse"), c("family", "arm"))
  rows <- rows[!duplicated(codes), names(rows) %in% c("arm", "family", "term")]
  rows$p.value <- if (nrow(rows) == 1 && "equal" %in% rownames(set$tests)) {
    tests_on_scale(set, part, "equal")[, "p.value"]
  } else {
    test_each_equal(part, codes)
  }
  `rownames<-`(rows, NULL)
}

#' A p-value for each code
#' @param codes Integer vector over the effects, alike for those that are to be equal.
#' @param first Logical vector over them. A code that has none of these is left out.
#' @inheritParams tests_on_scale
#' @noRd
test_each_equal <- function(part, codes, first = TRUE) {
  test <- equality_test(part)
  wanted <- which(codes %in% codes[first])
  groups <- split(wanted, codes[wanted])
  vapply(groups, function(own) test(own, rep(1L, length(own)))[4], 0, USE.NAMES = FALSE)
}

#' Which effects are not another family's over again
#' @inheritParams tests_on_scale
#' @noRd
without_copies <- function(part) {
  effects <- which(!part$composite)
  first_copies(part, effects)[effects] == effects
}

#' @inheritParams tests_on_scale
#' @return Function of some places among the effects, and of codes that are alike for those that
#'   are to be equal. It gives a row of a set's `tests`, whose `df` is `NA` too if an effect has no
#'   ratio.
#' @noRd
equality_test <- function(part) {
  all <- which(!part$composite)
  member <- cumsum(part$composite)[all]
  vcov <- with_root(part$vcov)
  varies <- variances_of(vcov)[all] > 0
  unbounded <- all %in% part$unbounded
  amounts <- if (is.null(part$fieller)) logical(length(all)) else !is.na(part$fieller[all, 1])
  # Each member has its controls' means, and then its treated's.
  control <- seq_along(all) + match(member, member) - 1
  treated <- control + tabulate(member)[member]
  function(effects, codes) {
    if (any(unbounded[effects] & codes %in% codes[duplicated(codes)])) {
      return(rep(NA_real_, 4))
    }
    tested <- which(varies[effects])
    if (!anyDuplicated(codes[tested])) {
      return(c(NA, 0, NA, NA))
    }
    effects <- effects[tested]
    rows <- all[effects]
    given <- list(
      estimates = part$estimate[rows], covariance = whole_covariance(vcov, rows),
      df = part$df[rows], corrections = part$corrections[rows, ], members = member[effects],
      codes = codes[tested], amounts = amounts[effects]
    )
    if (any(given$amounts)) {
      given <- c(given, list(
        means = part$arms$means[effects, ],
        means_covariance = whole_covariance(part$arms$vcov, c(control[effects], treated[effects])),
        links = c(contrast_links, geometric = 0)[part$contrast[rows]]
      ))
    }
    core_test_equal(given)
  }
}
