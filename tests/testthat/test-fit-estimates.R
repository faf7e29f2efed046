check_against_oracle <- function(d, options) {
  fit <- fit_with(d, options, inference = "asymptotic")
  truth <- oracle(d, options)
  info <- deparse1(options)
  expect_equal(unname(c(coef(fit), coef(fit, "inverse"))), truth$estimates, info = info)
  expect_equal(unname(vcov(fit)), truth$vcov[1:4, 1:4], tolerance = 1e-6, info = info)
  expect_equal(unname(vcov(fit, "inverse")), truth$vcov[5:7, 5:7], tolerance = 1e-6, info = info)
  expect_equal(coef(fit_with(d, options)), coef(fit), info = info)
}

assignments <- list(
  list(), list(strata = ~site), list(propensity = quote(e)), list(propensity = ~ x1 + x2)
)
covariates <- list(list(), list(covariates = ~ x1 + x2))
sampling <- list(
  list(), list(weights = ~f), list(clusters = ~id), list(weights = ~f, clusters = ~id)
)

test_that("estimates match lm.wfit, and variances match numerical derivatives", {
  skip_on_cran()
  d <- simulate_study(60)
  d$id <- rep(1:30, 2)
  estimands <- list(list(), list(estimand = "overlap"))
  absorbed <- list(
    list(strata = ~site, propensity = quote(e), estimand = "overlap"),
    list(strata = ~site, propensity = ~x1, estimand = "overlap")
  )
  cases <- c(cross_options(assignments, estimands), absorbed)
  for (options in cross_options(cases, covariates, sampling)) check_against_oracle(d, options)
})

test_that("the logit link matches glm.fit and its numerical derivatives", {
  d <- simulate_study(60)
  d$id <- rep(1:30, 2)
  logit <- list(list(link = "logit"))
  for (options in cross_options(assignments, covariates, sampling[c(1, 4)], logit)) {
    check_against_oracle(d, options)
  }
})

three_step <- list(strata = ~site, estimand = "overlap", covariates = ~ x1 + x2)

test_that("the three-step adjustment matches its definition", {
  d <- simulate_study(90)
  d$id <- rep(1:30, 3)
  for (options in cross_options(list(three_step), list(list(r = 0), list(r = 0.7)), sampling)) {
    check_against_oracle(d, options)
  }
})

test_that("the optimal r minimises the variance", {
  d <- simulate_study()
  variance <- function(r) vcov(fit_with(d, three_step, r = r))[1, 1]
  best <- fit_with(d, three_step, r = "optimal")
  expect_equal(best$r, optimize(variance, c(-20, 20), tol = 1e-9)$minimum, tolerance = 1e-5)
  expect_equal(coef(best), coef(fit_with(d, three_step, r = best$r)))
  expect_equal(global_test(best, "wald")$parameter, c(df = 5))
  expect_equal(global_test(best, "hotelling")$parameter, c(df = 3))
})

test_that("the paper's propositions hold as identities", {
  d <- simulate_study()
  y <- as.matrix(d[c("a", "b", "c")])
  for (options in designs[c("plain", "known", "observational", "strata")]) {
    fit <- fit_with(d, options)
    w <- weights(fit)
    arms <- lapply(0:1, function(z) cov.wt(y, w * (d$z == z), method = "ML"))
    share <- sum(w * d$z) / sum(w)
    sigma <- arms[[2]]$cov / (1 - share) + arms[[1]]$cov / share
    tau <- arms[[2]]$center - arms[[1]]$center
    theta <- sum(tau * solve(sigma, tau))
    expect_equal(coef(fit), c("(composite)" = theta / (1 + theta), tau))
    expect_equal(coef(fit, "inverse"), solve(sigma, tau) / (1 + theta))
    expect_equal(coef(fit)[[1]], summary(lm(d$z ~ y, weights = w))$r.squared)
    expect_equal(coef(lm(predict(fit) ~ d$z, weights = w))[[2]], coef(fit)[[1]])
  }
})

test_that("the variance is Theorem 1's when the known probability is the share", {
  d <- simulate_study()
  n <- nrow(d)
  fit <- invreg(abc, d, propensity = mean(d$z), inference = "asymptotic")
  w <- ifelse(d$z == 1, 1 / mean(d$z), 1 / (1 - mean(d$z)))
  model <- lm(z ~ a + b + c, d, weights = w)
  y <- as.matrix(d[c("a", "b", "c")])
  y <- sweep(y, 2, colSums(w * y) / sum(w))
  beta <- coef(model)[-1]
  moved <- drop(crossprod(y, w * y) %*% beta) / n
  r <- w * y * drop(y %*% beta) - outer(rep(1, n), moved) - outer(w - 2, moved) / 2 +
    2 * w * residuals(model) * y
  expect_equal(vcov(fit)[1, 1], 4 * mean((r %*% beta)^2) / n)
})

test_that("correlation of 0.999999 costs no accuracy", {
  withr::local_seed(2)
  z <- rep(0:1, 10000)
  y <- sqrt(0.999999) * rnorm(20000) + 1e-3 * matrix(rnorm(1e5), ncol = 5) + 1e-4 * outer(z, 1:5)
  fit <- invreg(y ~ z)
  model <- lm(z ~ y)
  expect_relative(coef(fit, "inverse"), coef(model)[-1], 1e-6)
  expect_relative(coef(fit)[[1]], summary(model)$r.squared, 1e-6)
  expect_equal(overall(fit), overall(invreg(qr.Q(qr(y)) ~ z)), tolerance = 1e-3)
  expect_relative(vcov(fit)[1, 1], vcov(invreg(qr.Q(qr(y)) ~ z))[1, 1], 1e-6)
})
