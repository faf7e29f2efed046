# Effects on compliers, against estimatr::iv_robust() and the inversion of assignment's test.

d <- with_plan(simulate_study(160))

compliers <- function(data, ...) fit_with(data, ..., received = ~took)

# Each outcome's two-stage coefficient, and its standard error.
two_stage <- function(data, terms = NULL, ..., outcomes = c("a", "b", "c")) {
  skip_if_not_installed("estimatr")
  t(vapply(outcomes, USE.NAMES = FALSE, FUN.VALUE = numeric(2), function(name) {
    sides <- paste(c("took", "z"), paste(c("", terms), collapse = " + "), collapse = " | ")
    fit <- do.call(estimatr::iv_robust, c(list(as.formula(paste(name, "~", sides)), data), ...))
    c(fit$coefficients[["took"]], fit$std.error[["took"]])
  }))
}

# Assignment's test of each outcome, once an effect has been taken from those who were treated.
tested_at <- function(effects, data, ...) {
  data[c("a", "b", "c")] <- data[c("a", "b", "c")] - outer(data$took, effects)
  effect_rows(quietly(fit_with(data, ...)))
}

test_that("real data have the effects and errors of two-stage least squares", {
  star <- subset(package_data("STAR", "AER"), !is.na(stark) & !is.na(star1))
  star <- transform(star, z = 1 * (stark == "small"), took = 1 * (star1 == "small"))
  scores <- c("read1", "math1")
  fit <- function(...) {
    without_cautions(compliers(
      star, ..., cases = "available", inference = "asymptotic", formula = cbind(read1, math1) ~ z
    ))
  }
  expect_equal(with_errors(fit()), two_stage(star, se_type = "HC0", outcomes = scores))
  expect_equal(
    with_errors(fit(covariates = ~gender, strata = ~schoolidk, estimand = "regression")),
    two_stage(star, c("gender", "schoolidk"), se_type = "HC0", outcomes = scores)
  )
})

test_that("so have weights, clusters, a dose, and each outcome's own baseline and rows", {
  asymptotic <- list(inference = "asymptotic", estimand = "regression")
  expect_equal(
    with_errors(compliers(d, asymptotic, weights = ~f, clusters = ~id, covariates = ~x1)),
    two_stage(d, "x1", list(weights = quote(f), clusters = quote(id), se_type = "CR0"))
  )
  d$took <- 20 * d$took * d$x2
  gappy <- with_gaps(d)
  gappy$x3[1:10] <- NA
  fit <- compliers(gappy, asymptotic, list(baseline = c(b = "x3")), cases = "available")
  reference <- two_stage(gappy, se_type = "HC0")
  reference[2, ] <- two_stage(gappy, "x3", se_type = "HC0", outcomes = "b")
  expect_equal(with_errors(fit), reference)
})

test_that("each limit is the effect whose removal leaves assignment's test at its level", {
  available <- list(cases = "available", baseline = c(a = "x3"), strata = ~site)
  for (options in c(designs[names(designs) != "three_step"], list(available))) {
    options$inference <- "asymptotic"
    if (!is.null(options$cases)) d <- with_gaps(d)
    rows <- effect_rows(compliers(d, options), conf.level = 0.9)
    for (limits in rows[c("conf.low", "conf.high")]) {
      expect_equal(tested_at(limits, d, options)$p.value, rep(0.1, 3), tolerance = 1e-6)
    }
    expect_equal(tested_at(rows$estimate, d, options)$estimate, rep(0, 3))
  }
})

test_that("corrected limits are close to those of Welch's test, and no bolder", {
  rows <- effect_rows(compliers(d))
  for (j in 1:3) {
    for (limit in rows[j, c("conf.low", "conf.high")]) {
      welch <- t.test(d[[rows$term[j]]] - limit * d$took ~ d$z)
      plain <- 2 * pt(-abs(welch$statistic), rows$df[j])
      expect_true(plain <= 0.05 + 1e-9 && welch$p.value > 0.04)
    }
  }
})

