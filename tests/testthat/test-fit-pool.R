d <- simulate_study(150)
gappy <- with_gaps(d)
completed <- fill_gaps(gappy)
pooled_with <- function(sets, ...) pool_invreg(lapply(sets, fit_with, ...))

for (name in names(gap_designs)) {
  options <- gap_designs[[name]]

  test_that(paste("imputations that do not differ give the single fit:", name), {
    for (inference in c("corrected", "asymptotic")) {
      single <- quietly(fit_with(d, options, inference = inference))
      fit <- quietly(pool_invreg(list(single, single, single)))
      expect_same_fit(fit, single, 1e-10)
      expect_equal(glance(fit), glance(single))
      expect_equal(summary_index(fit), summary_index(single))
      expect_equal(tidy(fit)$fmi, c(NA, 0, 0, 0))
      expect_equal(dfbeta(fit), dfbeta(single))
    }
  })

  test_that(paste("effects follow Rubin's rules, and the composite comes from them:", name), {
    fits <- lapply(completed, fit_with, options)
    fit <- pool_invreg(fits)
    effects <- t(vapply(fits, function(one) coef(one)[-1], numeric(3)))
    within <- Reduce(`+`, lapply(fits, function(one) vcov(one)[-1, -1])) / 4
    expect_equal(coef(fit)[-1], colMeans(effects))
    expect_equal(vcov(fit)[-1, -1], within + (1 + 1 / 4) * cov(effects))
    expect_equal(coef(fit)[[1]], sum(coef(fit)[-1] * coef(fit, "inverse")))
    expect_equal(confint(fit, 1)[1] > 0, global_test(fit)$p.value < 0.05)
    expect_same_fit(pool_invreg(rev(fits)), fit, 1e-6)
  })

  test_that(paste("a mids object gives the pooled fits:", name), {
    expect_same_fit(fit_with(as_mids(gappy), options), pooled_with(completed, options))
  })
}

test_that("the composite is that of the mean effects and covariance", {
  sigma <- Reduce(`+`, lapply(completed, function(one) {
    arms <- split(one[c("a", "b", "c")], one$z)
    2 * (cov.wt(arms[[1]], method = "ML")$cov + cov.wt(arms[[2]], method = "ML")$cov)
  })) / 4
  fit <- pooled_with(completed)
  odds <- sum(coef(fit)[-1] * solve(sigma, coef(fit)[-1]))
  expect_equal(coef(fit)[[1]], odds / (1 + odds))
})

test_that("single effects agree with mice::pool() on lm()", {
  gappy$z <- rep(0:1, each = 75)
  imputed <- as_mids(gappy, fill_gaps(gappy, 10))
  table <- tidy(invreg(abc, imputed))
  for (j in 2:4) {
    fits <- lapply(mice::complete(imputed, "all"), lm, formula = reformulate("z", table$term[j]))
    expected <- mice::pool(fits)$pooled[2, ]
    expect_equal(table$estimate[j], expected$estimate)
    expect_equal(table$std.error[j], sqrt(expected$t))
    # Welch's degrees of freedom are a little fewer than those of lm().
    expect_equal(table$df[j], expected$df, tolerance = 0.15)
    expect_equal(table$fmi[j], expected$fmi, tolerance = 0.03)
  }
})

test_that("degrees of freedom are Barnard and Rubin's, and an index is pooled like an effect", {
  skip_if_not_installed("mice")
  tables <- lapply(completed, function(one) tidy(invreg(abc, one))[3, ])
  column <- function(name) vapply(tables, `[[`, 0, name)
  expected <- mice::pool.scalar(
    column("estimate"), column("std.error")^2,
    n = mean(column("df")) + 1
  )
  fit <- pooled_with(completed)
  expect_equal(tidy(fit)[3, c("df", "fmi")], expected[c("df", "fmi")], ignore_attr = TRUE)
  tables <- lapply(completed, function(one) summary_index(invreg(abc, one)))
  expected <- mice::pool.scalar(column("estimate"), column("std.error")^2)
  expect_equal(summary_index(fit)$estimate, expected$qbar)
  expect_equal(summary_index(fit)$std.error, sqrt(expected$t))
})

test_that("the asymptotic Hotelling statistic is D1", {
  skip_if_not_installed("mice")
  fits <- lapply(completed, fit_with, inference = "asymptotic")
  effects <- t(vapply(fits, function(one) coef(one)[-1], numeric(3)))
  within <- Reduce(`+`, lapply(fits, function(one) vcov(one)[-1, -1])) / 4
  increase <- (1 + 1 / 4) * sum(diag(solve(within, cov(effects)))) / 3
  tau <- colMeans(effects)
  expect_equal(
    unname(global_test(pool_invreg(fits), "hotelling")$statistic),
    sum(tau * solve(within, tau)) / (3 * (1 + increase))
  )
})

test_that("with one outcome, every test is that of its effect", {
  fit <- pooled_with(completed, formula = c ~ z)
  expect_relative(summary(fit)$tests[, "p.value"], tidy(fit)$p.value[2], 0.1)
})

