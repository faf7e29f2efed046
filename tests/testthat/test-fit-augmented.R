# The doubly robust estimator, with the linear learner and no folds.

d <- simulate_study(100)
both <- list(propensity = ~x1, outcome_model = ~ x1 + x2)

test_that("estimates and variances match numerical derivatives", {
  cases <- cross_options(
    list(list(outcome_model = ~ x1 + x2)),
    list(list(), list(estimand = "att"), list(estimand = "atc")),
    list(
      list(), list(propensity = quote(e)), list(strata = ~site), list(propensity = ~ x1 + I(x1^2)),
      list(propensity = ~x1, clip = 0.45)
    ),
    list(list(weights = ~f, clusters = ~id))
  )
  for (options in c(cases, list(both, list(propensity = ~x1, outcome_model = ~1)))) {
    fit <- quietly(fit_with(d, options, inference = "asymptotic"))
    expected <- oracle(d, options)
    expect_equal(unname(c(coef(fit), coef(fit, "inverse"))), expected$estimates)
    expect_equal(unname(vcov(fit)), expected$vcov[1:4, 1:4], tolerance = 1e-6)
    expect_equal(unname(vcov(fit, "inverse")), expected$vcov[5:7, 5:7], tolerance = 1e-6)
  }
})

test_that("in a trial the effects are Lin's, and the variances add their variation", {
  skip_if_not_installed("estimatr")
  fit <- invreg(abc, d, outcome_model = ~ x1 + x2)
  weighted <- update(fit, weights = f)
  clustered <- update(fit, clusters = id)
  for (name in c("a", "b", "c")) {
    formula <- reformulate("z", name)
    lin <- estimatr::lm_lin(formula, ~ x1 + x2, d)
    expect_equal(coef(fit)[[name]], coef(lin)[["z"]])
    expect_relative(standard_errors(fit)[[name]], lin$std.error[["z"]], 0.05)
    expect_equal(coef(weighted)[[name]], coef(estimatr::lm_lin(formula, ~ x1 + x2, d, f))[["z"]])
    lin <- estimatr::lm_lin(formula, ~ x1 + x2, d, clusters = id)
    expect_equal(clustered$df[[name]], lin$df[["z"]])
  }
})

test_that("with equal slopes in the arms, the standard errors are Lin's exactly", {
  skip_if_not_installed("estimatr")
  d$y <- d$x1 + d$z + residuals(lm(a ~ z * (x1 + x2), d))
  fit <- invreg(y ~ z, d, outcome_model = ~ x1 + x2, clusters = id)
  lin <- estimatr::lm_lin(y ~ z, ~ x1 + x2, d, clusters = id)
  expect_equal(standard_errors(fit)[["y"]], lin$std.error[["z"]])
})

test_that("either right model removes confounding through a square", {
  withr::local_seed(1)
  big <- data.frame(x = runif(20000, -2, 2))
  big$z <- rbinom(20000, 1, plogis(big$x^2 / 2 - 1))
  big$y <- big$x^2 + matrix(rnorm(40000), ncol = 2)
  largest_t <- function(propensity, outcome_model) {
    fit <- invreg(y ~ z, big, propensity = propensity, outcome_model = outcome_model)
    max(abs(tidy(fit)$statistic[-1]))
  }
  expect_gt(largest_t(~x, ~x), 20)
  expect_lt(largest_t(~ I(x^2), ~x), 3)
  expect_lt(largest_t(~x, ~ I(x^2)), 3)
})

test_that("residuals, R-squareds and the index are those of each arm's regression", {
  fit <- fit_with(d, both)
  models <- lapply(split(d, d$z), function(arm) lm(b ~ x1 + x2, arm))
  own <- unsplit(lapply(models, residuals), d$z)
  w <- weights(fit)
  expect_equal(residuals(fit)[, "b"], own - ave(w * own, d$z) / ave(w, d$z), ignore_attr = TRUE)
  expect_equal(
    unname(summary(fit)$explained["b", ]), unname(sapply(models, function(m) summary(m)$r.squared))
  )
  expect_equal(names(model.frame(fit)), c("a", "b", "c", "z", "x1", "x2"))
  y <- as.matrix(d[c("a", "b", "c")])
  d$index <- drop(y %*% (1 / apply(y[d$z == 0, ], 2, sd))) / 3
  expect_equal(
    summary_index(fit)[2:6], tidy(fit_with(d, both, formula = index ~ z))[2, 2:6],
    ignore_attr = TRUE
  )
})

