test_that("the plain case is the noncentral F, and one outcome the t test", {
  for (case in list(c(20, 1.5, 6), c(136, 0.6, 14), c(2e6, 0.006, 3))) {
    n <- case[1]
    l <- case[3]
    expected <- pf(qf(0.99, l, n - l - 1), l, n - l - 1, n * case[2]^2 / 4, lower.tail = FALSE)
    expect_equal(power_invreg(n, case[2], l, sig.level = 0.01)$power, expected, tolerance = 1e-5)
  }
  t <- power.t.test(delta = 0.4, power = 0.9, strict = TRUE, tol = 1e-10)
  expect_equal(power_invreg(d = 0.4, outcomes = 1, power = 0.9)$n, 2 * t$n, tolerance = 1e-7)
  expect_equal(power_invreg(100, 0, 5)$power, 0.05)
})

test_that("each unknown is solved for", {
  plan <- list(
    n = 600, d = 0.4, outcomes = 5, sig.level = 0.02, share = 0.3, r2 = 0.2,
    cluster_size = c(5, 15), icc = 0.05, dropout = 0.1
  )
  plan$power <- do.call(power_invreg, plan)$power
  for (name in c("n", "d", "sig.level")) {
    solved <- do.call(power_invreg, replace(plan, name, list(NULL)))
    expect_equal(solved[[name]], plan[[name]], tolerance = 1e-7)
  }
  expect_s3_class(solved, "power.htest")
  expect_output(print(power_invreg(d = 0.5, outcomes = 1, power = 0.8)), "64 treated and 64")
  huge <- power_invreg(d = 1e4, outcomes = 3, power = 0.8)
  expect_gte(power_invreg(huge$n, 1e4, 3)$power, 0.8)
})

test_that("in large trials the design's options are the textbook's factors", {
  size <- function(...) power_invreg(d = 0.01, outcomes = 4, power = 0.8, ...)$n
  ratios <- c(
    size(share = 0.2), size(r2 = 0.36), size(dropout = 0.2), size(cluster_size = 11, icc = 0.1),
    size(cluster_size = c(10, 30), icc = 0.1)
  ) / size()
  expect_relative(ratios, c(1 / 0.64, 0.64, 1.25, 2, 1 + (1.25 * 20 - 1) * 0.1), 1e-3)
})

test_that("effects and their correlation give Mahalanobis's distance", {
  effects <- c(0.3, -0.1, 0.2)
  correlation <- cor(mtcars[c("mpg", "qsec", "drat")])
  plan <- power_invreg(100, effects = effects, correlation = correlation)
  expect_equal(c(plan$d^2, plan$outcomes), c(mahalanobis(effects, 0, correlation), 3))
  expect_equal(power_invreg(100, effects = rep(0.3, 4), correlation = 0.5)$d, 0.3 * sqrt(4 / 2.5))
})

test_that("it agrees with simulated fits, with covariates, clusters and unequal arms", {
  withr::local_seed(1)
  cluster <- rep(1:36, each = 6)
  z <- as.numeric(cluster <= 12)
  p <- replicate(600, {
    x <- rnorm(216)
    y <- sqrt(0.1) * matrix(rnorm(108), 36)[cluster, ] + sqrt(0.9) * matrix(rnorm(648), 216)
    y[, 1] <- y[, 1] + x + 0.5 * z
    global_test(suppressWarnings(invreg(y ~ z, covariates = ~x, clusters = cluster)))$p.value
  })
  plan <- power_invreg(216, 0.5 / sqrt(2), 3, share = 1 / 3, r2 = 0.5, cluster_size = 6, icc = 0.1)
  expect_lt(abs(mean(p < 0.05) - plan$power), 0.05)
})

d <- simulate_study(150)
pilot <- invreg(abc, d)

test_that("a pilot gives its unbiased effect, and the range of its interval", {
  plan <- power_invreg(power = 0.9, pilot = pilot, level = 0.8)
  limits <- summary(pilot, level = 0.8)$unbiased["std.difference", ]
  expect_equal(c(plan$d, plan$d.range), unname(limits))
  size <- function(x) power_invreg(d = x, outcomes = 3, power = 0.9, share = mean(d$z))$n
  expect_equal(c(plan$n, plan$n.range), unname(sapply(limits[c(1, 3, 2)], size)))
  expect_equal(power_invreg(pilot = pilot, d = 0.3, power = 0.9)$n, size(0.3))
  expect_equal(power_invreg(size(0.3), pilot = pilot, power = 0.9)$d, 0.3)
  weak <- invreg(x2 + c ~ I(site == 1), d)
  expect_equal(power_invreg(100, pilot = weak)$power.range[1], 0.05)
  none <- invreg(I(a - ave(a, z)) ~ z, d)
  expect_refusal(power_invreg(power = 0.8, pilot = none), "no_effect", "no more than chance")
})

