# Ordinary least squares as the estimand, against estimatr and lm().

d <- simulate_study()
# The fourth and fifth strata have one arm each.
d$block <- ifelse(d$x2 > 0.85, 4 + d$z, d$site)

least_squares <- function(data, ...) fit_with(data, ..., estimand = "regression")

# Each outcome's coefficient of `z` and its standard error.
robust <- function(data, terms, ..., outcomes = c("a", "b", "c")) {
  skip_if_not_installed("estimatr")
  t(vapply(outcomes, USE.NAMES = FALSE, FUN.VALUE = numeric(2), function(name) {
    fit <- do.call(estimatr::lm_robust, c(list(reformulate(c("z", terms), name), data), ...))
    c(fit$coefficients[["z"]], fit$std.error[["z"]])
  }))
}

test_that("effects and errors are lm_robust()'s, with weights, clusters and one-armed strata", {
  grid <- cross_options(
    list(list(), list(covariates = ~ x1 + x2)), list(list(), list(strata = ~block)),
    list(list(), list(weights = quote(f))), list(list(), list(clusters = quote(id)))
  )
  for (options in grid) {
    terms <- c(all.vars(options$covariates), if (!is.null(options$strata)) "factor(block)")
    passed <- options[intersect(c("weights", "clusters"), names(options))]
    kind <- if (is.null(options$clusters)) "HC" else "CR"
    for (number in c(0, 2)) {
      inference <- if (number == 0) "asymptotic" else "corrected"
      fit <- quietly(least_squares(d, options, inference = inference))
      reference <- robust(d, terms, passed, se_type = paste0(kind, number))
      expect_equal(with_errors(fit), reference, label = paste(toString(names(options)), number))
      expect_equal(nobs(fit), nrow(d))
    }
  }
})

test_that("the STAR experiment has lm_robust()'s effects of a small class", {
  star <- subset(package_data("STAR", "AER"), !is.na(stark))
  star$z <- as.integer(star$stark == "small")
  scores <- c("readk", "mathk", "read1")
  fit <- function(...) {
    without_cautions(invreg(
      cbind(readk, mathk, read1) ~ z, star,
      covariates = ~ gender + lunchk, estimand = "regression", cases = "available", ...
    ))
  }
  terms <- c("gender", "lunchk")
  expect_equal(
    with_errors(fit(strata = schoolidk)), robust(star, c(terms, "schoolidk"), outcomes = scores)
  )
  expect_equal(
    with_errors(fit(clusters = schoolidk)),
    robust(star, terms, clusters = quote(schoolidk), outcomes = scores)
  )
})

test_that("pairs, and strata of one row, are fixed effects like any others", {
  d$pair <- ave(d$z, d$z, FUN = seq_along)
  paired <- d[d$pair <= min(table(d$z)), ]
  expect_equal(with_errors(least_squares(paired, strata = ~pair)), robust(paired, "factor(pair)"))
  # A row alone in its stratum has no residual, and no part in the effect.
  expect_equal(with_errors(least_squares(d, strata = ~pair)), robust(paired, "factor(pair)"))
  clustered <- least_squares(paired, strata = ~pair, clusters = ~pair)
  expect_equal(with_errors(clustered), robust(paired, "factor(pair)", clusters = quote(pair)))
})

test_that("it differs from the default only by the weights of the arms", {
  expect_equal(effect_rows(least_squares(d)), effect_rows(invreg(abc, d)))
  expect_equal(unname(weights(least_squares(d, strata = ~block, weights = ~f))), d$f)
  by_term <- least_squares(d, covariates = ~ x1 + factor(block))
  absorbed <- least_squares(d, covariates = ~x1, strata = ~block)
  expect_equal(with_errors(absorbed), with_errors(by_term))
})

test_that("the composite is a partial R-squared", {
  fit <- least_squares(d, covariates = ~x1, strata = ~block, weights = ~f)
  short <- lm(z ~ x1 + factor(block), d, weights = f)
  long <- update(short, . ~ . + a + b + c)
  expect_equal(coef(fit)[[1]], 1 - deviance(long) / deviance(short))
  expect_equal(coef(fit, "inverse"), coef(long)[c("a", "b", "c")])
  odds <- deviance(short) / deviance(long) - 1
  expect_equal(glance(fit)$std.difference, sqrt(odds / (deviance(short) / sum(d$f))))
})

test_that("results by row, and the arms' means, are lm()'s", {
  fit <- least_squares(d, covariates = ~x1, strata = ~block, weights = ~f)
  model <- lm(a ~ z + x1 + factor(block), d, weights = f)
  expect_equal(residuals(fit)[, "a"], residuals(model))
  expect_equal(fitted(fit)[, "a"], fitted(model))
  expect_equal(dfbeta(fit)[, "a"], dfbeta(model)[, "z"])
  under <- function(arm) weighted.mean(predict(model, transform(d, z = arm)), d$f)
  expect_equal(arm_means(fit)$mean[1:2], c(under(0), under(1)))
})

test_that("what least squares cannot do is refused", {
  for (propensity in list(~x1, quote(e), 0.5)) {
    expect_refusal(least_squares(d, list(propensity = propensity)), "conflict", "`propensity`")
  }
  expect_refusal(least_squares(d, strata = ~site, covariates = ~x1, r = 1), "conflict", "`r`")
  expect_refusal(least_squares(d, strata = ~site, link = "logit"), "conflict", "absorb")
  expect_error(least_squares(d, strata = ~ paste(site, z)), "arm", class = "invreg_error")
  expect_error(least_squares(d, covariates = ~ I(2 * z)), "treatment", class = "invreg_error")
  fit <- invreg(abc, d, propensity = ~x1)
  expect_refusal(update(fit, estimand = "regression"), "conflict", "`propensity`")
})

test_that("update() brings back, or drops, the strata that have one arm", {
  fit <- invreg(abc, d, strata = block, estimand = "regression")
  default <- expect_caution(invreg(abc, d, strata = block), "strata_dropped")
  expect_same_fit(update(default, estimand = "regression"), fit)
  expect_equal(nobs(update(default, estimand = "regression")), nrow(d))
  expect_same_fit(expect_caution(update(fit, estimand = "ate"), "strata_dropped"), default)
})

test_that("the reports name the method, and a set's members are the single fits", {
  fit <- invreg(abc, d, strata = block, covariates = ~x1, estimand = "regression")
  expect_match(printout(fit), "5 strata .*ordinary least squares")
  expect_portable(fit)
  expect_plotted(fit)
  arms <- simulate_arms()
  set <- invreg_set(
    cbind(a, b, c) ~ arm, arms, control = "none", strata = site, estimand = "regression"
  )
  low <- transform(subset(arms, arm != "high"), z = 1 * (arm == "low"))
  expect_equal(with_errors(set)[1:3, ], robust(low, "factor(site)"))
})

test_that("a randomization test keeps the strata that have one arm as they are", {
  withr::local_seed(1)
  d$a <- d$a - 0.6 * d$z
  fit <- invreg(a ~ z, d, strata = block, estimand = "regression")
  share <- function(z) {
    both <- lm.fit(model.matrix(~ factor(block), d), cbind(z, d$a))$residuals
    cor(both)[2]^2
  }
  shuffled <- replicate(400, share(ave(d$z, d$block, FUN = function(z) z[sample(length(z))])))
  p <- global_test(fit, method = "randomization", reps = 1999)$p.value
  expect_lt(abs(p - mean(shuffled >= share(d$z))), 3 * sqrt(p * (1 - p) / 330))
})
