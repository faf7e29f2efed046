d <- simulate_study(150)
gappy <- with_gaps(d)
available <- function(data, ...) fit_with(data, ..., cases = "available")

expect_own_fits <- function(fit, alone) {
  columns <- c("estimate", "std.error", "statistic", "df", "p.value", "conf.low", "conf.high")
  table <- tidy(fit, TRUE)
  for (j in seq_len(nrow(table))[-1]) {
    own <- quietly(alone(table$term[j]))
    testthat::expect_equal(
      unlist(table[j, columns]), unlist(tidy(own, TRUE)[2, columns]),
      tolerance = 1e-8
    )
    testthat::expect_equal(table$n.control[j] + table$n.treated[j], nobs(own))
  }
}

for (name in names(gap_designs)) {
  options <- gap_designs[[name]]

  test_that(paste("each effect is that of its outcome alone:", name), {
    for (inference in c("corrected", "asymptotic")) {
      fit <- quietly(available(gappy, options, inference = inference))
      expect_own_fits(fit, function(outcome) {
        fit_with(gappy, options, inference = inference, formula = reformulate("z", outcome))
      })
    }
  })

  test_that(paste("estimates and variances agree with numerical derivatives:", name), {
    # In twenty groups, to keep the derivatives few.
    large <- with_gaps(simulate_study(600))
    options <- modifyList(options, list(cases = "available", clusters = ~id))
    fit <- quietly(fit_with(large, options, inference = "asymptotic"))
    expected <- oracle(large, options)
    expect_equal(unname(c(coef(fit), coef(fit, "inverse"))), expected$estimates, tolerance = 1e-8)
    expect_equal(unname(vcov(fit))[-1, -1], expected$vcov[2:4, 2:4], tolerance = 1e-6)
    # These leave out terms that vanish in large samples.
    errors <- c(standard_errors(fit)[1], standard_errors(fit, "inverse"))
    expect_relative(errors, sqrt(diag(expected$vcov))[-(2:4)], 0.02)
  })

  test_that(paste("no gap changes nothing, and one gap changes little:", name), {
    expect_identical(published(available(d, options)), published(fit_with(d, options)))
    large <- simulate_study(600)
    full <- fit_with(large, options)
    large$b[which.min(abs(residuals(full)[, "b"]))] <- NA
    fit <- available(large, options)
    expect_relative(standard_errors(fit), standard_errors(full), 0.03)
    expect_relative(confint(fit, 1), confint(full, 1), 0.05)
    expect_relative(fit$reference$null_df, full$reference$null_df, 0.05)
  })
}

test_that("the effects' covariance, row by row, agrees with numerical derivatives", {
  small <- gappy[1:60, ]
  fit <- available(small, inference = "asymptotic")
  expected <- oracle(small, list(cases = "available"))
  expect_equal(unname(vcov(fit))[-1, -1], expected$vcov[2:4, 2:4], tolerance = 1e-6)
  tau <- expected$estimates[2:4]
  expect_equal(
    unname(global_test(fit, "hotelling")$statistic), sum(tau * solve(expected$vcov[2:4, 2:4], tau)),
    tolerance = 1e-6
  )
})

test_that("with one outcome complete, the covariance has Anderson's closed form", {
  large <- simulate_study(20000)
  large$z <- rep(0:1, each = 10000)
  large$a <- large$a + large$z
  large$b[large$id <= 8] <- NA
  fit <- available(large, formula = cbind(a, b) ~ z)
  first <- mean(residuals(lm(a ~ z, large))^2)
  second <- lm(b ~ a + z, large)
  slope <- c(1, coef(second)[["a"]])
  sigma <- 4 * (first * tcrossprod(slope) + diag(c(0, mean(residuals(second)^2))))
  odds <- sum(coef(fit)[-1] * solve(sigma, coef(fit)[-1]))
  expect_equal(coef(fit)[[1]], odds / (1 + odds), tolerance = 1e-3)
})

test_that("units, order, types and threads do not matter", {
  fit <- available(gappy)
  moved <- transform(gappy, a = 1e6 + 1e3 * a, c = -1e-4 * c)
  expect_equal(overall(available(moved)), overall(fit), tolerance = 1e-5)
  expect_same_fit(available(gappy[150:1, ]), fit, 1e-5)
  expect_equal(overall(available(gappy, formula = c + a + b ~ z)), overall(fit), tolerance = 1e-5)
  expect_equal(overall(available(transform(gappy, z = 1 - z))), overall(fit), tolerance = 1e-5)

  whole <- transform(gappy, a = as.integer(round(3 * a)), b = b > 1.5, c = factor(c > 0))
  numbers <- transform(whole, a = as.double(a), b = as.double(b), c = as.double(c) - 1)
  for (options in gap_designs[c("plain", "strata")]) {
    expect_same_fit(available(whole, options), available(numbers, options))
    large <- with_gaps(simulate_study(20000))
    fits <- lapply(1:2, function(threads) {
      withr::with_options(list(invreg.threads = threads), published(available(large, options)))
    })
    expect_identical(fits[[1]], fits[[2]])
  }
})