test_that("a pilot's clusters count as their design effect", {
  copies <- invreg(abc, d[rep(1:150, 4), ], clusters = rep(1:150, 4))
  sizes <- sapply(list(copies, pilot), function(x) power_invreg(d = 0.3, power = 0.8, pilot = x)$n)
  expect_relative(sizes[1] / sizes[2], 4, 0.05)
  expect_refusal(power_invreg(200, pilot = copies, cluster_size = 4, icc = 0.1), "conflict")
})

test_that("a pilot of pairs has the paired test's power, and is enrolled in pairs", {
  withr::local_seed(1)
  pairs <- data.frame(id = rep(1:300, each = 2), z = 0:1)
  pairs$y <- 2 * rnorm(300)[pairs$id] + rnorm(600) + 2 * pairs$z
  fit <- invreg(y ~ z, pairs, strata = id)
  gains <- pairs$y[pairs$z == 1] - pairs$y[pairs$z == 0]
  delta <- 0.7 * sigma(lm(y ~ z, pairs))
  paired <- power.t.test(8, delta, sd(gains), type = "paired", strict = TRUE)
  expect_equal(power_invreg(16, 0.7, pilot = fit)$power, paired$power, tolerance = 0.01)
  expect_output(print(power_invreg(power = 0.8, pilot = fit)), "matched sets")
  expect_refusal(power_invreg(16, pilot = fit, share = 0.7), "conflict", "`share`")
  expect_output(print(power_invreg(99, pilot = update(pilot, covariates = ~x1))), "leave")
})

test_that("trials simulated from a pilot have the planned effect, and repeat with the seed", {
  withr::local_seed(1)
  d$pair <- rep(1:75, 2)
  d$w <- rep(0:1, each = 75)
  paired <- invreg(cbind(a + w / 2, b) ~ w, d, strata = pair)
  for (fit in list(pilot, update(pilot, scale = "rank"), update(pilot, strata = site), paired)) {
    plan <- power_invreg(400, 0.3, pilot = fit, dropout = 0.25, reps = 600)
    expect_lt(abs(plan$simulated.power - plan$power), 0.06)
  }
  expect_lt(abs(power_invreg(200, 0, pilot = pilot, reps = 1000)$simulated.power - 0.05), 0.02)
  run <- function() withr::with_seed(2, power_invreg(60, pilot = pilot, reps = 50))
  expect_identical(run(), withr::with_options(list(invreg.threads = 1), run()))
})

test_that("the plot is the curve of those powers", {
  skip_if_not_installed("ggplot2")
  plot <- plot(power_invreg(power = 0.8, pilot = pilot))
  point <- plot$data[60, ]
  plan <- power_invreg(point$n, pilot = pilot)
  expect_equal(unname(unlist(point[-1])), c(plan$power, plan$power.range))
  withr::local_pdf(NULL)
  expect_silent(print(plot))
  expect_silent(print(ggplot2::autoplot(power_invreg(100, 0, 3))))
})

test_that("a plan that makes no sense is refused", {
  expect_refusal(power_invreg(100, 0.5, 3, 0.8), "argument", "All are known")
  expect_refusal(power_invreg(100, outcomes = 3), "argument", "`d`, `power`")
  expect_refusal(power_invreg(100, 0.5), "argument", "outcomes")
  expect_refusal(power_invreg(100, c(0.5, 0.2), 2), "argument", "`d`")
  expect_refusal(power_invreg(d = 0.5, outcomes = 3, power = 80), "argument", "power")
  expect_refusal(power_invreg(d = 0.5, outcomes = 3, power = 0.01), "conflict", "sig.level")
  expect_refusal(power_invreg(d = 0, outcomes = 3, power = 0.8), "no_effect")
  expect_refusal(power_invreg(10, 0.5, 14), "too_few", "n = 10")
  expect_refusal(power_invreg(10, outcomes = 14, power = 0.8), "too_few", "n = 10")
  expect_refusal(power_invreg(100, 0.5, 3, cluster_size = 10), "conflict", "icc")
  expect_refusal(power_invreg(100, 0.5, 3, icc = 0.1), "conflict", "cluster_size")
  expect_refusal(power_invreg(100, 0.5, 3, dropout = 10), "argument", "dropout")
  expect_refusal(power_invreg(100, 0.5, 3, reps = 10), "conflict", "pilot")
  expect_refusal(power_invreg(100, effects = 1:3), "argument", "correlation")
  expect_refusal(power_invreg(100, effects = 1:3, correlation = -0.6), "argument", "definite")
  expect_refusal(power_invreg(100, effects = 1:2, correlation = 2 * diag(2)), "argument", "ones")
  expect_refusal(power_invreg(100, outcomes = 4, pilot = pilot), "argument", "3 of `pilot`")
  expect_refusal(power_invreg(100, share = 0.2, pilot = pilot, reps = 9), "conflict", "`share`")
  expect_refusal(power_invreg(pilot, power = 0.8), "conflict", "pilot =")
  expect_refusal(power_invreg(100, pilot = invreg_set(abc, d)), "argument", "one fit")
})
