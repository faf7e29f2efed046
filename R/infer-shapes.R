# Global tests that are built from the single effects, for effects of a shape
# that the composite test finds poorly.

#' The largest t statistic, against the largest of correlated ones
#' @param fit Fit from `invreg()`.
#' @param method String: "corrected" or "asymptotic".
#' @noRd
max_test <- function(fit, method) {
  results <- results_under(fit, method)
  test <- largest_t(effects_of(list(results), results$vcov))
  if (is.na(test$p.value)) singular_warning("max", results)
  c(test, list(method = method))
}

#' @param part List from `effects_of()`.
#' @noRd
largest_t <- function(part) {
  family <- family_of(part)
  test <- list(
    statistic = c("max |t|" = NA_real_), parameter = c(outcomes = length(family$rows)),
    p.value = NA_real_
  )
  if (length(family$rows) == 0) {
    return(test)
  }
  t <- core_t_table(part$estimate, sqrt(diag(part$vcov)), part$df, part$repairs, 0.05)
  t <- t[family$rows, , drop = FALSE]
  first <- which.min(t[, 2])
  test$statistic[] <- abs(t[first, 1])
  test$p.value <- core_step_down(t[, 2], family$covariance, 1L, core_settings())[first]
  test
}

#' Simes's combination of the composite test, the largest t, and an index
#' @param direction The argument of `global_test()`.
#' @inheritParams max_test
#' @noRd
adaptive_test <- function(fit, method, direction) {
  outcomes <- names(fit$inverse)
  index <- fit_index(fit, 0.95, list(
    weights = index_weights(1, outcomes), direction = index_direction(direction, outcomes),
    covariance = "none", corrected = method == "corrected", blind = TRUE
  ))
  parts <- c(
    composite = reference_test(fit, "composite", method, FALSE)$p.value,
    max = max_test(fit, method)$p.value, index = index$p.value
  )
  # A part with no variance is left out. That does not depend on the effects.
  tested <- parts[!is.na(parts)]
  combined <- if (length(tested) > 0) c(min(tested), min(stats::p.adjust(tested, "BH")))
  list(
    statistic = c("smallest p" = c(combined, NA_real_)[1]), parameter = c(tests = length(tested)),
    p.value = c(combined[2], NA_real_)[1], method = method, parts = parts
  )
}
