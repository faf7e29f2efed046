# The cells of the calibration study. A cell is a function of the true composite
# that returns a generator, and a generator returns the arguments of invreg().
#
# With outcome covariances C1 and C0 in the two arms, an effect tau has the odds
# t / (1 - t) = tau' (2 C1 + 2 C0)^-1 tau.

# Each has mean 0 and variance 1.
errors <- list(
  normal = function(n, l) stats::rnorm(n * l),
  t5 = function(n, l) stats::rt(n * l, 5) * sqrt(3 / 5),
  "multivariate t5" = function(n, l) stats::rnorm(n * l) * sqrt(3 / stats::rchisq(n, 5)),
  exponential = function(n, l) stats::rexp(n * l) - 1,
  lognormal = function(n, l) (stats::rlnorm(n * l) - exp(0.5)) / sqrt(exp(2) - exp(1))
)

#' Neighbouring outcomes have correlation 0.5
#' @param l Integer: the number of outcomes.
correlation <- function(l) {
  0.5^abs(outer(seq_len(l), seq_len(l), "-"))
}

#' Rows with covariance `correlation(l)`, as a first-order autoregression
#' @param n,l Integers.
#' @param law String: a name in `errors`.
noise <- function(n, l, law = "normal") {
  y <- matrix(errors[[law]](n, l), n, l)
  for (j in seq_len(l)[-1]) y[, j] <- 0.5 * y[, j - 1] + sqrt(0.75) * y[, j]
  y
}

#' Equal effects on some outcomes, scaled to give this composite
#' @param composite Number.
#' @param covariance Matrix: the mean of the two arms' covariances.
#' @param affected Integer vector: by default, the first third of the outcomes.
effect_for <- function(composite, covariance, affected = seq_len(ceiling(nrow(covariance) / 3))) {
  pattern <- replace(numeric(nrow(covariance)), affected, 1)
  pattern * sqrt(composite / (1 - composite) / sum(pattern * solve(4 * covariance, pattern)))
}

#' A completely randomized trial
#' @param n,l,treated Integers: rows, outcomes and treated rows.
#' @param law String: a name in `errors`.
#' @param ratio Number: the treated arm's variance over the control arm's.
#' @param ... Passed to `effect_for()`.
trial_cell <- function(n, l, law = "normal", treated = n / 2, ratio = 1, ...) {
  function(composite) {
    z <- rep(1:0, c(treated, n - treated))
    shift <- outer(z, effect_for(composite, correlation(l) * (1 + ratio) / 2, ...))
    function() list(data = list(z = z, y = noise(n, l, law) * sqrt(ratio)^z + shift))
  }
}

#' Binary outcomes with a control rate of 15%, from one latent normal factor
#' @inheritParams trial_cell
binary_cell <- function(n, l, treated = n / 2) {
  loading <- sqrt(0.4)
  grid <- seq(-8, 8, by = 0.05)
  moments <- function(cuts) {
    given <- stats::pnorm(outer(loading * grid, cuts, "-") / sqrt(1 - loading^2))
    rates <- stats::pnorm(-cuts)
    both <- crossprod(given * sqrt(0.05 * stats::dnorm(grid)))
    diag(both) <- rates
    list(rates = rates, covariance = both - tcrossprod(rates))
  }
  cuts <- rep(stats::qnorm(0.85), l)
  pattern <- seq_len(l) <= ceiling(l / 3)
  odds <- function(shift) {
    arms <- list(moments(cuts), moments(cuts - shift * pattern))
    tau <- arms[[2]]$rates - arms[[1]]$rates
    sum(tau * solve(2 * (arms[[1]]$covariance + arms[[2]]$covariance), tau))
  }
  function(composite) {
    gap <- function(shift) odds(shift) - composite / (1 - composite)
    shift <- stats::uniroot(gap, c(0, 3), tol = 1e-10)$root
    z <- rep(1:0, c(treated, n - treated))
    limits <- outer(rep(1, n), cuts) - outer(z, shift * pattern)
    function() {
      latent <- loading * stats::rnorm(n) + sqrt(1 - loading^2) * stats::rnorm(n * l)
      list(data = list(z = z, y = latent > limits))
    }
  }
}

#' How three baseline variables move the outcomes
#' @param l Integer.
slopes <- function(l) {
  0.5 * cos(outer(1:3, seq_len(l)))
}

#' A trial adjusted for three covariates
#' @param n,l Integers.
covariate_cell <- function(n, l) {
  function(composite) {
    z <- rep(1:0, each = n / 2)
    shift <- outer(z, effect_for(composite, correlation(l)))
    function() {
      x <- matrix(stats::rnorm(3 * n), n)
      list(data = list(z = z, x = x, y = noise(n, l) + x %*% slopes(l) + shift), covariates = ~x)
    }
  }
}

#' Five strata of random size, with their own means and treated shares
#' @param n,l Integers.
#' @param estimand String.
strata_cell <- function(n, l, estimand) {
  means <- 0.7 * sin(outer(1:5, seq_len(l)))
  between <- if (estimand == "ate") stats::cov(means) * 4 / 5 else 0
  shares <- c(0.35, 0.4, 0.5, 0.6, 0.65)
  function(composite) {
    effect <- effect_for(composite, correlation(l) + between)
    function() {
      sizes <- drop(stats::rmultinom(1, n, rep(1, 5)))
      site <- rep(1:5, sizes)
      z <- as.integer(sequence(sizes) <= round(shares * sizes)[site])
      y <- noise(n, l) + means[site, ] + outer(z, effect)
      list(data = list(z = z, site = site, y = y), strata = ~site, estimand = estimand)
    }
  }
}

