d <- simulate_study(240)
d$dose <- round(40 * d$x2, 1)
d$score <- round(60 + 12 * d$x1)

test_that("a measurement that is stored as text is refused in every model, with the odd value", {
  for (odd in c("n/a", "<0.5", "?", "NA")) {
    for (column in d[c("dose", "score")]) {
      d$lab <- replace(column, 200, odd)
      for (argument in c("covariates", "propensity", "outcome_model")) {
        error <- expect_refusal(fit_with(d, setNames(list(~ x1 + lab), argument)), "type")
        expect_match(conditionMessage(error), sprintf("In `%s`, `lab` is text", argument))
        expect_match(conditionMessage(error), sprintf("\"%s\"", odd), fixed = TRUE)
      }
    }
  }
  d$lab <- replace(d$dose, 7, "refused")
  expect_refusal(invreg(abc, d, covariates = "lab"), "type", "\"refused\"")
  expect_refusal(invreg(abc, partitions(split(d, d$site)), covariates = ~lab), "type", "`lab`")
  expect_refusal(invreg_set(abc, d, by = site, covariates = ~ x1:lab), "type", "`lab`")
  expect_refusal(invreg(abc, d, covariates = ~ format(dose)), "type")
  expect_refusal(invreg(abc, d, covariates = ~ chartr(".", ",", dose)), "type", "\\d,\\d")
  d$lab <- factor(replace(d$dose, 7, "."))
  expect_refusal(invreg(abc, d, covariates = ~lab), "type", "is a factor.*\"\\.\"")
})

test_that("whole numbers that may be either are questioned, and analysed as categories", {
  d$band <- 5 * d$id
  expected <- expect_silent(invreg(abc, d, covariates = ~ factor(band)))
  for (column in list(as.character(d$band), factor(replace(d$band, d$id == 20, ".")))) {
    d$lab <- column
    fit <- expect_caution(invreg(abc, d, covariates = ~lab), "text_numbers", "`lab`.*20 values")
    expect_same_fit(fit, expected)
    expect_match(fit$notes, "taken as categories")
    expect_silent(invreg(abc, d, covariates = ~ factor(lab)))
  }
})

test_that("codes, few values and deliberate factors are categories", {
  expected <- invreg(abc, d, covariates = ~ factor(id))
  for (codes in list(
    as.character(1:20), sprintf("%02d", 3 * 1:20), as.character(90200 + 7 * 1:20), c(1:19, "other"),
    c(250 + 1:19 / 10, "V45"), factor(1:20 / 8), state.name
  )) {
    d$lab <- codes[d$id]
    expect_same_fit(expect_silent(invreg(abc, d, covariates = ~lab)), expected)
  }
  d$lab <- c("0.5", "1.5", ".")[d$site]
  expect_silent(invreg(abc, d, covariates = ~lab))
  d$lab <- as.character(d$dose)
  expect_silent(invreg(a ~ z, d[c("a", "z", "x1", "lab")], covariates = ~ . - lab))
})
