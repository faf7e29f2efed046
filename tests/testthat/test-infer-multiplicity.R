adjusted <- function(fit, method) tidy(fit, adjust = method)$adj.p.value[-1]

test_that("Romano-Wolf p-values match multivariate normal integrals", {
  skip_if_not_installed("mvtnorm")
  d <- transform(simulate_study(), d = a + b, a = a - 0.5 * z)
  d$d <- d$d + d$x2
  fit <- invreg(cbind(a, b, c, d) ~ z, d, inference = "asymptotic")
  t <- abs(tidy(fit)$statistic[-1])
  correlation <- cov2cor(vcov(fit)[-1, -1])
  beyond <- function(limit, set) {
    box <- rep(limit, length(set))
    1 - mvtnorm::pmvnorm(
      -box, box,
      sigma = correlation[set, set, drop = FALSE], algorithm = mvtnorm::Miwa(4096)
    )[1]
  }
  steps <- order(t, decreasing = TRUE)
  expected <- cummax(vapply(1:4, function(k) beyond(t[steps[k]], steps[k:4]), 0))
  expect_relative(adjusted(fit, "romano-wolf")[steps], expected, 0.01)

  limits <- confint(fit, -1, adjust = "romano-wolf")
  critical <- (limits[, 2] - coef(fit)[-1]) / standard_errors(fit)[-1]
  expect_equal(beyond(critical[[1]], 1:4), 0.05, tolerance = 0.01)
  expect_equal(unname(critical), rep(critical[[1]], 4))
})

test_that("with a hundred outcomes, every step keeps its accuracy", {
  # Equally correlated scores are independent, given what they share.
  exact <- function(p, count, correlation) {
    inside <- function(shared) {
      limits <- outer(-sqrt(correlation) * shared, c(-1, 1) * qnorm(1 - p / 2), "+")
      dnorm(shared) * (pnorm(limits / sqrt(1 - correlation)) %*% c(-1, 1))^count
    }
    1 - integrate(inside, -9, 9, rel.tol = 1e-10)$value
  }
  p <- 10^seq(-5, -1, length.out = 100)
  for (correlation in c(0.2, 0.6)) {
    covariance <- diag(1 - correlation, 100) + correlation
    scores <- list(covariance = covariance, sides = numeric(100), df = numeric())
    expected <- cummax(mapply(exact, p, 100:1, correlation))
    expect_relative(core_step_down(p, scores, 100L, core_settings()), expected, 0.015)
  }
})

test_that("Romano-Wolf lies between no adjustment and Holm's, however small p is", {
  fit <- invreg(abc, transform(simulate_study(2000), a = a + 0.5 * z))
  p <- tidy(fit)$p.value[-1]
  expect_lt(min(p), 1e-50)
  stepped <- adjusted(fit, "romano-wolf")
  expect_true(all(stepped >= p, stepped <= p.adjust(p, "holm") * (1 + 1e-12)))
})

test_that("copies of one outcome need no adjustment", {
  fit <- suppressWarnings(invreg(cbind(b, 2 * b, -b) ~ z, simulate_study()))
  expect_equal(adjusted(fit, "romano-wolf"), tidy(fit)$p.value[-1], tolerance = 1e-3)
})

test_that("the methods of p.adjust are offered, and the composite is left alone", {
  fit <- invreg(abc, simulate_study())
  for (method in setdiff(p.adjust.methods, "none")) {
    expect_equal(adjusted(fit, method), p.adjust(tidy(fit)$p.value[-1], method))
  }
  expect_equal(
    unname(confint(fit, -1, adjust = "bonferroni")), unname(confint(fit, -1, 1 - 0.05 / 3))
  )
  expect_equal(confint(fit, 1, adjust = "romano-wolf"), confint(fit, 1))
  expect_refusal(confint(fit, adjust = "holm"), "conflict", "no intervals")
  expect_output(print(summary(fit, adjust = "romano-wolf")), "simultaneous")
})

test_that("a sequence stops at its first failure, or at an outcome that has no test", {
  d <- simulate_study()
  rows <- tidy(invreg(cbind(b, c, a) ~ z, d), adjust = "sequence")
  expect_equal(rows$adj.p.value, c(NA, cummax(rows$p.value[-1])))
  constant <- suppressWarnings(invreg(cbind(b, 0 * c, a) ~ z, d))
  expect_equal(tidy(constant, adjust = "sequence")$adj.p.value, c(NA, rows$p.value[2], NA, 1))
})

test_that("a gate opens only when Holm's method rejects all of the family before", {
  d <- transform(simulate_arms(), a = a + (arm != "none"), b = b + 0.4 * (arm != "none"))
  families <- list(z = "b", y = c("a", "b", "c"), x = "x1")
  set <- invreg_set(a + b + c + x1 ~ arm, d, families = families)
  rows <- tidy(set, adjust = "gatekeeping", alternative = "greater", composite = FALSE)
  gate <- match(rows$term, c("b", "a", "c", "x1")) - (rows$term %in% c("c", "x1"))
  once <- !duplicated(rows[c("arm", "term")])
  opened <- 0
  for (k in 1:3) {
    own <- once & gate == k
    expected <- pmax(p.adjust(rows$p.value[own], "holm"), opened)
    expect_equal(rows$adj.p.value[own], expected)
    opened <- max(expected)
  }
  expect_equal(rows$adj.p.value[!once], rows$adj.p.value[gate == 1 & once])
  expect_refusal(tidy(set$fits[[2]], adjust = "gatekeeping"), "conflict", "families")
})

test_that("a sharpened q-value is the least rate at which the two stages reject", {
  rejects <- function(p, q) {
    first <- sum(p.adjust(p, "BH") <= q / (1 + q))
    first > 0 & p.adjust(p, "BH") <= q / (1 + q) * length(p) / (length(p) - first)
  }
  withr::local_seed(1)
  for (size in c(1, 2, 9, 40, 40)) {
    p <- round(runif(size)^3, 3) + 1e-4
    q <- adjust_p(c(p, NA), "sharpened", NULL)
    expect_equal(q[size + 1], NA_real_)
    at <- function(factor) vapply(seq_along(p), function(j) rejects(p, q[j] * factor)[j], NA)
    expect_true(all(at(1 + 1e-9) | q[seq_along(p)] == 1))
    expect_false(any(at(1 - 1e-9)))
  }
})
