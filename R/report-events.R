# Which outcomes are events.

#' Whether each outcome takes only the values 0 and 1
#' @param fit Fit from `invreg()`.
#' @noRd
are_events <- function(fit) {
  means <- means_of(fit)
  counts <- if (is.null(fit$observed)) rep(fit$sizes, each = nrow(means)) else fit$observed
  gap <- arm_variances(fit)$regression * (1 - 1 / counts) - means * (1 - means)
  unname(rowSums(abs(gap) > 1e-8) == 0)
}
