d <- simulate_study()

# The same fault is refused under every design.
refused_always <- function(data, kind, pattern, formula = abc) {
  for (options in designs) expect_refusal(fit_with(data, options, formula = formula), kind, pattern)
}

test_that("the treatment must take two values", {
  refused_always(transform(d, z = 1), "treatment", "`z`.*\n.*takes 1: \"1\"")
  refused_always(transform(d, a = ifelse(z == 0, NA, a)), "treatment", "rows that are left")
  refused_always(transform(d, z = site), "treatment", "takes 3: \"1\", \"2\", \"3\"")
  spelt <- transform(d, z = c("Drug", "drug ", "Placebo")[site])
  expect_refusal(
    invreg(abc, spelt), "treatment", "\"Drug\", \"drug \" differ only by case or spaces"
  )
})

test_that("a formula the wrong way round gets the rule", {
  expect_refusal(invreg(z ~ a + b, d), "formula", "Outcomes go on the left")
  expect_refusal(invreg(z ~ cbind(a, b), d), "formula", "Outcomes go on the left")
  expect_refusal(invreg(z ~ ., d), "formula", "treatment alone")
  expect_refusal(invreg(z ~ a, d), "treatment", "outcomes go on the left")
  expect_refusal(invreg(cbind(a, b) ~ z + x1 + x2, d), "formula", "terms in `covariates`")
  expect_refusal(invreg(a - b ~ z, d), "formula", "I\\(a - b\\)")
  expect_refusal(invreg(~z, d), "formula", "outcomes ~ treatment")
  expect_refusal(invreg(d, abc), "formula", "outcomes ~ treatment")
  expect_refusal(invreg(a + no_such_column ~ z, d), "variable", "`no_such_column`")
  expect_refusal(invreg(abc, d, covariates = x1), "formula", "one-sided")
  expect_refusal(invreg(abc, d, propensity = z ~ x1), "formula", "one-sided")
  expect_refusal(invreg(abc, d, propensity = ~ x1 - 1), "formula", "intercept")
  expect_refusal(invreg(abc, d, clusters = ~ id + site), "formula", "single variable")
})

test_that("text and many-level factors are not outcomes", {
  for (value in c("1,5", "<0.5", "n/a")) {
    refused_always(transform(d, b = replace(b, 50, value)), "outcome_type", paste0("`b`.*", value))
  }
  for (formula in list(abc, a + b ~ z, b ~ z, base::cbind(a, cbind(b, c)) ~ z)) {
    refused_always(
      transform(d, b = factor(letters[site])), "outcome_type", "`b` has 3: \"a\"", formula
    )
  }
  expect_refusal(invreg(abc, transform(d, a = as.Date("2020-01-01"))), "outcome_type", "Date")
})

test_that("infinite values and empty data name the column", {
  refused_always(transform(d, b = replace(b, 3, -Inf)), "infinite", "`b` has 1 infinite")
  expect_refusal(invreg(abc, d, covariates = ~ log(site - 1)), "infinite", "log\\(site - 1\\)")
  refused_always(transform(d, c = NA), "no_rows", "`c` \\(120\\)")
  expect_refusal(invreg(abc, d[0, ]), "no_rows")
  expect_refusal(invreg(abc, d, weights = 0 * f), "no_rows", "weights")
  expect_refusal(invreg(abc, transform(d, b = b * 1e200)), "magnitude", "`b`")
  expect_refusal(invreg(abc, transform(d, c = c * 1e-200)), "magnitude", "`c`")
})

test_that("too little data gives the counts", {
  four <- transform(d[1:4, ], z = 0:1)
  expect_refusal(invreg(abc, four, covariates = ~ x1 + x2), "too_few", "5 rows.*\n.*4 rows")
  expect_refusal(invreg(abc, four, link = "logit"), "too_few", "at least 5 rows.* have 4")
  expect_refusal(invreg(abc, d, clusters = id %% 2), "too_few", "3 clusters.*\n.*2 clusters")
  expect_refusal(invreg(abc, transform(d, z = 1:120 == 5)), "too_few", "119 rows.*1 row\\.")
  expect_refusal(invreg(abc, transform(d, z = id == 1), clusters = id), "too_few", "1 cluster\\.")
  expect_refusal(invreg(abc, d, covariates = ~ factor(x1)), "too_few", "factor\\(x1\\)")
  expect_refusal(invreg(abc, d, strata = z), "strata", "`clusters`")
})

