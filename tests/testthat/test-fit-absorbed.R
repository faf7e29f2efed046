# A panel's units among the covariates, which the core absorbs when they lie within clusters.

panel <- function(units, periods = 3) {
  d <- expand.grid(time = seq_len(periods), unit = seq_len(units))
  n <- nrow(d)
  by_unit <- function(x) x[d$unit]
  d$z <- as.integer(d$time >= by_unit(sample(c(2:periods, 99), units, TRUE)))
  d$state <- by_unit(sample(units %/% 4, units, TRUE))
  d$fixed <- by_unit(rnorm(units))
  transform(
    d, x = rnorm(n), f = runif(n, 0.3, 3), a = d$fixed + d$time + exp(rnorm(n) / 2) + d$z / 3,
    b = rbinom(n, 1, plogis(d$fixed)), c = rnorm(n) * (1 + d$z), views = 1 + rpois(n, 3)
  )
}

d <- withr::with_seed(1, panel(64, 4)[-c(3, 10, 11, 50), ])

test_that("absorbing the units gives all that their indicators give", {
  d$indicators <- model.matrix(~ factor(unit), d)[, -1]
  gappy <- d
  gappy$a[c(1:3, 20, 90)] <- NA
  gappy$c[c(5, 100)] <- NA
  results <- function(data, covariates, options) {
    fit <- suppressWarnings(fit_with(data, c(options, covariates = covariates)))
    raw <- fit$study$scale == "raw"
    suppressWarnings(list(
      published(fit), vcov(fit), arm_means(fit), fit$df.residual, unname(residuals(fit)),
      summary_index(fit), if (raw) tidy(fit, contrast = "ratio")
    ))
  }
  for (options in list(
    alist(clusters = unit), alist(clusters = state, weights = f),
    alist(clusters = unit, scale = "rank"), alist(clusters = unit, propensity = 0.4),
    alist(clusters = unit, estimand = "regression"), alist(clusters = state, estimand = "att"),
    alist(clusters = unit, estimand = "overlap", propensity = ~x),
    alist(clusters = unit, inference = "asymptotic"), alist(clusters = unit, per = c(b = "views")),
    alist(clusters = state, baseline = c(a = "f")), alist(clusters = unit, cases = "available")
  )) {
    data <- if (is.null(options$cases)) d else gappy
    expect_equal(
      results(data, ~ x + factor(unit) + factor(time), options),
      results(data, ~ x + indicators + factor(time), options),
      tolerance = 1e-6, label = deparse1(options)
    )
  }
  alone <- alist(clusters = unit)
  expect_equal(results(d, ~ factor(unit), alone), results(d, ~indicators, alone), tolerance = 1e-6)
})

test_that("so does it in a survey", {
  skip_if_not_installed("survey")
  d$indicators <- model.matrix(~ factor(unit), d)[, -1]
  design <- survey::svydesign(~unit, strata = ~ I(unit %% 3), weights = ~f, data = d)
  expect_same_fit(
    invreg(a + c ~ z, design, covariates = ~ factor(unit)),
    invreg(a + c ~ z, design, covariates = ~indicators)
  )
})

test_that("the effects are lm's, with clubSandwich's errors", {
  skip_if_not_installed("clubSandwich")
  fit <- invreg(
    a + c ~ z, d,
    covariates = ~ factor(unit) + factor(time), clusters = state, estimand = "regression"
  )
  model <- lm(a ~ z + factor(unit) + factor(time), d)
  expected <- clubSandwich::coef_test(model, "CR2", cluster = d$state, coefs = "z")
  expect_equal(coef(fit)[["a"]], coef(model)[["z"]])
  expect_equal(standard_errors(fit)[["a"]], expected$SE)
})

test_that("with weights, a cluster's own intercept leaves CR2 unbiased", {
  # The variance is quadratic in the outcome, so its mean under white noise is a sum over rows.
  withr::local_seed(2)
  small <- panel(10)
  small$y <- diag(nrow(small))
  for (options in list(list(), alist(weights = f), alist(weights = f, estimand = "regression"))) {
    fit <- suppressWarnings(fit_with(
      small, c(options, alist(covariates = ~ factor(unit) + factor(time), clusters = unit)),
      formula = y ~ z
    ))
    expect_equal(sum(standard_errors(fit)[-1]^2), sum(coef(fit)[-1]^2), tolerance = 1e-6)
  }
})

test_that("a covariate that the units determine is the one that is named", {
  expect_warning(
    invreg(a + c ~ z, d, covariates = ~ fixed + factor(unit) + x, clusters = unit), "`fixed`"
  )
  expect_refusal(
    invreg(a + c ~ unit > 30, d, covariates = ~ factor(unit), clusters = unit), "determined"
  )
  expect_refusal(
    invreg(a + c ~ z, d, covariates = ~ factor(unit) + I(x * 1e90), clusters = unit), "magnitude",
    "x \\* 1e\\+90"
  )
})

test_that("units past the limit on columns are fitted, and what needs their columns says so", {
  withr::local_seed(3)
  large <- panel(6000)
  effects <- ~ factor(unit) + factor(time)
  fit_large <- function(...) invreg(a + c ~ z, large, covariates = effects, ...)
  fit <- fit_large(clusters = unit, estimand = "regression")
  within <- function(x) x - ave(x, large$unit) - ave(x, large$time) + mean(x)
  expect_equal(coef(fit)[["a"]], coef(lm(within(a) ~ within(z), large))[[2]])
  expect_equal(coef(update(fit, estimand = "ate")), coef(fit_large(clusters = unit)))
  direct <- invreg(a + c ~ z, large, covariates = effects, clusters = unit)
  expect_equal(nobs(expect_silent(update(direct, subset = time > 1))), 12000)
  expect_equal(dim(residuals(fit)), c(18000, 2))
  for (code in alist(
    dfbeta(fit), global_test(fit, method = "bootstrap", reps = 19), balance_rows(fit$study),
    model.frame(fit),
    power_invreg(pilot = fit_large(clusters = unit), n = 18000, reps = 10),
    fit_large(clusters = unit, link = "logit"), fit_large(), fit_large(clusters = time)
  )) {
    expect_refusal(eval(code), "too_wide", "5,000")
  }
})

test_that("a factor that crosses the clusters keeps its columns, as it does on partitions", {
  d$indicators <- model.matrix(~ factor(unit), d)[, -1]
  expect_equal(
    vcov(invreg(a + c ~ z, d, covariates = ~ factor(unit), clusters = seq_along(z) %% 40)),
    vcov(invreg(a + c ~ z, d, covariates = ~indicators, clusters = seq_along(z) %% 40))
  )
  options <- alist(covariates = ~ factor(unit), clusters = state)
  expect_as_in_memory(split(d, d$state %% 3), d, options)
})
