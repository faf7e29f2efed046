# Hotelling's tests where a small arm has no events, beside a far larger one.

# The controls' events, at a rate of 1 in 40, are in different rows for each outcome.
unseen <- function(outcomes, treated = 50, controls = 2000) {
  z <- rep(1:0, c(treated, controls))
  list(z = z, y = outer(seq_along(z) %% 40, seq_len(outcomes), `==`) * (1 - z), years = z * 0 + 2)
}
pearson <- function(y, z) suppressWarnings(chisq.test(y, z, correct = FALSE))$statistic[[1]]
light <- function(code) suppressWarnings(code, classes = "invreg_warning_heavy_tails")
chi_square <- function(test) test$statistic[[1]] * test$parameter[["df"]]

test_that("no events where few are expected are no evidence, as in Pearson's test", {
  d <- unseen(6)
  fit <- expect_silent(invreg(y ~ z, d))
  expect_relative(chi_square(global_test(fit, "hotelling")), 6 * pearson(d$y[, 1], d$z), 0.15)
  expect_gt(min(fit$tests[, "p.value"]), 0.1)
  d$y[1:2, 1] <- 1
  expect_gt(global_test(light(invreg(y ~ z, d)), "hotelling")$p.value, 0.2)
  rates <- invreg(y[, 1] + y[, 2] ~ z, d, per = c("years", "years"))
  expect_gt(global_test(rates, "hotelling")$p.value, 0.2)
  # Where 10 were expected of each, they are.
  expect_lt(global_test(invreg(y ~ z, unseen(3, 400, 8000)), "hotelling")$p.value, 1e-4)
})

test_that("so it is for counts, and one outcome keeps its own test", {
  d <- unseen(4)
  d$y[2001:2050, ] <- 2 * d$y[2001:2050, ]
  fit <- light(invreg(y ~ z, d))
  expect_gt(min(tidy(fit)$p.value, global_test(fit, "hotelling")$p.value), 0.2)
  for (y in list(d$y[, 1], d$y[, 1] > 0)) {
    one <- light(invreg(y ~ d$z))
    expect_equal(global_test(one, "hotelling")$p.value, tidy(one)$p.value[2], tolerance = 1e-4)
  }
})

test_that("near copies of an unseen event count about once", {
  d <- unseen(1, 80)
  copies <- replace(d$y[, rep(1, 12)], cbind(1000 + 1:12, 1:12), 1)
  expect_lt(chi_square(global_test(invreg(copies ~ d$z), "hotelling")), 2 * pearson(d$y, d$z))
})

test_that("a set's member without events does not decide its tests", {
  # Each small arm expects 4 events.
  events <- c(0, 4, 5, 6, 4, 5)
  small <- unlist(lapply(events, function(k) seq_len(50) <= k))
  arms <- data.frame(y = c(small, seq_len(2000) <= 160), arm = rep(c(1:6, 0), c(rep(50, 6), 2000)))
  levels <- data.frame(
    y = c(small, rep(seq_len(1000) <= 80, 6)), z = rep(1:0, c(300, 6000)),
    level = c(rep(1:6, each = 50), rep(1:6, each = 1000))
  )
  expect_gt(pchisq(pearson(small, rep(1:6, each = 50)), 5, lower.tail = FALSE), 0.2)
  for (set in list(invreg_set(y ~ arm, arms), invreg_set(y ~ z, levels, by = level))) {
    expect_gt(global_test(set, "hotelling")$p.value, 0.2)
    expect_gt(global_test(set, null = "equal")$p.value, 0.1)
  }
})

test_that("a larger effect on unseen events has a smaller p-value, and none below the plain one", {
  d <- unseen(3)
  d$y[1, 2] <- 1
  effects <- coef(light(invreg(y ~ z, d)))[-1]
  found <- vapply(c(0.2, 0.9, 1, 1.1, 3, 10), function(times) {
    fit <- light(invreg(I(y + outer(z, (times - 1) * effects)) ~ z, d))
    test <- global_test(fit, "hotelling")
    c(chi_square(test), mahalanobis(coef(fit)[-1], FALSE, vcov(fit)[-1, -1]))
  }, numeric(2))
  expect_true(all(diff(found[1, ]) > 0) && all(found[1, ] < found[2, ]))
})
