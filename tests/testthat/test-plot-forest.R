skip_if_not_installed("ggplot2")
d <- simulate_arms()
fit <- invreg(abc, d, propensity = ~x1)
control_sds <- sapply(d[d$z == 0, c("a", "b", "c")], sd)
axis_title <- function(plot) plot$scales$get_scales("x")$name

test_that("only signed effects are drawn, about one zero, and the composite is written", {
  plot <- plot(fit, standardize = TRUE)
  expect_equal(ggplot2::layer_data(plot, 1)$xend, unname(confint(fit)[-1, 2] / control_sds))
  expect_equal(ggplot2::layer_data(plot, 3)$xintercept, 0)
  expect_s3_class(plot$scales$get_scales("x")$secondary.axis, "waiver")
  title <- panel_titles(plot)
  written <- as.numeric(regmatches(title, gregexpr("[0-9][0-9.e-]*", title))[[1]])
  expect_lt(max(abs(written[1:3] - summary(fit)$unbiased["composite", ])), 0.005)
  expect_relative(written[4], global_test(fit)$p.value, 0.05)
  expect_equal(ggplot2::autoplot(fit, standardize = TRUE)$data, plot$data)
})

test_that("unlike units are standardized unless that is declined, and the axis says so", {
  expect_equal(plot(fit)$data$estimate, unname(coef(fit)[-1]))
  mixed <- invreg(cbind(a, big = 1000 * b) ~ z, d)
  expect_equal(plot(mixed)$data$estimate, unname(coef(mixed)[-1] / control_sds[1:2] / c(1, 1000)))
  expect_match(axis_title(plot(mixed)), "control-arm SDs")
  expect_equal(forest_plot(list(mixed))$data, plot(mixed)$data)
  expect_equal(plot(mixed, standardize = FALSE)$data$estimate, unname(coef(mixed)[-1]))
  expect_match(plot(mixed, "coefficients")$labels$x, "per control-arm SD")
  d$event <- d$z == 1 & d$x2 > 0.9
  rare <- expect_silent(plot(suppressWarnings(invreg(a + event ~ z, d))))
  expect_false(anyNA(rare$data$estimate))
  expect_match(axis_title(rare), "pooled SDs")
})

test_that("panels share one unit for each outcome", {
  d$a <- d$a * ifelse(d$half == "upper", 3, 1)
  set <- invreg_set(a + b ~ z, d, by = half)
  pooled <- sigma(lm(a ~ half, d, z == 0))
  for (plot in list(plot(set, standardize = TRUE), forest_plot(set$fits, TRUE))) {
    expect_equal(plot$data$estimate[plot$data$term == "a"], unname(coef(set)[c(2, 5)]) / pooled)
  }
  wide <- plot(set, standardize = FALSE, adjust = "romano-wolf")
  expect_equal(wide$data$conf.low, unname(confint(set, adjust = "romano-wolf")[-c(1, 4), 1]))
  expect_match(panel_titles(wide), "^half = (lower|upper)\n.*adjusted p")
  expect_refusal(plot(set, "coefficients"), "argument", "fits")
})

test_that("several fits are drawn side by side", {
  plot <- forest_plot(list(Early = fit, Late = invreg(a + x2 ~ z, d)), labels = c(a = "First"))
  expect_equal(levels(plot$data$panel), c("Early", "Late"))
  expect_equal(rev(levels(plot$data$label)), c("First", "b", "c", "x2"))
  expect_match(panel_titles(plot(fit, labels = c("(composite)" = "Overall"))), "^Overall")
  expect_refusal(plot(fit, labels = c(a = "First", B = "Second")), "argument", "labels")
  expect_refusal(forest_plot(list(fit, 1)), "argument", "fit from invreg")
})

test_that("the numbers stand beside their own rows, in the outcomes' units", {
  set <- invreg_set(abc, d, by = half, families = list(one = c("c", "a"), two = "b"))
  plot <- plot(set, standardize = TRUE, numbers = TRUE)
  scale <- plot$scales$get_scales("y")
  beside <- scale$secondary.axis$labels[match(plot$data$y, scale$breaks)]
  effects <- coef(set)[paste0(plot$data$member, ": ", plot$data$term)]
  expect_lt(max(abs(as.numeric(sub(" .*", "", beside)) - effects)), 0.005)
  expect_equal(scale$labels, c("c", "a", "", "", "b", ""))
  withr::local_pdf(NULL)
  expect_silent(print(plot))
  expect_refusal(plot(fit, "composite", numbers = TRUE), "conflict", "numbers")
})

test_that("ratios are drawn about 1, on a log axis", {
  fit <- invreg(exp(a) + b ~ z, d)
  plot <- plot(fit, contrast = "ratio")
  expect_equal(10^ggplot2::layer_data(plot, 2)$x, tidy(fit, contrast = "ratio")$estimate[-1])
  expect_equal(10^ggplot2::layer_data(plot, 3)$xintercept, 1)
  expect_refusal(plot(fit, standardize = TRUE, contrast = "lift"), "conflict", "standardize")
})
