d <- simulate_study(300)

reports <- function(fit) {
  list(
    summary(fit, adjust = "romano-wolf"), capture.output(fit), tidy(fit, TRUE), glance(fit),
    arm_means(fit), results_table(fit), global_test(fit, "max"), nobs(fit), df.residual(fit),
    if (fit$study$scale == "raw") predict(fit, d)
  )
}

test_that("a fit without rows reports all that one with them does", {
  more <- list(
    list(scale = "rank"), list(outcome_model = ~x1, repeats = 2), list(clusters = ~id),
    list(propensity = glm(z ~ x1, binomial("probit"), d))
  )
  for (options in c(designs, more)) {
    fits <- lapply(c(TRUE, FALSE), function(keep) {
      withr::with_seed(1, fit_with(d, options, keep_rows = keep))
    })
    expect_equal(reports(fits[[2]]), reports(fits[[1]]))
  }
  for (data in list(with_gaps(d), as_mids(with_gaps(d)))) {
    fit <- invreg(abc, data, cases = "available")
    expect_equal(reports(update(fit, keep_rows = FALSE)), reports(fit))
  }
})

test_that("its size does not grow with the rows, wherever it was made", {
  size <- function(n, options) {
    data <- with_gaps(simulate_study(n), 0.02)
    rownames(data) <- paste0("person", seq_len(n))
    options <- lapply(options, function(x) if (inherits(x, "formula")) eval(x[]) else x)
    formula <- cbind(a, b, c) ~ z
    fit <- fit_with(data, options, keep_rows = FALSE, subset = list(data$x1 < 2), formula = formula)
    length(serialize(fit, NULL))
  }
  for (options in c(designs, list(list(outcome_model = ~x1, folds = 2)))) {
    expect_lt(size(6000, options), 16000)
  }
})

test_that("it can be plotted, and plan a trial", {
  skip_if_not_installed("ggplot2")
  attr(d$a, "label") <- "Appetite"
  fit <- invreg(abc, d, clusters = id)
  light <- update(fit, keep_rows = FALSE)
  for (type in c("effects", "coefficients")) {
    expect_equal(
      plot(light, type, standardize = TRUE)$data, plot(fit, type, standardize = TRUE)$data
    )
  }
  expect_equal(power_invreg(400, pilot = light), power_invreg(400, pilot = fit))
})

test_that("what needs the rows is refused", {
  fit <- invreg(abc, d, propensity = ~x1, weights = f, keep_rows = FALSE)
  needs_rows <- c(predict, residuals, fitted, dfbeta, weights, model.frame)
  for (method in needs_rows) expect_refusal(method(fit), "rowless", "keep_rows = TRUE")
  expect_refusal(global_test(fit, method = "asymptotic"), "rowless")
  expect_refusal(confint(fit, method = "normal"), "rowless")
  expect_refusal(pool_invreg(list(fit, fit)), "rowless")
  expect_refusal(invreg(abc, d, keep_rows = NA), "argument")
  skip_if_not_installed("ggplot2")
  for (type in c("composite", "overlap", "balance")) expect_refusal(plot(fit, type), "rowless")
})

test_that("update() goes back to the data, and says if their number has changed", {
  fit <- invreg(abc, d, covariates = ~x1, keep_rows = FALSE)
  expect_same_fit(
    update(fit, inference = "asymptotic", covariates = ~ . + x2),
    invreg(abc, d, covariates = ~ x1 + x2, inference = "asymptotic")
  )
  d <- d[-1, ]
  expect_caution(update(fit, estimand = "att"), "data_changed")
})

test_that("update() says if it finds a namesake of the data, and is silent otherwise", {
  make <- function(d) invreg(abc, d, keep_rows = FALSE)
  small <- transform(d, b = b / 1000)
  expect_caution(update(make(small), covariates = ~x1), "data_changed", "then: `b`[.]")
  rows <- with_gaps(d)
  changes <- list(
    list(estimand = "att", propensity = ~x1), list(weights = ~f), list(scale = "rank"),
    list(treated = 0), list(cases = "available"), list(. - a ~ .), list(. ~ I(x1 > 0)),
    list(inference = "asymptotic"), list(strata = ~site, covariates = ~x1, estimand = "overlap")
  )
  for (d in list(rows, partitions(split(rows, rows$site)))) {
    fit <- make(d)
    for (change in changes[!is_partitions(d) | seq_along(changes) != 3]) {
      expect_no_warning(do.call(update, c(list(fit), change)))
    }
  }
  expect_caution(update(make(partitions(list(with_gaps(small))))), "data_changed")
  expect_refusal(update(do.call(invreg, list(abc, d))), "rowless", "`data` again")
  expect_refusal(predict(fit, d), "argument", "a data frame")
})

test_that("a call with empty arguments survives", {
  d$both <- cbind(d$a, d$b)
  fit <- invreg(both[, 1] ~ z, d[, c("both", "z")], keep_rows = FALSE)
  expect_equal(coef(update(fit)), coef(invreg(both[, 1] ~ z, partitions(list(d)))))
})

test_that("it keeps a formula's local constants, and takes no namesake for anything else", {
  make <- function(..., limit = 0, halve = function(x) x / 2) {
    list(
      invreg(cbind(a, b > limit + 1) ~ z, d, subset = x1 > limit, ...), invreg(halve(a) ~ z, d, ...)
    )
  }
  fits <- unserialize(serialize(make(keep_rows = FALSE), NULL))
  limit <- 1
  halve <- identity
  expect_equal(predict(fits[[1]], d), predict(make()[[1]], d))
  expect_same_fit(update(fits[[1]]), make()[[1]])
  expect_refusal(predict(fits[[2]], d), "variable", "`halve` was local")
})
