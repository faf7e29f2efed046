printed <- function(x) gsub(" +", " ", paste(capture.output(x), collapse = " "))

# Both wards' risks are tripled: from 5% and from 25%.
wards <- expand.grid(person = 1:200, z = 0:1, ward = 1:2)
wards$fell <- with(wards, person <= c(10, 50)[ward] * (1 + 2 * z))

test_that("beside ratios, the test of equal effects says that it is one of differences", {
  set <- invreg_set(fell ~ z, wards, by = ward, inference = "asymptotic")
  risks <- c(0.05, 0.15, 0.25, 0.75)
  expected <- pchisq(0.4^2 / sum(risks * (1 - risks) / 200), 1, lower.tail = FALSE)
  for (contrast in c("ratio", "odds-ratio", "lift")) {
    row <- expect_caution(glance(set, contrast = contrast), "equal_differences", "differences")
    expect_relative(row$equal.p.value, expected, 1e-6)
    expect_equal(row$equal.contrast, "difference")
    report <- summary(set, contrast = contrast)
    expect_match(report$notes, "compares differences in means", all = FALSE)
    expect_match(printed(report), "Equal differences in all members")
  }
  expect_match(printed(set), "compared as differences, not as ratios")
  expect_match(printed(global_test(set, null = "equal")), "not as a ratio")
  expect_silent(glance(set, contrast = "difference"))
  expect_refusal(glance(set, contrast = "hazard"), "argument", "contrast")

  alone <- invreg_set(fell ~ z, wards)
  expect_silent(glance(alone, contrast = "ratio"))
  expect_no_match(printed(summary(alone, contrast = "ratio")), "differences")
})

test_that("the logit link says where the treatment's odds ratios are, and they are there", {
  fit <- invreg(fell ~ z, wards, link = "logit")
  set <- invreg_set(fell ~ z, wards, by = ward, link = "logit")
  advice <- "not the treatment's log odds ratios.*`contrast = \"odds-ratio\"`"
  for (x in list(fit, summary(fit), set, summary(set))) expect_match(printed(x), advice)
  expect_no_match(printed(update(fit, link = "identity")), "odds")
  expect_no_match(printed(summary(fit, contrast = "odds-ratio")), "which are differences")
  expect_equal(
    tidy(fit, contrast = "odds-ratio")$estimate[2], exp(coef(glm(fell ~ z, binomial, wards))[[2]]),
    tolerance = 1e-6
  )
  skip_if_not_installed("ggplot2")
  for (plot in list(plot(fit), plot(fit, "coefficients"))) {
    expect_match(gsub("\n", " ", plot$labels$caption), advice)
  }
})

test_that("a randomization test prints its null", {
  withr::local_seed(1)
  fit <- invreg(fell ~ z, wards)
  test <- global_test(fit, method = "randomization", reps = 20)
  expect_match(printed(test), "no one was affected")
})
