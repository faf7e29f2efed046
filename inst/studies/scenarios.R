# The six scenarios of the paper's simulations, each with 1,000 units.

units <- 1000
statistics <- c("composite", "wald", "hotelling")

#' A scenario's treatment probability, and the Cholesky factor of each arm's
#' covariance, control first
#' @param number Integer from 1 to 6.
#' @param l Integer: the number of outcomes.
scenario <- function(number, l) {
  factor_of <- function(variance, covariance) chol(diag(variance - covariance, l) + covariance)
  factors <- list(factor_of(1, 0.3), factor_of(3, -0.06))
  list(
    probability = c(0.2, 0.5, 0.8)[ceiling(number / 2)],
    factors = if (number %% 2 == 1) factors else rev(factors)
  )
}

#' Coin-flip treatment, and normal outcomes of mean zero
#' @param setting List from `scenario()`.
draw_units <- function(setting) {
  z <- stats::rbinom(units, 1, setting$probability)
  y <- matrix(stats::rnorm(units * ncol(setting$factors[[1]])), units)
  for (arm in 0:1) y[z == arm, ] <- y[z == arm, ] %*% setting$factors[[arm + 1]]
  list(z = z, y = y)
}
