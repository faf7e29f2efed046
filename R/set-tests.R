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
  test_of <- function(statistic) joint_test(joint, statistic, null)
  if (statistic != "ridge") joint <- joint_for(set, method, null, contrast)
  test <- switch(statistic,
    adaptive = adaptive_test(set, method, direction, test_of),
    ridge = ridge_test_of_set(set),
    test_of(statistic)
  )
  test$method <- sprintf(
    "Inverse regression: %s of %s, %s", c(test$title, paste(test_names[[statistic]], "test"))[1],
    tolower(joint_test_names[[if (null == "zero") "composite" else null]]), method
  )
  test$title <- NULL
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

#' The set with its members' and joint results under some inference, and the test of `null`
#' @inheritParams test_set
#' @noRd
joint_for <- function(set, method, null, contrast) {
  fits <- map_members(set, results_under, method)
  joint <- replace(joint_under(set, method), "fits", list(fits))
  if (any(is_ratio(contrast))) {
    ratios <- log_ratios_of(set, contrast, effects_of(joint), method)
    joint$tests <- tests_on_scale(joint, ratios, null)
  } else if (is_wide(set) && null != "zero") {
    joint$tests <- tests_on_scale(joint, effects_of(joint), null)
  }
  if (is_wide(set)) joint$wide <- Find(is_wide, set$fits)$study$wide
  joint
}

#' @param joint List from `joint_for()`.
#' @inheritParams test_set
#' @return List: an htest's parts.
#' @noRd
joint_test <- function(joint, statistic, null) {
  if (statistic == "max") {
    return(largest_t(joint))
  }
  row <- if (null != "zero") null else sub("wald", "hotelling", statistic)
  if (is_wide(joint)) {
    return(wide_joint_test(joint, row))
  }
  caution_joint_test(joint, row)
  name <- if (length(joint$fits) > 1) "sum of chi-squares" else "n * composite"
  htest_parts(joint$tests[row, ], if (row == "composite") name)
}

#' @inheritParams test_set
#' @noRd
ridge_test_of_set <- function(set) {
  check_pairs(ridge_options(set$fits[[1]]))
  p <- stats::setNames(ridge_p_values(set$fits), names(set$fits))
  if (anyNA(p)) {
    warn(
      "singular", sprintf("These have no ridge test: %s.", listing(names(p)[is.na(p)], "\"")),
      "global_test() says why for each one in `$fits`."
    )
  }
  c(simes_test(p), title = "Simes's combination of the members' ridge tests")
}

#' Number a set's estimates, alike where only their families differ
#' @param x Fit or set.
#' @return Integer vector, or `NULL` if there are no families.
#' @noRd
hypothesis_codes <- function(x) {
  if (!is.null(x$members$family)) term_codes(x, member_terms(x, "coefficients"), c("arm", "by"))
}

#' Each member's family, by its place in `families`; or `NULL` if there are none
#' @inheritParams hypothesis_codes
#' @noRd
family_numbers <- function(x) {
  if (!is.null(x$members$family)) match(x$members$family, unique(x$members$family))
}

#' Number the members, alike where only their families differ
#' @inheritParams hypothesis_codes
#' @noRd
comparison_numbers <- function(x) {
  if (is_set(x)) group_codes(x$members[names(x$members) %in% c("arm", "by")], NULL) else 1L
}

#' The members' tests, adjusted for there being several
#' @param set Set from `invreg_set()`.
#' @param adjust String from `check_adjust()`.
#' @noRd
adjust_members <- function(set, adjust) {
  if (is_wide(set)) {
    method <- sub("romano-wolf", "holm", adjust)
    return(adjust_p(set$member_tests$p.value, method, family_numbers(set)))
  }
  p <- vapply(unname(set$fits), function(fit) fit$tests["composite", "p.value"], 0)
  if (adjust != "romano-wolf") {
    return(adjust_p(p, adjust, family_numbers(set)))
  }
  sizes <- set$dependence$sizes
  tested <- !is.na(p) & sizes > 0
  kept <- rep(tested, sizes)
  if (sum(tested) > 1) {
    blocks <- list(
      correlation = set$dependence$correlation[kept, kept], sizes = sizes[tested],
      floor = set$dependence$floor
    )
    p[tested] <- core_step_down_blocks(p[tested], blocks, core_settings())
  }
  p
}
