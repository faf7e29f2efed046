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
    part <- tested_estimates(fit, "ratio")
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
    tidy(fit, contrast = "ratio")$p.value[2]
  })
  # Welch's test rejects 12% of these. No repair may raise a statistic, so one side gives few.
  expect_lt(mean(p < 0.05), 0.05)
  expect_gt(mean(p < 0.05), 0.01)
})

test_that("a ratio of amounts has the wider of Fieller's limits and the delta method's", {
  withr::local_seed(4)
  d <- data.frame(z = rep(0:1, 40), pair = rep(1:40, each = 2))
  d$y <- rlnorm(80) * rlnorm(40)[d$pair] * 1.5^d$z
  arms <- split(d$y, d$z)
  for (paired in c(FALSE, TRUE)) {
    fit <- invreg(y ~ z, d, strata = if (paired) pair)
    row <- tidy(fit, conf.int = TRUE, contrast = "ratio")[2, ]
    critical <- qt(0.975, tidy(fit)$df[2])
    beyond <- function(r) {
      abs(t.test(arms[[2]], r * arms[[1]], paired = paired)$statistic) - critical
    }
    fieller <- c(
      uniroot(beyond, c(0, row$estimate), tol = 1e-12)$root,
      uniroot(beyond, c(row$estimate, 100), tol = 1e-12)$root
    )
    delta <- row$estimate * exp(qt(c(0.025, 0.975), row$df) * row$std.error)
    expect_equal(c(row$conf.low, row$conf.high), range(fieller, delta))
    expect_true(any(fieller < delta[1] | fieller > delta[2]))
  }
})

test_that("in every design, a ratio of amounts is tested at least as warily as the difference", {
  d$a <- exp(d$a) * c(500, rep(1, 89))
  exact <- 0
  for (options in c(designs[names(designs) != "three_step"], list(list(cases = "available")))) {
    fit <- suppressWarnings(fit_with(if (is.null(options$cases)) d else with_gaps(d), options))
    ratio <- tidy(fit, contrast = "ratio")[-1, ]
    delta <- 2 * pt(-abs(log(ratio$estimate)) / ratio$std.error, ratio$df)
    expect_true(all(ratio$p.value > (1 - 1e-6) * pmax(delta, tidy(fit)$p.value[-1]), na.rm = TRUE))
    exact <- exact + sum(abs(ratio$p.value / tidy(fit)$p.value[-1] - 1) < 1e-6, na.rm = TRUE)
  }
  expect_gt(exact, 12)
})

test_that("a ratio to a mean that could be zero has no upper limit", {
  d$y <- replace(rep(1:3, 30), match(0, d$z), 5000)
  fit <- suppressWarnings(invreg(y ~ z, d))
  expect_equal(confint(fit, 2, contrast = "lift")[[2]], Inf)
  expect_output(print(summary(fit, contrast = "lift")), "to Inf")
  expect_match(unlist(results_table(fit, contrast = "ratio")), "to Inf", all = FALSE)
  skip_if_not_installed("ggplot2")
  withr::local_pdf(NULL)
  expect_silent(print(ggplot2::autoplot(fit, contrast = "ratio", numbers = TRUE)))
})

test_that("an arm with no events spoils only its own outcome's ratio, whatever the adjustment", {
  d$none <- d$z == 1 & d$x1 > 0.8
  for (options in list(list(), list(covariates = ~x1), list(covariates = ~ I(-x2), weights = ~f))) {
    fit <- fit_with(d, options, formula = b + none + c ~ z)
    rows <- expect_caution(
      tidy(fit, TRUE, adjust = "holm", contrast = "ratio"), "no_ratio", "`none` \\(.*, 0 control"
    )
    expect_true(all(is.na(Filter(is.numeric, rows[3, ]))))
    others <- fit_with(d, options, formula = b + c ~ z)
    expected <- tidy(others, TRUE, adjust = "holm", contrast = "ratio")
    expect_equal(rows[c(2, 4), ], expected[-1, ], ignore_attr = TRUE)
    expect_refusal(tidy(fit_with(d, options, formula = none ~ z), contrast = "lift"), "contrast")
  }
  d$some <- d$x1 > 0 & (d$z == 1 | d$site > 1)
  set <- invreg_set(b + some ~ z, d, by = site)
  rows <- expect_caution(tidy(set, contrast = "ratio"), "no_ratio", "`some` .* in \"site = 1\"")
  expect_equal(which(is.na(rows$estimate)), 3)
  withr::local_pdf(NULL)
  for (x in list(fit, set)) {
    suppressWarnings(classes = "invreg_warning_no_ratio", {
      expect_output(print(summary(x, adjust = "romano-wolf", contrast = "ratio")), "NA")
      expect_s3_class(results_table(x, contrast = "ratio"), "data.frame")
      if (requireNamespace("ggplot2", quietly = TRUE)) {
        expect_silent(suppressWarnings(
          print(ggplot2::autoplot(x, contrast = "ratio")),
          classes = "invreg_warning_no_ratio"
        ))
      }
    })
  }
})

