d <- with_plan(simulate_study(40))
d$y <- withr::with_seed(1, matrix(rexp(40 * 70), 40) * (1 + d$z / 2) + d$x1 + 0.3 * d$site)
ridge <- function(data = d, ..., formula = y ~ z) {
  global_test(suppressWarnings(fit_with(data, list(...), formula = formula)), "ridge")
}

# The test in a plain trial, from whole matrices and all their eigenvalues.
plain_ridge <- function(y, z) {
  n <- length(z)
  spread <- function(arm) sum(apply(scale(y)[z == arm, ], 2, var))
  roots <- (spread(1) / spread(0))^(-z / 2 * ncol(y) / (ncol(y) + 5))
  one <- roots / sqrt(sum(roots^2))
  x <- scale(lm.fit(cbind(one), roots * y)$residuals, center = FALSE)
  kernel <- tcrossprod(x) / (sum(x^2) / (n - 1))
  v <- (z - mean(z)) / roots
  p <- vapply(c(0.2, 2), function(penalty) {
    maker <- solve(diag(n) + kernel / penalty) - tcrossprod(one)
    w <- diag(maker)
    for (step in 1:50) w <- w * diag(maker) / (w - (w * one)^2 / sum(w * one^2))
    pairs <- diag(w) - tcrossprod(w * one) / sum(w * one^2) - maker
    values <- eigen(pairs * tcrossprod(v / sqrt(1 - one^2)), TRUE, TRUE)$values
    pwchisq(sum(v * pairs %*% v), values, lower.tail = FALSE)
  }, 0)
  min(p.adjust(p, "BH"))
}

test_that("the p-value is that of the quadratic form, far into its tail", {
  for (shift in c(0, 0.5, 3)) {
    for (count in c(3, 70)) {
      y <- d$y[, 1:count] + shift * outer(d$z, rep_len(c(1, -1), count))
      expect_relative(ridge(list(y = y, z = d$z))$p.value, plain_ridge(y, d$z), 0.02)
    }
  }
})

test_that("many rows give the same test from the outcomes' side", {
  withr::local_seed(1)
  z <- rep(0:1, c(400, 150))
  y <- matrix(rexp(550 * 6), 550) * (1 + z / 8)
  expect_relative(ridge(list(y = y, z = z))$p.value, plain_ridge(y, z), 0.05)
})

test_that("the weights are a ridge regression's, and the composite is from held-out rows", {
  test <- ridge()
  w <- ifelse(d$z == 1, 1 / mean(d$z), 1 / mean(1 - d$z)) / 2
  x <- sweep(d$y, 2, test$scales, "/")
  unit <- sum(w * lm.wfit(cbind(rep(1, 40)), x, w)$residuals^2) / 39
  slopes <- function(rows, penalty) {
    design <- cbind(1, x[rows, ])
    gram <- crossprod(design, w[rows] * design) + diag(c(0, rep(penalty * unit, 70)))
    solve(gram, crossprod(design, w[rows] * d$z[rows]))
  }
  expect_equal(unname(test$weights), unname(slopes(1:40, test$penalty)[-1]))
  expect_named(test$weights, paste0("y", 1:70))

  # Each row's penalty is chosen by leaving out each of the others in turn.
  penalties <- c(100, 30, 10, 3, 1, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001)
  held_out <- function(rows, penalty) {
    design <- sqrt(w[rows]) * cbind(1, x[rows, ])
    hat <- design %*% solve(crossprod(design) + diag(c(0, rep(penalty * unit, 70))), t(design))
    response <- sqrt(w[rows]) * d$z[rows]
    sum(((response - hat %*% response) / (1 - diag(hat)))^2)
  }
  errors <- vapply(1:40, function(i) {
    best <- penalties[which.min(vapply(penalties, held_out, 0, rows = -i))]
    d$z[i] - c(sum(c(1, x[i, ]) * slopes(-i, best)), weighted.mean(d$z[-i], w[-i]))
  }, numeric(2))
  losses <- drop(errors^2 %*% w)
  expect_equal(test$estimate[[1]], 1 - losses[1] / losses[2], tolerance = 1e-5)
})

test_that("units, order, the arms' labels and what is adjusted for play no part", {
  same <- function(a, b) expect_equal(a[c("p.value", "estimate")], b[c("p.value", "estimate")])
  moved <- d
  moved$y <- d$y[, 70:1] * rep(10^(-34:35 / 6), each = 40) + 100
  same(ridge(moved[40:1, ]), ridge())
  same(ridge(treated = 0), ridge())
  moved$y <- d$y + outer(d$x1, 1:70) + outer(d$site^2, sin(1:70))
  same(ridge(moved, covariates = ~x1, strata = ~site), ridge(covariates = ~x1, strata = ~site))
  moved$y <- exp(d$y)
  same(ridge(moved, scale = "rank"), ridge(scale = "rank"))
  same(ridge(frequency = ~m), ridge(expand_rows(d)))
  same(ridge(received = ~took), ridge())
})

test_that("each design keeps the level, where ignoring it would not", {
  withr::local_seed(1)
  rejects <- replicate(60, {
    e <- simulate_study(90, sample.int(1e6, 1))
    e$z <- rbinom(90, 1, plogis(1.2 * e$x1))
    e$y <- matrix(rexp(90 * 100), 90) + outer(e$x1, rnorm(100))
    g <- data.frame(id = rep(1:24, 3), z = rep(rep(0:1, c(16, 8)), 3), f = runif(72, 1, 4))
    g$y <- matrix(rexp(24 * 100), 24)[g$id, ] + rnorm(72 * 100)
    0.05 > c(
      ridge(e)$p.value, ridge(g)$p.value, ridge(e, covariates = ~x1)$p.value,
      ridge(e, propensity = ~x1)$p.value, ridge(g, clusters = ~id, weights = ~f)$p.value
    )
  })
  expect_gt(min(rowSums(rejects)[1:2]), 45)
  expect_lte(max(rowSums(rejects)[3:5]), 7)
})

test_that("ranks leave no error to add up over a thousand outcomes", {
  withr::local_seed(1)
  z <- rep(0:1, 10)
  statistics <- replicate(20, {
    ranked <- suppressWarnings(invreg(matrix(rnorm(20 * 1000), 20) ~ z, scale = "rank"))
    c(global_test(ranked, "ridge")$statistic, global_test(ranked, "max")$p.value)
  })
  expect_lt(mean(statistics[1, ]), 0.6)
  expect_lte(sum(statistics[2, ] < 0.05), 2)
})

test_that("under randomization, every assignment has its own p-value", {
  y <- d$y[1:7, ]
  p <- combn(7, 3, function(treated) {
    fit <- suppressWarnings(invreg(y ~ I(1:7 %in% treated)))
    global_test(fit, "ridge", "randomization")$p.value
  })
  expect_equal(sort(c(p)), 1:35 / 35)
})

test_that("what it cannot do is refused by name or with its limit", {
  fit <- invreg(y ~ z, d)
  expect_refusal(global_test(fit, "ridge", "bootstrap"), "conflict", "repeats rows")
  expect_refusal(ridge(outcome_model = ~x1), "conflict", "`outcome_model`")
  modelled <- global_test(invreg(y ~ z, d, outcome_model = ~x1))
  expect_match(modelled$method, "adaptive test without the composite")
  large <- list(y = matrix(sin(seq_len(2001 * 1001)^2), 2001), z = rep_len(0:1, 2001))
  large$id <- 1:2001 %% 50
  expect_refusal(ridge(large, clusters = ~id), "too_wide", "2,000 rows.*1,000 columns")
})
