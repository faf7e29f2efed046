d <- simulate_arms(160)
d <- d[order(d$z), ][c(1:50, 111:160), ]
d$u <- exp(d$a)
d$e1 <- d$a > 0.6
fit <- invreg(abc, d)
tested <- c("statistic", "p.value", "conf.low", "conf.high")
effects <- function(x, ...) tidy(x, TRUE, ..., composite = FALSE)
from_t <- function(test) unname(c(test$statistic, test$p.value, test$conf.int))
welch <- function(y, ...) t.test(y[d$z == 1], y[d$z == 0], ...)

test_that("one-sided tests and margins are t.test's, for each outcome", {
  sides <- c("greater", "less", "two.sided")
  margins <- c(-0.2, 0.1, 0.3)
  rows <- effects(fit, conf.level = 0.9, alternative = sides, margin = margins)
  for (j in 1:3) {
    test <- welch(d[[letters[j]]], alternative = sides[j], mu = margins[j], conf.level = 0.9)
    expect_equal(unname(unlist(rows[j, tested])), from_t(test))
  }
  expect_equal(rows[c("alternative", "margin")], data.frame(alternative = sides, margin = margins))
  named <- effects(fit, 0.9, alternative = c(b = "less", a = "g"), margin = c(c = 0.3, b = 0.1))
  expect_equal(named[2:3, ], rows[2:3, ])
  limits <- confint(fit, level = 0.9, alternative = sides, margin = margins)
  expect_equal(unname(limits[-1, ]), unname(as.matrix(rows[tested[3:4]])))
  expect_equal(colnames(limits), c("lower", "upper"))
  composite <- tidy(fit, TRUE, alternative = "less", margin = 1)[1, ]
  expect_equal(composite[tested], tidy(fit, TRUE)[1, tested])
})

test_that("equivalence is two one-sided tests, with the 90% interval", {
  rows <- effects(fit, alternative = "equivalent", margin = 0.7)
  for (j in 1:3) {
    y <- d[[letters[j]]]
    both <- c(welch(y, "greater", mu = -0.7)$p.value, welch(y, "less", mu = 0.7)$p.value)
    expect_equal(rows$p.value[j], max(both))
    expect_equal(c(rows$conf.low[j], rows$conf.high[j]), c(welch(y, conf.level = 0.9)$conf.int))
  }
})

test_that("a margin for a ratio is the delta method's, or Fieller's where that is more careful", {
  large <- invreg(cbind(e1, u) ~ z, d, inference = "asymptotic")
  risks <- tapply(d$e1, d$z, mean)
  z <- (log(risks[[2]] / risks[[1]]) - log(1.2)) / sqrt(sum((1 - risks) / risks / 50))
  for (case in list(list("ratio", 1.2), list("lift", 0.2))) {
    row <- effects(large, contrast = case[[1]], alternative = "greater", margin = case[[2]])[1, ]
    expect_equal(c(row$p.value, row$conf.high), c(pnorm(-z), Inf))
  }
  row <- effects(invreg(u ~ z, d), contrast = "ratio", alternative = "less", margin = 9)
  shifted <- welch(d$u * ifelse(d$z == 1, 1, 9))$statistic
  expect_gte(row$p.value, pt(shifted, welch(d$u)$parameter) * (1 - 1e-8))
  expect_equal(row$conf.low, 0)
})

test_that("a margin for compliers is tested as Anderson and Rubin would", {
  d <- with_plan(d)
  compliers <- invreg(cbind(a, c) ~ z, d, received = took, inference = "asymptotic")
  less <- invreg(cbind(a - 0.4 * took, c + 2 * took) ~ z, d, inference = "asymptotic")
  ask <- function(x, ...) effects(x, alternative = "greater", adjust = "romano-wolf", ...)
  columns <- c("statistic", "p.value", "adj.p.value")
  expect_equal(ask(compliers, margin = c(0.4, -2))[columns], ask(less)[columns])
})

expect_inverted <- function(x, contrast, side) {
  rows <- effects(x, 0.8, alternative = side, contrast = contrast)
  limit <- rows[[if (side == "greater") "conf.low" else "conf.high"]]
  at_limit <- suppressWarnings(
    effects(x, alternative = side, margin = limit, contrast = contrast),
    classes = c("invreg_warning_far_chance", "invreg_warning_skewed_margin")
  )
  expect_equal(at_limit$p.value, rep(0.2, 3), tolerance = 1e-6)
  t <- to_log_scale(rows$estimate, contrast) / rows$std.error
  plain <- if (is.null(x$assigned)) pt(t, rows$df, lower.tail = side == "less") else 0
  expect_true(all(rows$p.value >= plain - 1e-12))
}