test_that("a plain trial's shortcut agrees with the general route, for many outcomes", {
  withr::local_seed(1)
  y <- matrix(rexp(200 * 20), 200) + rnorm(200)
  y[runif(length(y)) < 0.2] <- NA
  z <- rep(0:1, c(150, 50))
  expect_lt(sum(complete.cases(y)), 10)
  expect_same_fit(
    invreg(y ~ z, cases = "available"), invreg(y ~ z, weights = rep(2, 200), cases = "available"),
    1e-5
  )
})

test_that("only rows that lack every outcome, or another variable, are dropped", {
  gappy[1:2, c("a", "b", "c")] <- NA
  gappy$x1[3] <- NA
  fit <- available(gappy, covariates = ~x1, na.action = na.exclude)
  expect_same_fit(fit, available(gappy[-(1:3), ], covariates = ~x1))
  expect_output(print(fit), "every outcome (2), x1 (1)", fixed = TRUE)
  gaps <- is.na(gappy[c("a", "b", "c")]) | seq_len(150) <= 3
  expect_equal(is.na(residuals(fit)), gaps, ignore_attr = TRUE)
  expect_equal(unname(is.na(predict(fit))), rowSums(gaps) > 0, ignore_attr = TRUE)
  expect_equal(
    residuals(fit)[, "b"],
    residuals(invreg(b ~ z, gappy, covariates = ~x1, na.action = na.exclude))[, 1]
  )
  expect_equal(summary(fit)$observed["a", ], c(table(gappy$z[!gaps[, "a"]])), ignore_attr = TRUE)
  expect_same_fit(
    invreg(abc, gappy, x2 > 0.2, strata = site, cases = "available"),
    available(subset(gappy, x2 > 0.2), strata = ~site)
  )
})

test_that("update() changes the cases, and keeps them", {
  fit <- expect_silent(update(invreg(abc, gappy), cases = "available"))
  expect_same_fit(fit, available(gappy))
  expect_same_fit(expect_silent(update(fit, cases = "complete")), invreg(abc, gappy))
  expect_same_fit(update(fit, scale = "rank"), available(gappy, scale = "rank"))
  expect_same_fit(expect_silent(update(fit, strata = ~site)), available(gappy, strata = ~site))
})

test_that("outcomes that cannot be analysed are named", {
  apart <- transform(d, a = replace(a, id <= 10, NA), c = replace(c, id > 10, NA))
  expect_refusal(available(apart), "never_together", "`a` and `c`")
  for (options in gap_designs) {
    for (seen in 0:1) {
      lost <- which(d$z == 1)[seq(seen + 1, sum(d$z))]
      expect_refusal(
        available(transform(d, b = replace(b, lost, NA)), options), "too_few", "`b`"
      )
    }
  }
  expect_refusal(available(transform(d, b = NA_real_)), "too_few", "`b`")
  expect_error(available(transform(gappy, c = replace(c, 4, Inf))), "`c`", class = "invreg_error")
  expect_refusal(invreg(abc, d, cases = "pairwise"), "argument", "cases")
})

test_that("a stratum that an outcome has in one arm only is dropped from that outcome", {
  d$b[d$site == 2 & d$z == 1] <- NA
  fit <- expect_caution(available(d, strata = ~site), "strata_dropped", "`b`")
  expect_own_fits(fit, function(outcome) {
    suppressWarnings(invreg(reformulate("z", outcome), d, strata = site))
  })
})

test_that("constant and repeated outcomes leave the composite", {
  gappy$same <- ifelse(is.na(gappy$b), NA, 3)
  gappy$copy <- 2 * gappy$a + 1
  for (formula in c(a + b + same + c ~ z, a + b + c + copy ~ z)) {
    expect_warning(fit <- available(gappy, formula = formula), "same|copy")
    expect_equal(overall(fit), overall(available(gappy)), tolerance = 1e-5)
  }
})

test_that("a near copy that is seen in other rows gets a warning", {
  d$b <- d$a + 0.01 * d$b
  expect_caution(available(with_gaps(d)), "noisy_composite", "`a`, `b`")
})

test_that("indices and adjustments use the joint covariance", {
  fit <- available(gappy, strata = ~site, inference = "asymptotic")
  index <- summary_index(fit)
  controls <- gappy[gappy$z == 0, c("a", "b", "c")]
  weights <- 1 / (3 * vapply(controls, sd, 0, na.rm = TRUE))
  expect_equal(index$estimate, sum(weights * coef(fit)[-1]))
  expect_equal(index$std.error, sqrt(sum(weights * vcov(fit)[-1, -1] %*% weights)))
  for (covariance in c("control", "pooled", "full")) {
    anderson <- function(data) {
      index <- summary_index(available(data), "inverse-covariance", 1, covariance)
      c(index$estimate, index$std.error, attr(index, "weights"))
    }
    large <- simulate_study(5000)
    expect_relative(anderson(with_gaps(large, 0.002)), anderson(large), 0.02)
  }
  plain <- tidy(fit)$p.value[-1]
  expect_equal(tidy(fit, adjust = "holm")$adj.p.value[-1], p.adjust(plain, "holm"))
  skip_if_not_installed("mvtnorm")
  largest <- rep(max(abs(tidy(fit)$statistic[-1])), 3)
  expect_equal(
    global_test(fit, "max")$p.value,
    1 - mvtnorm::pmvnorm(-largest, largest, corr = cov2cor(vcov(fit)[-1, -1]), abseps = 1e-6)[1],
    tolerance = 0.05
  )
})

