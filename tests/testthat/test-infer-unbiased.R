test_that("with normal outcomes it is the median of the noncentral F", {
  withr::local_seed(1)
  z <- rep(0:1, 150)
  y <- matrix(rnorm(1800), 300) + outer(z, c(0.6, 0.3, 0, 0, 0, 0))
  f <- summary(lm(z ~ y))$fstatistic
  ncp <- uniroot(function(x) pf(f[[1]], f[[2]], f[[3]], x) - 0.5, c(0, 300))$root
  result <- glance(invreg(y ~ z))
  expect_equal(result$unbiased.composite, ncp / (ncp + 300), tolerance = 0.02)
  expect_equal(result$unbiased.std.difference, 2 * sqrt(ncp / 300), tolerance = 0.02)
})

test_that("it lies in its interval, and is 0 just when the p-value is at least a half", {
  for (seed in 1:8) {
    d <- transform(simulate_study(seed = seed), a = a - (seed %% 4) / 5 * z, c = c + 0.3 * z)
    for (design in designs[!names(designs) %in% c("three_step", "logit")]) {
      fit <- suppressWarnings(fit_with(d, design))
      for (level in c(0.5, 0.95)) {
        row <- summary(fit, level)$unbiased["composite", ]
        expect_false(is.unsorted(row[c("conf.low", "estimate", "conf.high")]))
      }
      expect_equal(row[["estimate"]] == 0, glance(fit)$p.value >= 0.5)
    }
  }
})

test_that("it falls above the truth half of the time", {
  withr::local_seed(1)
  z <- rep(0:1, 40)
  above <- replicate(400, {
    y <- matrix(rnorm(800), 80) + outer(z, c(2 / 3, numeric(9)))
    unlist(glance(invreg(y ~ z))[c("unbiased.composite", "composite")]) > 0.1
  })
  expect_lt(abs(mean(above[1, ]) - 0.5), 0.06)
  expect_gt(mean(above[2, ]), 0.85)
})

test_that("the paper's estimate leads where there is no other, with a word if it lies outside", {
  withr::local_seed(2)
  z <- rep(0:1, 68)
  y <- matrix(rnorm(136 * 14), 136)
  fit <- invreg(y ~ z, inference = "asymptotic")
  expect_gt(coef(fit)[[1]], confint(fit)[1, 2])
  expect_output(print(fit), "lies above its interval because it is biased upwards")
  expect_true(is.na(glance(fit)$unbiased.composite))
  expect_null(summary(invreg(y ~ z, link = "logit"))$unbiased)
  expect_null(summary(invreg(y ~ z), method = "normal")$unbiased)
})

test_that("the forest plot leads with it, where there is one", {
  skip_if_not_installed("ggplot2")
  fit <- invreg(abc, simulate_study())
  shown <- function(fit) as.numeric(strsplit(panel_titles(plot(fit)), " ")[[1]][2])
  expect_lt(abs(shown(fit) - glance(fit)$unbiased.composite), 0.005)
  expect_lt(abs(shown(update(fit, inference = "asymptotic")) - coef(fit)[[1]]), 0.005)
  expect_gt(coef(fit)[[1]] - glance(fit)$unbiased.composite, 0.01)
})

test_that("it is centred for many correlated events, whose skewness the effect changes", {
  withr::local_seed(3)
  study <- new.env()
  sys.source(system.file("studies", "calibration-cells.R", package = "invreg"), study)
  # Without the cross skew, the mean is about 0.008 too low.
  generate <- study$binary_cell(1000, 50, 200)(0.2)
  estimates <- replicate(300, glance(invreg(y ~ z, generate()$data))$unbiased.composite)
  expect_lt(abs(mean(estimates) - 0.2), 0.004)
})
