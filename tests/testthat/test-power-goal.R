related <- unname(cor(mtcars[c("mpg", "qsec", "wt")]))

test_that("one outcome is the t test, with a margin too", {
  for (success in c("all", "any")) {
    for (n in c(3, 8, 400)) {
      power <- function(...) power_invreg(2 * n, effects = 3 / sqrt(n), success = success, ...)
      exact <- function(delta, ...) power.t.test(n, delta, strict = TRUE, ...)$power
      expect_equal(power()$power, exact(3 / sqrt(n)), tolerance = 1e-6)
      expect_equal(
        power(alternative = "less", margin = 5 / sqrt(n), sig.level = 0.01)$each.power,
        exact(2 / sqrt(n), alternative = "one.sided", sig.level = 0.01), tolerance = 1e-6
      )
    }
  }
  size <- function(...) {
    power_invreg(
      power = 0.8, effects = 0.4, share = 0.3, r2 = 0.3, cluster_size = c(5, 15), icc = 0.1,
      dropout = 0.2, ...
    )$n
  }
  expect_equal(size(success = "all"), size(), tolerance = 1e-5)
})

test_that("equivalence has the exact power of two one-sided tests", {
  for (case in list(c(8, 0.3, 1.8), c(30, 0, 0.8), c(300, -0.1, 0.4))) {
    df <- case[1] - 2
    ends <- (c(-1, 1) * case[3] - case[2]) * sqrt(case[1] / 4)
    # Owen's integral, up to the variance at which the interval no longer fits.
    given <- function(v) {
      reach <- qt(0.95, df) * sqrt(qchisq(v, df) / df)
      pnorm(ends[2] - reach) - pnorm(ends[1] + reach)
    }
    exact <- integrate(given, 0, pchisq(df * (diff(ends) / 2 / qt(0.95, df))^2, df))$value
    plan <- power_invreg(
      case[1], effects = case[2], success = "all", alternative = "equivalent", margin = case[3]
    )
    expect_lt(abs(plan$power - exact), 1e-4)
  }
})

test_that("independent outcomes multiply, and Romano and Wolf's level is Sidak's", {
  effects <- seq(0.8, 1.6, length.out = 12)
  own <- function(level) power.t.test(15, effects, sig.level = level, strict = TRUE)$power
  plan <- function(...) power_invreg(30, effects = effects, correlation = 0, ...)
  every <- plan(success = "all")
  expect_equal(every$each.power, own(0.05), tolerance = 1e-6)
  expect_lt(abs(every$power - prod(own(0.05))), 0.001)
  effects <- effects / 3
  holm <- plan(success = "any", adjust = "holm")
  expect_lt(abs(holm$power - 1 + prod(1 - own(0.05 / 12))), 0.001)
  expect_identical(plan(success = "any", adjust = "bonferroni")$power, holm$power)
  expect_equal(plan(success = "any")$each.level, 1 - 0.95^(1 / 12), tolerance = 0.005)
})

test_that("large trials have the multivariate normal's power", {
  skip_if_not_installed("mvtnorm")
  within <- function(lower, upper, mean) {
    withr::with_seed(1, mvtnorm::pmvnorm(lower, upper, mean, related, abseps = 1e-4)[1])
  }
  plan <- function(effects, ...) {
    power_invreg(4e6, effects = effects / 1000, correlation = related, ...)
  }
  z <- qnorm(0.95)
  every <- plan(
    c(2, 0.5, 0), success = "all", alternative = c("greater", "equivalent", "less"),
    margin = c(NA, 3, 2.5) / 1000
  )
  exact <- within(c(z, z - 3, -Inf), c(Inf, 3 - z, 2.5 - z), c(2, 0.5, 0))
  expect_lt(abs(every$power - exact), 1e-3)

  one <- plan(c(2, 1, 0.5), success = "any", alternative = c("greater", "two.sided", "less"))
  z <- qnorm(1 - one$each.level / 1:2)
  none <- function(mean) within(c(-Inf, -z[2], -z[1]), c(z, Inf), mean)
  expect_lt(abs(1 - none(c(0, 0, 0)) - 0.05), 5e-4)
  expect_lt(abs(1 - none(c(2, 1, 0.5)) - one$power), 1e-3)
})

