outcomes <- c("a", "b", "c")

test_that("linear maps and shifts of the outcomes change nothing overall", {
  for (seed in 1:3) {
    d <- simulate_study(seed = seed)
    mapped <- d
    map <- withr::with_seed(seed, matrix(rnorm(9), 3) + 2 * diag(3))
    mapped[outcomes] <- as.matrix(d[outcomes]) %*% map + 100
    for (options in designs) {
      plain <- function(data) overall(fit_with(data, options, inference = "asymptotic"))
      expect_equal(plain(mapped), plain(d), tolerance = 1e-7)
      # The interval's allowance for heavy tails looks at each outcome by itself.
      fits <- lapply(list(mapped, d), fit_with, options)
      expect_equal(summary(fits[[1]])$tests, summary(fits[[2]])$tests, tolerance = 1e-7)
      expect_equal(vcov(fits[[1]])[1, 1], vcov(fits[[2]])[1, 1], tolerance = 1e-7)
      expect_lt(max(abs(confint(fits[[1]], 1) - confint(fits[[2]], 1))), 0.01)
    }
  }
})

test_that("the order of rows and outcomes does not matter", {
  d <- simulate_study()
  shuffled <- d[withr::with_seed(1, sample(nrow(d))), ]
  for (options in designs) {
    expect_same_fit(fit_with(shuffled, options), fit_with(d, options))
    reversed <- fit_with(d, options, formula = cbind(c, b, a) ~ z)
    expect_equal(overall(reversed), overall(fit_with(d, options)), tolerance = 1e-7)
  }
})

test_that("offsets of 1e9 and scales of 1e8 either way keep the answer", {
  d <- simulate_study()
  scaled <- transform(d, a = a * 1e8, b = b * 1e-8, x1 = x1 * 1e8, x2 = x2 * 1e-8)
  shifted <- transform(d, a = a + 1e9, c = c - 1e9, x1 = x1 + 1e9)
  for (options in designs) {
    expected <- overall(fit_with(d, options))
    expect_equal(overall(fit_with(scaled, options)), expected, tolerance = 1e-7)
    expect_equal(overall(fit_with(shifted, options)), expected, tolerance = 1e-5)
  }
})

test_that("swapping the arms only turns the signs", {
  d <- simulate_study()
  swapped <- transform(d, z = 1 - z, e = 1 - e)
  # The effects on the treated and on the controls swap too; see their own tests.
  for (options in designs[!names(designs) %in% c("treated", "controls")]) {
    fits <- lapply(list(swapped, d), fit_with, options)
    expect_equal(overall(fits[[1]]), overall(fits[[2]]), tolerance = 1e-7)
    expect_equal(coef(fits[[1]])[-1], -coef(fits[[2]])[-1])
  }
})

test_that("integer weights equal replication, for the estimates", {
  d <- simulate_study()
  d$times <- rep_len(1:4, nrow(d))
  long <- d[rep(seq_len(nrow(d)), d$times), ]
  for (options in designs[!names(designs) %in% c("survey", "three_step")]) {
    weighted <- fit_with(d, options, weights = ~times)
    expect_equal(coef(weighted), coef(fit_with(long, options)))
    expect_equal(coef(weighted, "inverse"), coef(fit_with(long, options), "inverse"))
  }
})

test_that("the composite and its limits lie in [0, 1)", {
  for (size in c(0, 0.1, 3, 1000)) {
    d <- transform(simulate_study(40, seed = 3), a = a + size * z)
    for (options in designs[1:6]) {
      limits <- summary(fit_with(d, options))$coefficients[1, c(1, 6, 7)]
      expect_true(all(limits >= 0 & limits < 1))
    }
  }
  tied <- data.frame(z = rep(0:1, each = 10), y = rep(0:1, 10))
  expect_equal(coef(invreg(y ~ z, tied))[[1]], 0)
  expect_equal(global_test(invreg(y ~ z, tied))$p.value, 1)
  expect_gt(confint(invreg(y ~ z, tied))[1, 2], 0.05)
})

test_that("a plain trial makes no vector of the rows in R but its arms", {
  skip_if_not(capabilities("profmem"))
  n <- 1e5
  d <- data.frame(z = rep(0:1, n / 2), a = sin(1:n), b = cos(3 * (1:n)))
  log <- withr::local_tempfile()
  # Loading and compiling the functions would count too.
  for (warm in 1:3) summary(invreg(. ~ z, d))
  utils::Rprofmem(log, threshold = 2 * n)
  summary(invreg(. ~ z, d))
  utils::Rprofmem(NULL)
  bytes <- as.numeric(sub(" *:.*", "", grep("^\\d", readLines(log), value = TRUE)))
  expect_equal(round(bytes / n), 4)
})
