d <- withr::with_seed(1, {
  d <- data.frame(age = runif(500, -2, 2), noise = rnorm(500), group = c("p", "q", "r", "s"))
  d$z <- rbinom(500, 1, plogis(d$age - 0.3))
  transform(d, y = age + rnorm(500))
})

test_that("imbalance that matching leaves is named, with MatchIt's figure", {
  skip_if_not_installed("MatchIt")
  poor <- MatchIt::matchit(z ~ age + noise + group, d)
  figure <- sprintf("in: `age` \\(%.2f\\)\\.", summary(poor)$sum.matched["age", "Std. Mean Diff."])
  fit <- expect_caution(invreg(y ~ z, d, propensity = poor), "imbalance", figure)
  expect_match(fit$notes, "After matching", all = FALSE)
  expect_caution(invreg_set(y ~ z, d, propensity = poor), "imbalance", figure)
  expect_caution(invreg(y ~ z, d, propensity = poor, outcome_model = ~noise), "imbalance", figure)
  expect_silent(list(
    invreg(y ~ z, d, propensity = poor, covariates = ~age),
    invreg(y ~ z, d, propensity = poor, outcome_model = ~ poly(age, 2)),
    invreg(y ~ z, d, propensity = MatchIt::matchit(z ~ age + noise + group, d, caliper = 0.1))
  ))
  d$stage <- cut(-d$age, c(-2, -1, 1, 2), c("late", "middle", "early"))
  poor <- MatchIt::matchit(z ~ stage, d)
  expect_caution(invreg(y ~ z, d, propensity = poor), "imbalance", "in: `stagelate`")
  expect_silent(invreg(y ~ z, d, propensity = poor, covariates = ~stage))
})

test_that("so is that of weights, whoever made them", {
  skip_if_not_installed("WeightIt")
  weights <- WeightIt::weightit(z ~ age, d)
  expect_silent(invreg(y ~ z, d, propensity = weights))
  trimmed <- suppressMessages(WeightIt::trim(weights, 0.5))
  expect_caution(invreg(y ~ z, d, propensity = trimmed), "imbalance", "After weighting.*`age`")
  for (data in list(d, partitions(split(d, d$group)))) {
    expect_caution(invreg(y ~ z, data, propensity = ~age, clip = 0.45), "imbalance", "`age`")
  }
  through_zero <- glm(z ~ 0 + I(age + 10), binomial, d)
  expect_caution(invreg(y ~ z, d, propensity = through_zero), "imbalance", "age")
})

test_that("what chance leaves in a small study is not questioned", {
  withr::local_seed(1)
  for (i in 1:30) {
    small <- data.frame(z = 0:1, y = rnorm(40), x = matrix(rnorm(160), 40))
    fit <- suppressWarnings(invreg(y ~ z, small, propensity = ~.))
    expect_false(any(grepl("standardized differences", fit$notes)))
  }
})
