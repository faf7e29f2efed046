d <- simulate_study()

test_that("tidy and glance use broom's names", {
  fit <- invreg(abc, d)
  expect_named(
    generics::tidy(fit, conf.int = TRUE),
    c(
      "term", "estimate", "std.error", "statistic", "df", "p.value", "conf.low", "conf.high",
      "treated", "control"
    )
  )
  expect_equal(tidy(fit, TRUE, 0.8)$conf.high, unname(confint(fit, level = 0.8)[, 2]))
  expect_equal(generics::glance(fit)[c("df", "nobs")], data.frame(df = 3, nobs = 120))
})

test_that("modelsummary makes a table", {
  skip_if_not_installed("modelsummary")
  skip_if_not_installed("broom")
  fits <- list(Plain = invreg(abc, d), Adjusted = invreg(abc, d, covariates = ~x1))
  table <- modelsummary::modelsummary(fits, output = "data.frame", statistic = "p.value", fmt = 5)
  estimates <- table[table$statistic == "estimate", ]
  expect_equal(estimates$term, names(coef(fits$Plain)))
  expect_equal(estimates$Adjusted, sprintf("%.5f", coef(fits$Adjusted)))
  expect_equal(table$Adjusted[2], sprintf("(%.5f)", global_test(fits$Adjusted)$p.value))
  expect_equal(table$Plain[table$term == "Num.Obs."], "120")
})

test_that("mice pools the effects by Rubin's rules", {
  skip_if_not_installed("mice")
  withr::local_seed(1)
  d$a[1:20] <- NA
  imputed <- mice::mice(d[c("z", "a", "b", "x1", "site")], m = 3, maxit = 2, printFlag = FALSE)
  fits <- with(imputed, invreg(cbind(a, b) ~ z, covariates = ~x1, strata = site))
  pooled <- summary(expect_caution(mice::pool(fits), "pooled_composite"))
  effects <- sapply(fits$analyses, function(fit) coef(fit)[["a"]])
  within <- sapply(fits$analyses, function(fit) vcov(fit)["a", "a"])
  expect_equal(pooled$estimate[pooled$term == "a"], mean(effects))
  expect_equal(pooled$std.error[pooled$term == "a"], sqrt(mean(within) + 4 / 3 * var(effects)))
})

test_that("mice is given a small arm's degrees of freedom, and warned once", {
  skip_if_not_installed("mice")
  withr::local_seed(1)
  few <- data.frame(z = rep(0:1, c(200, 6)), a = c(rep(NA, 5), rnorm(201)), b = rnorm(206))
  fits <- with(mice::mice(few, maxit = 1, printFlag = FALSE), invreg(cbind(a, b) ~ z))
  for (again in 1:2) expect_length(capture_warnings(pooled <- mice::pool(fits)), 1)
  first <- fits$analyses[[1]]
  welch <- vapply(model.frame(first)[1:2], function(y) t.test(y ~ few$z)$parameter, 0)
  expect_equal(unique(pooled$pooled$dfcom), min(welch))
  expect_equal(c(df.residual(first), glance(first)$df.residual), c(203, 203))
})

test_that("tidy honours `level`, and warns of a request that it ignores", {
  fit <- invreg(abc, d)
  expect_equal(tidy(fit, TRUE, level = 0.5), tidy(fit, TRUE, 0.5))
  expect_caution(tidy(fit, TRUE, 0.9, level = 0.5), "ignored", "`level`")
  expect_caution(tidy(fit, exp = TRUE), "ignored", "`exp`")
  expect_caution(tidy(fit, TRUE, conf_level = 0.5), "ignored", "`conf_level`")
  expect_silent(tidy(fit, effects = "fixed", exponentiate = FALSE, vcov = NULL))
  expect_identical(as.data.frame(fit), tidy(fit))
  expect_identical(data.frame(fit), tidy(fit))
  expect_identical(as.data.frame(fit, conf.int = TRUE), tidy(fit, TRUE))
})