test_that("a ratio of mean logarithms is questioned", {
  ratio <- function(formula) tidy(invreg(formula, d), contrast = "ratio")
  expect_caution(ratio(b + I(100 * log10(a)) ~ z), "logged_ratio", "the units: `I\\(100")
  expect_caution(ratio(cbind(b, level = log1p(a)) ~ z), "logged_ratio", "the units: `level`")
  expect_silent(ratio(cbind(log(a) > 1.8, exp(log(b))) ~ z))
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
  part <- tested_estimates(invreg_set(exp(a) ~ arm, arms), "ratio")
  control <- exp(arms$a[arms$arm == "none"])
  expect_equal(part$vcov[2, 4], var(control) / length(control) / mean(control)^2)
})

test_that("ratios are refused by name where the means make them meaningless", {
  d$loss <- -d$a
  d$none <- d$z == 1 & d$x2 > 0.7
  d$all <- !d$none
  ratio <- function(formula, contrast) tidy(invreg(formula, d, weights = f), contrast = contrast)
  expect_refusal(ratio(loss ~ z, "lift"), "contrast", "positive.*`loss` \\(-")
  spoilt <- expect_caution(ratio(b + loss ~ z, "lift"), "no_ratio", "positive.*`loss` \\(-")
  expect_equal(spoilt[2, ], ratio(b ~ z, "lift")[2, ])
  expect_equal(spoilt$estimate[3], NA_real_)
  expect_refusal(ratio(none ~ z, "ratio"), "contrast", "`none` \\(.*, 0 control")
  expect_refusal(ratio(all ~ z, "odds-ratio"), "contrast", "`all` \\(.*, 1 control")
  expect_refusal(ratio(I(x1 / 2 + 0.4) ~ z, "odds-ratio"), "contrast", "events, or shares")
  expect_refusal(tidy(invreg(abc, d), type = "inverse", contrast = "ratio"), "conflict")
  expect_refusal(ratio(b ~ z, "log"), "argument", "contrast")
  set <- invreg_set(b + loss ~ z, d, by = site)
  expect_caution(tidy(set, contrast = "ratio"), "no_ratio", "`loss` .* in \"site = 1\"")
})

test_that("a ratio keeps its precision in very close pairs, and between very unequal arms", {
  withr::local_seed(1)
  z <- rep(0:1, 30)
  pair <- rep(1:30, each = 2)
  y <- 1e8 * runif(30, 1, 2)[pair] + rnorm(60) + z
  scores <- y[z == 1] / mean(y[z == 1]) - y[z == 0] / mean(y[z == 0])
  paired <- tidy(invreg(y ~ z, strata = pair), contrast = "ratio")
  expect_relative(paired$std.error[2], sd(scores) / sqrt(30), 1e-6)
  for (factor in c(1e-7, 1e7)) {
    y <- rexp(60) * factor^z
    variance <- sum(tapply(y, z, var) / tapply(y, z, mean)^2) / 30
    for (data in list(data.frame(y, z), partitions(split(data.frame(y, z), pair %% 2)))) {
      table <- tidy(suppressWarnings(invreg(y ~ z, data)), contrast = "ratio")
      expect_relative(table$std.error[2]^2, variance, 1e-6)
    }
  }
})