#' Matched sets with one treated unit, which share half of their variance
#' @param sets,l Integers.
#' @param size Integer: the units in a set.
matched_cell <- function(sets, l, size = 2) {
  function(composite) {
    set <- rep(seq_len(sets), each = size)
    z <- as.integer(!duplicated(set))
    shift <- outer(z, effect_for(composite, correlation(l) + diag(l)))
    function() {
      y <- noise(sets * size, l) + matrix(stats::rnorm(sets * l), sets)[set, ] + shift
      list(data = list(z = z, set = set, y = y), strata = ~set)
    }
  }
}

#' Three confounders, and a correct logistic model
#' @param n,l Integers.
observational_cell <- function(n, l) {
  function(composite) {
    effect <- effect_for(composite, correlation(l) + crossprod(slopes(l)))
    function() {
      x <- matrix(stats::rnorm(3 * n), n)
      z <- stats::rbinom(n, 1, stats::plogis(-0.3 + x %*% c(0.5, -0.4, 0.3)))
      y <- noise(n, l) + x %*% slopes(l) + outer(z, effect)
      list(data = list(z = z, x = x, y = y), propensity = ~x)
    }
  }
}

#' A trial with lognormal sampling weights
#' @param n,l Integers.
weighted_cell <- function(n, l) {
  function(composite) {
    trial <- trial_cell(n, l)(composite)
    function() c(trial(), list(weights = stats::rlnorm(n, sdlog = 0.5)))
  }
}

#' Randomized clusters of 5 to 15 rows, with intracluster correlation 0.2
#' @param clusters,l Integers.
cluster_cell <- function(clusters, l) {
  function(composite) {
    effect <- effect_for(composite, correlation(l))
    function() {
      id <- rep(seq_len(clusters), sample(5:15, clusters, replace = TRUE))
      z <- id %% 2
      y <- sqrt(0.8) * noise(length(id), l) + sqrt(0.2) * noise(clusters, l)[id, ]
      list(data = list(z = z, id = id, y = y + outer(z, effect)), clusters = ~id)
    }
  }
}

#' @param group String: "core", "hard" or "further", which has no targets.
#' @param design,outcomes Strings that describe the cell.
#' @param make Function of the true composite.
#' @param exact Logical: whether the noncentral F applies.
#' @param composites Numeric vector: the true values to try.
new_cell <- function(group, design, outcomes, make, exact = FALSE,
                     composites = c(0, 0.005, 0.02, 0.05, 0.1, 0.2)) {
  list(
    group = group, design = design, outcomes = outcomes, make = make, exact = exact,
    composites = composites
  )
}

#' A trial of this shape with each kind of outcome
#' @inheritParams trial_cell
trial_cells <- function(n, l, treated = n / 2) {
  design <- sprintf("n = %d, L = %d, 1:%d", n, l, n / treated - 1)
  lapply(c("normal", "t5", "exponential", "binary"), function(law) {
    make <- if (law == "binary") binary_cell(n, l, treated) else trial_cell(n, l, law, treated)
    new_cell("core", design, law, make, exact = law == "normal")
  })
}

calibration_cells <- function() {
  diet <- "n = 136, L = 14, 1:1"
  normal <- function(group, design, make, ...) new_cell(group, design, "normal", make, ...)
  c(
    trial_cells(60, 6), trial_cells(136, 14), trial_cells(1000, 10), trial_cells(1000, 50),
    trial_cells(1000, 10, 200), trial_cells(1000, 50, 200),
    list(
      normal("core", "3 covariates, n = 136, L = 14", covariate_cell(136, 14)),
      normal("core", "5 strata, ate, n = 136, L = 14", strata_cell(136, 14, "ate")),
      normal("core", "5 strata, overlap, n = 136, L = 14", strata_cell(136, 14, "overlap")),
      normal("core", "100 pairs, L = 10", matched_cell(100, 10)),
      normal("core", "observational, n = 500, L = 8", observational_cell(500, 8)),
      normal("core", "60 clusters, L = 6", cluster_cell(60, 6)),
      normal("hard", "40 v 160, triple variance, L = 10", trial_cell(200, 10, "normal", 40, 3)),
      new_cell("hard", diet, "lognormal", trial_cell(136, 14, "lognormal")),
      normal("hard", diet, trial_cell(136, 14), exact = TRUE, composites = 0.5),
      new_cell("hard", diet, "exponential", trial_cell(136, 14, "exponential"), composites = 0.5),
      new_cell("hard", diet, "lognormal", trial_cell(136, 14, "lognormal"), composites = 0.5),
      normal("hard", "24 clusters, L = 4", cluster_cell(24, 4)),
      new_cell("further", diet, "multivariate t5", trial_cell(136, 14, "multivariate t5")),
      new_cell(
        "further", diet, "exponential, one affected",
        trial_cell(136, 14, "exponential", affected = 14)
      ),
      new_cell(
        "further", diet, "lognormal, one affected",
        trial_cell(136, 14, "lognormal", affected = 14)
      ),
      normal("further", "sampling weights, n = 300, L = 8", weighted_cell(300, 8)),
      normal("further", "50 sets of 1:3, L = 5", matched_cell(50, 5, 4)),
      normal("further", "6 v 24, L = 3", trial_cell(30, 3, "normal", 6))
    )
  )
}
