skip_if_not_installed("ggplot2")
d <- simulate_study()
fit <- invreg(abc, d, propensity = ~x1)

test_that("the other plots show what they say", {
  points <- ggplot2::layer_data(plot(fit, "coefficients", FALSE), 2)
  expect_equal(points$x, unname(coef(fit, "inverse")))
  bars <- plot(fit, "composite")$data
  expect_equal(as.vector(tapply(bars$share, bars$arm, sum)), c(1, -1))
  expect_equal(sum(bars$share * (bars$from + bars$to) / 2), coef(fit)[[1]], tolerance = 0.2)
  bars <- plot(fit, "overlap")$data
  expect_true(all(findInterval(fit$propensity$fitted, range(bars$from, bars$to)) == 1))
  expect_refusal(plot(invreg(abc, d), "overlap"), "conflict", "propensity")
})

test_that("plots render cleanly for every design, with dropped outcomes", {
  withr::local_pdf(NULL)
  for (options in designs[c("plain", "three_step", "logit")]) {
    fit <- suppressWarnings(fit_with(d, options, formula = a + b + I(a + b) + I(0 * a) ~ z))
    for (type in c("effects", "coefficients", "composite")) expect_silent(print(plot(fit, type)))
  }
  expect_caution(plot(fit, standardize = TRUE), "constant", "0 \\* a")
})

test_that("fits with missing outcomes can be drawn, alone and beside others", {
  gappy <- with_gaps(simulate_study())
  fits <- list(
    complete = invreg(abc, gappy), available = invreg(abc, gappy, cases = "available"),
    pooled = pool_invreg(lapply(fill_gaps(gappy), fit_with))
  )
  expect_equal(levels(forest_plot(fits, standardize = TRUE)$data$panel), names(fits))
  shown <- plot(fits$available, standardize = TRUE)$data$estimate[2]
  expect_equal(shown, coef(fits$available)[["b"]] / sd(gappy$b[gappy$z == 0], na.rm = TRUE))
  for (fit in fits) {
    for (type in c("effects", "coefficients", "composite")) {
      expect_silent(ggplot2::ggplot_build(ggplot2::autoplot(fit, type = type)))
    }
  }
})
