skip_if_not_installed("ggplot2")
d <- simulate_study()
fit <- invreg(abc, d, propensity = ~x1)

test_that("the forest plot draws the intervals, and the composite on its own axis", {
  plot <- plot(fit, standardize = TRUE)
  segments <- ggplot2::layer_data(plot, 1)
  spread <- sapply(d[d$z == 0, c("a", "b", "c")], sd)
  expect_equal(segments$xend[-1], unname(confint(fit)[-1, 2] / spread))
  axis <- plot$scales$get_scales("x")$secondary.axis
  expect_equal(axis$trans(c(segments$x[1], segments$xend[1])), c(confint(fit, 1)))
  expect_equal(
    ggplot2::layer_data(plot, 5)$label, paste("p", format_p(tidy(fit)$p.value[1], 3, "= "))
  )
  expect_equal(ggplot2::autoplot(fit, standardize = TRUE)$data, plot$data)
})

test_that("several fits are drawn side by side", {
  plot <- forest_plot(list(Early = fit, Late = invreg(a + x2 ~ z, d)), labels = c(a = "First"))
  expect_equal(levels(plot$data$panel), c("Early", "Late"))
  expect_equal(rev(levels(plot$data$label)), c("Composite", "First", "b", "c", "x2"))
  expect_refusal(plot(fit, labels = c(a = "First", B = "Second")), "argument", "labels")
  expect_refusal(forest_plot(list(fit, 1)), "argument", "fit from invreg")
})

test_that("the other plots show what they say", {
  points <- ggplot2::layer_data(plot(fit, "coefficients"), 2)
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
  rows <- forest_plot(fits, standardize = TRUE)$data
  shown <- rows$estimate[rows$panel == "available" & rows$term == "b"]
  expect_equal(shown, coef(fits$available)[["b"]] / sd(gappy$b[gappy$z == 0], na.rm = TRUE))
  for (fit in fits) {
    for (type in c("effects", "coefficients", "composite")) {
      expect_silent(ggplot2::ggplot_build(ggplot2::autoplot(fit, type = type)))
    }
  }
})
