d <- simulate_study()
fit <- invreg(abc, d)

test_that("too many replicates are refused, with the limit", {
  withr::local_seed(1)
  for (reps in c(1e8 + 1, 1e12, Inf)) {
    for (method in c("bootstrap", "randomization")) {
      expect_refusal(global_test(fit, method = method, reps = reps), "argument", "100,000,000 repl")
    }
    expect_refusal(power_invreg(100, pilot = fit, reps = reps), "argument", "100,000,000 repl")
  }
  expect_refusal(power_invreg(1e8, pilot = fit, reps = 1), "conflict", "10,000,000 rows")
  small <- invreg(a ~ z, transform(d[1:8, ], z = 0:1))
  expect_equal(global_test(small, method = "randomization", reps = 1e9)$reps, choose(8, 4))
})

test_that("so are too many effects, sizes, draws, values and weights", {
  # A sequence takes no memory until it is used.
  huge <- seq_len(2e9)
  expect_refusal(power_invreg(100, effects = huge, correlation = 0), "argument", "5,000 outcomes")
  expect_refusal(power_invreg(100, 1, 1, cluster_size = huge, icc = 0), "argument", "limit")
  for (lambda in c(1, NA)) expect_refusal(rwchisq(1e10, lambda), "argument", "100,000,000 draws")
  for (f in list(dwchisq, pwchisq, qwchisq, rwchisq)) {
    expect_refusal(f(huge, 1), "argument", "100,000,000")
    expect_refusal(f(1, huge), "argument", "`lambda` is 10,000,000")
    expect_refusal(f(1, 1, ncp = huge), "argument", "`ncp` is 10,000,000")
  }
})

test_that("a set's size is refused before its members are listed", {
  many <- data.frame(y = sin(1:6e4), dose = sqrt(1:6e4), person = 1:6e4)
  expect_refusal(invreg_set(y ~ dose, many, by = person), "too_wide", "5,000.*3,599,940,000")
})
