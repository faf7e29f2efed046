# A set is wide if any member is. Its covariance is then rooted, and it has no test that needs the
# inverse of that. A member without a composite is tested by ridge regression.

#' What `join_members()` gives for such a set
#' @param set Set, of which only the members and their layout are used.
#' @param inference String.
#' @noRd
join_wide <- function(set, inference) {
  own <- inference == set$inference
  results <- if (own) set$fits else map_members(set, results_under, inference)
  join <- function(part) unlist(lapply(unname(results), part), use.names = FALSE)
  vcov <- list(variances = join(function(one) variances_of(one$vcov)))
  assigned <- NULL
  if (has_received(set$fits[[1]]$study)) {
    joint <- list(variances = join(function(one) variances_of(one$assigned$vcov)))
    joint$root <- joint_root(set, joint$variances, inference, uptake = TRUE)
    assigned <- assigned_effects(
      lapply(results, function(one) one$assigned$estimate), joint, lapply(set$fits, `[[`, "study")
    )
    vcov$root <- effects_on_compliers(assigned, set$fits[[1]]$study)$vcov$root
  } else if (!own) {
    vcov$root <- joint_root(set, vcov$variances, inference)
  }
  # A new set's rows have just been read.
  studies <- if (is.null(set$vcov)) lapply(set$fits, function(fit) list(fit$study))
  each <- test_members(set$fits, results, studies)
  names <- c("composite", "hotelling", names(equality_codes(set)))
  tests <- name_tests(rep(list(rep(NA_real_, 4)), length(names)), names)
  tests["composite", ] <- simes_row(each$p.value)
  replace(set, c("vcov", "tests", "dependence", "assigned", "member_tests"), list(
    name_covariance(vcov, joint_names(set)), tests, NULL, assigned, each
  ))
}

#' @param variances Numeric vector: those of each member's composite and effects in turn.
#' @param uptake Logical: whether those of the uptakes follow each member's effects.
#' @inheritParams join_wide
#' @noRd
joint_root <- function(set, variances, inference, uptake = FALSE) {
  members <- core_members(lapply(set$fits, held_studies), set$layout, uptake)
  run_core(core_root, members, list(inference = inference, variances = variances))$root
}

#' Each member's test of no effect
#' @param fits List of the members.
#' @param results List of their results under some inference.
#' @param studies List for each of its studies, or `NULL` to check that their rows are unchanged.
#' @return Data frame of the `test` and its `p.value`.
#' @noRd
test_members <- function(fits, results, studies) {
  wide <- vapply(fits, is_wide, NA, USE.NAMES = FALSE)
  p <- vapply(results, function(one) one$tests["composite", "p.value"], 0, USE.NAMES = FALSE)
  if (is.null(studies)) studies <- lapply(fits, held_studies)
  p[wide] <- ridge_p_values(fits[wide], studies[wide])
  refused <- wide & is.na(p)
  p[refused] <- vapply(results[refused], function(one) {
    core_simes(t_table(for_far_tail(effects_of(one)), 0.05)[-1, "p.value"])$p.value
  }, 0)
  data.frame(test = c("composite", "ridge", "Simes")[1 + wide + refused], p.value = p)
}

#' Simes's combination of some tests, as a row of a set's `tests`
#' @param p Numeric vector.
#' @noRd
simes_row <- function(p) {
  simes <- core_simes(p)
  c(simes$smallest, simes$tests, NA, simes$p.value)
}

#' One of a wide set's tests
#' @param set List from `joint_for()`.
#' @param name String: a row of its `tests`.
#' @return List: an htest's parts.
#' @noRd
wide_joint_test <- function(set, name) {
  if (name == "hotelling") {
    return(absent_test(name, set$wide))
  }
  caution_joint_test(set, name)
  row <- set$tests[name, ]
  list(
    statistic = c("smallest p" = row[["statistic"]]), parameter = c(tests = row[["df"]]),
    p.value = row[["p.value"]], title = sprintf(
      "Simes's combination of the %s' tests", if (name == "composite") "members" else "outcomes"
    )
  )
}
