# Every pair of the options in the help's table of conflicts.

d <- simulate_study(150)
# Ratios need positive means.
d[c("a", "b", "c")] <- d[c("a", "b", "c")] + 5
families <- list(first = c("a", "b"), second = c("a", "c"))

# The arguments of invreg() that choose an option.
arguments <- list(
  available = list(cases = "available"), logit = list(link = "logit"), r = list(r = "optimal"),
  weights = list(weights = ~f), clusters = list(clusters = ~id), rank = list(scale = "rank"),
  augmented = list(outcome_model = ~x1), folds = list(folds = 2), repeats = list(repeats = 2),
  clip = list(clip = 0.3), covariates = list(covariates = ~x1), strata = list(strata = ~site),
  overlap = list(estimand = "overlap"), rowless = list(keep_rows = FALSE)
)
needs <- list(
  r = c("strata", "covariates", "overlap"), folds = "augmented", repeats = c("folds", "augmented"),
  simulation = "pilot", partitioned = "rowless"
)

fit_options <- function(chosen) {
  has <- function(name) name %in% chosen
  data <- if (any(has(c("available", "imputed")))) with_gaps(d) else d
  propensity <- if (has("clip")) ~x1
  if (has("balanced")) {
    estimand <- if (has("overlap")) "ATO" else "ATE"
    propensity <- WeightIt::weightit(z ~ x1, d, estimand = estimand)
  }
  options <- c(do.call(c, unname(arguments[chosen])), list(propensity = propensity))
  fit <- function(data) {
    if (has("survey")) data <- survey::svydesign(~1, weights = ~f, data = data)
    if (has("partitioned")) data <- partitions(split(data, data$id %% 2))
    if (!has("set")) {
      return(fit_with(data, options))
    }
    do.call(invreg_set, c(list(abc, data, families = families), options))
  }
  if (all(has("imputed"), any(has(c("set", "rowless"))))) {
    return(fit(as_mids(data)))
  }
  if (has("imputed")) pool_invreg(lapply(fill_gaps(data), fit)) else fit(data)
}

use_options <- function(chosen) {
  fit <- fit_options(chosen)
  if ("ratio" %in% chosen) expect_true(all(tidy(fit, contrast = "ratio")$std.error > 0))
  if ("pilot" %in% chosen) {
    reps <- if ("simulation" %in% chosen) 5
    expect_gt(power_invreg(400, pilot = fit, reps = reps)$power, 0.5)
  }
  if ("hc3" %in% chosen) {
    return(global_test(fit, "wald", "asymptotic", se_type = "HC3"))
  }
  statistic <- if ("adaptive" %in% chosen) "adaptive" else "composite"
  if ("resampling" %in% chosen) {
    return(global_test(fit, statistic, "bootstrap", 40))
  }
  global_test(fit, statistic)
}

# The first two ask for different tests, so no call can hold both. The help gives
# the third below its table: strata beside a fitted propensity. A pilot is one fit,
# and `data` is one object.
exclusive <- c(
  "resampling hc3", "hc3 adaptive", "clip strata", "set pilot", "set simulation",
  "imputed partitioned", "survey partitioned"
)

for (pair in combn(names(option_labels), 2, simplify = FALSE)) {
  label <- paste(pair, collapse = " ")
  if (label %in% exclusive) next
  test_that(paste("a pair of options works, or is refused by name:", label), {
    if ("survey" %in% pair) skip_if_not_installed("survey")
    if ("balanced" %in% pair) skip_if_not_installed("WeightIt")
    withr::local_seed(1)
    chosen <- union(pair, unlist(needs[pair]))
    refused <- conflicts[conflicts[, 1] %in% chosen & conflicts[, 2] %in% chosen, , drop = FALSE]
    if (nrow(refused) > 0) {
      message <- conditionMessage(expect_refusal(quietly(use_options(chosen)), "conflict"))
      named <- vapply(option_labels, grepl, NA, message, fixed = TRUE)
      expect_true(any(named[refused[, 1]] & named[refused[, 2]]))
    } else {
      expect_lt(quietly(use_options(chosen))$p.value, 0.1)
    }
  })
}

test_that("a mids object is refused the same options as pooled fits", {
  imputed <- as_mids(with_gaps(d))
  for (options in c(designs[c("logit", "three_step")], list(c(designs$augmented, repeats = 2)))) {
    expect_refusal(fit_with(imputed, options), "conflict", "imputed data")
  }
  expect_refusal(update(invreg(abc, imputed), link = "logit"), "conflict", "imputed data")
})
