d <- simulate_study(90)
d[c("a", "b", "c")] <- (d[c("a", "b", "c")] + 6) * (1 + d$z / 8)
log_ratios <- function(d, f, options) unname(drop(log(oracle_means(d, f, options)) %*% c(-1, 1)))

test_that("risk and odds ratios are the delta method's on glm(), on real data", {
  skip_if_not_installed("MASS")
  skip_if_not_installed("sandwich")
  fit <- invreg(low + ui ~ smoke, MASS::birthwt)
  for (case in list(c("ratio", "log"), c("odds-ratio", "logit"))) {
    model <- glm(ui ~ smoke, binomial(case[2]), MASS::birthwt, epsilon = 1e-14)
    large <- tidy(update(fit, inference = "asymptotic"), TRUE, contrast = case[1])[3, ]
    expect_equal(large$estimate, exp(coef(model)[[2]]))
    expect_equal(large$p.value, coef(summary(model))[2, 4], tolerance = 1e-6)
    limits <- c(large$conf.low, large$conf.high)
    expect_equal(limits, unname(exp(confint.default(model)[2, ])), tolerance = 1e-6)
    small <- tidy(fit, contrast = case[1])[3, ]
    expect_equal(small$std.error^2, sandwich::vcovHC(model, "HC2")[2, 2], tolerance = 1e-6)
  }
})

test_that("in every design, variances match numerical derivatives", {
  skip_on_cran()
  adjusted <- cross_options(
    list(list(covariates = ~ x1 + x2), list(outcome_model = ~ x1 + x2)),
    list(list(), list(estimand = "att", propensity = ~x1), list(estimand = "atc", strata = ~site))
  )
  overlap <- list(
    gap_designs$everything, list(estimand = "overlap", propensity = ~x1, covariates = ~x2),
    list(estimand = "overlap", strata = ~site, propensity = quote(e))
  )
  gappy <- cross_options(list(list(cases = "available")), list(list(), gap_designs$everything))
  for (options in c(designs, adjusted, overlap, gappy)) {
    options$clusters <- ~id
    rows <- if (is.null(options$cases)) d else with_gaps(d)
    fit <- quietly(fit_with(rows, options, inference = "asymptotic"))
    part <- estimates_of(fit, "effects", "ratio")
    expected <- oracle(rows, options, log_ratios)
    expect_equal(unname(part$estimate[-1]), expected$estimates)
    expect_equal(unname(part$vcov[-1, -1]), expected$vcov, tolerance = 1e-6)
  }
})

test_that("corrected inference is that of the outcome over its arm's mean", {
  d$over <- d$b / ave(d$b, d$z)
  school <- paste(d$id, d$z)
  for (options in list(list(), list(clusters = ~school), list(cases = "available"))) {
    if (length(options$cases) > 0) d$a[1:9] <- NA
    ratio <- tidy(fit_with(d, options), contrast = "ratio")[3, c("std.error", "df")]
    linear <- tidy(fit_with(d, options, formula = over ~ z))[2, c("std.error", "df")]
    expect_equal(ratio, linear, ignore_attr = TRUE)
  }
})

test_that("a ratio of skewed amounts keeps its level in unequal arms", {
  withr::local_seed(1)
  z <- rep(0:1, c(400, 40))
  p <- replicate(600, {
    fit <- suppressWarnings(invreg(rlnorm(440, 0, 1.2) ~ z))
    part <- estimates_of(fit, "effects", "ratio")
    core_t_table(part$estimate, sqrt(diag(part$vcov)), part$df, part$repairs, 0.05)[2, 2]
  })
  expect_lt(abs(mean(p < 0.05) - 0.05), 0.025)
})

test_that("a survey's ratio is svyglm()'s, and imputations follow Rubin's rules", {
  skip_if_not_installed("survey")
  design <- survey::svydesign(~id, strata = ~ I(id %% 2), weights = ~f, data = d)
  model <- survey::svyglm(b ~ z, design, family = quasipoisson(), epsilon = 1e-14)
  row <- tidy(invreg(abc, design), contrast = "ratio")[3, ]
  expect_equal(c(log(row$estimate), row$std.error), unname(coef(summary(model))[2, 1:2]))
  fits <- lapply(fill_gaps(with_gaps(d), 10), fit_with)
  each <- sapply(fits, function(fit) unlist(tidy(fit, contrast = "ratio")[3, 2:3]))
  pooled <- tidy(pool_invreg(fits), contrast = "ratio")[3, ]
  expect_relative(pooled$std.error^2, mean(each[2, ]^2) + 1.1 * var(log(each[1, ])), 0.02)
})

test_that("the lift is the ratio less 1, units do not matter, and the composite is unchanged", {
  fit <- invreg(abc, d, covariates = ~x1)
  ratio <- tidy(fit, TRUE, adjust = "romano-wolf", contrast = "ratio")
  expect_equal(ratio[1, ], tidy(fit, TRUE, adjust = "romano-wolf")[1, ])
  lift <- confint(fit, -1, adjust = "romano-wolf", contrast = "lift")
  expect_equal(unname(lift[, 1]), ratio$conf.low[-1] - 1)
  scaled <- invreg(cbind(a = a * 1e30, b = b / 1e30, c) ~ z, d, covariates = ~x1)
  expect_equal(tidy(scaled, TRUE, adjust = "romano-wolf", contrast = "ratio"), ratio)
  expect_output(print(summary(fit, contrast = "lift")), "less 1.*\\d% to [0-9.]+%")
})

test_that("a set's ratios count the shared controls", {
  arms <- simulate_arms()
  part <- estimates_of(invreg_set(exp(a) ~ arm, arms), "effects", "ratio")
  control <- exp(arms$a[arms$arm == "none"])
  expect_equal(part$vcov[2, 4], var(control) / length(control) / mean(control)^2)
})

test_that("ratios are refused by name where the means make them meaningless", {
  d$loss <- -d$a
  d$none <- d$z == 1 & d$x2 > 0.7
  d$all <- !d$none
  ratio <- function(formula, contrast) tidy(invreg(formula, d, weights = f), contrast = contrast)
  expect_refusal(ratio(b + loss ~ z, "lift"), "contrast", "positive.*`loss` \\(-")
  expect_refusal(ratio(b + none ~ z, "ratio"), "contrast", "`none` \\(.*, 0 control")
  expect_refusal(ratio(all ~ z, "odds-ratio"), "contrast", "`all` \\(.*, 1 control")
  expect_refusal(ratio(I(x1 / 2 + 0.4) ~ z, "odds-ratio"), "contrast", "events, or shares")
  expect_refusal(tidy(invreg(abc, d), type = "inverse", contrast = "ratio"), "conflict")
  expect_refusal(ratio(b ~ z, "log"), "argument", "contrast")
  set <- invreg_set(b + loss ~ z, d, by = site)
  expect_refusal(tidy(set, contrast = "ratio"), "contrast", "member \"site = 1\"")
})
