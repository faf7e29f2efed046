d <- transform(simulate_study(240), sex = rep(1:2, each = 120), id = NULL)
d$cell <- paste(d$site, d$sex)
crossed <- invreg(abc, d, strata = cell)

test_that("every way of writing two stratifiers crosses them", {
  for (formula in c(
    ~ site + sex, ~ (site + sex), ~ site^sex, ~ (site + sex)^2, ~ site:sex, ~ site %in% sex,
    ~ site + sex - 1, ~ 0 + factor(site) * sex, ~ 1 | site / sex
  )) {
    expect_same_fit(expect_silent(invreg(abc, d, strata = formula)), crossed)
  }
  bare <- invreg(abc, d, strata = site + sex)
  expect_same_fit(bare, crossed)
  expect_match(bare$notes, "combinations of `site`, `sex`")
  expect_same_fit(update(bare, . ~ .), crossed)
  expect_same_fit(invreg(abc, d, strata = site * sex), crossed)
  expect_same_fit(invreg(abc, d, strata = factor(site) + letters[sex]), crossed)
  expect_same_fit(invreg(abc, d, strata = d$site + d$sex), crossed)
  expect_same_fit(with(d, invreg(cbind(a, b, c) ~ z, strata = site + sex)), crossed)
  passing <- function(...) invreg(abc, d, ...)
  expect_same_fit(passing(strata = site + sex), crossed)
})

test_that("arithmetic that makes a code keeps its meaning", {
  strata <- function(...) summary(invreg(abc, d, ...))$design$strata
  expect_same_fit(invreg(abc, d, strata = 10 * site + sex), crossed)
  expect_equal(strata(strata = I(site + sex)), 4)
  expect_equal(strata(strata = site - 1), 3)
  expect_equal(strata(strata = (site - 2)^2), 2)
  expect_equal(strata(strata = ~ (site - 2)^2 + sex), 4)
  expect_equal(strata(strata = site + site %% 2), 2)
  expect_equal(expect_caution(strata(strata = 2 * sex + site), "computed_groups"), 5)
  nested <- expect_caution(
    invreg(abc, d, clusters = z * site + (1 - z) * (10 + seq_along(z))), "computed_groups"
  )
  expect_equal(summary(nested)$design$clusters, 3 + sum(d$z == 0))
  expect_equal(strata(strata = ~ 1 | site), 3)
  expect_equal(strata(strata = site %in% c(1, 2)), 2)
  expect_equal(strata(strata = site == 1 | sex == 1), 2)
  expect_equal(strata(strata = (1:240 + 59) %/% 60), 4)
  expect_same_fit(invreg(abc, d, clusters = 1:240), invreg(abc, d))
  by_cell <- invreg(abc, d, clusters = cell)
  expect_same_fit(invreg(abc, d, clusters = 10 * site + sex), by_cell)
  expect_same_fit(invreg(abc, d, clusters = factor(site):factor(sex)), by_cell)
})

test_that("arithmetic that merges groups is refused or questioned", {
  for (formula in c(~ (site + sex), ~ site^sex, ~ site + sex, ~ site / sex)) {
    expect_refusal(invreg(a ~ z, d, clusters = formula), "formula", "single variable")
  }
  expect_refusal(invreg(a ~ z, d, clusters = site + sex), "formula", "interaction")
  expect_refusal(invreg(abc, d, strata = site & sex), "formula", "join conditions")
  expect_refusal(invreg(abc, d, strata = ~ site | sex), "formula", "join conditions")
  expect_refusal(invreg(abc, d, covariates = ~ x1 | site), "formula", "join conditions")
  expect_refusal(invreg(abc, d, propensity = ~ x1 + (1 | site)), "formula", "join conditions")
  expect_caution(invreg(abc, d, strata = ~ site - sex), "computed_groups", "site - sex")
  expect_silent(invreg(abc, d, covariates = ~ (site == 1 | sex == 1)))
})

test_that("times that differ are different groups", {
  clusters <- function(at) summary(invreg(mpg ~ am, mtcars, clusters = at))$design$clusters
  steps <- rep(1:16, each = 2)
  start <- as.POSIXct("2020-10-25", tz = "UTC")
  expect_equal(clusters(start + steps / 4), 16)
  expect_equal(clusters(as.POSIXlt(start + steps / 4)), 16)
  # London's clocks went back an hour that night.
  expect_equal(clusters(structure(start + 1800 * (steps - 1), tzone = "Europe/London")), 16)
})

test_that("groups whose numbers a double may have rounded are questioned", {
  expect_caution(invreg(abc, d, strata = I(2^53 + 2 * site)), "rounded_groups", "`strata`")
  d$user <- 1e18 + 1e3 * seq_len(nrow(d))
  expect_caution(invreg(abc, d, clusters = ~user), "rounded_groups", "`clusters`")
  expect_no_warning(invreg(abc, d, strata = I(2^52 + site)))
})