test_that("a hundred outcomes with a common factor have the power of its integral", {
  given <- function(f) dnorm(f) * pnorm((4 - qnorm(0.95) + sqrt(0.5) * f) / sqrt(0.5))^100
  plan <- power_invreg(
    4e6, effects = rep(0.004, 100), correlation = 0.5, success = "all", alternative = "greater"
  )
  expect_lt(abs(plan$power - integrate(given, -8, 8)$value), 0.002)
})

test_that("small trials have the power of t tests whose variances are Wishart's", {
  withr::local_seed(1)
  count <- 3e5
  effects <- c(1.9, 1.6, -1.8)
  errors <- sqrt(matrix(rWishart(count, 10, related), 9)[c(1, 5, 9), ] / 10)
  t <- abs(crossprod(chol(related), matrix(rnorm(3 * count), 3)) + effects * sqrt(3)) / errors
  seed <- .Random.seed
  for (success in c("all", "any")) {
    plan <- power_invreg(12, effects = effects, correlation = related, success = success)
    passed <- colSums(t > qt(1 - plan$each.level / 2, 10))
    expect_lt(abs(plan$power - mean(passed >= if (success == "all") 3 else 1)), 0.003)
  }
  expect_identical(.Random.seed, seed)
})

test_that("each unknown is solved for, on any number of threads", {
  for (success in c("all", "any")) {
    plan <- list(
      n = 400, effects = c(a = 0.15, b = 0.1, c = -0.35), correlation = related, sig.level = 0.03,
      share = 0.4, r2 = 0.2, cluster_size = 4, icc = 0.05, dropout = 0.1, success = success,
      alternative = c(a = "greater", b = "equiv", c = "less"), margin = c(b = 0.45, a = -0.2)
    )
    first <- do.call(power_invreg, plan)
    alone <- withr::with_options(list(invreg.threads = 1), do.call(power_invreg, plan))
    expect_identical(alone, first)
    expect_named(first$each.power, c("a", "b", "c"))
    plan$power <- first$power
    plan$correlation <- `colnames<-`(related, c("a", "b", "c"))
    for (name in c("n", "effects", "sig.level")) {
      solved <- do.call(power_invreg, replace(plan, name, list(NULL)))
      expect_equal(solved[c(name, "each.power")], first[c(name, "each.power")], tolerance = 1e-4)
    }
  }
  expect_output(print(solved), "at least one of 3 outcomes")
  huge <- power_invreg(power = 0.8, effects = c(1e4, 1e4), correlation = 0.3, success = "all")
  expect_equal(c(huge$n, huge$each.power), c(4, 1, 1), tolerance = 1e-4)
})

d <- simulate_study(150)
pilot <- invreg(abc, d)

test_that("a pilot gives its effects, their correlation and their standard errors", {
  plan <- power_invreg(150, pilot = pilot, success = "any", level = 0.8)
  expect_equal(unname(plan$sd), sqrt(colMeans(matrix(arm_means(pilot)$sd^2, 2))))
  expect_equal(plan$effects * plan$sd, coef(pilot)[-1])
  # At its own size, each test's noncentrality is the pilot's t statistic.
  for (fit in list(pilot, update(pilot, covariates = ~x1), update(pilot, strata = site))) {
    own <- power_invreg(150, pilot = fit, success = "all")$each.power
    t <- coef(fit)[-1] / sqrt(diag(vcov(fit))[-1])
    expect_equal(own, pt(qt(0.975, 147), 147, abs(t), FALSE) + pt(qt(0.025, 147), 147, abs(t)),
                 tolerance = 0.001)
  }
  light <- update(pilot, keep_rows = FALSE)
  expect_equal(power_invreg(150, pilot = light, success = "any", level = 0.8), plan)

  at <- function(...) {
    power_invreg(60, pilot = pilot, success = "all", alternative = "greater", margin = -0.5, ...)
  }
  limits <- confint(pilot, level = 0.8)[-1, ] / plan$sd
  ends <- c(at(effects = limits[, 1])$power, at(effects = limits[, 2])$power)
  expect_equal(at(level = 0.8)$power.range, ends, tolerance = 0.01)
  expect_equal(at(effects = c(b = 0))$effects, replace(plan$effects, "b", 0))
  expect_equal(at(effects = at(power = 0.7)$effects)$power, 0.7, tolerance = 1e-5)
})

