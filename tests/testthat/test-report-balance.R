d <- simulate_study(150)

test_that("the plot of balance shows each term before and after weighting", {
  skip_if_not_installed("ggplot2")
  fit <- invreg(abc, d, propensity = ~x1, outcome_model = ~ x1 + x2, estimand = "att")
  difference <- function(x, w) diff(tapply(w * x, d$z, sum) / tapply(w, d$z, sum)) / sd(x[d$z == 1])
  points <- plot(fit, "balance", labels = c(x2 = "Second"))$data
  expect_equal(
    points$difference[points$label == "Second"],
    unname(c(difference(d$x2, rep(1, 150)), difference(d$x2, weights(fit))))
  )
  expect_equal(
    points$difference[points$label == "x1"], unname(summary(fit)$propensity$balance[1, ])
  )
  expect_gt(nrow(ggplot2::ggplot_build(plot(fit, "balance"))$data[[3]]), 0)
  by_site <- plot(invreg(abc, d, covariates = ~ factor(site)), "balance")$data
  expect_setequal(as.character(by_site$label), paste0("factor(site)", 1:3))
  expect_refusal(plot(invreg(abc, d), "balance"), "conflict", "has none")
  expect_refusal(plot(fit, "balance", level = 0.9), "conflict")
})

test_that("cobalt finds the same balance", {
  skip_if_not_installed("cobalt")
  skip_if_not_installed("MatchIt")
  withr::local_seed(1)
  differences <- function(x) {
    as.matrix(cobalt::bal.tab(x, un = TRUE)$Balance[c("x1", "x2"), c("Diff.Un", "Diff.Adj")])
  }
  for (estimand in c("ate", "att", "atc")) {
    fit <- invreg(abc, d, propensity = ~ x1 + x2, estimand = estimand, weights = f)
    expect_equal(differences(fit), summary(fit)$propensity$balance, ignore_attr = TRUE)
  }
  matching <- MatchIt::matchit(z ~ x1 + x2, d, replace = TRUE)
  expect_equal(differences(invreg(abc, d, propensity = matching)), differences(matching))
  repeated <- invreg(abc, d, propensity = ~ x1 + x2, outcome_model = ~x1, repeats = 2)
  expect_equal(
    differences(repeated), summary(repeated)$propensity$balance, ignore_attr = TRUE,
    tolerance = 0.01
  )
  pooled <- pool_invreg(lapply(fill_gaps(with_gaps(d)), fit_with, designs$observational))
  expect_s3_class(cobalt::bal.tab(pooled), "bal.tab.imp")
  expect_s3_class(cobalt::love.plot(fit), "ggplot")
  expect_refusal(cobalt::bal.tab(invreg(abc, d)), "conflict", "has none")
})
