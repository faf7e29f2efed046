# A factor is kept as its codes. From eight columns on, the core also sums it by level.

d <- simulate_study(700)
withr::with_seed(4, {
  d$k <- factor(sample(letters[1:12], 700, TRUE, 12:1))
  d$text <- sample(LETTERS[1:9], 700, TRUE)
  d$grade <- ordered(sample(10, 700, TRUE))
})
d$flag <- d$x2 > 0.5
d$a <- d$a + as.integer(d$k) / 4 + 5
d[c("b", "c")] <- d[c("b", "c")] + 5

# The same fit, from the columns that model.matrix() writes out.
expect_like_columns <- function(terms, argument, options = list(), data = d) {
  data$columns <- model.matrix(terms, data)[, -1]
  fits <- lapply(list(terms, ~columns), function(model) {
    suppressWarnings(
      fit_with(data, options, setNames(rep(list(model), length(argument)), argument)),
      classes = c("invreg_warning_terms_dropped", "invreg_warning_tiny_strata")
    )
  })
  expect_same_fit(fits[[1]], fits[[2]])
  expect_equal(dfbeta(fits[[1]]), dfbeta(fits[[2]]), tolerance = 1e-8)
  expect_equal(arm_means(fits[[1]]), arm_means(fits[[2]]))
  fits
}

test_that("a factor covariate gives lm()'s effects and their HC2 errors", {
  skip_if_not_installed("sandwich")
  fit <- invreg(abc, d, covariates = ~ k + x1, propensity = 0.5)
  model <- lm(a ~ z + k + x1, d)
  expect_equal(coef(fit)[["a"]], coef(model)[["z"]])
  expect_equal(vcov(fit)["a", "a"], sandwich::vcovHC(model, "HC2")["z", "z"])
})

test_that("every kind of term has model.matrix()'s columns", {
  d$summed <- C(d$k, contr.sum)
  models <- list(
    ~ k + text + grade + flag + x1, ~ k * x1, ~ x1 + k:x2 + flag * text, ~ k:flag, ~summed,
    ~ k + poly(x1, 2):flag + x1:x2
  )
  for (terms in models) {
    fit <- expect_like_columns(terms, "covariates", data = d)[[1]]
    expect_equal(as.matrix(model.frame(fit)[-(1:4)]), model.matrix(terms, d)[, -1])
  }
})

test_that("factors serve in every design, and in every model", {
  for (options in c(designs, gap_designs[c("weighted", "clustered", "ranks", "everything")])) {
    argument <- if (is.null(options$outcome_model)) "covariates" else "outcome_model"
    expect_like_columns(~ k + x1, argument, options[names(options) != argument])
  }
  for (options in list(list(), list(clusters = ~id, weights = ~f), list(estimand = "att"))) {
    expect_like_columns(~ k + text + x1, "propensity", options)
  }
  expect_like_columns(~ k + x1, c("propensity", "outcome_model"))
  expect_like_columns(~ k + x1, "covariates", list(cases = "available"), with_gaps(d))
})

test_that("ratios, HC3 and resampling take them too", {
  fits <- expect_like_columns(~ k * x2, "covariates")
  results <- lapply(fits, function(fit) {
    withr::local_seed(1)
    list(
      tidy(fit, contrast = "ratio"), global_test(fit, "wald", "asymptotic", se_type = "HC3"),
      global_test(fit, method = "bootstrap", reps = 30)
    )
  })
  expect_equal(results[[1]], results[[2]])
})

test_that("a factor's redundant columns are dropped and named", {
  d$region <- as.integer(d$k) %/% 4
  d$size <- 1e6 + as.integer(d$k)^2
  fit <- expect_caution(invreg(abc, d, covariates = ~ k + size), "terms_dropped", "`size`")
  expect_same_fit(fit, invreg(abc, d, covariates = ~k))
  # Here the strata are the factor's levels, so nothing of it is left.
  fit <- expect_caution(
    invreg(abc, d, covariates = ~k, strata = ~k, estimand = "overlap", weights = f),
    "terms_dropped", "`kb`.* and 5 others"
  )
  expect_same_fit(fit, invreg(abc, d, strata = ~k, estimand = "overlap", weights = f))
  expect_like_columns(~ size + k, "covariates", list(strata = ~region, estimand = "overlap"), d)
})

test_that("within strata, a slope for each keeps its precision and a constant is dropped", {
  d$time <- 1.7e9 + 1000 * d$x1
  within <- function(terms, data = d) {
    invreg(abc, data, strata = k, covariates = terms, estimand = "overlap")
  }
  expect_same_fit(within(~ k:time), within(~ k:x1))
  large <- simulate_study(1e5)[c("a", "b", "c")]
  large$z <- c(1, 0, 0, 0, 0)
  large$k <- rep(1:2e4, each = 5)
  large$region <- factor(pmin(large$k, 9))
  expect_caution(within(~region, large), "terms_dropped", "and 2 others")
})

test_that("a fit does not write out a factor's columns", {
  d <- transform(simulate_study(20000), k = factor(rep_len(1:200, 20000)))
  fit <- invreg(abc, d, covariates = ~ k * x1)
  expect_lt(object.size(fit$study$covariates), 20000 * 8 * 10)
})

test_that("groups are numbered as match() would number them", {
  withr::local_seed(1)
  accented <- c("\u00e9", iconv("\u00e9", "UTF-8", "latin1"), "e")
  columns <- list(
    sample(50, 3000, TRUE), sample(c(-2e9L, 2e9L, 1:900), 3000, TRUE),
    c(0, -0, 2^53, 2^53 + 2, 0.1),
    sample(c(as.character(1:900), accented), 9000, TRUE), c(TRUE, FALSE, TRUE)
  )
  for (x in columns) expect_identical(group_codes(list(x), NULL), match(x, unique(x)))
})