test_that("in every design, a test rejects just when its interval clears the margin", {
  d <- with_plan(simulate_arms(120, 3))
  d[c("a", "b", "c")] <- list(exp(d$a), d$b^2, d$c > 1.5)
  fits <- suppressWarnings(lapply(designs, fit_with, data = d))
  others <- list(invreg(abc, d, received = took), invreg(abc, d, scale = "rank"))
  for (side in c("greater", "less")) {
    for (x in c(fits, others)) expect_inverted(x, "difference", side)
    for (x in fits) expect_inverted(x, "ratio", side)
  }
})

test_that("Romano-Wolf respects each test's side", {
  skip_if_not_installed("mvtnorm")
  withr::local_seed(1)
  d$c <- d$c / 3 + d$a
  large <- invreg(abc, d, inference = "asymptotic")
  correlation <- cov2cor(vcov(large)[-1, -1])
  margins <- coef(large)[-1] - c(2, -1.7, 1.9) * standard_errors(large)[-1]
  for (sides in list(c("greater", "less", "greater"), c("greater", "less", "two.sided"))) {
    within <- function(p, among = 1:3) {
      limit <- qnorm(1 - p / ifelse(sides == "two.sided", 2, 1))
      lower <- ifelse(sides == "less", -limit, ifelse(sides == "greater", -Inf, -limit))
      upper <- ifelse(sides == "less", Inf, limit)
      mvtnorm::pmvnorm(lower[among], upper[among], sigma = correlation[among, among, drop = FALSE])
    }
    rows <- effects(large, alternative = sides, margin = margins, adjust = "romano-wolf")
    order <- order(rows$p.value)
    steps <- vapply(1:3, function(k) 1 - within(rows$p.value[order[k]], order[k:3]), 0)
    expect_relative(rows$adj.p.value[order], cummax(steps), 0.01)
    each <- pnorm((rows$conf.low[1] - rows$estimate[1]) / rows$std.error[1])
    expect_equal(1 - c(within(each)), 0.05, tolerance = 0.01)
  }
  # Equivalence takes the side of the nearer margin.
  ask <- function(...) effects(large, adjust = "romano-wolf", ...)$adj.p.value
  side <- sign(coef(large)[-1])
  wide <- abs(coef(large)[-1]) + 2 * standard_errors(large)[-1]
  expect_equal(
    ask(alternative = "equivalent", margin = wide),
    ask(alternative = unname(ifelse(side > 0, "less", "greater")), margin = side * wide)
  )
})

test_that("each outcome can have its own contrast, and they are adjusted together", {
  mixed <- invreg(cbind(u, e1, c) ~ z, d, covariates = ~x2)
  rows <- effects(mixed, contrast = c("lift", "odds-ratio", "difference"))
  alone <- list(
    effects(invreg(u ~ z, d, covariates = ~x2), contrast = "lift"),
    effects(invreg(e1 ~ z, d, covariates = ~x2), contrast = "odds-ratio"), effects(mixed)[3, ]
  )
  expect_equal(rows[names(alone[[1]])], do.call(rbind, alone), ignore_attr = TRUE)
  expect_equal(rows$contrast, c("lift", "odds-ratio", "difference"))
  four <- invreg(cbind(u, f, e1, x2) ~ z, d)
  rows <- expect_caution(tidy(four, contrast = names(contrast_links)), "all_contrasts")
  expect_equal(rows, expect_silent(tidy(four)))
  # The first two choices are not taken for the default.
  two <- invreg(cbind(c, u) ~ z, d, inference = "asymptotic")
  part <- tested_estimates(two, c("difference", "ratio"))
  by_arm <- lapply(split(d, d$z), function(arm) cov(arm$c, arm$u) * 49 / 50^2 / mean(arm$u))
  expect_equal(part$vcov[2, 3], by_arm[[1]] + by_arm[[2]])
})

test_that("logged outcomes give ratios of geometric means, in any base", {
  logged <- invreg(cbind(log(u), log2(f), log(x2, base = 10), log(u) - log(b + 2)) ~ z, d)
  rows <- effects(logged, exponentiate = TRUE, alternative = "equivalent", margin = 1.25)
  raw <- list(d$u, d$f, d$x2, d$u / (d$b + 2))
  for (j in 1:4) {
    test <- welch(log(raw[[j]]), conf.level = 0.9)
    expected <- exp(c(-diff(test$estimate), test$conf.int))
    expect_equal(unname(unlist(rows[j, estimate_columns])), unname(expected), tolerance = 1e-4)
  }
  expect_equal(rows$p.value[2], welch(log(d$f), "greater", mu = log(0.8))$p.value)
  expect_equal(tidy(logged, exponentiate = TRUE)$estimate[1], coef(logged)[[1]])

  mixed <- invreg(cbind(log(u), b, e1, pmin(log10(f), 0.2)) ~ z, d)
  rows <- expect_caution(effects(mixed, exponentiate = TRUE), "not_logged", "differences: `b`")
  expect_equal(rows$estimate, unname(c(exp(coef(mixed)[2]), coef(mixed)[3:5])))
  expect_equal(expect_silent(effects(mixed, exponentiate = c(b = TRUE)))$contrast[2], "geometric")
  rows <- expect_caution(effects(invreg(a + e1 ~ z, d), exponentiate = TRUE), "not_logged", "`a`")
  expect_equal(rows$contrast, c("geometric", "difference"))
  expect_refusal(tidy(mixed, exponentiate = c(e1 = TRUE)), "conflict", "`e1`")
  expect_refusal(tidy(mixed, exponentiate = NA), "argument", "exponentiate")
})

