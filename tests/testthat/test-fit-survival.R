# Restricted mean times, against survival::survfit() and numerical derivatives.

skip_if_not_installed("survival")
Surv <- survival::Surv # nolint: object_name_linter.

d <- with_plan(simulate_study(160))
# Rounding ties events with each other, with censorings, with zero and with the horizon.
d$time <- withr::with_seed(1, round(4 * rexp(nrow(d), exp(0.4 * d$x1 - 0.3 * d$z))))
mixed <- cbind(a, life = Surv(time, ended)) ~ z

# Each arm's restricted mean, and its standard error.
by_survfit <- function(data, horizon, w = NULL) {
  curves <- survival::survfit(Surv(time, ended) ~ z, data, weights = w)
  unname(summary(curves, rmean = horizon)$table[, c("rmean", "se(rmean)")])
}

test_that("deaths and recurrences in a real trial have survfit()'s means and errors", {
  colon <- transform(subset(survival::colon, rx != "Lev"), z = 1 * (rx != "Obs"), ended = status)
  deaths <- colon[colon$etype == 2, ]
  relapses <- colon[colon$etype == 1, ]
  deaths$relapse <- with(relapses, Surv(time, status))
  fit <- invreg(
    cbind(death = Surv(time, status), relapse) ~ z, deaths,
    horizon = c(relapse = 1000, death = 1825), inference = "asymptotic"
  )
  reference <- list(by_survfit(deaths, 1825), by_survfit(relapses, 1000))
  expect_equal(arm_means(fit)$mean, c(sapply(reference, function(x) x[, 1])))
  expect_equal(with_errors(fit)[, 2], sapply(reference, function(x) sqrt(sum(x[, 2]^2))))
  corrected <- update(fit, inference = "corrected")
  expect_equal(round(with_errors(corrected)[1, ], 2), c(111.33, 47.06))
})

test_that("so have tied times, at any horizon and under every design's weights", {
  for (horizon in c(0.5, 3, 6.5)) {
    fit <- invreg(mixed, d, horizon = horizon, inference = "asymptotic")
    reference <- by_survfit(d, horizon)
    expect_equal(with_errors(fit)[2, ], c(diff(reference[, 1]), sqrt(sum(reference[, 2]^2))))
  }
  for (options in gap_designs[c("weighted", "strata", "overlap", "survey", "treated")]) {
    fit <- fit_with(d, options, horizon = 6, formula = mixed)
    w <- oracle_weights(d, if (is.null(options$weights)) rep(1, nrow(d)) else d$f, options)
    expect_equal(arm_means(fit)$mean[3:4], by_survfit(d, 6, w)[, 1])
  }
})

test_that("the effects' covariance is the derivative's, in every design without covariates", {
  few <- d[1:60, ]
  both <- function(d, f, options) {
    w <- oracle_weights(d, f, options)
    arms <- sapply(split(seq_along(w), d$z), function(i) {
      c(weighted.mean(d$a[i], w[i]), restricted_mean(d$time[i], d$ended[i], w[i], 5))
    })
    arms[, 2] - arms[, 1]
  }
  for (options in gap_designs[c("known", "strata", "overlap", "survey", "treated")]) {
    truth <- oracle(few, options, both)
    fit <- fit_with(few, options, horizon = 5, inference = "asymptotic", formula = mixed)
    expect_equal(unname(coef(fit)[-1]), truth$estimates)
    expect_equal(unname(vcov(fit)[-1, -1]), truth$vcov, tolerance = 1e-6)
  }
})

test_that("a fit is that of the linearized column, by row too", {
  d$c <- d$time
  options <- list(covariates = ~x1, weights = ~f, clusters = ~id)
  plain <- fit_with(oracle_columns(d, d$f, c(options, horizon = 6)), options)
  fit <- fit_with(d, options, horizon = 6, formula = abc_censored)
  expect_same_fit(fit, plain, 1e-6)
  for (method in c(residuals, fitted, predict, arm_means, dfbeta, summary_index)) {
    expect_equal(method(fit), method(plain), tolerance = 1e-6)
  }
  expect_refusal(predict(fit, d), "conflict", "`newdata`")
})

