# The calibration study's cells with unequal spreads, heavy weights, rates near 0 or 1,
# and ratios of amounts. A cell's `make` gives the true `effects`, the true `composite`
# if it is known, and a function that `draw`s the arguments of invreg().

#' @param group,design,outcomes Strings that describe the cell.
#' @param make Function of nothing.
#' @param contrast String: the argument of summary().
stress_cell <- function(group, design, outcomes, make, contrast = "difference") {
  list(group = group, design = design, outcomes = outcomes, make = make, contrast = contrast)
}

#' A trial that draws its rows from a population, and changes the treated ones
#' @param name String: one of `populations`.
#' @param treated,control Integers.
#' @param spread,times,shift Numbers. The treated arm has this multiple of the standard
#'   deviations at the same means; or of the values; or is shifted by this many standard deviations.
#' @param weighted Logical: whether rows are drawn with unequal chances, which rise with
#'   the second outcome, and are weighted by their inverse.
changed_trial <- function(name, treated, control, spread = 1, times = 1, shift = 0,
                          weighted = FALSE) {
  function() {
    y <- populations[[name]]()
    moments <- population_moments(y)
    effects <- (times - 1) * moments$center + shift * sqrt(diag(moments$cov))
    sigma <- 2 * (1 + (spread * times)^2) * moments$cov
    odds <- sum(effects * solve(sigma, effects))
    centred <- sweep(y, 2, moments$center)
    z <- rep(1:0, c(treated, control))
    means <- outer(z, effects) + rep(moments$center, each = length(z))
    chance <- if (weighted) exp(2 * rank(y[, 2]) / nrow(y))
    list(effects = effects, composite = odds / (1 + odds), draw = function() {
      rows <- sample.int(nrow(y), length(z), TRUE, chance)
      # Adding the means back would leave a count's values a rounding error apart.
      drawn <- if (spread * times == 1 && shift == 0) {
        y[rows, , drop = FALSE]
      } else {
        centred[rows, , drop = FALSE] * (spread * times)^z + means
      }
      list(data = list(z = z, y = drawn), weights = if (weighted) 1 / chance[rows])
    })
  }
}

#' A placebo that is given to real rows by a logistic model of their own confounders
#' @param name String: one of `populations`.
#' @param confounders Function of nothing, that gives a matrix with a row for each of them.
#' @param n Integer.
#' @param estimand String.
confounded_placebo <- function(name, confounders, n, estimand) {
  function() {
    y <- populations[[name]]()
    x <- confounders()
    risk <- stats::plogis(-1 + 1.2 * drop(scale(rowSums(scale(x)))))
    list(effects = numeric(ncol(y)), composite = 0, draw = function() {
      rows <- sample.int(nrow(y), n, TRUE)
      z <- stats::rbinom(n, 1, risk[rows])
      list(data = list(z = z, x = x[rows, ], y = y[rows, ]), propensity = ~x, estimand = estimand)
    })
  }
}

confounders <- list(
  care = function() {
    with(package_data("NMES1988", "AER"), cbind(chronic, age, health == "poor", -school))
  },
  credit = function() with(package_data("CreditCard", "AER"), cbind(age, owner == "yes"))
)

#' A simulated cell
#' @param draw Function of nothing.
#' @param effects Numeric vector: the true ones, on the contrast's scale.
#' @param composite Number, or `NA` if it is not known.
simulated_stress <- function(draw, effects = 0, composite = 0) {
  function() list(effects = effects, composite = composite, draw = draw)
}

one_heavy_row <- function() {
  x <- c(-4, stats::rnorm(249))
  z <- c(1, stats::rbinom(249, 1, stats::plogis(0.8 * x[-1])))
  data <- list(x = x, z = z, y = stats::rbinom(250, 1, 0.01))
  list(data = data, propensity = ~x, outcome_model = ~x)
}

small_observational <- function() {
  x <- stats::rnorm(50)
  list(data = list(x = x, z = stats::rbinom(50, 1, stats::plogis(x)), y = stats::rnorm(50)),
    propensity = ~x
  )
}

#' One event, or an amount that is spent if it occurs
#' @param sizes,rates Numeric vectors: treated, then control.
#' @param contrast String.
#' @param amount Logical.
event_cell <- function(sizes, rates, contrast = "difference", amount = FALSE) {
  z <- rep(1:0, sizes)
  draw <- function() {
    y <- stats::rbinom(z, 1, rep(rates, sizes))
    list(data = list(z = z, y = if (amount) y * stats::rlnorm(z, sdlog = 1.5) else y))
  }
  effect <- if (contrast == "ratio") rates[1] / rates[2] else rates[1] - rates[2]
  stress_cell(
    if (amount) "amounts" else "events",
    sprintf("%d:%d, rates of %g%% and %g%%", sizes[1], sizes[2], 100 * rates[1], 100 * rates[2]),
    if (amount) "Simulated lognormal spending" else "One simulated event",
    simulated_stress(draw, effect, if (rates[1] == rates[2]) 0 else NA), contrast
  )
}

