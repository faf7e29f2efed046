# Outcomes with a denominator, against survey::svyratio() and numerical derivatives.

d <- with_plan(simulate_study(160))
d$k <- withr::with_seed(1, rpois(nrow(d), d$v * exp(0.3 * d$z + 0.3 * d$x1)))
mixed <- cbind(a, k) ~ z

# Each arm's ratio, and their covariance. Centring within an arm costs its ratio nothing.
by_svyratio <- function(design, top = ~k, bottom = ~v) {
  survey::svyby(top, ~z, design, survey::svyratio, denominator = bottom, covmat = TRUE)
}

difference_of <- function(ratios) {
  unname(c(diff(coef(ratios)), sqrt(c(-1, 1) %*% vcov(ratios) %*% c(-1, 1))))
}

test_that("infections per day in a real trial are svyratio()'s", {
  skip_if_not_installed("survey")
  skip_if_not_installed("survival")
  cgd <- transform(survival::cgd0, z = treat, one = 1)
  cgd$infections <- rowSums(!is.na(cgd[paste0("etime", 1:7)]))
  for (id in c(~id, ~center)) {
    design <- survey::svydesign(id, weights = ~one, data = cgd)
    reference <- by_svyratio(design, ~infections, ~futime)
    fit <- without_cautions(invreg(
      cbind(infections, weight) ~ z, design, per = c(infections = futime), inference = "asymptotic"
    ))
    expect_equal(arm_means(fit)$mean[1:2], unname(coef(reference)))
    expect_equal(with_errors(fit)[1, ], difference_of(reference))
    ratio <- survey::svycontrast(reference, quote(log(`1` / `0`)))
    found <- effect_rows(fit, contrast = "ratio")[1, ]
    expect_equal(log(found$estimate), coef(ratio)[[1]])
    expect_equal(found$std.error, survey::SE(ratio)[[1]])
  }
})

test_that("so are rates with clusters, sampling strata, weights and zero denominators", {
  skip_if_not_installed("survey")
  # These rows' events count, though they add nothing to the denominator.
  d$k[d$v == 0][1:3] <- 1
  for (options in cross_options(
    list(list(ids = ~1), list(ids = ~id)), list(list(), list(strata = ~ I(id %% 3)))
  )) {
    design <- do.call(survey::svydesign, c(options, list(weights = ~f, data = d)))
    fit <- invreg(mixed, design, per = c(k = v), inference = "asymptotic")
    expect_equal(with_errors(fit)[2, ], difference_of(by_svyratio(design)))
    expect_equal(nobs(fit), nrow(d))
  }
  fit <- invreg(mixed, d, per = c(k = v), weights = f, clusters = id, inference = "asymptotic")
  reference <- difference_of(by_svyratio(survey::svydesign(~id, weights = ~f, data = d)))
  expect_equal(with_errors(fit)[2, ], reference * c(1, sqrt(19 / 20)))
})

test_that("the effects' covariance is the derivative's, in every design without covariates", {
  few <- d[1:60, ]
  few$b <- few$k
  for (options in gap_designs[c("known", "strata", "overlap", "survey", "treated")]) {
    both <- function(d, f, options) {
      w <- oracle_weights(d, f, options)
      arms <- sapply(0:1, function(arm) colSums(w * (d$z == arm) * cbind(d$a, d$b, 1, d$v)))
      drop((arms[1:2, ] / arms[3:4, ]) %*% c(-1, 1))
    }
    truth <- oracle(few, options, both)
    fit <- fit_with(
      few, options, list(per = c(b = "v")), inference = "asymptotic", formula = cbind(a, b) ~ z
    )
    expect_equal(unname(coef(fit)[-1]), truth$estimates)
    expect_equal(unname(vcov(fit)[-1, -1]), truth$vcov, tolerance = 1e-6)
  }
})

