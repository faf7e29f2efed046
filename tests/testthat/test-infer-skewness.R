unequal_trial <- function(treated = 40, control = 160) {
  withr::local_seed(3)
  n <- treated + control
  data.frame(z = rep(1:0, c(treated, control)), a = rexp(n), b = rnorm(n), c = -rlnorm(n))
}

# From the definition, with the pooled residuals' unbiased cumulants, and the treated arm smaller.
score_statistic <- function(y, z, effect = 0) {
  n <- length(y)
  sizes <- c(sum(z), sum(1 - z))
  r <- y - ave(y, z)
  s <- sum(r^3) * n / ((n - 1) * (n - 2)) / var(r)^1.5
  g <- s * (1 / sizes[1]^2 - 1 / sizes[2]^2) / sum(1 / sizes)^1.5
  t <- t.test(y[z == 1], y[z == 0], mu = effect)$statistic[[1]]
  parts <- c(var(y[z == 1]), var(y[z == 0])) / sizes
  excess <- max((parts[2] / sum(parts) - sizes[1] / n) / (sizes[2] / n), 0)
  growth <- if (g * t < 0) min(abs(g) * (1 + excess), 1) else min(abs(g), 1) * excess / 2
  t / sqrt(1 + growth * abs(t))
}

test_that("a skewed outcome in unequal arms gets the null's variance, in test and interval", {
  d <- unequal_trial()
  table <- summary(invreg(abc, d))$coefficients
  for (name in c("a", "c")) {
    df <- t.test(d[[name]] ~ d$z)$parameter[[1]]
    t <- score_statistic(d[[name]], d$z)
    expect_equal(unname(table[name, 3:5]), c(t, df, 2 * pt(-abs(t), df)))
    at_limits <- vapply(table[name, 6:7], score_statistic, 0, y = d[[name]], z = d$z)
    expect_equal(unname(at_limits), qt(c(0.975, 0.025), df))
  }
})

test_that("an estimated skewness is trusted only up to 1", {
  d <- unequal_trial(6, 400)
  d$a[7] <- 200
  table <- summary(invreg(a ~ z, d))
  expect_equal(table$repairs["a", "skewness"], 1)
  at_limits <- vapply(table$coefficients["a", 6:7], score_statistic, 0, y = d$a, z = d$z)
  expect_equal(unname(at_limits), qt(c(0.975, 0.025), table$coefficients["a", "df"]))
})

test_that("the repair leaves the composite an upper limit", {
  d <- unequal_trial(30, 120)
  d$y <- d$c^2 + 0.7 * sd(d$c^2) * d$z
  fit <- suppressWarnings(invreg(y ~ z, d))
  expect_gt(fit$repairs[1, "skewness"], 0.3)
  # With one outcome, the composite is a function of the effect over the pooled SD.
  widest <- confint(fit)["y", 2] / sqrt(mean(tapply(d$y, d$z, var)))
  expect_lt(standardized_difference(confint(fit)[1, 2], fit), 2 * widest)
})

test_that("under weights, the skewness is that of the population", {
  withr::local_seed(1)
  # Half of the rows are symmetric and nearly weightless. The rest have a skewness of 2.
  n <- 40000
  z <- rep(1:0, c(80, n - 80))
  w <- rep(c(1, 0.01), n / 2)
  y <- ifelse(w == 1, rexp(n) - 1, rnorm(n, sd = 3))
  contrast <- (2 * z - 1) * w / ave(w, z, FUN = sum)
  found <- summary(invreg(y ~ z, weights = w))$repairs["y", "skewness"]
  expect_relative(found, 2 * sum(contrast^3) / sum(contrast^2)^1.5, 0.1)
})

test_that("real counts keep their sense in unequal arms, and under a propensity", {
  skip_if_not_installed("AER")
  care <- get(utils::data("NMES1988", package = "AER", envir = environment()))
  withr::local_seed(5)
  d <- transform(care[sample(nrow(care), 600), ], z = rep(1:0, c(150, 450)))
  vanished <- tidy(suppressWarnings(invreg(I(ovisits * (1 - z)) ~ z, d)), conf.int = TRUE)[2, ]
  expect_lt(vanished$p.value, 0.05)
  expect_lt(vanished$conf.high, 0)
  p <- replicate(100, {
    d$z <- rbinom(600, 1, plogis(-2 + 0.8 * d$chronic))
    fit <- suppressWarnings(invreg(novisits ~ z, d, propensity = ~chronic, estimand = "att"))
    tidy(fit)$p.value[2]
  })
  expect_gt(min(p), 0.002)
})

test_that("a row with half of its arm's weight leaves a fitted propensity its precision", {
  withr::local_seed(2)
  d <- data.frame(x = c(4.5, rnorm(99)), y = rnorm(100))
  d$z <- c(0, rbinom(99, 1, plogis(1.5 * d$x[-1])))
  fit <- suppressWarnings(invreg(I(y + 10 * z) ~ z, d, propensity = ~x))
  fixed <- invreg(I(y + 10 * z) ~ z, d, propensity = fitted(glm(z ~ x, binomial, d)))
  expect_gt(max(weights(fit)) / sum(weights(fit)[d$z == 0]), 0.4)
  expect_lt(tidy(fit)$std.error[2], 2 * tidy(fixed)$std.error[2])
  expect_lt(tidy(fit)$p.value[2], 0.05)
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