#' A placebo in a small arm that can easily have no events
#' @param sizes Numeric vector: treated, then control.
#' @param outcomes String.
#' @param count Integer: the number of outcomes.
#' @param draw Function of the number of rows, that gives their outcomes.
unseen_cell <- function(sizes, outcomes, count, draw) {
  z <- rep(1:0, sizes)
  rows <- function() list(data = list(z = z, y = matrix(draw(length(z)) + 0, ncol = count)))
  design <- paste(sizes, collapse = ":")
  stress_cell("unseen", design, outcomes, simulated_stress(rows, numeric(count)))
}

unseen_cells <- function() {
  list(
    unseen_cell(c(50, 2000), "12 events of 2%", 12, function(n) stats::runif(12 * n) < 0.02),
    unseen_cell(c(50, 2000), "6 counts of mean 0.04", 6, function(n) stats::rpois(6 * n, 0.04)),
    unseen_cell(c(50, 2000), "Nested events of 30%, 34% and 38%", 3, function(n) {
      outer(stats::runif(n), c(0.3, 0.34, 0.38), `<`)
    }),
    # Those below played no part in choosing the corrections.
    unseen_cell(c(75, 525), "5 related events of 2% to 10%", 5, function(n) {
      stats::pnorm(0.6 * stats::rnorm(n) + 0.8 * stats::rnorm(5 * n)) < rep(1:5 / 50, each = n)
    }),
    unseen_cell(c(30, 900), "2 events of 90% and 3 normal outcomes", 5, function(n) {
      c(stats::runif(2 * n) < 0.9, stats::rnorm(3 * n))
    }),
    unseen_cell(c(80, 1200), "8 events of 0.5%", 8, function(n) stats::runif(8 * n) < 0.005)
  )
}

stress_cells <- function() {
  trial <- function(group, name, treated, control, words, ...) {
    design <- sprintf("%d:%d, %s", treated, control, words)
    stress_cell(group, design, name, changed_trial(name, treated, control, ...))
  }
  placebo <- function(group, name, terms, estimand) {
    design <- sprintf("Placebo by a propensity, %s, n = 500", toupper(estimand))
    stress_cell(group, design, name, confounded_placebo(name, confounders[[terms]], 500, estimand))
  }
  care <- "Health care counts"
  held_out <- function(name) {
    list(
      trial("held out", name, 40, 160, "treated SD doubled", spread = 2),
      trial("held out", name, 40, 160, "treated SD halved", spread = 0.5),
      trial("held out", name, 60, 240, "sampling weights", weighted = TRUE),
      trial("held out", name, 60, 240, "sampling weights, SD halved", 0.5, weighted = TRUE)
    )
  }
  c(
    list(
      trial("null", "Mayo laboratory values", 40, 160, "placebo"),
      trial("null", "12 simulated events of 3%", 100, 300, "placebo"),
      trial("null", care, 30, 120, "placebo"),
      trial("null", care, 30, 120, "treated SD doubled", spread = 2),
      trial("null", care, 30, 120, "treated SD halved", spread = 0.5),
      placebo("null", care, "care", "att"),
      stress_cell(
        "null", "One weight of about 30, outcome model, n = 250", "One simulated event of 1%",
        simulated_stress(one_heavy_row)
      ),
      stress_cell(
        "null", "Fitted propensity, n = 50", "One simulated normal outcome",
        simulated_stress(small_observational)
      ),
      trial("limit", care, 75, 75, "treated SD halved", spread = 0.5),
      trial("effect", care, 30, 120, "treated values times 0.4", times = 0.4),
      trial("limit", care, 50, 50, "treated values times 0.4", times = 0.4),
      trial("effect", care, 30, 120, "shifted by -0.6 SD", shift = -0.6),
      trial("effect", care, 30, 120, "shifted by 0.4 SD", shift = 0.4),
      event_cell(c(200, 200), c(0.1, 0.1), "ratio", amount = TRUE),
      event_cell(c(200, 200), c(0.15, 0.1), "ratio", amount = TRUE),
      event_cell(c(200, 1000), c(0.1, 0.1), "ratio", amount = TRUE),
      event_cell(c(100, 100), c(0.94, 0.99)),
      event_cell(c(100, 100), c(0.94, 0.99), "ratio"),
      event_cell(c(100, 100), c(0.01, 0.06)),
      event_cell(c(50, 200), c(0.98, 0.93)),
      event_cell(c(20, 1000), c(0.1, 0.1))
    ),
    held_out("Credit card applicants"), held_out("Gammopathy patients"),
    list(placebo("held out", "Credit card applicants", "credit", "ate")), unseen_cells()
  )
}
