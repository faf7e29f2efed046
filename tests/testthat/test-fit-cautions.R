d <- simulate_study()

test_that("a redundant outcome leaves the composite and keeps its effect", {
  extras <- list(
    collinear = d$a + d$b, collinear = d$a, collinear = 1e-9 * (d$a - d$c) + 1e-6,
    constant = rep(0.1, 120), constant = rep(c(0.3, 0.1 + 0.2), 60)
  )
  for (options in designs) {
    expected <- fit_with(d, options)
    for (j in seq_along(extras)) {
      d$extra <- extras[[j]]
      fit <- expect_caution(
        fit_with(d, options, formula = cbind(a, b, c, extra) ~ z), "outcomes_dropped",
        paste0(names(extras)[j], ".*`extra`")
      )
      expect_equal(overall(fit), overall(expected), tolerance = 1e-6)
      expect_equal(coef(fit, "inverse"), c(coef(expected, "inverse"), extra = NA))
    }
  }
  fit <- suppressWarnings(invreg(cbind(total = a + b, a, b, c, one = 1 + 0 * a) ~ z, d))
  expect_equal(names(which(is.na(coef(fit, "inverse")))), c("b", "one"))
  expect_equal(summary(fit)$coefficients["b", ], summary(invreg(abc, d))$coefficients["b", ])
  expect_equal(unname(summary(fit)$coefficients["one", c(1, 2, 5)]), c(0, 0, NA))
  expect_equal(predict(fit), predict(invreg(abc, d)))
})

test_that("an outcome that the adjustment determines counts as constant", {
  adjusted <- function(code) expect_caution(code, "outcome_adjusted")
  fit <- expect_caution(
    adjusted(invreg(a + x1 ~ z, d, covariates = ~x1)), "outcomes_dropped", "`x1`"
  )
  expect_identical(coef(fit)[["x1"]], 0)
  expect_caution(
    adjusted(invreg(a + I(site / 7) ~ z, d, strata = site, estimand = "overlap")),
    "outcomes_dropped", "site/7"
  )
})

test_that("collinear covariates and propensity terms are dropped and named", {
  d$twice <- 2 * d$x1 + 1
  d$level <- "only"
  for (argument in c("covariates", "propensity")) {
    fit <- expect_caution(
      fit_with(d, setNames(list(~ x1 + twice + level), argument)), "terms_dropped",
      paste0(argument, ".*`twice`, `level`")
    )
    expect_same_fit(fit, fit_with(d, setNames(list(~x1), argument)))
  }
  options <- designs$three_step
  options$covariates <- ~ x1 + twice + site
  fit <- expect_caution(fit_with(d, options), "terms_dropped", "`twice`, `site`")
  expect_same_fit(fit, fit_with(d, designs$three_step))
})

test_that("a stratum with one arm is dropped and named", {
  lone <- rbind(transform(d[1:4, ], site = "far", z = 1), d)
  for (options in designs[c("strata", "overlap", "three_step")]) {
    fit <- expect_caution(fit_with(lone, options), "strata_dropped", "\"far\".*\n.*estimand now")
    expect_same_fit(fit, fit_with(d, options))
  }
  expect_output(print(fit), "4 rows in strata with one arm \\(4 treated, 0 control\\)")
})

test_that("extreme probabilities are counted", {
  steep <- transform(simulate_study(600), x1 = x1 + 3 * z)
  e <- fitted(glm(z ~ x1, binomial(), steep))
  extreme <- tapply(pmin(e, 1 - e) < 0.01, steep$z, sum)
  expect_caution(
    expect_caution(invreg(abc, steep, propensity = ~x1), "imbalance"), "overlap",
    sprintf(
      "%d treated and %d control.*\n.*effective sample size.*\n.*overlap", extreme[2], extreme[1]
    )
  )
  expect_silent(invreg(abc, steep, propensity = ~x1, estimand = "overlap"))
})

test_that("a singular score covariance keeps the estimates", {
  pairs <- transform(d, id = NULL, z = 0:1, pair = rep(1:60, each = 2))
  pairs$shared <- ave(pairs$b, pairs$pair)
  fit <- expect_caution(
    invreg(a + shared ~ z, pairs, strata = pair), "singular", "Hotelling.*\n.*`shared`"
  )
  expect_equal(coef(fit)[["a"]], coef(lm(a ~ z, pairs))[["z"]])
  expect_true(is.na(expect_caution(global_test(fit, "hotelling"), "singular")$p.value))
  expect_true(is.na(tidy(fit)$p.value[3]))
  expect_false(is.na(global_test(fit)$p.value))
  expect_output(print(summary(fit)), "singular")
})

test_that("clusters numbered afresh in each stratum are questioned", {
  blocks <- transform(d, site = rep(1:4, each = 30), id = rep(1:6, each = 5))
  blocks$z <- (blocks$id + blocks$site) %% 2
  expect_caution(invreg(abc, blocks, strata = site, clusters = id), "clusters", "6 and not 24")
  expect_silent(invreg(abc, blocks, strata = site, clusters = paste(site, id)))
})

test_that("a small arm with no more rows than outcomes, beside a large one, gets a warning", {
  withr::local_seed(1)
  y <- matrix(rnorm(40 * 6), 40)
  first <- function(count, rows = 40) seq_len(rows) <= count
  fit <- expect_caution(invreg(y ~ first(6)), "small_arm", "6 rows for 6 outcomes.* has 34")
  expect_output(print(fit), "One arm has only")
  expect_caution(invreg(y ~ first(34)), "small_arm", "6 rows for 6 outcomes.* has 34")
  expect_silent(invreg(y ~ first(7)))
  expect_silent(invreg(y[1:14, ] ~ first(6, 14)))

  y[cbind(1:6, 1:6)] <- NA
  expect_caution(invreg(y ~ first(12)), "small_arm", "6 rows for 6 outcomes.* has 28")
  expect_silent(invreg(y ~ first(12), cases = "available"))
})

test_that("asymptotic inference warns of tiny strata", {
  pairs <- transform(d, id = NULL, z = 0:1, pair = rep(1:60, each = 2))
  expect_caution(
    invreg(abc, pairs, strata = pair, inference = "asymptotic"), "tiny_strata", "too small"
  )
  fit <- expect_silent(invreg(abc, pairs, strata = pair))
  expect_caution(global_test(fit, method = "asymptotic"), "tiny_strata")
})

test_that("a Wald test that alone is NA blames the inverse regression, not the effects", {
  z <- rep(0:1, c(30, 10))
  y <- cbind(a = 1:40 == 40, b = 1:40 %in% c(1, 40), c = 1:40 %in% c(2:5, 31, 32))
  reason <- "inverse coefficients is singular.*Wald.*\n.*fits some rows exactly"
  fit <- expect_caution(invreg(y ~ z, inference = "asymptotic"), "singular", reason)
  expect_true(is.na(expect_caution(global_test(fit, "wald"), "singular", reason)$p.value))
  expect_false(is.na(global_test(fit, "hotelling")$p.value))
})
