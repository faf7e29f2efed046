d <- transform(with_plan(simulate_study()),
  event = a > 0.5, rare = z == 1 & x1 > 1, share = x2, score = 1 + (b > 1), tiny = 1e-14 * b
)
kinds <- cbind(event, rare, share, score, tiny) ~ z

test_that("only outcomes of 0 and 1 are events, under every design and without rows", {
  plans <- list(list(received = ~took), list(frequency = ~m), list(inference = "asymptotic"))
  for (options in c(designs[c("plain", "three_step", "survey", "augmented")], plans)) {
    for (keep in c(TRUE, FALSE)) {
      fit <- without_cautions(fit_with(d, options, keep_rows = keep, formula = kinds))
      expect_equal(are_events(fit), c(TRUE, TRUE, FALSE, FALSE, FALSE))
    }
  }
  expect_false(are_events(invreg(event ~ z, d, scale = "rank")))
  expect_false(are_events(invreg(event ~ z, transform(d, one = 1), per = one)))
})

test_that("other values with an event's mean and variance are not one", {
  d <- data.frame(z = rep(0:1, each = 8), y = c(0, 0, 1, 1, 0.5, 0.5, 0.5, 1.5))
  expect_equal(mean(d$y^2), mean(d$y))
  expect_false(are_events(without_cautions(invreg(y ~ z, d))))
})

test_that("an event that was imputed as a fraction is not one", {
  completed <- list(d, transform(d, event = replace(event, 1, 0.4)))
  fits <- lapply(completed, function(d) invreg(cbind(event, b > 1) ~ z, d))
  expect_equal(are_events(pool_invreg(fits)), c(FALSE, TRUE))
})