test_that("trials simulated from a pilot meet the goal as often as planned", {
  withr::local_seed(1)
  agree <- function(fit, ...) {
    plan <- power_invreg(200, pilot = fit, reps = 500, ...)
    expect_true(plan$power > 0.3 && plan$power < 0.8)
    expect_lt(abs(plan$simulated.power - plan$power), 0.06)
  }
  agree(
    update(pilot, covariates = ~x1), effects = c(0, 0.1, -0.4), success = "all",
    alternative = c("greater", "equivalent", "two.sided"), margin = c(-0.35, 0.45, NA)
  )
  agree(pilot, effects = 0.2, success = "any", alternative = "greater")
  agree(update(pilot, scale = "rank"), effects = 0.25, success = "any", adjust = "holm")
})

test_that("the plot is the curve of those powers", {
  skip_if_not_installed("ggplot2")
  plot <- plot(power_invreg(power = 0.8, pilot = pilot, success = "any"))
  point <- plot$data[20, ]
  plan <- power_invreg(point$n, pilot = pilot, success = "any")
  expect_lt(max(abs(unlist(point[-1]) - c(plan$power, plan$power.range))), 0.005)
  expect_match(plot$labels$caption, "at least one of 3")
  withr::local_pdf(NULL)
  expect_silent(print(plot))
})

test_that("a goal that makes no sense is refused", {
  plan <- function(success = "all", effects = c(a = 0.3, b = -0.2), ...) {
    power_invreg(power = 0.8, effects = effects, correlation = 0.3, success = success, ...)
  }
  expect_refusal(plan("composite", margin = 0.1), "conflict", "composite and `margin`")
  expect_refusal(plan("composite", alternative = "less"), "conflict", "`alternative`")
  expect_refusal(plan("composite", adjust = "holm"), "conflict", "`adjust`")
  expect_refusal(plan("most"), "argument", "`success`")
  expect_refusal(plan(adjust = "holm"), "conflict", "need no adjustment")
  expect_refusal(plan("any", adjust = "none"), "conflict", "false claim")
  expect_refusal(plan("any", adjust = "sequence"), "conflict", "first outcome")
  expect_refusal(plan("any", adjust = "BH"), "conflict", "no one level")
  expect_refusal(plan(alternative = "greater"), "no_effect", "-0.2 for `b`")
  expect_refusal(plan(alternative = "equivalent", margin = 0.3), "no_effect", "0.3 for `a`")
  expect_refusal(plan("any", alternative = c("less", "greater")), "no_effect", "At least one")
  expect_gt(plan("any", alternative = "greater")$n, 0)
  expect_refusal(plan(alternative = "equivalent"), "margin", "needs a `margin`")
  expect_refusal(plan(margin = 1:3), "argument", "`margin`")
  expect_refusal(plan(margin = c(z = 1)), "argument", "`margin`")
  expect_refusal(plan(effects = c(a = 1, a = 2)), "argument", "different name")
  expect_refusal(plan(effects = NULL, d = 0.3, outcomes = 2), "conflict", "`d`")
  expect_refusal(plan(effects = NULL, n = 100), "argument", "`outcomes`")
  expect_refusal(plan(effects = numeric(1001)), "argument", "1,000 outcomes")
  expect_refusal(plan(n = 100), "argument", "All are known")
  expect_refusal(plan(n = 3, sig.level = NULL), "too_few")
  expect_refusal(plan(effects = NULL, pilot = pilot), "conflict", "`correlation`")
  expect_refusal(
    plan(n = 20, effects = NULL, outcomes = 2, alternative = "equivalent", margin = 0.2),
    "no_effect", "too small to show equivalence"
  )
  d$took <- d$z * (d$site != 1)
  compliers <- invreg(abc, d, received = took)
  from <- function(fit, ...) power_invreg(100, pilot = fit, success = "all", ...)
  expect_equal(from(compliers)$power, from(pilot)$power)
  expect_refusal(from(compliers, margin = 0.1), "conflict", "`received`")
})

test_that("a pilot's margin that looks like the outcome's own units is questioned", {
  plan <- function() power_invreg(20, pilot = pilot, success = "any", margin = c(a = -2))
  expect_caution(plan(), "large_margin", "`sd`")
})