test_that("a margin of the wrong length, or one that is impossible, is refused", {
  events <- invreg(cbind(u, e1) ~ z, d)
  for (margin in list(1:2, c(d = 1), "1", Inf, NaN, numeric())) {
    expect_refusal(tidy(fit, margin = margin), "argument", "margin")
  }
  expect_refusal(tidy(fit, alternative = c("less", "greater")), "argument", "alternative")
  expect_refusal(tidy(fit, alternative = "better"), "argument", "equivalent")
  expect_refusal(tidy(fit, contrast = c("difference", "ratio")), "argument", "contrast")
  expect_refusal(tidy(fit, alternative = "equivalent"), "margin", "needs a `margin`")
  expect_refusal(tidy(fit, alternative = "equivalent", margin = -1), "margin", "above 0")
  expect_refusal(tidy(events, contrast = "ratio", margin = 0), "margin", "ratio is above 0")
  expect_refusal(tidy(events, contrast = "lift", alternative = "e", margin = 1), "margin", "lift")
  expect_refusal(tidy(events, contrast = "ratio", alternative = "e", margin = 0.8), "margin", "1/")
  expect_refusal(tidy(events, margin = -5), "margin", "percentage points.*-5 for `e1`\\.")
  expect_refusal(tidy(events, contrast = c(u = "ratio"), margin = 0.9), "conflict", "One `margin`")
  taken <- invreg(e1 ~ z, with_plan(d), received = took)
  expect_refusal(tidy(taken, margin = 5), "margin", "percentage points")
  expect_caution(tidy(events, contrast = "lift", margin = 5), "large_lift", "500%")
  expect_refusal(tidy(fit, alternative = c(a = "less"), margin = 1), "conflict", "only some")
  expect_refusal(summary_index(fit, margin = c(a = 1)), "conflict", "no names")
  expect_equal(tidy(fit, alternative = NULL, margin = NA, exponentiate = NULL), tidy(fit))
  ranks <- update(fit, scale = "rank")
  expect_refusal(tidy(ranks, margin = 0.5), "margin", "less 1/2")
  expect_caution(tidy(ranks, alternative = "greater", margin = c(b = 0.3)), "far_chance", "`b`")
  expect_silent(tidy(ranks, alternative = "greater", margin = -0.3))
  expect_refusal(tidy(fit, type = "inverse", alternative = "less"), "conflict", "alternative")
  expect_refusal(confint(fit, level = 0.5, alternative = "less"), "argument", "above 0.5")
})

test_that("a large margin for a skewed amount's difference is questioned, and no other is", {
  amounts <- invreg(cbind(u, f, e1) ~ z, d)
  expect_caution(tidy(amounts, margin = c(3, 1, 0.5)), "skewed_margin", ": `u`\\.")
  expect_silent(tidy(amounts, margin = c(u = 0.1)))
  expect_silent(tidy(amounts, contrast = "ratio", margin = 3))
})

test_that("tidy() names the arms, and can leave out the composite", {
  rows <- tidy(invreg_set(a + b ~ arm, simulate_arms()), composite = FALSE)
  expect_equal(rows$term, rep(c("a", "b"), 2))
  expect_equal(paste(rows$treated, rows$control), rep(c("low none", "high none"), each = 2))
  expect_equal(tidy(invreg(a ~ z, d, treated = 0))$control, c("1", "1"))
})

test_that("the printout says what was tested, and one outcome's effect leads it", {
  report <- summary(
    invreg(cbind(u, c) ~ z, d),
    contrast = c(u = "ratio"), alternative = c("equivalent", "greater"), margin = c(1.25, -2)
  )
  text <- capture.output(report)
  expect_match(text, "u +ratio .* 0.8 to 1.25", all = FALSE)
  expect_match(text, "c +difference .* to Inf +> -2", all = FALSE)
  for (x in list(invreg(c ~ z, d), invreg_set(c ~ arm, d))) {
    for (text in list(capture.output(x), capture.output(summary(x)))) {
      expect_lt(grep(sprintf("%.2f", coef(x)[2]), text)[1], grep("^Overall effect", text))
    }
  }
})