test_that("the tests, the composite and the means are assignment's", {
  for (options in gap_designs[c("plain", "observational", "everything")]) {
    fit <- compliers(d, options)
    assigned <- fit_with(d, options)
    expect_equal(overall(fit), overall(assigned))
    expect_equal(arm_means(fit), arm_means(assigned))
    expect_equal(coef(fit, "inverse"), coef(assigned, "inverse"))
    tests <- function(x) {
      withr::local_seed(1)
      table <- tidy(x, adjust = "romano-wolf")
      list(
        table[grep("statistic|df|p.value", names(table))],
        global_test(x, "adaptive")$parts, global_test(x, "max", "bootstrap", 49)$p.value,
        summary_index(x)$p.value
      )
    }
    expect_equal(tests(fit), tests(assigned))
  }
})

test_that("with perfect compliance it is the plain fit, and with perfect defiance its opposite", {
  d$b <- d$b > 2.5
  plain <- invreg(abc, d, strata = site)
  fit <- expect_silent(invreg(abc, d, strata = site, received = z))
  expect_same_fit(fit, plain)
  expect_equal(summary_index(fit), summary_index(plain))
  opposite <- effect_rows(expect_caution(update(fit, received = 1 - z), "negative_uptake", "by 1"))
  columns <- c("estimate", "statistic", "conf.low", "conf.high")
  expect_equal(-opposite[columns[c(1, 2, 4, 3)]], effect_rows(plain)[columns], ignore_attr = TRUE)
})

test_that("weak compliance is warned of, and its intervals are unbounded", {
  d$took <- as.integer(d$x2 < 0.4 + 0.02 * d$z)
  d$c <- d$c + 0.6 * d$z
  expect_gt(t.test(took ~ z, d)$p.value, 0.05)
  fit <- expect_caution(compliers(d, inference = "asymptotic"), "weak_compliance")
  rows <- effect_rows(fit)
  expect_true(rows$p.value[1] < 0.05 && rows$p.value[3] > 0.05)
  expect_equal(c(rows$conf.low[3], rows$conf.high[3]), c(-Inf, Inf))
  limits <- c(rows$conf.low[1], rows$conf.high[1])
  expect_equal(sum(is.finite(limits)), 1)
  at_limit <- tested_at(c(limits[is.finite(limits)], 0, 0), d, inference = "asymptotic")
  expect_equal(at_limit$p.value[1], 0.05)
  expect_match(printout(fit), "-Inf to Inf")
  expect_match(results_table(fit)[3, 6], "-Inf to Inf")
  expect_plotted(fit)
})

test_that("the treatment received can be logical, text or a factor", {
  fit <- compliers(d)
  d$arm <- c("usual", "new")[d$z + 1]
  d$got <- c("usual", "new")[d$took + 1]
  named <- cbind(a, b, c) ~ arm
  for (same in list(
    invreg(abc, d, received = took == 1), invreg(abc, d, received = "took"),
    invreg(abc, d, received = d$took), invreg(abc, d, received = factor(took)),
    invreg(abc, d, received = factor(took, labels = c("no", "yes"))),
    invreg(named, d, treated = "new", received = got),
    invreg(named, d, treated = "new", received = factor(got)),
    invreg(. ~ z, d[c("a", "b", "c", "took", "z")], received = took),
    update(invreg(abc, d), received = took)
  )) {
    expect_same_fit(same, fit)
  }
  # Swapping the arms swaps both the effect and the uptake.
  swapped <- expect_caution(invreg(abc, d, treated = 0, received = took), "negative_uptake")
  expect_equal(effect_rows(swapped), effect_rows(fit))
  expect_same_fit(update(invreg(abc, d, received = took), received = NULL), invreg(abc, d))
  d$took[1:4] <- NA
  expect_same_fit(compliers(d), compliers(d[-(1:4), ]))
})

test_that("no compliers, and what is no treatment, are refused", {
  for (took in list(0, 1, FALSE)) {
    expect_refusal(compliers(replace(d, "took", took)), "no_compliers", "`took`")
  }
  even <- transform(d, z = rep(0:1, 80), took = rep(c(0.1, 0.1, 0.7, 0.7), 40), id = NULL)
  expect_refusal(compliers(even), "no_compliers")
  expect_refusal(compliers(transform(d, took = site), strata = ~site), "no_compliers")
  expect_refusal(compliers(transform(d, took = x1), covariates = ~x1), "no_compliers")
  expect_refusal(compliers(transform(d, took = letters[site])), "received", "\"a\"")
  expect_refusal(invreg(abc, d, received = ~ took + v), "formula", "single")
  for (call in alist(
    invreg(abc, d, received = c(0, 1)), invreg(abc, d, received = cbind(took, v)),
    invreg(abc, d, received = replace(took, 1, Inf)), invreg(abc, d, received = "absent")
  )) {
    expect_error(eval(call), class = "invreg_error")
  }
})

