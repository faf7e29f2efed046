# The normal likelihood of all that was observed, against nlme and the oracle.

d <- with_plan(simulate_study(90))
gappy <- with_gaps(d, 0.2)

likelihood <- function(data, ...) fit_with(data, ..., cases = "likelihood")

# A mixed model for repeated measures. `own` names each outcome's baseline.
by_gls <- function(data, outcomes, terms, own = NULL) {
  skip_if_not_installed("nlme")
  long <- do.call(rbind, lapply(seq_along(outcomes), function(j) {
    before <- if (is.null(own)) 0 else data[[own[j]]]
    cbind(data, y = data[[outcomes[j]]], time = j, person = seq_len(nrow(data)), before = before)
  }))
  long <- long[order(long$person), ]
  long$visit <- factor(long$time)
  fit <- nlme::gls(
    reformulate(c("0", "visit", paste0("visit:", c("z", terms, if (!is.null(own)) "before"))), "y"),
    long[!is.na(long$y + long$before), ],
    correlation = nlme::corSymm(form = ~ time | person),
    weights = nlme::varIdent(form = ~ 1 | visit), method = "ML"
  )
  unname(summary(fit)$tTable[paste0("visit", seq_along(outcomes), ":z"), 1:2])
}

test_that("a real trial with dropout has the effects of gls()", {
  blues <- package_data("BtheB", "HSAUR3")
  blues$z <- as.integer(blues$treatment == "BtheB")
  fit <- without_cautions(invreg(
    cbind(bdi.2m, bdi.3m, bdi.5m, bdi.8m) ~ treatment, blues,
    covariates = ~ bdi.pre + drug + length, cases = "likelihood", treated = "BtheB"
  ))
  reference <- by_gls(blues, names(fit$inverse), c("bdi.pre", "drug", "length"))
  expect_equal(with_errors(fit)[, 1], reference[, 1], tolerance = 1e-4)
  expect_equal(round(coef(fit)[["bdi.5m"]], 2), -1.5)
  # These errors are sandwiches, and those are the model's.
  expect_relative(with_errors(fit)[, 2], reference[, 2], 0.15)
  expect_equal(nobs(fit), 97)
  expect_equal(colSums(matrix(arm_means(fit)$n, 2)), c(97, 73, 58, 52))
})

test_that("so have intermittent gaps, strata, and own baselines that can be missing", {
  gappy$x3[1:6] <- NA
  outcomes <- c("a", "b", "c")
  own <- c("x1", "x3", "x2")
  effects <- function(...) with_errors(likelihood(gappy, ...))[, 1]
  expect_equal(effects(), by_gls(gappy, outcomes, NULL)[, 1], tolerance = 1e-4)
  expect_equal(
    effects(list(baseline = own), strata = ~site, estimand = "regression"),
    by_gls(gappy, outcomes, "factor(site)", own)[, 1],
    tolerance = 1e-4
  )
})

test_that("the effects' covariance is the derivative's, under estimated weights", {
  few <- with_gaps(with_plan(simulate_study(60)))
  for (options in list(
    list(propensity = ~ x1 + x2, estimand = "att", baseline = list(a = ~x3)),
    list(strata = ~site, covariates = ~x1, estimand = "atc"), gap_designs$everything[-1]
  )) {
    options[c("weights", "clusters", "cases")] <- list(~f, ~id, "likelihood")
    fit <- quietly(fit_with(few, options, inference = "asymptotic"))
    truth <- oracle(few, options, function(...) oracle_likelihood(...)$tau)
    expect_equal(unname(coef(fit)[-1]), truth$estimates)
    expect_equal(unname(vcov(fit)[-1, -1]), truth$vcov, tolerance = 1e-6)
  }
})

test_that("with one visit missing, the effect is the chain of two regressions", {
  d$b[d$a > 1] <- NA
  first <- coef(lm(a ~ z + x1, d))
  second <- coef(lm(b ~ z + x1 + a, d))
  fit <- invreg(cbind(a, b) ~ z, d, covariates = ~x1, cases = "likelihood")
  expect_equal(unname(coef(fit)[-1]), c(first[[2]], second[[2]] + second[["a"]] * first[[2]]))
})

test_that("a rate and a time have their own rows' effects, and leave the others' alone", {
  skip_if_not_installed("survival")
  gappy <- transform(gappy, k = replace(m, 1:5, NA), time = abs(x3), v = replace(v, 6:8, NA))
  plan <- list(per = c(k = "v"), horizon = 1.5, inference = "asymptotic")
  mixed <- cbind(a, k, b, life = survival::Surv(time, ended), c) ~ z
  found <- with_errors(likelihood(gappy, plan, formula = mixed))
  expect_equal(found[c(1, 3, 5), ], with_errors(likelihood(gappy, plan["inference"])))
  available <- fit_with(gappy, plan, cases = "available", formula = mixed)
  expect_equal(found[c(2, 4), ], with_errors(available)[c(2, 4), ])
})

test_that("with no gaps, or one outcome, it is least squares", {
  expect_same_fit(likelihood(d), invreg(abc, d))
  expect_equal(coef(likelihood(d, covariates = ~x1))[-1], coef(lm(cbind(a, b, c) ~ z + x1, d))[2, ])
  expect_same_fit(likelihood(gappy, formula = a ~ z), invreg(a ~ z, gappy))
  alone <- likelihood(gappy, formula = a ~ z, covariates = ~x1)
  expect_equal(coef(alone)[[2]], coef(lm(a ~ z + x1, gappy))[[2]])
})