test_that("with no censoring before the horizon, it is the mean of the time up to there", {
  capped <- function(horizon) invreg(cbind(a, pmin(time, horizon)) ~ z, d)
  expect_same_fit(invreg(cbind(a, Surv(time, ended | time < 4)) ~ z, d, horizon = 4), capped(4))
  expect_same_fit(invreg(cbind(a, Surv(time)) ~ z, d, horizon = 1000), capped(1000))
})

test_that("every way of writing a time gives the same fit", {
  fit <- invreg(mixed, d, horizon = 6)
  d$life <- Surv(d$time, d$ended)
  for (formula in c(
    cbind(a, life) ~ z, c("a", "life") ~ z, cbind(a, Surv(time, ended == 1)) ~ z,
    cbind(a, Surv(time, ended + 1)) ~ z, cbind(a, survival::Surv(event = ended, time = time)) ~ z,
    cbind(a, Surv(time + 5, ended, origin = 5)) ~ z
  )) {
    expect_same_fit(invreg(formula, d, horizon = 6), fit)
  }
  expect_same_fit(invreg(. ~ z, d[c("a", "life", "z")], horizon = c(life = 6L)), fit)
  twice <- d[c(1:160, 160:1), ]
  expect_same_fit(invreg(cbind(a, life) ~ z, twice, horizon = 6, subset = 161:320), fit)
  alone <- invreg(Surv(time, ended) ~ z, d, horizon = 6)
  expect_equal(with_errors(alone)[1, ], with_errors(fit)[2, ])
  both <- invreg(cbind(early = life, a, late = life) ~ z, d, horizon = c(2, 6))
  expect_equal(with_errors(both)[2:3, ], with_errors(fit))
})

test_that("a missing time or event makes its own outcome missing", {
  d$time[1:4] <- d$ended[3:9] <- d$a[9:12] <- NA
  fit <- invreg(mixed, d, horizon = 6, cases = "available")
  reference <- by_survfit(d, 6)
  expect_equal(arm_means(fit)$mean[3:4], reference[, 1])
  alone <- invreg(cbind(life = Surv(time, ended)) ~ z, d, horizon = 6)
  expect_equal(effect_rows(fit)[2, ], effect_rows(alone), ignore_attr = TRUE)
  complete <- without_cautions(invreg(mixed, d, horizon = 6))
  expect_same_fit(complete, invreg(mixed, na.omit(d), horizon = 6))
})

test_that("a horizon must be given, and lie within each arm's follow-up", {
  expect_refusal(invreg(mixed, d), "outcome_type", "`horizon`")
  two <- cbind(one = Surv(time, ended), two = Surv(time + 1, ended)) ~ z
  expect_refusal(invreg(two, d, horizon = c(one = 3)), "outcome_type", "none for `two`")
  expect_refusal(invreg(two, d, horizon = 1:3), "argument", "one for each: 2")
  expect_refusal(invreg(mixed, d, horizon = c(a = 3)), "argument", "match no survival time: `a`")
  expect_refusal(invreg(abc, d, horizon = 3), "conflict", "has none")
  for (horizon in list(0, -1, NA, Inf, "5", TRUE, list(5), numeric())) {
    expect_refusal(invreg(mixed, d, horizon = horizon), "argument", "`horizon`")
  }
  last <- tapply(d$time, d$z, max)
  ends <- sprintf("%d in the treated arm, and %d in the control", last[2], last[1])
  expect_refusal(invreg(mixed, d, horizon = min(last) + 0.01), "horizon", ends)
  for (cases in c("available", "likelihood")) {
    expect_refusal(invreg(mixed, with_gaps(d), horizon = 99, cases = cases), "horizon", "`life`")
  }
  at_end <- without_cautions(invreg(mixed, d, horizon = min(last)))
  expect_equal(arm_means(at_end)$mean[3:4], by_survfit(d, min(last))[, 1])
  # A row of no weight shows nothing.
  d$f[d$time > 8] <- 0
  expect_refusal(invreg(mixed, d, horizon = 9, weights = f), "horizon")
})