test_that("a fit is that of the linearized column, but for a more careful test", {
  d$b <- d$k
  for (options in list(
    list(covariates = ~x1, weights = ~f), list(strata = ~site, estimand = "regression"),
    list(baseline = list(b = ~x1), clusters = ~id)
  )) {
    f <- if (is.null(options$weights)) rep(1, nrow(d)) else d$f
    plain <- fit_with(oracle_columns(d, f, c(options, per = "v")), options)
    fit <- fit_with(d, options, list(per = c(b = "v")))
    for (method in c(coef, vcov, residuals, fitted, predict, arm_means, dfbeta)) {
      expect_equal(method(fit), method(plain), tolerance = 1e-6)
    }
    expect_equal(effect_rows(fit)[-2, ], effect_rows(plain)[-2, ], tolerance = 1e-6)
    expect_true(all(tidy(fit)$p.value[c(1, 3)] > tidy(plain)$p.value[c(1, 3)]))
  }
  expect_refusal(predict(fit, d), "conflict", "`newdata`")
})

test_that("a rate has the degrees of freedom of the rows that hold its denominator", {
  withr::local_seed(1)
  # Eight rows in each arm hold all of it, so this is a comparison of their means.
  d$held <- ave(d$z, d$z, FUN = seq_along) <= 8
  d$y <- d$held * rnorm(nrow(d))
  row <- effect_rows(invreg(y ~ z, d, per = held))
  welch <- t.test(y ~ z, d[d$held, ])
  expect_relative(row$df, welch$parameter, 0.2)
  expect_relative(row$conf.high - row$conf.low, diff(welch$conf.int), 0.05)
})

test_that("a constant denominator only rescales, and its units do not matter", {
  d$one <- 1
  expect_same_fit(invreg(mixed, d, per = c(k = one)), invreg(mixed, d))
  expect_same_fit(invreg(mixed, d, per = c(k = 4 * one)), invreg(cbind(a, k / 4) ~ z, d))
  enlarged <- invreg(cbind(a, k = 1e9 * k) ~ z, d, per = c(k = v))
  expect_same_fit(invreg(mixed, d, per = c(k = v / 1e9)), enlarged)
})

test_that("every way of writing a denominator gives the same fit", {
  fit <- invreg(mixed, d, per = c(k = "v"))
  named <- c(k = "v")
  for (same in list(
    invreg(mixed, d, per = named), invreg(mixed, d, per = c(k = v)),
    invreg(mixed, d, per = list(k = ~v)), invreg(mixed, d, per = c("", "v")),
    invreg(mixed, transform(d, v = as.difftime(v, units = "days")), per = named),
    invreg(. ~ z, d[c("a", "v", "k", "z")], per = named), update(invreg(mixed, d), per = named)
  )) {
    expect_same_fit(same, fit)
  }
  expect_same_fit(update(fit, per = NULL), invreg(mixed, d))
  # The denominator can be an outcome in its own right, and can be a mark of some rows.
  both <- invreg(cbind(v, k) ~ z, d, per = named)
  expect_equal(with_errors(both), rbind(with_errors(invreg(v ~ z, d)), with_errors(fit)[2, ]))
  among <- invreg(cbind(y = a * (v > 2)) ~ z, d, per = c(y = v > 2), inference = "asymptotic")
  marked <- invreg(a ~ z, d[d$v > 2, ], inference = "asymptotic")
  expect_equal(with_errors(among), with_errors(marked))
})

test_that("a missing denominator makes its own outcome missing", {
  d$v[1:7] <- d$k[6:10] <- NA
  fit <- invreg(mixed, d, per = c(k = v), cases = "available", strata = site)
  alone <- list(invreg(a ~ z, d, strata = site), invreg(k ~ z, na.omit(d), per = v, strata = site))
  expect_equal(effect_rows(fit), do.call(rbind, lapply(alone, effect_rows)))
  expect_same_fit(invreg(mixed, d, per = c(k = v)), invreg(mixed, na.omit(d), per = c(k = v)))
})

