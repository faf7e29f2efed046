d <- transform(simulate_study(), sex = rep(1:2, each = 60))
plain <- invreg(abc, d)

test_that("design columns can be quoted", {
  quoted <- invreg(abc, d, strata = c("site", "sex"), weights = "f", clusters = "id")
  expect_same_fit(quoted, invreg(abc, d, strata = ~ site + sex, weights = f, clusters = id))
  expect_output(print(quoted), "site \\+ sex")
  expect_same_fit(invreg(abc, d, propensity = "e"), invreg(abc, d, propensity = e))
  adjusted <- invreg(abc, d, covariates = "x1")
  expect_same_fit(update(adjusted, covariates = ~ . + x2), fit_with(d, designs$adjusted))
  expect_same_fit(with(d, invreg(a + b + c ~ z, weights = "f")), invreg(abc, d, weights = f))
  expect_named(coef(invreg(. ~ z, d[c("z", "a", "f")], weights = "f")), c("(composite)", "a"))
  expect_refusal(invreg(abc, d, strata = c("site", "sx")), "variable", "\"sx\"")
  expect_refusal(invreg(abc, d, weights = c("f", "e")), "formula", "single variable")
  expect_refusal(invreg(abc, d, propensity = c("x1", "x2")), "formula", "~ x1 \\+ x2")
})

test_that("a column of text is not taken for names", {
  labels <- c("a", "b", "c")[d$site]
  expect_same_fit(invreg(abc, d, strata = labels), invreg(abc, d, strata = site))
})

test_that("outcomes can be quoted", {
  wanted <- c("a", "b", "c")
  fit <- invreg(wanted ~ z, d)
  expect_same_fit(fit, plain)
  expect_same_fit(invreg(c("a", "b") + "c" ~ z, d), plain)
  wanted <- "x1"
  expect_same_fit(update(fit, strata = site), invreg(abc, d, strata = site))
  expect_refusal(invreg(c("a", "bb") ~ z, d), "variable", "\"bb\"")
})

test_that("outcomes can be chosen by tidyselect's helpers", {
  skip_if_not_installed("tidyselect", "1.2.0")
  wanted <- c("a", "b", "c")
  for (formula in c(
    all_of(wanted) ~ z, tidyselect::any_of(c(wanted, "none")) ~ z, a:c ~ z, c(a, b, c) ~ z,
    matches("^[abc]$") ~ z, starts_with("a") + b:c ~ z, cbind(a, a:c) ~ z, f:c - f ~ z,
    a:sex & !ends_with("x") ~ z, . - x1:f - sex ~ z, c(last_col(3):last_col(1)) ~ z
  )) {
    fit <- invreg(formula, d)
    expect_same_fit(fit, plain)
    expect_equal(coef(fit), coef(plain))
  }
  expect_named(coef(invreg(a:b + log(f) ~ z, d))[-1], c("a", "b", "log(f)"))
  expect_named(coef(invreg(c(first = a, b) ~ z, d))[-1], c("first", "b"))
  expect_same_fit(invreg(abc, d, strata = all_of("site")), invreg(abc, d, strata = site))
  expect_refusal(invreg(starts_with("q") + a ~ z, d), "variable", "matches no column")
  expect_refusal(invreg(all_of("q") ~ z, d), "variable", "q")
})

test_that("a pattern passes over the columns with another role, and says so", {
  skip_if_not_installed("tidyselect", "1.2.0")
  fit <- invreg(where(is.numeric) ~ z, d[c("z", "x1", "a", "b", "c")], covariates = ~x1)
  expect_same_fit(fit, invreg(abc, d, covariates = ~x1))
  expect_match(fit$notes, "other arguments use them: `x1`.", fixed = TRUE)
  dotted <- invreg(a:c ~ z, d[c("z", "x1", "a", "b", "c")], propensity = ~.)
  expect_same_fit(dotted, invreg(abc, d, propensity = ~x1))
})

