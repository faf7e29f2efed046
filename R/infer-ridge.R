# The ridge test, which takes any number of outcomes.

#' Call a ridge function of the core on a fit's rows
#' @param core Function of a set of one, `argument` and the settings.
#' @param fit Fit from `invreg()`.
#' @param argument Its second argument.
#' @noRd
run_ridge <- function(core, fit, argument) {
  check_pairs(c(ridge = TRUE, chosen_options(fit$study), imputed = !is.null(fit$imputations)))
  run_core(core, core_members(list(held_studies(fit))), argument)
}

#' @param fit Fit from `invreg()`.
#' @param method String, and `reps` an integer: the arguments of `global_test()`.
#' @return List: an htest's parts.
#' @noRd
ridge_test <- function(fit, method, reps) {
  check_ridge_method(method)
  found <- run_ridge(core_ridge, fit, TRUE)
  test <- if (method == "randomization") {
    resampling_test(fit, "ridge", method, check_reps(reps), 1)
  } else {
    if (is.na(found$p.value)) caution_ridge()
    list(statistic = c(z = found$statistic), p.value = found$p.value, method = "corrected")
  }
  c(
    test, list(estimate = c("cross-validated composite" = found$composite)),
    lapply(found[c("weights", "scales")], stats::setNames, fit$study$outcomes$names),
    found["penalty"]
  )
}

#' The ridge test's p-value, or `NA` for a fit that it refuses
#' @inheritParams ridge_test
#' @noRd
ridge_p_value <- function(fit) {
  refused <- function(error) NA_real_
  tryCatch(
    run_ridge(core_ridge, fit, FALSE)$p.value,
    invreg_error_conflict = refused, invreg_error_too_wide = refused,
    invreg_error_too_few = refused
  )
}

#' The ridge test of each of many families of a fit's outcomes
#' @param fit Fit from `invreg()`.
#' @param families List of integer vectors, none empty: places among the fit's outcomes.
#' @return Matrix with a row for each. It is `NA` where no outcome varies.
#' @noRd
ridge_families <- function(fit, families) {
  tests <- run_ridge(core_ridge_families, fit, lapply(families, as.integer))$tests
  dimnames(tests) <- list(names(families), c("statistic", "p.value"))
  tests
}

#' @inheritParams ridge_test
#' @noRd
check_ridge_method <- function(method) {
  if (method == "bootstrap") {
    conflict(
      "These do not go together: `statistic = \"ridge\"` and `method = \"bootstrap\"`.",
      "That test measures how alike different rows are, and a replicate repeats rows.",
      "Use `method = \"randomization\"`, or `\"corrected\"`."
    )
  }
}

caution_ridge <- function() {
  warn(
    "singular", "The ridge test is NA.",
    "After any adjustment, no outcome varies between the independent rows, clusters or pairs."
  )
}