test_that("with() and update() work, and rows are averaged", {
  imputed <- as_mids(gappy)
  fit <- invreg(abc, imputed, strata = site)
  expect_same_fit(pool_invreg(with(imputed, invreg(cbind(a, b, c) ~ z, strata = site))), fit)
  expect_same_fit(update(fit, covariates = ~x1), invreg(abc, imputed, NULL, na.omit, ~x1, site))
  expect_same_fit(
    update(pooled_with(completed), scale = "rank"), pooled_with(completed, scale = "rank")
  )
  expect_error(update(pooled_with(completed), strata = ~site), class = "invreg_error")
  means <- Reduce(`+`, lapply(completed, function(one) as.matrix(one[c("a", "b", "c")]))) / 4
  expect_equal(fitted(fit) + residuals(fit), means, ignore_attr = TRUE)
  expect_equal(predict(fit), drop(means %*% coef(fit, "inverse")), ignore_attr = TRUE)
  expect_equal(model.frame(fit)[c("a", "b", "c")], gappy[c("a", "b", "c")], ignore_attr = TRUE)
  expect_output(print(fit), "4 data sets, pooled.*FMI")
})

test_that("covariates, confounders and weights may be among what was imputed", {
  gappy[1:20, c("x1", "f")] <- NA
  sets <- fill_gaps(gappy)
  for (options in gap_designs[c("adjusted", "survey")]) {
    fit <- fit_with(as_mids(gappy, sets), options)
    expect_equal(nobs(fit), 150)
    expect_equal(coef(fit)[-1], rowMeans(sapply(sets, function(x) coef(fit_with(x, options))[-1])))
  }
})

test_that("outcomes that were not imputed can be left to available cases", {
  sets <- lapply(completed, replace, "c", gappy["c"])
  fit <- pooled_with(sets, cases = "available")
  expect_equal(tidy(fit)[4, 2:6], tidy(invreg(c ~ z, gappy))[2, 2:6], ignore_attr = TRUE)
  expect_equal(tidy(fit)[2, 2:6], tidy(pooled_with(completed))[2, 2:6])
})

test_that("a warning that the imputations share is given once", {
  gappy$same <- 1
  expect_length(capture_warnings(invreg(a + b + same ~ z, as_mids(gappy))), 1)
})

test_that("fits that are not imputations of one analysis are refused", {
  first <- invreg(abc, d)
  others <- list(
    outcomes = invreg(a + b ~ z, d), outcomes = invreg(b + a + c ~ z, d),
    rows = invreg(abc, d[-1, ]), rows = invreg(abc, d, id > 1),
    treatment = invreg(abc, transform(d, z = rev(z))), treatment = invreg(abc, d, treated = 0),
    strata = invreg(abc, d, strata = site), clusters = invreg(abc, d, clusters = id),
    weights = invreg(abc, d, weights = f), propensity = invreg(abc, d, propensity = ~x1),
    propensity = invreg(abc, d, propensity = 0.5), covariates = invreg(abc, d, covariates = ~x1),
    estimand = invreg(abc, d, estimand = "overlap"), scale = invreg(abc, d, scale = "rank"),
    inference = invreg(abc, d, inference = "asymptotic"),
    cases = invreg(abc, d, cases = "available")
  )
  for (k in seq_along(others)) {
    expect_refusal(pool_invreg(list(first, first, others[[k]])), "pooling", names(others)[k])
  }
  for (few in list(first, list(first), list())) expect_refusal(pool_invreg(few), "pooling", "2")
  expect_refusal(pool_invreg(list(first, lm(a ~ z, d))), "argument", "fits")
  expect_refusal(pool_invreg(list(first, pooled_with(completed))), "pooling", "already")
  expect_refusal(invreg(abc, as_mids(gappy, completed[1])), "pooling", "2")
})

test_that("imputations in another form are pointed to pooling", {
  imputed <- as_mids(gappy)
  expect_refusal(invreg(abc, mice::complete(imputed, "all")), "argument", "pool_invreg")
  expect_refusal(pool_invreg(imputed), "argument", "as `data`")
  long <- mice::complete(imputed, "long")
  expect_caution(invreg(abc, long), "stacked_imputations", "4 stacked")
  expect_caution(invreg(abc, long, clusters = .id), "stacked_imputations")
  expect_same_fit(expect_silent(invreg(abc, long, .imp == 2)), invreg(abc, completed[[2]]))
})

test_that("the calibration study's shortcut is pool_invreg()", {
  study <- new.env(parent = asNamespace("invreg"))
  sys.source(system.file("studies", "missing-cells.R", package = "invreg"), study)
  outcomes <- lapply(completed, function(one) as.matrix(one[c("a", "b", "c")]))
  expect_same_fit(
    study$pool_outcomes(invreg(abc, d, strata = site), outcomes),
    pooled_with(completed, strata = ~site)
  )
})
