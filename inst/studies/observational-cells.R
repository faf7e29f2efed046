# The cells of the observational study. Three confounders move the treatment and
# the outcomes, the last through its square, and the effects vary with the first.

right_terms <- ~ x1 + x2 + x3 + I(x3^2)
wrong_terms <- ~ x1 + x2 + x3

# Each gives values of mean 0 and variance 1. Normal ones leave poor overlap.
confounder_laws <- list(
  uniform = function(n) stats::runif(n, -sqrt(3), sqrt(3)), normal = function(n) stats::rnorm(n)
)

#' @param x Matrix of the three confounders.
true_propensity <- function(x) {
  stats::plogis(-0.5 + 0.5 * x[, 1] - 0.3 * x[, 2] + 0.4 * (x[, 3]^2 - 1))
}

#' The outcomes' means under an arm, before any shift
#' @param x Matrix of the three confounders.
#' @param z Numeric vector of 0 and 1.
#' @param l Integer: the number of outcomes.
true_means <- function(x, z, l) {
  x %*% slopes(l) + outer(x[, 3]^2 - 1, 0.5 + 0.2 * sin(seq_len(l))) + 0.3 * z * x[, 1]
}

#' The shifts that give an estimand no effect, and that give it this composite
#'
#' They come from two million draws of the confounders, whose error is under a
#' twentieth of any cell's standard error.
#' @param cell List from `confounded_cell()`.
#' @param composite Number.
true_shifts <- function(cell, composite) {
  x <- matrix(confounder_laws[[cell$confounders]](6e6), ncol = 3)
  e <- true_propensity(x)
  tilt <- if (cell$estimand == "att") e else rep(1, length(e))
  arms <- lapply(0:1, function(z) stats::cov.wt(true_means(x, z, cell$outcomes), tilt))
  covariance <- correlation(cell$outcomes) + (arms[[1]]$cov + arms[[2]]$cov) / 2
  list(null = arms[[1]]$center - arms[[2]]$center, effect = effect_for(composite, covariance))
}

#' Data with no effect on the cell's estimand
#' @param cell List from `confounded_cell()`.
#' @param null Numeric vector: the shift from `true_shifts()`.
draw_confounded <- function(cell, null) {
  n <- cell$n
  units <- n / cell$cluster_size
  id <- rep(seq_len(units), each = cell$cluster_size)
  x <- matrix(confounder_laws[[cell$confounders]](3 * units), ncol = 3)[id, ]
  z <- stats::rbinom(units, 1, true_propensity(x)[!duplicated(id)])[id]
  errors <- noise(n, cell$outcomes, cell$law)
  if (units < n) errors <- sqrt(0.8) * errors + sqrt(0.2) * noise(units, cell$outcomes)[id, ]
  y <- true_means(x, z, cell$outcomes) + outer(z, null) + errors
  list(x1 = x[, 1], x2 = x[, 2], x3 = x[, 3], z = z, y = y, id = id)
}

#' @param group,design Strings that name the cell.
#' @param n,outcomes,cluster_size Integers.
#' @param models Named list of each method's arguments of invreg().
#' @param estimand,law,confounders Strings.
confounded_cell <- function(group, design, n, models, outcomes = 6, estimand = "ate",
                            law = "normal", confounders = "uniform", cluster_size = 1) {
  cell <- as.list(environment())
  cell$models <- lapply(models, c, estimand = estimand, if (cluster_size > 1) list(clusters = ~id))
  cell$make <- function(composite) {
    shifts <- true_shifts(cell, composite)
    list(draw = function() draw_confounded(cell, shifts$null), effect = shifts$effect)
  }
  cell
}

#' A trial of 68 and 68 rows, or of 40 and 96, with a slope on 3 covariates for each arm
#' @param treated Integer.
adjusted_trial_cell <- function(treated) {
  z <- rep(1:0, c(treated, 136 - treated))
  list(
    group = "other", design = sprintf("Trial, %d:%d", treated, 136 - treated), n = 136,
    outcomes = 14, estimand = "ate", models = list("Outcome model" = list(outcome_model = ~x)),
    make = function(composite) {
      list(
        draw = function() {
          x <- matrix(stats::rnorm(3 * 136), 136)
          list(z = z, x = x, y = noise(136, 14) + (1 + z / 2) * x %*% slopes(14))
        },
        effect = effect_for(composite, correlation(14) + (1 + 1.5^2) / 2 * crossprod(slopes(14)))
      )
    }
  )
}

#' Ten strata that treat from a tenth to half of their rows
#' @param n Integer.
treated_strata_cell <- function(n) {
  means <- 0.7 * sin(outer(1:10, 1:6))
  shares <- seq(0.1, 0.5, length.out = 10)
  between <- stats::cov.wt(means, shares, method = "ML")$cov
  list(
    group = "other", design = "10 strata", n = n, outcomes = 6, estimand = "att",
    models = list(Strata = list(strata = ~site, estimand = "att")),
    make = function(composite) {
      list(
        draw = function() {
          site <- sample.int(10, n, replace = TRUE)
          list(z = stats::rbinom(n, 1, shares[site]), site = site, y = noise(n, 6) + means[site, ])
        },
        effect = effect_for(composite, correlation(6) + between)
      )
    }
  )
}

