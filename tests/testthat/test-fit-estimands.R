# The effects on the treated and on the controls, and clipping.

d <- simulate_study(80)

test_that("estimates and variances match numerical derivatives", {
  cases <- cross_options(
    list(list(estimand = "att"), list(estimand = "atc")),
    list(
      list(), list(propensity = quote(e)), list(strata = ~site), list(propensity = ~ x1 + x2),
      list(propensity = ~x1, clip = 0.45), list(propensity = ~x1, scale = "rank"),
      list(strata = ~site, covariates = ~x2), list(propensity = ~x1, link = "logit"),
      list(strata = ~site, cases = "available")
    ),
    list(list(weights = ~f, clusters = ~id))
  )
  for (options in c(cases, list(list(propensity = ~x1, clip = 0.45)))) {
    fit <- quietly(fit_with(d, options, inference = "asymptotic"))
    expected <- oracle(d, options[names(options) != "cases"])
    expect_equal(unname(c(coef(fit), coef(fit, "inverse"))), expected$estimates)
    expect_equal(unname(vcov(fit)), expected$vcov[1:4, 1:4], tolerance = 1e-6)
  }
})

test_that("strata are weighted by their treated rows, or their controls", {
  effects <- vapply(split(d, d$site), function(s) diff(tapply(s$a, s$z, mean)), 0)
  for (arm in 0:1) {
    fit <- invreg(a ~ z, d, strata = site, estimand = c("atc", "att")[arm + 1])
    expect_equal(coef(fit)[["a"]], weighted.mean(effects, table(d$site[d$z == arm])))
  }
})

test_that("the effect on the treated is that on the controls, with the arms swapped", {
  for (options in list(list(propensity = ~x1), list(strata = ~site, clusters = ~id))) {
    treated <- fit_with(d, options, estimand = "att")
    controls <- fit_with(d, options, estimand = "atc", treated = 0)
    expect_equal(overall(treated), overall(controls))
    expect_equal(tidy(treated)$p.value, tidy(controls)$p.value)
  }
})

test_that("every estimand is the same in a plain trial, and in pairs", {
  pairs <- transform(d, z = rep(0:1, 40), pair = rep(1:40, each = 2), id = rep(1:16, each = 5))
  for (options in list(list(), list(strata = ~pair), list(clusters = ~id, covariates = ~x1))) {
    expect_same_fit(fit_with(pairs, options, estimand = "att"), fit_with(pairs, options))
  }
})

test_that("the corrected variance is about unbiased with few treated in each stratum", {
  withr::local_seed(1)
  design <- data.frame(z = rep(rep(1:0, c(2, 10)), 8), site = rep(1:8, each = 12))
  variances <- replicate(15, {
    y <- matrix(rnorm(96 * 20), 96)
    diag(vcov(suppressWarnings(invreg(y ~ z, design, strata = site, estimand = "att"))))[-1]
  })
  expect_relative(mean(variances), (1 / 2 + 1 / 10) / 8, 0.06)
})

test_that("weighted effects and their standard errors are WeightIt's", {
  skip_if_not_installed("WeightIt")
  skip_if_not_installed("MatchIt")
  people <- MatchIt::lalonde
  terms <- ~ age + educ + race + married + re74 + re75
  for (estimand in c("att", "atc", "ate")) {
    weights <- WeightIt::weightit(update(terms, treat ~ .), people, estimand = toupper(estimand))
    expected <- WeightIt::lm_weightit(re78 ~ treat, people, weightit = weights)
    fit <- suppressWarnings(
      invreg(
        re78 ~ treat, people, propensity = terms, estimand = estimand, inference = "asymptotic"
      )
    )
    expect_equal(coef(fit)[[2]], coef(expected)[[2]], tolerance = 1e-6)
    expect_equal(vcov(fit)[2, 2], vcov(expected)[2, 2], tolerance = 1e-5)
  }
})

test_that("clipping is reported, and only divisors count as extreme", {
  e <- fitted(glm(z ~ x1, binomial, d))
  fit <- invreg(abc, d, propensity = ~x1, clip = 0.45)
  expect_equal(summary(fit)$propensity$clipped, sum(e < 0.45 | e > 0.55))
  expect_output(
    print(fit), sprintf("below 0.45 or above 0.55, in %d rows", sum(abs(e - 0.5) > 0.05))
  )
  expect_equal(summary(update(fit, estimand = "att"))$propensity$clipped, sum(e > 0.55))
  expect_same_fit(update(fit, clip = NULL), invreg(abc, d, propensity = ~x1))
  expect_refusal(invreg(abc, d, clip = 0.1), "conflict", "`clip` is for a fitted")
  expect_refusal(
    invreg(abc, d, strata = site, propensity = ~x1, clip = 0.1), "conflict", "`strata`"
  )
  expect_refusal(update(fit, clip = 0.5), "argument", "`clip`")

  far <- transform(d, x = ifelse(z == 0 & site == 1, -12, z / 2 + x2 * 2))
  expect_silent(invreg(abc, far, propensity = ~x, estimand = "att"))
  expect_caution(invreg(abc, far, propensity = ~x, estimand = "atc"), "overlap")
})

test_that("the released abbreviations of the average effect keep their meaning", {
  for (short in c("a", "at")) {
    expect_equal(summary(invreg(abc, d, estimand = short))$estimand, "ate")
  }
})
