# The treatment brings people to the clinic, and so does ill health, which it does not change.
d <- withr::with_seed(1, {
  d <- data.frame(z = rep(0:1, 600), site = rep(1:3, each = 400), ill = rnorm(1200))
  d$visits <- rpois(1200, exp(d$ill + d$z - 0.5))
  transform(d, cost = visits * rexp(1200), x = runif(1200))
})
parts <- function(d) partitions(split(d, d$site))

test_that("an undefined outcome that costs the others rows is named", {
  formula <- ill + I(cost / visits) ~ z
  counted <- sprintf("NaN.*`I\\(cost/visits\\)` \\(%d\\)", sum(d$visits == 0))
  fit <- expect_caution(invreg(formula, d), "outcome_gaps", counted)
  expect_equal(nobs(fit), sum(d$visits > 0))
  expect_length(fit$notes, 1)
  expect_length(expect_caution(invreg(formula, parts(d)), "outcome_gaps", "NaN")$notes, 1)
  expect_caution(invreg_set(formula, d, subset = x < 0.9), "outcome_gaps", "NaN")
  d$each <- d$cost / d$visits
  expect_caution(invreg(as.matrix(d[1:40, c("ill", "each")]) ~ z, d[1:40, ]), "outcome_gaps")

  advised <- expect_silent(invreg(formula, d, cases = "available"))
  expect_equal(tidy(advised)$std.error[2], t.test(ill ~ z, d)$stderr)
  expect_silent(list(
    invreg(each ~ z, d), invreg(formula, d, subset = visits > 0),
    invreg(formula, d, weights = sign(visits)), invreg(each + sqrt(each) ~ z, d),
    invreg(formula, transform(d, x = replace(x, visits == 0, NA)), covariates = ~x)
  ))
})

test_that("the same gaps as NA are named if they differ by arm", {
  d$each <- ifelse(d$visits > 0, d$cost / d$visits, NA)
  shares <- 100 * tapply(d$visits == 0, d$z, mean)
  lost <- sprintf("\"1\" loses %.0f%% of its rows, and arm \"0\" %.0f%%", shares[2], shares[1])
  for (data in list(d, parts(d))) {
    fit <- expect_caution(invreg(ill + each ~ z, data), "outcome_gaps", lost)
    expect_match(fit$notes, lost)
  }
  expect_caution(invreg_set(ill + each ~ z, d), "outcome_gaps", lost)
  expect_silent(invreg(each + sqrt(each) ~ z, d))
  withr::local_seed(1)
  expect_silent(for (i in 1:20) invreg(ill + each ~ z, transform(d, z = sample(z))))
})

test_that("available cases are advised only where they keep more rows", {
  d <- simulate_study()
  gaps <- list(
    list(a = 1:30, b = 1:30), list(a = 1:30, b = 1:30, x1 = 21:50), list(a = 1:30, x1 = 1:30),
    list(x1 = 1:30), list(a = 1:30), list(a = 1:30, b = 1:29), list(a = 1:30, x1 = 21:40)
  )
  for (rows in gaps) {
    holes <- replace(d, names(rows), Map(replace, d[names(rows)], rows, NA))
    fit <- invreg(a + b ~ z, holes, covariates = ~x1)
    expect_equal(
      any(grepl("available", capture.output(fit))),
      nobs(invreg(a + b ~ z, holes, covariates = ~x1, cases = "available")) > nobs(fit)
    )
  }
  expect_no_match(capture.output(invreg(a + b ~ z, holes, link = "logit")), "available")
})
