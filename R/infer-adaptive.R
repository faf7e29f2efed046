# Global tests that are built from the single effects, for effects of a shape
# that the composite test finds poorly.

#' The largest t statistic, against the largest of correlated ones
#' @param x Fit or set, or a fit's results.
#' @noRd
largest_t <- function(x) {
  part <- for_far_tail(effects_of(x))
  family <- family_of(part)
  t <- t_table(part, 0.05)[family$rows, c("statistic", "p.value"), drop = FALSE]
  test <- core_largest_t(t, scores_of(part, family$rows), core_settings())
  list(
    statistic = c("max |t|" = test[1]), parameter = c(outcomes = length(family$rows)),
    p.value = test[2]
  )
}

#' Simes's combination of the composite or ridge test, the largest t, and an index
#' @param x Fit or set.
#' @param method String: "corrected" or "asymptotic".
#' @param direction The argument of `global_test()`.
#' @param test Function that gives another statistic's test, from its name.
#' @noRd
adaptive_test <- function(x, method, direction, test) {
  index <- index_of(x, method, list(direction = direction, blind = TRUE))
  first <- if (is_wide(x) && !is_set(x)) {
    c(ridge = ridge_p_values(list(x)))
  } else {
    c(composite = test("composite")$p.value)
  }
  parts <- c(first, max = test("max")$p.value, index = t_table(index, 0.05)[[1, "p.value"]])
  if (index$biased) parts[["index"]] <- NA
  append(simes_test(parts), list(method = method), 3)
}

#' A part that has no test is left out. That does not depend on the size of the effects.
#' @param parts Named numeric vector of p-values.
#' @return List: an htest's parts.
#' @noRd
simes_test <- function(parts) {
  simes <- core_simes(parts)
  list(
    statistic = c("smallest p" = simes$smallest), parameter = c(tests = simes$tests),
    p.value = simes$p.value, parts = parts
  )
}

#' The statistics that the adaptive test resamples
#' @param fit Fit from `invreg()`.
#' @param method String.
#' @noRd
adaptive_statistics <- function(fit, method) {
  ridge <- is_wide(fit) && method != "bootstrap" && !is.na(ridge_p_values(list(fit)))
  c(if (!is_wide(fit)) "composite", if (ridge) "ridge", "max", "index")
}

#' What an adaptive test has in the composite's place, for the end of its name
#' @param parts Named numeric vector: its p-values.
#' @noRd
describe_stand_in <- function(parts) {
  if (length(parts) > 0 && !"composite" %in% names(parts)) {
    if (is.na(parts["ridge"])) " without the composite" else " with ridge in the composite's place"
  }
}
