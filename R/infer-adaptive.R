# Global tests that are built from the single effects, for effects of a shape
# that the composite test finds poorly.

#' The largest t statistic, against the largest of correlated ones
#' @param x Fit or set, or a fit's results.
#' @noRd
largest_t <- function(x) {
  part <- effects_of(x)
  family <- family_of(part)
  t <- t_table(part, 0.05)[family$rows, c("statistic", "p.value"), drop = FALSE]
  test <- core_largest_t(t, scores_of(part, family$rows), core_settings())
  list(
    statistic = c("max |t|" = test[1]), parameter = c(outcomes = length(family$rows)),
    p.value = test[2]
  )
}

#' Simes's combination of the composite test, the largest t, and an index
#' @param x Fit or set.
#' @param method String: "corrected" or "asymptotic".
#' @param direction The argument of `global_test()`.
#' @param test Function that gives another statistic's test, from its name.
#' @noRd
adaptive_test <- function(x, method, direction, test) {
  index <- index_of(x, method, list(direction = direction, blind = TRUE))
  parts <- c(
    composite = test("composite")$p.value, max = test("max")$p.value,
    index = t_table(index, 0.05)[[1, "p.value"]]
  )
  # A part with no variance is left out. That does not depend on the effects.
  simes <- core_simes(parts)
  list(
    statistic = c("smallest p" = simes$smallest), parameter = c(tests = simes$tests),
    p.value = simes$p.value, method = method, parts = parts
  )
}
