mutations <- list(
  function(d) transform(d, a = replace(a, sample(nrow(d), 3), NA)),
  function(d) transform(d, b = a),
  function(d) transform(d, c = 5),
  function(d) transform(d, c = seq_along(z) == 1),
  function(d) transform(d, b = b > 2),
  function(d) transform(d, a = a * 10^sample(c(-90, -8, 8, 90), 1)),
  function(d) transform(d, a = a + 1e9),
  function(d) transform(d, a = z + 1e-4 * a),
  function(d) transform(d, b = replace(b, 2, sample(list(Inf, NaN, 1e12, "n/a"), 1)[[1]])),
  function(d) transform(d, c = site),
  function(d) transform(d, z = as.integer(seq_along(z) <= sample(1:3, 1))),
  function(d) transform(d, z = id %% 2),
  function(d) transform(d, z = rep_len(0:1, nrow(d)), site = (seq_along(z) + 1) %/% 2),
  function(d) transform(d, site = sample(nrow(d) %/% 3, nrow(d), TRUE)),
  function(d) transform(d, x1 = x1 + 4 * z),
  function(d) transform(d, x2 = factor(sample(4, nrow(d), TRUE))),
  function(d) transform(d, x2 = seq_along(z) == 4),
  function(d) transform(d, f = f * rbinom(nrow(d), 1, 0.7)),
  function(d) transform(d, f = exp(rnorm(nrow(d), sd = 4))),
  function(d) transform(d, e = replace(e, 1, 1e-9)),
  function(d) transform(d, id = id %% 5)
)

choices <- list(
  covariates = list(NULL, ~ x1 + x2), strata = list(NULL, ~site), weights = list(NULL, ~f),
  propensity = list(NULL, NULL, 0.5, quote(e), ~ x1 + x2), clusters = list(NULL, NULL, ~id),
  estimand = list("ate", "overlap"), link = list("identity", "identity", "logit"),
  inference = list("corrected", "corrected", "asymptotic"), r = c(vector("list", 8), "optimal", 1)
)

# NULL if the package refused. Any condition that is not its own fails the test.
attempt <- function(code) {
  withCallingHandlers(
    tryCatch(code, invreg_error = function(e) NULL),
    invreg_warning = function(w) invokeRestart("muffleWarning"),
    warning = function(w) stop(w)
  )
}

is_sensible <- function(fit) {
  report <- attempt(summary(fit, adjust = "holm"))
  table <- report$coefficients
  wide <- !is.null(report$wide)
  if (wide) table <- table[-1, , drop = FALSE]
  p <- c(table[, "p.value"], if (wide) report$adaptive$p.value else report$tests[, "p.value"])
  bounded <- fit$study$link == "identity" && is.null(fit[["r"]]) && !wide
  own <- rownames(table)
  c(
    reported = length(capture.output(print(report))) > 10,
    finite = all(is.finite(coef(fit)[own]), is.finite(vcov(fit)[own, own])),
    predicted = wide || all(is.finite(predict(fit)[complete.cases(model.frame(fit))])),
    no_nan = !any(is.nan(table), is.nan(report$inverse), is.infinite(table[, 6:7])),
    explained = !anyNA(c(p, table[, 6:7])) || length(fit$notes) > 0,
    probabilities = all(p >= 0 & p <= 1, na.rm = TRUE),
    ordered = all(table[, 6] <= table[, 7], na.rm = TRUE),
    bounded = !bounded || all(table[1, c(1, 6, 7)] >= 0, table[1, c(1, 6, 7)] <= 1, na.rm = TRUE)
  )
}

try_mixtures <- function(analyse, cases) {
  fitted <- 0
  for (seed in seq_len(cases)) {
    withr::local_seed(seed)
    d <- simulate_study(sample(c(8, 15, 40, 300), 1), seed)
    for (mutate in mutations[sort(sample(length(mutations), sample(0:3, 1)))]) d <- mutate(d)
    options <- lapply(choices, function(choice) sample(choice, 1)[[1]])
    fit <- attempt(analyse(d, options))
    if (is.null(fit)) next
    fitted <- fitted + 1
    method <- sample(c("bootstrap", "randomization"), 1)
    p <- attempt(global_test(fit, sample(c("composite", "wald"), 1), method, 12))$p.value
    p <- c(p, attempt(global_test(fit, "ridge"))$p.value)
    index <- attempt(summary_index(fit, sample(c("equal", "inverse-covariance"), 1)))
    checks <- c(
      is_sensible(fit),
      resampled = all(p > 0 & p <= 1, na.rm = TRUE), index = all(is.finite(index$estimate))
    )
    testthat::expect_equal(names(checks)[!checks], character(), info = paste("seed", seed))
  }
  fitted
}

cases <- as.integer(Sys.getenv("INVREG_MIXTURES", 500))

test_that("mixtures of awkward inputs give sensible numbers or our own conditions", {
  expect_gt(try_mixtures(fit_with, cases), cases / 4)
})

test_that("so they do with missing outcomes", {
  skip_on_cran()
  punch <- function(d) with_gaps(d, sample(c(0.05, 0.2, 0.5), 1), sample(1e4, 1))
  available <- function(d, options) fit_with(punch(d), options, cases = "available")
  pooled <- function(d, options) pool_invreg(lapply(fill_gaps(punch(d), 3), fit_with, options))
  expect_gt(try_mixtures(available, cases), cases / 8)
  expect_gt(try_mixtures(pooled, cases), cases / 8)
})