#' Real rows of the NHEFS study, with a simulated treatment that has no effect
#' @param n Integer.
#' @param estimand String.
nhefs_cell <- function(n, estimand) {
  terms <- ~ sex + race + age + school + smokeintensity + smokeyrs + wt71
  outcomes <- c("wt82_71", "sbp", "dbp", "death")
  people <- as.data.frame(causaldata::nhefs_complete)
  people <- stats::na.omit(people[c("qsmk", all.vars(terms), outcomes)])
  e <- stats::fitted(stats::glm(stats::update(terms, qsmk ~ .), stats::binomial(), people))
  both <- list(propensity = terms, outcome_model = terms, estimand = estimand)
  list(
    group = "other", design = "NHEFS rows", n = n, outcomes = 4, estimand = estimand,
    models = list("Propensity right" = both, "Weighting, right" = both[-2]),
    make = function(composite) {
      list(draw = function() {
        rows <- sample.int(nrow(people), n, replace = TRUE)
        drawn <- people[rows, ]
        c(drawn, list(z = stats::rbinom(n, 1, e[rows]), y = as.matrix(drawn[outcomes])))
      })
    }
  )
}

observational_cells <- function() {
  linear <- list(
    "Both right" = list(propensity = right_terms, outcome_model = right_terms),
    "Propensity right" = list(propensity = right_terms, outcome_model = wrong_terms),
    "Outcomes right" = list(propensity = wrong_terms, outcome_model = right_terms),
    "Both wrong" = list(propensity = wrong_terms, outcome_model = wrong_terms),
    "Weighting, right" = list(propensity = right_terms),
    "Weighting, wrong" = list(propensity = wrong_terms)
  )
  flexible <- list(
    "Weighting, wrong" = linear[["Weighting, wrong"]], "Both wrong" = linear[["Both wrong"]],
    gam = c(linear[["Both wrong"]], learner = "gam", clip = 0.01),
    ranger = c(linear[["Both wrong"]], learner = "ranger", clip = 0.01)
  )
  hard <- linear[c(1:3, 5)]
  at_size <- function(n) {
    list(
      confounded_cell("linear", "Normal errors", n, linear),
      confounded_cell("linear", "Normal errors", n, linear, estimand = "att"),
      confounded_cell("hard", "Exponential errors", n, hard, law = "exponential"),
      confounded_cell("hard", "Poor overlap", n, hard, confounders = "normal"),
      confounded_cell("hard", "Clusters of 5", n, hard, cluster_size = 5),
      nhefs_cell(n, "ate"), nhefs_cell(n, "att"),
      confounded_cell("flexible", "Normal errors", n, flexible, outcomes = 3)
    )
  }
  c(
    at_size(500), at_size(2000),
    list(adjusted_trial_cell(68), adjusted_trial_cell(40), treated_strata_cell(300))
  )
}

#' The fit that the same data would give with an effect added to the treated rows
#'
#' Every learner here moves its predictions by a constant that is added to its
#' outcome, so they are shifted, and not learned again.
#' @param fit Fit from invreg(), of a matrix of outcomes.
#' @param effect Numeric vector.
with_effect <- function(fit, effect) {
  study <- fit$study
  y <- invreg:::block_matrix(study$outcomes) + outer(study$treated, effect)
  study$outcomes[c("values", "rows")] <- list(list(y), NULL)
  for (k in seq_along(study$splits)) {
    treated <- study$splits[[k]]$predictions$values[[2]]
    study$splits[[k]]$predictions$values[[2]] <- sweep(treated, 2, effect, "+")
  }
  invreg:::new_fit(list(study), "corrected", fit)
}

#' Sizes and single effects' coverage with no effect; then power and coverage with one
#' @param data List of columns.
#' @param arguments List of further arguments of invreg().
#' @param effect Numeric vector, or `NULL` to give only the first.
#' @param composite Number: the one that it gives.
score_model <- function(data, arguments, effect, composite) {
  fit <- do.call(invreg, c(list(y ~ z, data), arguments))
  table <- tidy(fit)[-1, ]
  shifted <- if (!is.null(effect)) summary(with_effect(fit, effect))$coefficients[1, ]
  c(
    size = fit$tests[["composite", "p.value"]] < 0.05,
    hotelling = fit$tests[["hotelling", "p.value"]] < 0.05,
    effect_coverage = mean(table$p.value > 0.05), power = c(shifted["p.value"] < 0.05, NA)[[1]],
    coverage = c(shifted["conf.low"] <= composite & composite <= shifted["conf.high"], NA)[[1]]
  )
}

#' @param cell One of `observational_cells()`.
#' @param datasets Integer.
#' @param composite Number.
#' @return Data frame of each model's sums of scores, and the data sets that it `refused`.
simulate_observational <- function(cell, datasets, composite = 0.05) {
  made <- cell$make(composite)
  scores <- replicate(datasets, simplify = "array", {
    data <- made$draw()
    vapply(cell$models, function(arguments) {
      tryCatch(
        suppressWarnings(score_model(data, arguments, made$effect, composite)),
        invreg_error = function(e) rep(NaN, 5)
      )
    }, c(size = 0, hotelling = 0, effect_coverage = 0, power = 0, coverage = 0))
  })
  refused <- apply(is.nan(scores[1, , , drop = FALSE]), 2, sum)
  scores[is.nan(scores)] <- 0
  data.frame(
    cell[c("group", "design", "n", "outcomes", "estimand")],
    model = names(cell$models), datasets = datasets, refused = refused,
    t(apply(scores, 1:2, sum)), row.names = NULL
  )
}