test_that("one gap makes little difference, whatever the design", {
  one <- transform(d, a = replace(a, 1, NA), f = replace(f, 1, 1e-6))
  for (options in designs[c("plain", "adjusted", "strata", "observational")]) {
    fits <- lapply(list(one, replace(one, "a", d$a)), likelihood, options, weights = ~f)
    expect_equal(coef(fits[[1]]), coef(fits[[2]]), tolerance = 1e-3)
    expect_relative(with_errors(fits[[1]])[, 2], with_errors(fits[[2]])[, 2], 0.03)
  }
})

test_that("units, origins and the orders of rows and outcomes do not matter", {
  fit <- likelihood(gappy, covariates = ~x1)
  moved <- transform(gappy, a = 1e6 * a + 1e9, b = b / 1e6, x1 = 1e5 * x1 - 1e8)[90:1, ]
  other <- likelihood(moved, covariates = ~x1, formula = cbind(c, b, a) ~ z)
  expect_equal(with_errors(other)[3:1, ] / c(1e6, 1e-6, 1), with_errors(fit), tolerance = 1e-6)
  expect_equal(overall(other), overall(fit), tolerance = 1e-6)
})

test_that("a row with no outcome is dropped, and a constant outcome has no effect", {
  empty <- rbind(gappy, transform(d[1:4, ], a = NA, b = NA, c = NA))
  expect_same_fit(likelihood(empty), likelihood(gappy))
  fit <- without_cautions(likelihood(gappy, formula = cbind(a, b, c, k = 0 * a + 2) ~ z))
  expect_equal(coef(fit), c(coef(likelihood(gappy)), k = 0))
})

test_that("a likelihood with no maximum, or too many parameters, is refused", {
  copied <- cbind(a, b, c, twice = 2 * a) ~ z
  expect_refusal(likelihood(gappy, formula = copied), "no_maximum")
  one_arm <- transform(gappy, c = replace(c, z == 1, NA))
  expect_error(likelihood(one_arm), "`c`", class = "invreg_error")
  withr::local_seed(1)
  wide <- matrix(rnorm(90 * 62), 90)
  wide[1] <- NA
  expect_refusal(likelihood(d, formula = wide ~ z), "too_wide", "2,000")
})

test_that("so are outcomes that are never seen together", {
  apart <- transform(d, a = replace(a, 1:45, NA), b = replace(b, 46:90, NA))
  expect_error(likelihood(apart, formula = cbind(a, b) ~ z), "together", class = "invreg_error")
})

test_that("outcomes that few rows have together are warned of", {
  overlapping <- function(rows) {
    transform(d, a = replace(a, 1:35, NA), b = replace(b, -seq_len(35 + rows), NA))
  }
  pair <- cbind(a, b) ~ z
  expect_caution(likelihood(overlapping(8), formula = pair), "few_together", "8 rows have `a` and")
  expect_silent(likelihood(overlapping(25), formula = pair))
})

test_that("the order of the rows does not matter where a baseline is missing", {
  d$x3[1:25] <- NA
  options <- list(baseline = c(a = "x3"))
  expect_same_fit(likelihood(d[order(d$x3), ], options), likelihood(d, options))
})

test_that("results by row are the model's, and missing where the outcome is", {
  fit <- likelihood(gappy, covariates = ~x1, weights = ~f)
  truth <- oracle_likelihood(gappy, gappy$f, list(covariates = ~x1))
  expect_equal(residuals(fit), truth$residuals, ignore_attr = TRUE)
  expect_equal(fitted(fit) + residuals(fit), oracle_outcomes(gappy), ignore_attr = TRUE)
  expect_equal(arm_means(fit)$mean, c(t(truth$means)))
  without <- sapply(1:12, function(i) {
    coef(fit) - coef(likelihood(gappy[-i, ], covariates = ~x1, weights = ~f))
  })
  expect_equal(dfbeta(fit)[1:12, -1], t(without)[, -1], tolerance = 0.2, ignore_attr = TRUE)
})

test_that("the reports name the method, and update() and sets keep to it", {
  fit <- invreg(abc, gappy, cases = "likelihood")
  expect_match(printout(fit), "by the normal likelihood")
  seen <- colSums(!is.na(oracle_outcomes(gappy[gappy$z == 1, ])))
  expect_equal(results_table(fit)[["Treated: n"]], as.character(seen))
  expect_portable(fit)
  expect_plotted(fit)
  for (cases in c("complete", "available")) {
    other <- without_cautions(invreg(abc, gappy, cases = cases))
    expect_same_fit(update(other, cases = "likelihood"), fit)
    expect_same_fit(without_cautions(update(fit, cases = cases)), other)
  }
  expect_refusal(update(fit, scale = "rank"), "conflict", "likelihood")
  set <- invreg_set(abc, gappy, by = x2 > 0.5, cases = "likelihood")
  expect_same_fit(set$fits[[2]], likelihood(gappy[gappy$x2 > 0.5, ]))
  expect_equal(with_errors(set)[4:6, ], with_errors(set$fits[[2]]))
})