test_that("a horizon that censoring leaves few to reach is warned of, and people count", {
  late <- which(d$z == 1 & d$time >= 6)
  d[late[-(1:3)], c("time", "ended")] <- list(5, 0)
  expect_caution(invreg(mixed, d, horizon = 6), "few_at_risk", "`life`")
  expect_silent(invreg(mixed, d, horizon = 4))
  expect_silent(invreg(mixed, d, horizon = 6, frequency = rep(2, nrow(d))))
  # Where events and not censoring leave few, the curve's end is known.
  d$ended <- 1
  expect_silent(invreg(mixed, d, horizon = 6))
})

test_that("other kinds of censoring, and impossible times, are refused", {
  for (formula in c(
    Surv(time, ended, type = "left") ~ z, Surv(time, time + 1, type = "interval2") ~ z,
    Surv(time, time + 1, ended) ~ z, Surv(time, factor(site)) ~ z
  )) {
    expect_refusal(invreg(formula, d, horizon = 3), "outcome_type", "right")
  }
  expect_refusal(invreg(Surv(time - 1, ended) ~ z, d, horizon = 3), "negative", "survival time")
  expect_refusal(invreg(mixed, d, horizon = 3, per = c(life = v)), "conflict", "`life`")
})

test_that("an arm with no events has the horizon as its mean", {
  d$ended[d$z == 1] <- 0
  fit <- invreg(mixed, d, horizon = 6, inference = "asymptotic")
  reference <- by_survfit(d, 6)
  expect_equal(with_errors(fit)[2, ], c(6 - reference[1, 1], reference[1, 2]))
  d$ended <- 0
  expect_equal(coef(without_cautions(invreg(mixed, d, horizon = 6)))[["life"]], 0)
})

test_that("a time of at most one is not mistaken for an event", {
  # With no censoring and a horizon of 1, each row's value is 0 or 1.
  fit <- invreg(cbind(life = Surv(time)) ~ z, d, horizon = 1)
  expect_no_match(unlist(results_table(fit)[1, 2:5]), "%")
})

test_that("a time, a rate and a mean share one call, whose reports say what each is", {
  fit <- invreg(
    cbind(a, b, life = Surv(time, ended)) ~ z, d,
    horizon = 6, per = c(b = v), baseline = c(a = x1, life = x1)
  )
  alone <- list(
    invreg(a ~ z, d, covariates = ~x1), invreg(b ~ z, d, per = v),
    invreg(cbind(life = Surv(time, ended)) ~ z, d, horizon = 6, covariates = ~x1)
  )
  expect_equal(effect_rows(fit), do.call(rbind, lapply(alone, effect_rows)))
  expect_match(printout(fit), "life: restricted mean time to 6. .* life for x1")
  measures <- c("Mean", "Rate per unit of v", "Restricted mean time to 6")
  expect_equal(results_table(fit)$Measure, measures)
  expect_portable(fit)
  expect_plotted(fit)
})

test_that("update() moves the horizon, and a set's members keep theirs", {
  fit <- invreg(mixed, d, horizon = 6)
  expect_same_fit(update(fit, horizon = 3), invreg(mixed, d, horizon = 3))
  weighted <- invreg(mixed, d, horizon = 6, propensity = ~x1)
  expect_same_fit(update(fit, propensity = ~x1), weighted)
  set <- invreg_set(mixed, d, horizon = 6, families = list(one = "life", two = "a"))
  expect_equal(with_errors(set), with_errors(fit)[2:1, ])
  expect_equal(vcov(set)[2, 4], vcov(fit)[2, 3])
  expect_match(printout(summary(set)), "restricted mean time to 6")
  d$time[d$site == 2] <- pmin(d$time[d$site == 2], 5)
  expect_refusal(invreg_set(mixed, d, horizon = 6, by = site), "horizon", "\"2\"|site = 2")
})
