d <- simulate_study()
y <- as.matrix(d[c("a", "b", "c")])
standardized <- sweep(y, 2, apply(y[d$z == 0, ], 2, sd) * c(1, 1, -1), "/")

test_that("equal weights give Welch's test on the mean of standardized outcomes", {
  index <- rowMeans(standardized)
  welch <- t.test(index[d$z == 1], index[d$z == 0], conf.level = 0.9)
  for (direction in list(c(1, 1, -1), c(c = -1), "c")) {
    result <- summary_index(invreg(abc, d), direction = direction, level = 0.9)
    expect_equal(
      unlist(result[c("std.error", "p.value", "conf.low", "conf.high")], use.names = FALSE),
      c(welch$stderr, welch$p.value, welch$conf.int)
    )
  }
})

test_that("your own weights follow the fit's design", {
  d$index <- drop(standardized %*% c(0.5, 0, 0.5))
  for (options in designs[1:6]) {
    result <- summary_index(fit_with(d, options), c(c = 2, a = 2, b = 0), "c")
    expected <- tidy(fit_with(d, options, formula = index ~ z), TRUE)[2, -1]
    expect_equal(unlist(result[-1]), unlist(expected[names(result)[-1]]))
  }
})

# Skewed outcomes in unequal arms, with one cluster that holds much of its arm.
skewed <- withr::with_seed(1, within(simulate_study(150), {
  id <- pmax(seq_along(z) %/% 5, 4)
  z <- as.integer(id %% 4 == 0)
  shared <- rexp(30)[id]^2
  a <- shared + rexp(150)
  b <- shared * rexp(150)
  c <- rexp(150)^2
}))

test_that("an index has the skewness and degrees of freedom that it has as an outcome", {
  columns <- as.matrix(skewed[c("a", "b", "c")])
  skewed$index <- drop(columns %*% (c(1, 2, -1) / 4 / apply(columns[skewed$z == 0, ], 2, sd)))
  marks <- character()
  for (options in c(designs[c(1, 3:6, 10:12)], list(list(clusters = ~id)))) {
    fit <- function(...) suppressWarnings(fit_with(skewed, options, ...))
    alone <- fit(formula = index ~ z)
    index <- summary_index(fit(), c(1, 2, 1), "c")
    expect_equal(unlist(index[-1]), unlist(tidy(alone, TRUE)[2, names(index)[-1]]))
    marks <- c(marks, correction_marks(alone)[2])
  }
  expect_match(marks, "[s]", fixed = TRUE)
  expect_match(marks, "[c]", fixed = TRUE, all = FALSE)
})

test_that("an index of one event is tested as that event", {
  fit <- invreg(cbind(rare = a > 6, b) ~ z, skewed[c("a", "b", "z")])
  expect_gt(max(fit$repairs["rare", c("below", "above")]), 0)
  for (direction in c(1, -1)) {
    index <- summary_index(fit, c(1, 0), direction)
    expect_equal(index$p.value, tidy(fit)$p.value[2])
  }
  mirrored <- suppressWarnings(update(fit, cbind(rare = a > 6, common = a <= 6) ~ z))
  expect_equal(summary_index(mirrored, direction = "common")$p.value, tidy(fit)$p.value[2])
  expect_refusal(summary_index(mirrored), "constant", "cancel")
})

test_that("past 30 outcomes, an index's skewness is still right if they move as one", {
  copies <- skewed$c + withr::with_seed(1, matrix(rnorm(150 * 31, sd = 1e-3), 150))
  index <- summary_index(suppressWarnings(invreg(copies ~ z, skewed)))
  alone <- summary_index(suppressWarnings(invreg(c ~ z, skewed)))
  expect_equal(index, alone, tolerance = 1e-3, ignore_attr = TRUE)
})

test_that("inverse-covariance weights come from the chosen sample", {
  fit <- invreg(abc, d, inference = "asymptotic")
  covariances <- list(
    control = cov(standardized[d$z == 0, ]), full = cov(standardized),
    pooled = cov(residuals(lm(standardized ~ d$z)))
  )
  for (sample in names(covariances)) {
    weights <- proportions(solve(covariances[[sample]], rep(1, 3)))
    result <- summary_index(fit, "inverse-covariance", "c", sample)
    expect_equal(attr(result, "weights"), weights)
    expected <- tidy(invreg(standardized %*% weights ~ d$z, inference = "asymptotic"))
    expect_equal(unlist(result[2:3]), unlist(expected[2, 2:3]))
  }
})

test_that("corrected inference allows for estimating the weights", {
  withr::local_seed(1)
  z <- rep(0:1, 30)
  rejected <- replicate(500, {
    fit <- invreg(matrix(rnorm(60 * 14), 60) ~ z)
    vapply(c("control", "pooled", "full"), function(sample) {
      summary_index(fit, "inverse-covariance", covariance = sample)$p.value < 0.05
    }, NA)
  })
  expect_true(all(rowMeans(rejected) > 0.02 & rowMeans(rejected) < 0.08))
})

test_that("bad requests are refused", {
  fit <- invreg(abc, d)
  expect_refusal(summary_index(fit, 1:2), "argument", "weights")
  expect_refusal(summary_index(fit, c(a = 1)), "argument", "every outcome")
  expect_refusal(summary_index(fit, direction = "d"), "argument", "direction")
  expect_refusal(summary_index(fit, covariance = "full"), "conflict", "inverse-covariance")
  expect_refusal(summary_index(invreg(a + I(b * z) ~ z, d)), "constant", "b \\* z")
  total <- suppressWarnings(invreg(a + b + I(a + b) ~ z, d))
  expect_refusal(summary_index(total, "inverse-covariance"), "collinear", "a \\+ b")
})

test_that("a set has each member's own index, and they are adjusted together", {
  d <- with_plan(simulate_arms())
  families <- list(first = c("a", "b"), second = c("b", "c"))
  set <- invreg_set(a + b + c ~ arm, d, families = families, covariates = ~x2)
  compliers <- invreg_set(a + b + c ~ z, d, families = families, received = took)
  for (x in list(set, update(set, keep_rows = FALSE), compliers)) {
    rows <- summary_index(x, c(a = 1, b = 2, c = 3), "b", adjust = "holm", margin = 0.1)
    for (m in seq_along(x$fits)) {
      weights <- c(a = 1, b = 2, c = 3)[names(x$fits[[m]]$inverse)]
      own <- summary_index(x$fits[[m]], weights, "b", margin = 0.1)
      expect_equal(rows[m, names(own)], own, ignore_attr = TRUE)
      expect_equal(attr(rows, "weights")[[m]], weights / sum(weights))
    }
    expect_equal(rows$adj.p.value, p.adjust(rows$p.value, "holm"))
  }
  expect_equal(names(rows)[1:4], c("member", "arm", "family", "term"))
  # An index of one outcome is that outcome, in other units.
  singles <- invreg_set(a + c ~ arm, d, families = list(a = "a", c = "c"), inference = "asymptotic")
  expected <- tidy(singles, adjust = "romano-wolf", alternative = "greater", composite = FALSE)
  expect_equal(summary_index(singles, alternative = "greater")$adj.p.value, expected$adj.p.value)
  d$c[d$arm == "none"] <- 1
  constant <- suppressWarnings(update(set, covariates = NULL))
  expect_refusal(summary_index(constant), "constant", "\"low, second\".*`c`")
  expect_refusal(summary_index(set, c(a = 0, b = 0, c = 1)), "argument", "weights")
})
