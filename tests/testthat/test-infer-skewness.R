unequal_trial <- function(treated = 40, control = 160) {
  withr::local_seed(3)
  n <- treated + control
  data.frame(z = rep(1:0, c(treated, control)), a = rexp(n), b = rnorm(n), c = -rlnorm(n))
}

# From the definition, with the pooled residuals' unbiased cumulants.
hall_statistic <- function(y, z, effect = 0) {
  n <- length(y)
  sizes <- c(sum(z), sum(1 - z))
  r <- y - ave(y, z)
  s <- sum(r^3) * n / ((n - 1) * (n - 2)) / var(r)^1.5
  g <- s * (1 / sizes[1]^2 - 1 / sizes[2]^2) / sum(1 / sizes)^1.5
  t <- t.test(y[z == 1], y[z == 0], mu = effect)$statistic[[1]]
  t + g * t^2 / 3 + g^2 * t^3 / 27 + g / 6
}

test_that("a skewed outcome in unequal arms gets Hall's test, and its inverse as the interval", {
  d <- unequal_trial()
  table <- summary(invreg(abc, d))$coefficients
  for (name in c("a", "c")) {
    df <- t.test(d[[name]] ~ d$z)$parameter[[1]]
    t <- hall_statistic(d[[name]], d$z)
    expect_equal(unname(table[name, 3:5]), c(t, df, 2 * pt(-abs(t), df)))
    at_limits <- vapply(table[name, 6:7], hall_statistic, 0, y = d[[name]], z = d$z)
    expect_equal(unname(at_limits), qt(c(0.975, 0.025), df))
  }
})

test_that("other results stay Welch's, and only the repaired ones are marked", {
  d <- unequal_trial()
  fit <- invreg(abc, d)
  expect_equal(tidy(fit)$p.value[3], t.test(b ~ z, d)$p.value)
  expect_equal(grepl("[s]", grep("^  [abc] ", capture.output(fit), value = TRUE), fixed = TRUE), c(
    TRUE, FALSE, TRUE
  ))
  d <- unequal_trial(100, 100)
  fit <- invreg(abc, d)
  expect_equal(tidy(fit)$p.value[4], t.test(c ~ z, d)$p.value)
  expect_false(any(grepl("[s]", capture.output(fit), fixed = TRUE)))
  paired <- invreg(abc, d, strata = rep(1:100, 2))
  expect_equal(tidy(paired)$p.value[4], t.test(d$c[1:100] - d$c[101:200])$p.value)
})

test_that("with one outcome, every test is the same repaired test", {
  d <- unequal_trial()
  for (formula in c(a ~ z, c ~ z, a ~ I(1 - z))) {
    fit <- invreg(formula, d)
    p <- tidy(fit)$p.value[2]
    expect_equal(unname(fit$tests[, "p.value"]), rep(p, 3), tolerance = 1e-5)
    expect_equal(global_test(fit, "max")$p.value, p)
    expect_equal(summary_index(fit)$p.value, p)
  }
})

test_that("the repaired interval for the composite agrees with its test", {
  d <- unequal_trial()
  for (shift in c(0.1, 0.3)) {
    fit <- invreg(abc, transform(d, c = c + shift * z, a = a - shift * z))
    expect_true(summary(fit)$repairs[1, "skewness"] != 0)
    p <- glance(fit)$p.value
    expect_equal(confint(fit, 1, level = 1 - 0.99 * p)[[1]], 0)
    expect_gt(confint(fit, 1, level = 1 - 1.01 * p)[[1]], 0)
  }
})

test_that("rare events in unequal arms keep the familywise error rate", {
  withr::local_seed(1)
  z <- rep(1:0, c(50, 150))
  claims <- replicate(300, {
    y <- matrix(rbinom(800, 1, 0.04), 200)
    fit <- suppressWarnings(invreg(y ~ z))
    welch <- apply(y, 2, function(x) t.test(x ~ z)$p.value)
    c(any(tidy(fit, adjust = "holm")$adj.p.value < 0.05, na.rm = TRUE), any(welch < 0.05 / 4))
  })
  expect_lt(mean(claims[1, ]), 0.065)
  expect_gt(mean(claims[2, ]), 0.12)
})

test_that("Hotelling's test holds when an arm has fewer rows than there are outcomes", {
  withr::local_seed(1)
  z <- rep(1:0, c(8, 80))
  p <- suppressWarnings(
    replicate(300, invreg(y ~ z, list(y = matrix(rnorm(880), 88)))$tests["hotelling", "p.value"]),
    classes = "invreg_warning_small_arm"
  )
  expect_lt(mean(p < 0.05), 0.08)
})
