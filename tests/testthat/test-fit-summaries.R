# Ratios, indices and the adaptive test, from the summaries that stand for a fit's rows.

# Skewed amounts and an event, in unequal arms.
d <- withr::with_seed(1, within(simulate_arms(240), {
  z <- as.integer(z == 1 & x2 > 0.4)
  a <- exp(a)
  b <- b^2
  c <- as.integer(c > 1.5)
}))
mapped <- function(data, ...) suppressWarnings(mapped_results(fit_with(data, ...)))

test_that("without rows and on partitions, they are those of the fit that keeps its rows", {
  parts <- function(d) partitions(split(d, d$id %% 3))
  more <- list(
    list(clusters = ~id), list(covariates = ~x1, estimand = "att", weights = ~f),
    list(inference = "asymptotic")
  )
  designs$three_step$inference <- "asymptotic"
  for (options in c(designs, more)) {
    expected <- mapped(d, options)
    expect_equal(mapped(d, options, keep_rows = FALSE), expected)
    expect_equal(mapped(parts(d), options), expected)
  }
  gappy <- with_gaps(d)
  for (options in designs[c("plain", "adjusted", "survey")]) {
    expected <- mapped(gappy, options, cases = "available")
    expect_equal(mapped(gappy, options, cases = "available", keep_rows = FALSE), expected)
    expect_equal(mapped(parts(gappy), options, cases = "available"), expected)
  }
  imputed <- as_mids(gappy)
  learned <- function(...) {
    withr::with_seed(1, mapped(imputed, outcome_model = ~x1, folds = 2, repeats = 2, ...))
  }
  expect_equal(learned(keep_rows = FALSE), learned())
})

test_that("odds, and the refusals that look at an outcome's range, need no rows either", {
  fits <- lapply(list(d, partitions(split(d, d$site))), function(data) {
    suppressWarnings(invreg(cbind(c, share = a / (1 + a), none = c * z) ~ z, data))
  })
  odds <- lapply(fits, function(fit) {
    expect_caution(tidy(fit, TRUE, contrast = "odds-ratio"), "no_ratio", "none")
  })
  expect_equal(odds[[2]], odds[[1]])
  light <- invreg(cbind(c, a / 10) ~ z, d, keep_rows = FALSE)
  expect_caution(tidy(light, contrast = "odds-ratio"), "no_ratio", "`a/10` \\(not an event")
})

test_that("a set without rows gives all that one with them does, and does not grow with them", {
  reports <- function(set) {
    list(
      capture.output(summary(set)), glance(set), vcov(set), arm_means(set), results_table(set),
      global_test(set, null = "equal"), mapped_results(set)
    )
  }
  make <- function(data, ...) {
    suppressWarnings(invreg_set(cbind(a, b, c) ~ arm, data, by = half, ...))
  }
  for (data in list(d, as_mids(with_gaps(d)))) {
    light <- make(data, clusters = id, keep_rows = FALSE)
    expect_equal(reports(light), reports(make(data, clusters = id)))
  }
  expect_refusal(global_test(light, method = "asymptotic"), "rowless")
  size <- function(copies) {
    data <- d[rep(seq_len(nrow(d)), copies), ]
    length(serialize(make(data, subset = seq_len(200 * copies), keep_rows = FALSE), NULL))
  }
  expect_lt(size(20), 1.1 * size(2))
})

test_that("what no summary holds is refused, and so is a summary that was altered", {
  light <- suppressWarnings(fit_with(d, keep_rows = FALSE))
  expect_refusal(summary_index(light, "inverse-covariance"), "rowless", "keep_rows = TRUE")
  stepped <- fit_with(d, designs$three_step, keep_rows = FALSE)
  # Its index is corrected, as was asked, though the fit cannot be.
  expect_refusal(summary_index(stepped), "rowless", "other `inference`")
  for (name in c("covariance", "laws", "arm_covariance", "third")) {
    altered <- light
    altered$summaries[[1]][[name]] <- diag(2)
    expect_refusal(summary_index(altered), "format")
  }
})