test_that("determination and separation are said in plain words", {
  refused_always(transform(d, c = 3 * z - a), "determined", "outcomes determine the treatment")
  expect_refusal(invreg(a + I(2 * z) ~ z, d), "determined", "Look first at `I\\(2 \\* z\\)`")
  d$untreated <- 1 - d$z
  expect_refusal(invreg(abc, d, covariates = ~untreated), "determined", "covariates determine")
  expect_refusal(invreg(I(0 * a) ~ z, d), "constant")
  d$complete <- d$x2 + d$z
  d$partial <- d$z == 1 & d$id == 3
  expect_refusal(invreg(abc, d, propensity = ~complete), "separation", "`complete`")
  expect_refusal(invreg(abc, d, propensity = ~ x1 + partial), "separation", "`partialTRUE`")
  expect_refusal(invreg(abc, d, propensity = ~ x1 + I(x1 + partial)), "separation", "perfectly")
  expect_refusal(invreg(a + complete ~ z, d, link = "logit"), "separation", "`complete`")
})

test_that("bad probabilities, weights and lengths give the argument and the count", {
  expect_refusal(invreg(abc, d, propensity = replace(e, 1:3, c(0, 1, 2))), "propensity", "3 values")
  expect_refusal(invreg(abc, d, propensity = 50), "propensity", "between 0 and 1")
  expect_refusal(invreg(abc, d, weights = replace(f, 1:2, -1)), "weights", "2 negative")
  expect_refusal(invreg(abc, d, weights = as.character(f)), "type", "weights")
  for (argument in c("propensity", "weights", "strata", "clusters")) {
    short <- setNames(list(d$e[1:60]), argument)
    expect_refusal(fit_with(d, short), "length", paste0(argument, ".*\n.*60 values.*120 rows"))
  }
  expect_refusal(invreg(abc, d, subset = c(TRUE, FALSE)), "length", "subset")
  expect_refusal(invreg(abc, d, subset = 500), "argument", "subset")
  expect_refusal(invreg(cbind(a, 1:3) ~ z, d), "length", "3 values")
})

test_that("conflicting and misspelt arguments are refused", {
  expect_refusal(invreg(abc, d, r = 1), "conflict", "three-step")
  expect_refusal(invreg(abc, d, covariates = ~ x1 + x1:z), "conflict", "involve the treatment")
  expect_refusal(invreg(abc, d, clusters = d$schol), "variable", "schol")
  expect_refusal(invreg(abc, d, subset = id %% 2), "argument", "flag == 1")
  expect_refusal(invreg(abc, d, strata = site, covariates = ~x1, r = 1), "conflict", "overlap")
  expect_refusal(fit_with(d, designs$overlap, link = "logit"), "conflict", "logit")
  expect_refusal(invreg(abc, d, strata = site, propensity = ~x1), "conflict", "no effect")
  expect_refusal(invreg(abc, d, stratta = site), "unknown_argument", "Did you mean `strata`")
  expect_refusal(invreg(abc, d, estimand = "late"), "argument", "\"ate\", \"overlap\"")
  expect_refusal(invreg(abc, d, r = "best"), "argument", "optimal")
  fit <- invreg(abc, d)
  methods <- list(
    coef, vcov, confint, summary, print, predict, nobs, weights, formula, df.residual, update,
    plot, global_test, summary_index
  )
  for (method in methods) expect_refusal(method(fit, levl = 0.9), "unknown_argument", "levl")
  expect_equal(tidy(fit, exponentiate = FALSE), tidy(fit))
  expect_equal(expect_caution(glance(fit, extra = 1), "ignored"), glance(fit))
  expect_refusal(global_test(fit, reps = 99), "conflict", "reps")
  expect_refusal(global_test(fit, "wald", se_type = "HC3"), "conflict", "asymptotic")
  expect_refusal(confint(fit, level = 95), "argument", "level")
  expect_refusal(confint(fit, "d"), "argument", "parm")
  expect_refusal(global_test(lm(a ~ z, d)), "argument", "fit from invreg")
})

test_that("an identifier used as a covariate is refused before it is expanded", {
  # The model matrix would take 320 GB.
  big <- data.frame(z = 0:1, y = sin(1:2e5), person = sprintf("p%d", 1:2e5))
  expect_refusal(invreg(y ~ z, big, covariates = ~person), "too_wide", "5,000.*\n.*`person`")
  expect_refusal(invreg(y ~ z, big, propensity = ~ y:person), "too_wide", "`y:person`")
})

test_that("conditions point at the user's call", {
  call_of <- function(code) conditionCall(tryCatch(code, condition = identity))
  expect_identical(call_of(invreg(abc, d, weights = -f)), quote(invreg(abc, d, weights = -f)))
  expect_identical(call_of(summary(invreg(a + a ~ z, d))), quote(invreg(a + a ~ z, d)))
  expect_identical(call_of(global_test(invreg(z ~ z, d))), quote(invreg(z ~ z, d)))
  expect_equal(
    deparse(call_of(fit_with(d, r = 1))), "invreg(cbind(a, b, c) ~ z, `<data.frame>`, r = 1)"
  )
})
