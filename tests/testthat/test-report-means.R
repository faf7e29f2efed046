d <- simulate_study(100)

test_that("a plain trial's means are the ordinary ones, control first", {
  means <- arm_means(invreg(abc, d, treated = 0))
  expect_named(means, c("term", "arm", "n", "mean", "sd"))
  expect_equal(means$arm, rep(c("1", "0"), 3))
  by_arm <- function(f) c(sapply(d[c("a", "b", "c")], tapply, -d$z, f))
  expect_equal(means[3:5], list2DF(lapply(c(n = length, mean = mean, sd = sd), by_arm)))
})

test_that("in every design they are averaged predictions, and differ by the effects", {
  adjusted <- cross_options(
    list(list(covariates = ~ x1 + x2, weights = ~f)),
    lapply(c("ate", "att", "atc", "overlap"), function(x) list(estimand = x)),
    list(list(), list(strata = ~site), list(propensity = ~x1))
  )
  check <- function(d, options) {
    fit <- fit_with(d, options)
    f <- if (is.null(options$weights)) rep(1, nrow(d)) else d$f
    expect_equal(arm_means(fit)$mean, c(t(oracle_means(d, f, options))))
    expect_equal(summary(fit)$means %*% c(-1, 1), cbind(coef(fit)[-1]))
  }
  for (options in c(designs, adjusted, list(list(scale = "rank")))) check(d, options)
  for (options in gap_designs) check(with_gaps(d), c(options, cases = "available"))
})

test_that("standard deviations carry the design's weights, and counts each outcome's rows", {
  fit <- invreg(abc, d, propensity = ~x1, weights = f)
  treated <- d$z == 1
  expected <- cov.wt(d[treated, c("a", "b", "c")], weights(fit)[treated])$cov
  expect_equal(arm_means(fit)$sd[c(2, 4, 6)], unname(sqrt(diag(expected))))
  gappy <- with_gaps(d)
  own <- arm_means(invreg(b ~ z, gappy, strata = site))
  together <- arm_means(invreg(abc, gappy, strata = site, cases = "available"))
  expect_equal(together[3:4, ], own, ignore_attr = TRUE)
})

test_that("imputations' means are averaged, and a constant keeps its value", {
  fits <- lapply(fill_gaps(with_gaps(d)), fit_with)
  each <- sapply(fits, function(fit) arm_means(fit)$mean)
  expect_equal(arm_means(pool_invreg(fits))$mean, rowMeans(each))
  d$k <- replace(rep(1e9 + 0.5, 100), 3, NA)
  for (cases in c("complete", "available")) {
    fit <- suppressWarnings(fit_with(d, designs$overlap, cases = cases, formula = a + k ~ z))
    expect_identical(arm_means(fit)$mean[3:4], rep(1e9 + 0.5, 2))
  }
})

test_that("the summary prints them with enough digits to tell them apart", {
  d$big <- 5000 + d$a
  expect_output(print(summary(invreg(big ~ z, d))), "each arm\n.*big +5000[.]\\d+ +5000[.]\\d+")
  expect_output(print(summary(invreg(a ~ z, d, covariates = ~x1))), "adjusted as the effects are")
})

test_that("an arm's spread is right however far it lies from the other arm", {
  far <- withr::with_seed(1, data.frame(z = rep(0:1, 50), y = rexp(100) * c(1, 1e7)))
  far$flat <- ifelse(far$z == 1, far$y, 0.1)
  for (data in list(far, partitions(split(far, far$z)))) {
    means <- arm_means(suppressWarnings(invreg(cbind(y, flat) ~ z, data)))
    expect_relative(means$sd[1:2], tapply(far$y, far$z, sd), 1e-8)
    expect_identical(means$sd[3], 0)
  }
})