test_that("any call that gives names chooses those outcomes", {
  parts <- partitions(split(d, d$site))
  plan <- list(outcomes = c("a", "b", "c"))
  others <- setdiff(names(d), c("a", "b", "c"))
  for (formula in c(
    grep("^[abc]$", names(d), value = TRUE) ~ z, plan$outcomes ~ z, letters[1:2] + c ~ z,
    head(letters, 5)[-4] - e ~ z, . - rev(others) ~ z
  )) {
    expect_equal(coef(invreg(formula, d)), coef(plain))
    expect_equal(coef(invreg(formula, parts)), coef(plain))
  }
  set <- invreg_set(letters[1:3] ~ z, d, families = list(one = c("a", "b"), two = "c"))
  expect_same_fit(set$fits$one, invreg(a + b ~ z, d))
  expect_refusal(invreg(paste0("x", 1:3) ~ z, d), "variable", "\"x3\"")
  expect_refusal(invreg(grep("q", names(d), value = TRUE) ~ z, d), "variable", "matches no")
  expect_refusal(invreg(rep(c("u", "v"), 60) ~ z, d), "outcome_type", "not text")
})

test_that("an outcome that is no selection is computed once", {
  calls <- 0
  outcome <- function() {
    calls <<- calls + 1
    d$a
  }
  invreg(outcome() ~ z, d)
  expect_equal(calls, 1)
})

test_that("terms and design columns can be chosen as outcomes are", {
  skip_if_not_installed("tidyselect", "1.2.0")
  parts <- partitions(split(d, d$id))
  adjusted <- invreg(abc, d, covariates = ~ x1 + x2 + site)
  for (terms in alist(
    x1:site, c(x1, x2, site), c(starts_with("x"), site), matches("^x|^site"), x1:id & !id,
    ~ num_range("x", 1:2) + site, ~ all_of(c("x1", "x2")) + site
  )) {
    options <- list(covariates = terms)
    expect_same_fit(fit_with(d, options), adjusted)
    expect_same_fit(fit_with(parts, options), adjusted)
  }
  modelled <- invreg(abc, d, outcome_model = starts_with("x"), propensity = ~ starts_with("x"))
  expect_same_fit(modelled, invreg(abc, d, outcome_model = ~ x1 + x2, propensity = ~ x1 + x2))
  expect_same_fit(
    invreg(abc, d, strata = starts_with("s"), weights = ends_with("f")),
    invreg(abc, d, strata = ~ site + sex, weights = f)
  )
  expect_equal(
    coef(invreg_set(abc, d, by = ends_with("ex"), covariates = x1:x2)),
    coef(invreg_set(abc, d, by = sex, covariates = ~ x1 + x2))
  )
  dotted <- invreg(. ~ z, d[c("a", "b", "c", "z", "x1", "x2")], covariates = starts_with("x"))
  expect_same_fit(update(dotted, abc, covariates = ~ . - x2), invreg(abc, d, covariates = ~x1))
  expect_named(coef(dotted)[-1], c("a", "b", "c"))
  expect_same_fit(invreg(abc, d, covariates = any_of("none")), plain)
  expect_same_fit(invreg(abc, d, covariates = c()), plain)
  expect_refusal(invreg(abc, d, covariates = starts_with("q")), "variable", "matches no column")
  expect_refusal(invreg(abc, d, covariates = e:z), "conflict", "involve the treatment")
})

test_that("a function with a helper's name, and c() of vectors, still compute", {
  matches <- function(x, y) x > y
  expect_same_fit(invreg(matches(a, b) ~ z, d), invreg(I(a > b) ~ z, d))
  contains <- function(x) x > 0
  expect_same_fit(
    invreg(abc, d, covariates = ~ contains(x1 + 0), strata = contains(d$x2 - 0.5)),
    invreg(abc, d, covariates = ~ I(x1 > 0), strata = x2 > 0.5)
  )
  first <- d$a[1:60]
  second <- d$a[61:120]
  expect_same_fit(invreg(c(first, second) ~ z, d), invreg(a ~ z, d))
})

test_that("a column that hides a wrapper's argument is named", {
  by <- function(site = NULL) invreg(abc, d, strata = site)
  expect_caution(by("sex"), "shadowed", "`site`")
  expect_caution(by(), "shadowed")
  expect_silent(list(by("site"), by(d$site)))
})