test_that("resampling refits both models", {
  withr::local_seed(1)
  trial <- transform(d, a = a + 30 * x1)
  fit <- invreg(a ~ z, trial, outcome_model = ~x1)
  for (method in c("bootstrap", "randomization")) {
    test <- global_test(fit, "max", method, reps = 500)
    expect_lt(abs(test$p.value - tidy(fit)$p.value[2]), 0.03)
  }
})

test_that("a term that is constant in one arm is dropped there, by name", {
  d$rare <- as.numeric(d$z == 0 & d$site == 1)
  fit <- expect_caution(
    invreg(abc, d, outcome_model = ~ x1 + rare), "terms_dropped", "`rare` in the treated arm"
  )
  predicted <- function(model, arm) mean(predict(lm(model, d[d$z == arm, ]), d))
  expect_equal(coef(fit)[["a"]], predicted(a ~ x1, 1) - predicted(a ~ x1 + rare, 0))
  expect_silent(invreg(abc, d, outcome_model = ~ x1 + rare, estimand = "att"))
})

test_that("a bad outcome model is refused or questioned", {
  expect_refusal(invreg(abc, d, outcome_model = a ~ x1), "formula", "one-sided")
  expect_refusal(invreg(abc, d, outcome_model = ~ x1 * z), "conflict", "each arm")
  expect_refusal(
    invreg(abc, d, outcome_model = ~ factor(seq_along(x1) %/% 2)), "too_few", "an arm has"
  )
  expect_refusal(invreg(abc, d, outcome_model = ~ I(x1 * 1e100)), "magnitude", "a column")
  expect_caution(
    suppressWarnings(invreg(abc, d, outcome_model = ~ x1 + a), classes = "invreg_warning_singular"),
    "outcome_adjusted", "`outcome_model`"
  )
  d$x2[1:3] <- NA
  expect_same_fit(fit_with(d, both), fit_with(d[-(1:3), ], both))
})

test_that("an indefinite covariance is refused", {
  d$e <- replace(rep(0.5, 100), which(d$z == 1)[1], 1e-4)
  d$x <- replace(d$x1, which(d$z == 1)[1], 6)
  d$y <- replace(d$x, which(d$z == 1)[1], 0)
  options <- list(propensity = quote(e), outcome_model = ~x)
  d$y[d$z == 0] <- d$x2[d$z == 0] / 10
  expect_refusal(suppressWarnings(fit_with(d, options, formula = y ~ z)), "indefinite")
})

test_that("update() and `.` reach the outcome model", {
  fit <- invreg(abc, d, propensity = ~x1, outcome_model = ~x1)
  expect_same_fit(expect_silent(update(fit, outcome_model = ~ . + x2)), fit_with(d, both))
  expect_same_fit(update(fit, outcome_model = NULL), invreg(abc, d, propensity = ~x1))
  expect_same_fit(
    update(fit, estimand = "att"),
    invreg(abc, d, propensity = ~x1, outcome_model = "x1", estimand = "att")
  )
  expect_same_fit(
    fit_with(d[c("a", "b", "c", "z", "x1", "x2")], both, formula = . ~ z), fit_with(d, both)
  )
})

test_that("imputations are pooled", {
  completed <- fill_gaps(with_gaps(d))
  fits <- lapply(completed, fit_with, both)
  pooled <- pool_invreg(fits)
  effects <- sapply(fits, function(fit) coef(fit)[["a"]])
  within <- mean(sapply(fits, function(fit) vcov(fit)["a", "a"]))
  expect_equal(vcov(pooled)["a", "a"], within + (1 + 1 / 4) * var(effects))
  fits[[2]] <- invreg(abc, completed[[2]], propensity = ~x1, outcome_model = ~x1)
  expect_refusal(pool_invreg(fits), "pooling", "`outcome_model`")
})
