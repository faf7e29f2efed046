d <- simulate_study()

advice <- function(formula, fit = invreg, data = d) {
  conditionMessage(expect_refusal(fit(formula, data), "formula", "treatment alone"))
}

test_that("an odd right side gets the rule and the arguments, and never a call", {
  for (formula in c(
    a ~ 1, a ~ 0 + z, a ~ ., a ~ x1 + z, a ~ z * x1, a ~ z + (1 | site), a ~ z + cluster(id),
    a ~ z + offset(x1), z ~ a + log(f)
  )) {
    text <- advice(formula)
    expect_match(text, deparse1(formula[[3]]), fixed = TRUE)
    expect_match(text, "`covariates`.*`strata`.*`clusters`")
    expect_no_match(text, "~", fixed = TRUE)
    expect_identical(advice(formula, invreg_set), text)
    expect_match(advice(formula, data = partitions(split(d, d$site))), text, fixed = TRUE)
  }
  expect_match(advice(a ~ z * x1), "`by`, of invreg_set()", fixed = TRUE)
})

test_that("an offset points to `per`, and is not subtracted", {
  for (formula in c(id ~ z + offset(log(f)), id ~ offset(log(f)), id ~ z + stats::offset(x2))) {
    expect_match(advice(formula), "`per = c(k = \"t\")`", fixed = TRUE)
  }
  expect_no_match(advice(a ~ z + offset), "`per")
  expect_refusal(invreg(id ~ z, d, offset = log(f)), "unknown_argument", "`per =")
  expect_refusal(invreg_set(id ~ z, d, offset = log(f)), "unknown_argument", "`per =")
})

test_that("what follows a bar may be an instrument, so strata are not advised", {
  for (formula in c(a ~ z | site, a ~ z + x1 | e + x1, a ~ x1 | site | z)) {
    expect_match(advice(formula), "instrument")
    expect_no_match(advice(formula), "strata")
  }
})

test_that("a set's arguments name invreg_set(), and only a near miss is taken for a misspelling", {
  fit <- invreg(abc, d)
  for (name in c("by", "control", "families")) {
    given <- setNames(list(1), name)
    pattern <- sprintf("invreg_set\\(\\) takes `%s`", name)
    expect_refusal(fit_with(d, given), "unknown_argument", pattern)
    expect_refusal(do.call(update, c(list(fit), given)), "unknown_argument", pattern)
  }
  expect_refusal(coef(fit, by = site), "unknown_argument", "It takes")
  expect_refusal(invreg(abc, d, id = id), "unknown_argument", "It takes")
  expect_refusal(invreg(abc, d, weigths = f), "unknown_argument", "Did you mean `weights`")
})
