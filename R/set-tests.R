# Tests and adjustments across the members of a set.

#' @param null,across The arguments of `global_test()`.
#' @param fit Fit or set.
#' @param contrast Character vector from `read_contrasts()`.
#' @return String: "zero", or a row of the set's tests.
#' @noRd
check_null <- function(null, across, fit, contrast) {
  if (check_choice(null, c("zero", "equal"), "null") == "zero") {
    if (!is.null(across)) conflict("`across` is for `null = \"equal\"`.")
    if (any(is_ratio(contrast))) {
      conflict("`contrast` is for `null = \"equal\"`. No effect is the same null on every scale.")
    }
    return("zero")
  }
  if (!is_set(fit) || !"equal" %in% rownames(fit$tests)) {
    conflict(
      "`null = \"equal\"` compares an outcome's effects across several arms or levels of `by`.",
      "It needs a set from invreg_set() that has those. Families are not compared."
    )
  }
  if (is.null(across)) {
    return("equal")
  }
  across <- check_choice(across, c("arm", "by"), "across")
  if (length(unique(fit$members[[across]])) < 2) {
    conflict(sprintf("`across = \"%s\"` needs members that differ in that.", across))
  }
  if (across %in% rownames(fit$tests)) across else "equal"
}

#' @param set Set from `invreg_set()`.
#' @param statistic,method Strings.
#' @param null String from `check_null()`.
#' @param direction The argument of `global_test()`.
#' @param contrast Character vector from `read_contrasts()`.
#' @noRd
test_set <- function(set, statistic, method, null, direction, contrast) {
  if (null != "zero" && !statistic %in% c("wald", "hotelling")) {
    conflict(
      sprintf("These do not go together: `null = \"equal\"` and `statistic = \"%s\"`.", statistic),
      "The test of equal effects is \"hotelling\", or \"wald\"."
    )
  }
  fits <- map_members(set, results_under, method)
  joint <- replace(joint_under(set, method), "fits", list(fits))
  if (any(is_ratio(contrast))) {
    ratios <- log_ratios_of(set, contrast, effects_of(joint), method)
    joint$tests <- tests_on_scale(joint, ratios, null)
  }
  test_of <- function(statistic) {
    if (statistic == "max") {
      return(largest_t(joint))
    }
    row <- if (null != "zero") null else sub("wald", "hotelling", statistic)
    caution_joint_test(joint, row)
    name <- if (length(fits) > 1) "sum of chi-squares" else "n * composite"
    htest_parts(joint$tests[row, ], if (row == "composite") name)
  }
  adaptive <- statistic == "adaptive"
  test <- if (adaptive) adaptive_test(set, method, direction, test_of) else test_of(statistic)
  test$method <- sprintf(
    "Inverse regression: %s test of %s, %s", test_names[[statistic]],
    tolower(joint_test_names[[if (null == "zero") "composite" else null]]), method
  )
  test$alternative <- if (null == "zero") {
    "the treatment affects at least one outcome in at least one member"
  } else if (!is.null(set$assigned)) {
    "the effect of assignment on at least one outcome differs (not the effect on compliers)"
  } else {
    paste("the effect on at least one outcome differs,", describe_scale(contrast))
  }
  test$data.name <- listing(names(set$fits), "\"")
  structure(test, class = "htest")
}

#' Number a set's estimates, alike where only their families differ
#' @param x Fit or set.
#' @return Integer vector, or `NULL` if there are no families.
#' @noRd
hypothesis_codes <- function(x) {
  if (!is.null(x$members$family)) term_codes(x, "coefficients", c("arm", "by"))
}

#' Each member's family, by its place in `families`; or `NULL` if there are none
#' @inheritParams hypothesis_codes
#' @noRd
family_numbers <- function(x) {
  if (!is.null(x$members$family)) match(x$members$family, unique(x$members$family))
}

#' The members' composite tests, adjusted for there being several
#' @param set Set from `invreg_set()`.
#' @param adjust String from `check_adjust()`.
#' @noRd
adjust_members <- function(set, adjust) {
  p <- vapply(unname(set$fits), function(fit) fit$tests["composite", "p.value"], 0)
  if (adjust != "romano-wolf") {
    return(adjust_p(p, adjust, family_numbers(set)))
  }
  sizes <- set$dependence$sizes
  tested <- !is.na(p) & sizes > 0
  kept <- rep(tested, sizes)
  if (sum(tested) > 1) {
    correlation <- set$dependence$correlation[kept, kept]
    p[tested] <- core_step_down_blocks(p[tested], correlation, sizes[tested], core_settings())
  }
  p
}
