# Every pair of the options in the help's table of conflicts.

d <- simulate_study(150)

fit_options <- function(has) {
  data <- if (has("available") || has("imputed")) with_gaps(d) else d
  fit <- function(data) {
    if (has("survey")) data <- survey::svydesign(~1, weights = ~f, data = data)
    fit_with(
      data,
      if (has("available")) list(cases = "available"), if (has("logit")) list(link = "logit"),
      if (has("r")) designs$three_step, if (has("weights")) list(weights = ~f),
      if (has("clusters")) list(clusters = ~id)
    )
  }
  if (has("imputed")) pool_invreg(lapply(fill_gaps(data), fit)) else fit(data)
}

use_options <- function(chosen) {
  has <- function(name) name %in% chosen
  fit <- fit_options(has)
  if (has("hc3")) {
    return(global_test(fit, "wald", "asymptotic", se_type = "HC3"))
  }
  statistic <- if (has("adaptive")) "adaptive" else "composite"
  if (has("resampling")) {
    return(global_test(fit, statistic, "bootstrap", 40))
  }
  global_test(fit, statistic)
}

# These two ask for different tests, so no call can hold both.
exclusive <- c("resampling hc3", "hc3 adaptive")
refused <- c(paste(conflicts[, 1], conflicts[, 2]), paste(conflicts[, 2], conflicts[, 1]))

for (pair in combn(names(option_labels), 2, simplify = FALSE)) {
  label <- paste(pair, collapse = " ")
  if (label %in% exclusive) next
  test_that(paste("a pair of options works, or is refused by name:", label), {
    if ("survey" %in% pair) skip_if_not_installed("survey")
    withr::local_seed(1)
    if (label %in% refused) {
      message <- conditionMessage(expect_refusal(use_options(pair), "conflict"))
      for (name in option_labels[pair]) expect_match(message, name, fixed = TRUE)
    } else {
      expect_lt(quietly(use_options(pair))$p.value, 0.1)
    }
  })
}

test_that("a mids object is refused the same options as pooled fits", {
  imputed <- as_mids(with_gaps(d))
  for (options in designs[c("logit", "three_step")]) {
    expect_refusal(fit_with(imputed, options), "conflict", "imputed data")
  }
  expect_refusal(update(invreg(abc, imputed), link = "logit"), "conflict", "imputed data")
})
