test_that("real data give the reference values", {
  nhanes <- read.csv(real_data("nhanes-cohort.csv"))
  peru <- read.csv(real_data("peru-iron.csv"))
  reference <- read.csv(real_data("reference-values.csv"))
  terms <- ~ gender + age + education + bmi + poverty
  smoking <- function(...) {
    invreg(. - seqn ~ smoker, nhanes, propensity = terms, inference = "asymptotic", ...)
  }
  grades <- cbind(gradesq1, math, english, social_science, science, communication) ~ physician
  iron <- function(...) invreg(grades, peru, inference = "asymptotic", ...)
  fits <- list(
    nhanes = smoking(), nhanes_adjusted = smoking(covariates = terms),
    peru_plain = iron(), peru_known_half = iron(propensity = 0.5),
    peru_adjusted = iron(covariates = ~ male + age_months + anemic),
    peru_strata = iron(strata = ~class_level),
    peru_overlap = iron(strata = ~class_level, estimand = "overlap")
  )
  compute <- function(fit, quantity, term) {
    switch(quantity,
      estimate = coef(fit)[[term]],
      std.error = standard_errors(fit)[[term]],
      inverse = coef(fit, "inverse")[[term]],
      global_test(fit, term)[[quantity]]
    )
  }
  actual <- mapply(compute, fits[reference$case], reference$quantity, reference$term)
  expect_relative(actual, reference$value, 1e-6)

  # The paper's logit composite (Section S5): the slopes of the weighted logistic regression of the
  # treatment on the outcomes, times the weighted differences in means.
  logit_composite <- function(y, z, e) {
    w <- z / e + (1 - z) / (1 - e)
    gamma <- coef(glm(z ~ y, quasibinomial, weights = w, epsilon = 1e-14))[-1]
    sum(gamma * coef(lm(y ~ z, weights = w))["z", ])
  }
  vitamins <- as.matrix(nhanes[setdiff(names(nhanes), c("seqn", "smoker", all.vars(terms)))])
  e <- fitted(glm(update(terms, smoker ~ .), binomial, nhanes, epsilon = 1e-14))
  expect_equal(coef(smoking(link = "logit"))[[1]], logit_composite(vitamins, nhanes$smoker, e))
  expect_equal(
    coef(iron(link = "logit"))[[1]],
    logit_composite(eval(grades[[2]], peru), peru$physician, mean(peru$physician))
  )
})