test_that("a bad denominator is refused", {
  refused <- function(v, kind, pattern, ...) {
    expect_refusal(invreg(mixed, replace(d, "v", list(v)), per = c(k = "v"), ...), kind, pattern)
  }
  refused(replace(d$v, 3:4, -1), "negative", "`v` has 2 negative values")
  refused(as.Date("2020-01-01") + d$v, "argument", "not a date")
  refused(d$v * d$z, "no_denominator", "`k`")
  refused(replace(d$v * d$z, 1:2, NA), "no_denominator", "`k`", cases = "available")
  for (v in list(replace(d$v, 3, Inf), as.character(d$v), factor(d$v), NA)) {
    expect_error(invreg(mixed, replace(d, "v", list(v)), per = c(k = "v")), class = "invreg_error")
  }
  expect_refusal(invreg(mixed, d, per = c(clicks = "v")), "argument", "match no outcome: `clicks`")
  expect_refusal(invreg(mixed, d, per = "v"), "argument", "one for each: 2")
  expect_refusal(invreg(mixed, d, per = c(k = 1000)), "argument", "`per`")
  expect_error(invreg(mixed, d, per = list(k = c("v", "m"))), "`per`", class = "invreg_error")
  # A row that is not used can hold anything.
  d$v[1] <- -1
  fit <- invreg(mixed, d, per = c(k = v), subset = v >= 0)
  expect_same_fit(fit, invreg(mixed, d[-1, ], per = c(k = v)))
})

test_that("a rate of whole events is not mistaken for a risk", {
  d$event <- d$k > 2
  fit <- invreg(event ~ z, d, per = v / 10)
  expect_gt(min(arm_means(fit)$mean), 1)
  expect_error(tidy(fit, contrast = "odds-ratio"), class = "invreg_error")
  expect_equal(effect_rows(fit), effect_rows(invreg(cbind(event = 10 * event) ~ z, d, per = v)))
  expect_no_match(unlist(results_table(fit)), "%")
})

test_that("a randomization test recomputes the rates, and agrees with a loop", {
  withr::local_seed(1)
  d$k <- rpois(nrow(d), d$v * (1 + 0.1 * d$z))
  fit <- invreg(k ~ z, d, per = v)
  shuffled <- replicate(300, {
    d$z <- sample(d$z)
    arms <- rowsum(cbind(d$k, d$v, 1), d$z)[d$z + 1, ]
    rate <- arms[, 1] / arms[, 2]
    column <- rate + (d$k - rate * d$v) * arms[, 3] / arms[, 2]
    cov.wt(cbind(column, d$z), 1 / arms[, 3], cor = TRUE)$cor[2]^2
  })
  p <- global_test(fit, method = "randomization", reps = 1999)$p.value
  expect_lt(abs(p - mean(shuffled >= coef(fit)[[1]])), 3 * sqrt(p * (1 - p) / 260))
})

test_that("replicates that lose an arm's denominator are left out, with a warning", {
  withr::local_seed(1)
  few <- transform(d[1:30, ], v = v * (seq_len(30) <= 5))
  fit <- without_cautions(invreg(mixed, few, per = c(k = v)))
  expect_caution(global_test(fit, method = "bootstrap", reps = 199), "degenerate")
})

test_that("the reports say which outcomes are rates, and a set's members keep theirs", {
  fit <- invreg(mixed, d, per = c(k = v))
  expect_match(printout(fit), "k: rate per unit of v.")
  expect_equal(results_table(fit)$Measure, c("Mean", "Rate per unit of v"))
  expect_portable(fit)
  expect_plotted(fit)
  set <- invreg_set(mixed, d, per = c(k = v), by = site, families = list(one = "a", two = "k"))
  member <- invreg(k ~ z, d[d$site == 3, ], per = v)
  expect_equal(with_errors(set)[6, ], with_errors(member)[1, ])
  expect_match(printout(summary(set)), "rate per unit of v")
  expect_equal(results_table(set)$Measure[6], "Rate per unit of v")
})

test_that("a rate whose denominator lies in one row of each arm is refused for that", {
  lone <- data.frame(z = rep(0:1, each = 3), k = c(1, 0, 0, 3, 0, 0), v = c(3, 0, 0, 4, 0, 0))
  expect_refusal(invreg(k ~ z, lone, per = c(k = "v")), "determined", "denominator is in one row")
})
