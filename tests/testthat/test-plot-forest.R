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
  wide <- plot(set, "effects", standardize = FALSE, adjust = "romano-wolf")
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
  plot <- plot(set, "effects", standardize = TRUE, numbers = TRUE)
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

test_that("intervals match the alternative, with margins and unbounded limits drawn", {
  plan <- list(alternative = c("less", "equivalent", "two.sided"), margin = c(1, 0.5, NA))
  plot <- do.call(plot, c(list(fit, standardize = TRUE), plan))
  layers <- ggplot2::ggplot_build(plot)$data
  limits <- unname(do.call(confint, c(list(fit), plan))[-1, ] / control_sds)
  expect_equal(layers[[1]]$xend, limits[, 2])
  expect_equal(layers[[1]]$x[-1], limits[-1, 1])
  expect_equal(c(layers[[4]]$xend, layers[[4]]$y), c(-Inf, 3), ignore_attr = TRUE)
  expect_equal(layers[[5]]$x, unname(c(1, 0.5, -0.5) / control_sds[c(1, 2, 2)]))
  expect_equal(as.numeric(layers[[5]]$y), c(3, 2, 2))
  expect_match(gsub("\n", " ", plot$labels$caption), "90% for b; 95% for c; one-sided 95% for the")
  ratios <- plot(invreg(exp(a) ~ z, d), contrast = "ratio", alternative = "less", level = 0.975)
  expect_equal(expect_silent(ggplot2::layer_data(ratios, 4))$xend, -Inf)
  expect_match(axis_title(ratios), "one-sided 97.5% CI")
  expect_refusal(plot(fit, "overlap", margin = 1), "conflict", "margin")
})

test_that("one axis holds one scale, and `outcomes` chooses which", {
  fit <- invreg(cbind(a, event = b > 0, log(f)) ~ z, d)
  draw <- function(...) plot(fit, contrast = c(event = "ratio"), adjust = "bonferroni", ...)
  expect_refusal(draw(), "conflict", "ratio for `event`")
  logged <- c("log(f)" = TRUE)
  ratios <- draw(exponentiate = logged, outcomes = c("event", "log(f)"))$data
  all <- confint(fit, adjust = "bonferroni", contrast = c(event = "ratio"), exponentiate = logged)
  expect_equal(ratios$conf.high, unname(all[3:4, 2]))
  expect_match(as.character(ratios$label[2]), "geometric")
  expect_refusal(draw(outcomes = "b"), "argument", "outcomes")
  fits <- list(invreg(a + b ~ z, d), invreg(b + a ~ z, d), invreg(c ~ z, d))
  expect_equal(forest_plot(fits, FALSE, margin = c(a = 1))$data$margin, c(1, 0, 0, 1, 0))
  expect_refusal(forest_plot(fits[1:2], margin = 1:2), "conflict", "same margin")
})

test_that("labels stay as they are written, and say what is not a mean", {
  long <- "A label that is rather long,\nwith a break of its own"
  labels <- plot(fit, labels = c(a = "Same", b = "Same", c = long))$data$label
  expect_equal(trimws(labels), c("Same", "Same", long))
  expect_equal(nlevels(labels), 3)
  skip_if_not_installed("survival")
  timed <- function(horizon) {
    formula <- cbind(a, f, t = survival::Surv(3 * x2, x1 > -1)) ~ z
    invreg(formula, d, per = c(f = "x2"), horizon = horizon)
  }
  expect_equal(
    rev(levels(forest_plot(list(timed(1), timed(2)))$data$label)),
    c("a", "f\n(rate per unit of x2)", sprintf("t\n(restricted mean time to %d)", 1:2))
  )
})
