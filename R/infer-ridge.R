# The ridge test, which takes any number of outcomes.

#' @param fit Fit from `invreg()`.
#' @return The argument of `check_pairs()`.
#' @noRd
ridge_options <- function(fit) {
  c(ridge = TRUE, chosen_options(fit$study), imputed = !is.null(fit$imputations))
}

#' Whether the fit's options allow the test
#' @inheritParams ridge_options
#' @noRd
takes_ridge <- function(fit) {
  nrow(refused_pairs(ridge_options(fit))) == 0
}

#' @param method String, and `reps` an integer: the arguments of `global_test()`.
#' @inheritParams ridge_options
#' @return List: an htest's parts.
#' @noRd
ridge_test <- function(fit, method, reps) {
  check_pairs(c(ridge = TRUE, bootstrap = method == "bootstrap"))
  found <- run_core(core_ridge, core_members(list(held_studies(fit))))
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

#' Each fit's p-value, or `NA` where the test is refused
#' @param fits List of fits that have the same options.
#' @param studies List of their studies, as from `held_studies()`.
#' @noRd
ridge_p_values <- function(fits, studies = lapply(fits, held_studies)) {
  if (!takes_ridge(fits[[1]])) {
    return(rep(NA_real_, length(fits)))
  }
  run_core(core_ridge_each, core_members(studies))$p.value
}

caution_ridge <- function() {
  warn(
    "singular", "The ridge test is NA.",
    "After any adjustment, no outcome varies between the independent rows, clusters or pairs."
  )
}
