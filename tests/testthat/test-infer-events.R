# Counts and sizes are the treated arm's, then the controls'.
events_trial <- function(counts, sizes = c(100, 100)) {
  data.frame(z = rep(1:0, sizes), y = sequence(sizes) <= rep(counts, sizes))
}

limits_of <- function(counts, sizes = c(100, 100), ...) {
  unname(confint(invreg(y ~ z, events_trial(counts, sizes)), 2, ...)[1, ])
}

# Newcombe's limits, from Wilson's as prop.test() gives them.
hybrid_limits <- function(counts, sizes, scale = identity) {
  wilson <- function(x, n) suppressWarnings(prop.test(x, n, correct = FALSE)$conf.int)
  p <- scale(counts / sizes)
  moves <- scale(mapply(wilson, counts, sizes)) - rep(p, each = 2)
  p[1] - p[2] + c(-1, 1) * sqrt(moves[, 1]^2 + rev(moves[, 2])^2)
}

test_that("near 0 or 1, an event's limits are Newcombe's where those are wider than Welch's", {
  for (case in list(c(97, 99, 100, 100), c(60, 57, 60, 60), c(0, 2, 15, 900), c(1, 0, 400, 400))) {
    d <- events_trial(case[1:2], case[3:4])
    welch <- t.test(d$y[d$z == 1], d$y[d$z == 0])$conf.int
    expected <- range(welch, hybrid_limits(case[1:2], case[3:4]))
    found <- limits_of(case[1:2], case[3:4])
    expect_lt(max(abs(found - expected)) / diff(expected), 0.08)
    expect_gt(diff(found), 1.1 * diff(welch))
  }
  found <- log(limits_of(c(100, 97), contrast = "ratio"))
  expect_relative(found[1], hybrid_limits(c(100, 97), c(100, 100), log)[1], 0.15)
})

test_that("a lower limit for cure rates of 94% and 99% errs at most 3% of the time", {
  counts <- expand.grid(treated = 92:100, control = 93:100)
  chance <- dbinom(counts$treated, 100, 0.94) * dbinom(counts$control, 100, 0.99)
  errs <- apply(counts, 1, function(x) all(x == 100) || limits_of(x)[1] > -0.05)
  expect_lt(sum(chance[errs]), 0.03)
  expect_gt(sum(chance[errs]), 0.005)
})

test_that("a small arm with no events is no evidence against a common rate", {
  fit <- invreg(y ~ z, events_trial(c(0, 100), c(20, 1000)))
  expect_gt(tidy(fit)$p.value[2], 0.1)
  expect_equal(unname(fit$tests[, "p.value"]), rep(tidy(fit)$p.value[2], 3), tolerance = 1e-5)
  expect_output(print(fit), "[s]", fixed = TRUE)
})

test_that("common events keep Welch's test", {
  d <- events_trial(c(45, 30))
  expect_equal(tidy(invreg(y ~ z, d))$p.value[2], t.test(y ~ z, d)$p.value)
})

test_that("an event is known by its values, in any coding, on ranks, with gaps and in partitions", {
  d <- transform(events_trial(c(58, 60), c(60, 60)), other = sin(1:120))
  limits <- function(...) unname(confint(invreg(...), 2)[1, ])
  expected <- limits(y ~ z, d)
  expect_equal(limits(I(1e6 - 3 * y) ~ z, d), -3 * rev(expected))
  expect_equal(limits(y ~ z, d, scale = "rank"), expected / 2)
  gappy <- rbind(d, data.frame(z = 0:1, y = NA, other = 1))
  expect_equal(limits(y + other ~ z, gappy, cases = "available"), expected)
  in_parts <- function(d) partitions(1:3, function(k) d[ceiling(1:120 / 40) == k, ])
  expect_equal(limits(y ~ z, in_parts(d)), expected)
  # Each partition has two values in an arm, but together they have three.
  d$y <- d$y - c(0.5, numeric(119))
  expect_equal(limits(y ~ z, in_parts(d)), c(t.test(d$y[1:60], d$y[61:120])$conf.int))
})

test_that("rows that repeat within clusters count once", {
  d <- events_trial(c(39, 36), c(40, 40))
  d$id <- 1:80
  repeated <- confint(invreg(y ~ z, d[rep(1:80, 10), ], clusters = id), 2)
  expect_equal(repeated, confint(invreg(y ~ z, d), 2), tolerance = 0.01)
})