test_that("imputations are pooled before they are divided", {
  d$took[1:12] <- NA
  completed <- fill_gaps(with_gaps(d))
  fit <- pool_invreg(lapply(completed, compliers, inference = "asymptotic"))
  pooled <- function(formula, data = completed) {
    fits <- lapply(data, fit_with, inference = "asymptotic", formula = formula)
    effect_rows(pool_invreg(fits))
  }
  uptake <- pooled(took ~ z)$estimate
  rows <- effect_rows(fit)
  expect_equal(rows$estimate, pooled(abc)$estimate / uptake)
  moved <- lapply(completed, function(d) transform(d, a = a - rows$conf.high[1] * took))
  expect_equal(pooled(abc, moved)$statistic[1], qt(0.025, rows$df[1]))
  unlike <- list(compliers(completed[[1]]), fit_with(completed[[2]]))
  expect_error(pool_invreg(unlike), class = "invreg_error")
})

test_that("the index is the effect on compliers' index", {
  fit <- compliers(d, inference = "asymptotic")
  y <- oracle_outcomes(d)
  d$index <- drop(y %*% (c(1, 1, -1) / apply(y[d$z == 0, ], 2, sd)))
  alone <- effect_rows(compliers(d, inference = "asymptotic", formula = index ~ z))
  index <- summary_index(fit, direction = "c")
  assigned <- summary_index(invreg(abc, d, inference = "asymptotic"), direction = "c")
  expect_equal(index$estimate, assigned$estimate / diff(tapply(d$took, d$z, mean))[[1]])
  # The two can differ in their units.
  columns <- c("std.error", "conf.low", "conf.high")
  expect_equal(index[columns] / index$estimate, alone[columns] / alone$estimate, tolerance = 0.03)
})

test_that("a set's members have their own uptakes, and their covariance", {
  arms <- simulate_arms(300)
  arms$got <- replace(arms$arm, arms$x2 < 0.2 + 0.2 * (arms$arm == "high"), "none")
  formula <- cbind(a, b, c) ~ arm
  set <- invreg_set(formula, arms, control = "none", received = got, inference = "asymptotic")
  ratios <- function(d, f, options) {
    means <- rowsum(f * cbind(d$a, d$got != "none"), d$arm) / c(rowsum(f, d$arm))
    unname((means[-1, 1] - means[1, 1]) / means[-1, 2])
  }
  truth <- oracle(arms, list(), ratios)
  expect_equal(unname(coef(set)[c(2, 6)]), truth$estimates)
  expect_equal(unname(vcov(set)[c(2, 6), c(2, 6)]), truth$vcov, tolerance = 1e-6)
  expect_equal(effect_rows(set)$conf.low[4:6], effect_rows(set$fits[[2]])$conf.low)
  equal <- function(set) global_test(set, null = "equal")$p.value
  expect_equal(equal(set), equal(update(set, received = NULL)))
  expect_match(printout(set), "compliers")
  expect_plotted(set)
})

test_that("the reports say whose effects these are, and dfbeta() is of those", {
  fit <- invreg(abc, d, received = took, covariates = ~x1, estimand = "regression")
  expect_match(printout(fit), "of took on compliers")
  table <- results_table(fit)
  expect_match(names(table)[6], "compliers")
  expect_equal(as.numeric(table$Uptake), rep(coef(lm(took ~ z + x1, d))[[2]], 3), tolerance = 1e-3)
  expect_portable(fit)
  expect_plotted(fit)
  without <- coef(update(fit, data = d[-7, ]))
  expect_equal(dfbeta(fit)[7, -1], (coef(fit) - without)[-1])
  expect_equal(residuals(fit), residuals(update(fit, received = NULL)))
  expect_equal(model.frame(fit)$took, d$took)
})