test_that("resampling agrees with the corrected test", {
  withr::local_seed(1)
  weak <- transform(gappy, a = a - 0.5 * z, b = b - 0.2 * z)
  for (options in gap_designs[c("plain", "strata", "ranks")]) {
    fit <- available(weak, options)
    for (method in c("bootstrap", "randomization")) {
      found <- global_test(fit, method = method, reps = 500)$p.value
      expect_lt(abs(found - global_test(fit)$p.value), 0.08)
    }
  }
  for (options in gap_designs[c("adjusted", "survey")]) {
    fit <- available(weak, options)
    found <- global_test(fit, "max", "bootstrap", 500)$p.value
    expect_lt(abs(found - global_test(fit, "max")$p.value), 0.08)
  }
})

test_that("dfbeta() is close to leaving each row out", {
  fit <- available(gappy)
  left_out <- t(vapply(1:150, function(i) coef(fit) - coef(available(gappy[-i, ])), numeric(4)))
  expect_equal(dfbeta(fit)[, -1], left_out[, -1], tolerance = 1e-6, ignore_attr = TRUE)
  expect_gt(cor(dfbeta(fit)[, 1], left_out[, 1]), 0.99)
})

test_that("real incomplete data give each outcome's own analysis", {
  skip_if_not_installed("survival")
  trial <- survival::pbc[1:312, ]
  outcomes <- c("bili", "chol", "copper", "trig", "platelet", "ascites")
  fit <- suppressWarnings(invreg(outcomes ~ trt, trial, cases = "available"))
  expect_equal(nobs(fit), 312)
  for (name in c("chol", "platelet")) {
    welch <- t.test(trial[[name]] ~ trial$trt)
    expect_equal(standard_errors(fit)[[name]], welch$stderr)
    expect_equal(coef(fit)[[name]], diff(unname(welch$estimate)))
  }
})

test_that("a survey's effects are those of each outcome alone", {
  skip_if_not_installed("survey")
  gappy$layer <- gappy$id %% 4
  design <- survey::svydesign(~id, strata = ~layer, weights = ~f, data = gappy)
  fit <- available(design)
  expect_own_fits(fit, function(outcome) invreg(reformulate("z", outcome), design))
  expect_equal(
    standard_errors(available(design, inference = "asymptotic"))[["b"]],
    standard_errors(invreg(b ~ z, design, inference = "asymptotic"))[["b"]]
  )
})

test_that("losing over a tenth of the rows prints the alternatives", {
  shown <- function(...) paste(trimws(capture.output(invreg(abc, ...))), collapse = " ")
  expect_match(shown(gappy), "cases = \"available\".*pool_invreg")
  expect_no_match(shown(with_gaps(d, 0.01)), "available")
  expect_no_match(shown(gappy, cases = "available"), "pool_invreg")
  d$x1[1:30] <- NA
  expect_match(shown(d, covariates = ~x1), "indicator")
})

test_that("the indicator method keeps the rows that lack a covariate", {
  d$x1[1:30] <- NA
  d$kind <- factor(ifelse(d$id > 3, d$x2 > 0.5, NA))
  terms <- ~ is.na(x1) + replace(x1, is.na(x1), 0) + addNA(kind)
  fit <- invreg(abc, d, covariates = terms, propensity = 0.5)
  expect_equal(nobs(fit), 150)
  expect_equal(coef(fit)[-1], coef(lm(update(terms, cbind(a, b, c) ~ z + .), d))["z", ])
})

test_that("the lost information is the same from its table as from the rows", {
  withr::local_seed(2)
  y <- matrix(rexp(120 * 8), 120) + rnorm(120)
  y[runif(length(y)) < 0.25] <- NA
  z <- rep(0:1, c(80, 40))
  # Constant outcomes leave the composite, but make the table too large to be worth making.
  fits <- lapply(list(y, cbind(y, matrix(1, 120, 30))), function(y) {
    suppressWarnings(invreg(y ~ z, cases = "available", inference = "asymptotic"))
  })
  errors <- lapply(fits, function(fit) {
    unname(c(standard_errors(fit)[1], standard_errors(fit, "inverse")[1:8]))
  })
  expect_equal(errors[[1]], errors[[2]], tolerance = 1e-6)
})
