printed <- function(x) gsub(" +", " ", paste(capture.output(x), collapse = " "))

# Both wards' risks are tripled: from 5% and from 25%.
wards <- expand.grid(person = 1:200, z = 0:1, ward = 1:2)
wards$fell <- with(wards, person <= c(10, 50)[ward] * (1 + 2 * z))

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
