# Skewed, rare and zero-inflated populations, and treatments that act on them.
# A population is a matrix with a row for each unit.

#' @param data Data frame.
#' @param columns Vector of names or positions.
complete_rows <- function(data, columns) {
  as.matrix(stats::na.omit(data[columns]))
}

#' @param file,package,name Strings: what `data()` loads, from where, and the object wanted.
package_data <- function(file, package, name = file) {
  found <- new.env()
  utils::data(list = file, package = package, envir = found)
  found[[name]]
}

#' A large simulated population, which is the same in every process
#' @param make Function of the number of rows.
simulated_population <- function(make) {
  withr::with_seed(1, make(50000), "Mersenne-Twister", "Inversion", "Rejection")
}

#' Events that share a latent normal factor
#' @param l Integer: the number of outcomes.
#' @param rate,latent Numbers: each event's rate, and the latent correlation.
rare_events <- function(l, rate, latent) {
  simulated_population(function(n) {
    score <- sqrt(latent) * stats::rnorm(n) + sqrt(1 - latent) * stats::rnorm(n * l)
    matrix(score < stats::qnorm(rate), n) + 0
  })
}

#' Rows in clusters, which the attribute `cluster` gives
#' @param data Data frame.
#' @param columns Character vector.
#' @param cluster String: the column of clusters.
clustered_rows <- function(data, columns, cluster) {
  data <- stats::na.omit(data[c(columns, cluster)])
  structure(data.matrix(data[columns]), cluster = data[[cluster]])
}

populations <- list(
  "Mayo laboratory values" = function() {
    complete_rows(survival::pbc, c(
      "bili", "chol", "albumin", "copper", "alk.phos", "ast", "trig", "platelet", "protime",
      "ascites", "hepato", "spiders"
    ))
  },
  "12 simulated events of 3%" = function() rare_events(12, 0.03, 0.4),
  "4 simulated events of 4%" = function() rare_events(4, 0.04, 0),
  "10 simulated metrics, 90% zero" = function() {
    simulated_population(function(n) {
      matrix(stats::rbinom(10 * n, 1, 0.1) * stats::rlnorm(10 * n, sdlog = 1.2), n)
    })
  },
  "California schools" = function() {
    measures <- c("api00", "meals", "ell", "mobility", "full", "enroll")
    clustered_rows(package_data("api", "survey", "apipop"), measures, "dnum")
  },
  "Health care counts" = function() complete_rows(package_data("NMES1988", "AER"), 1:6),
  # Those below played no part in choosing the corrections.
  "Serum light chains" = function() {
    complete_rows(survival::flchain, c("age", "kappa", "lambda", "creatinine", "mgus", "death"))
  },
  "Boston tracts" = function() {
    complete_rows(MASS::Boston, c("crim", "zn", "chas", "nox", "rm", "dis", "lstat", "medv"))
  },
  "Sore throat scores" = function() {
    trial <- medicaldata::licorice_gargle
    complete_rows(trial, grep("cough|Pain$", names(trial), value = TRUE))
  },
  "Endoscopy events" = function() {
    events <- c("outcome", "precut", "amp", "paninj", "acinar", "therastent", "bstent", "chole")
    (complete_rows(medicaldata::indo_rct, events) == "1_yes") + 0
  },
  "High school pupils" = function() {
    pupils <- as.data.frame(nlme::MathAchieve)
    clustered_rows(pupils, c("MathAch", "SES", "Minority", "Sex"), "School")
  },
  "Credit card applicants" = function() {
    measures <- c("reports", "income", "expenditure", "dependents", "months", "active")
    complete_rows(package_data("CreditCard", "AER"), measures)
  },
  "Gammopathy patients" = function() {
    complete_rows(survival::mgus2, c("age", "hgb", "creat", "mspike", "ptime"))
  }
)

#' A population's means and covariance
#' @param y Matrix.
#' @param chance Numeric vector: how likely each row is to be drawn.
population_moments <- function(y, chance = rep(1, nrow(y))) {
  stats::cov.wt(y, chance, method = "ML")
}

# A treatment is a function of a population, the true composite, and any
# covariance that the design adds to the outcomes. It gives the true `effects`,
# and a function that `draw`s a row for each element of the vector of arms.

#' Adds a constant to the first third of the outcomes
#' @param y,added Matrices.
#' @param composite Number.
shift <- function(y, composite, added = 0) {
  covariance <- population_moments(y)$cov + added
  effects <- effect_for(composite, stats::cov2cor(covariance)) * sqrt(diag(covariance))
  list(effects = effects, draw = function(z) {
    y[sample.int(nrow(y), length(z), replace = TRUE), , drop = FALSE] + outer(z, effects)
  })
}

#' Makes rows with high values of the first third of the outcomes more common,
#' so that events stay events and zeros stay zeros
#' @inheritParams shift
tilt <- function(y, composite, added = 0) {
  score <- rowSums(scale(apply(y[, seq_len(ceiling(ncol(y) / 3)), drop = FALSE], 2, rank)))
  score <- rank(score) / nrow(y)
  control <- population_moments(y)
  compare <- function(strength) {
    treated <- population_moments(y, exp(strength * score))
    tau <- treated$center - control$center
    list(tau = tau, odds = sum(tau * solve(2 * (treated$cov + control$cov) + 4 * added, tau)))
  }
  gap <- function(strength) compare(strength)$odds - composite / (1 - composite)
  strength <- 0
  if (composite > 0) strength <- stats::uniroot(gap, c(0, 60), tol = 1e-10)$root
  cumulative <- cumsum(exp(strength * score))
  list(effects = compare(strength)$tau, draw = function(z) {
    rows <- sample.int(nrow(y), length(z), replace = TRUE)
    rows[z == 1] <- 1 + findInterval(stats::runif(sum(z), 0, cumulative[nrow(y)]), cumulative)
    y[rows, , drop = FALSE]
  })
}
