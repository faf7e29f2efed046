# Each outcome's own covariates, against the fit of that outcome alone.

d <- with_plan(simulate_study())
d$kind <- factor(rep_len(c("u", "v", "w", "v", "u", "w", "u"), nrow(d)))
own <- list(a = ~x3, b = ~ kind + log(x2))

# Each outcome's row, from a fit that has its baselines among the `covariates`.
each_alone <- function(data, baseline, options, rows = effect_rows) {
  do.call(rbind, lapply(c("a", "b", "c"), function(name) {
    terms <- unlist(lapply(c(options$covariates, baseline[[name]]), function(x) labels(terms(x))))
    options$covariates <- if (length(terms) > 0) reformulate(terms)
    rows(quietly(fit_with(data, options, formula = reformulate("z", name))))
  }))
}

test_that("in a real trial, one outcome's missing baseline costs another no patients", {
  opt <- package_data("opt", "medicaldata")
  fit <- without_cautions(invreg(
    cbind(V5.PD.avg, V5.PG) ~ Group, opt,
    baseline = c("BL.PD.avg", "BL.PG"), strata = Clinic, cases = "available"
  ))
  alone <- without_cautions(list(
    invreg(V5.PD.avg ~ Group, opt, covariates = ~BL.PD.avg, strata = Clinic),
    invreg(V5.PG ~ Group, opt, covariates = ~BL.PG, strata = Clinic)
  ))
  expect_equal(effect_rows(fit), do.call(rbind, lapply(alone, effect_rows)))
  expect_equal(arm_means(fit), do.call(rbind, lapply(alone, arm_means)))
  expect_equal(colSums(matrix(arm_means(fit)$n, 2)), c(659, sum(!is.na(opt$V5.PG + opt$BL.PG))))

  plain <- without_cautions(update(fit, strata = NULL, estimand = "regression"))
  expect_equal(coef(plain)[[2]], coef(lm(V5.PD.avg ~ Group + BL.PD.avg, opt))[[2]])
})

test_that("each effect, interval and mean is that of its outcome alone, in every design", {
  pairs <- list(strata = ~ ave(z, z, FUN = function(x) seq_along(x) %% 45))
  for (options in c(gap_designs, list(pairs, list(strata = ~site, estimand = "regression")))) {
    for (inference in c("corrected", "asymptotic")) {
      options$inference <- inference
      fit <- quietly(fit_with(d, options, list(baseline = own)))
      expect_equal(effect_rows(fit), each_alone(d, own, options))
    }
    expect_equal(arm_means(fit), each_alone(d, own, options, arm_means))
  }
})

test_that("so are ratios, and events", {
  d[c("a", "b", "c")] <- list(d$a > 1.2, d$b + 2, d$c > 0)
  ratios <- function(fit) effect_rows(fit, contrast = "ratio")
  for (options in gap_designs[c("plain", "strata", "clustered")]) {
    fit <- fit_with(d, options, list(baseline = own))
    expect_equal(effect_rows(fit), each_alone(d, own, options))
    expect_equal(ratios(fit), each_alone(d, own, options, ratios))
  }
})

test_that("the closed form for a plain trial agrees with the general fit, which weights take", {
  large <- with_plan(simulate_study(1500, 2))
  awkward <- list(
    d, large, d[1:12, ], transform(d, a = exp(2 * a), b = 1 * (b > 3.5), x1 = exp(2 * x1)),
    transform(d, x3 = x3 + 1e8, a = a + 1e8, x2 = 1 * (x2 > 0.95)),
    transform(d, x3 = 1 * (seq_along(z) == 1)), transform(d, a = 2 * x3 + 1e-5 * c)
  )
  for (data in awkward) {
    for (options in cross_options(
      list(list(baseline = c("x3", "x2", "x1")), list(baseline = c(a = "x3", c = "x3"))),
      list(list(), list(inference = "asymptotic"), list(received = ~ z * v), list(per = c(b = "v")))
    )) {
      data$one <- 1
      results <- function(...) {
        fit <- without_cautions(fit_with(data, options, ...))
        list(published(fit), vcov(fit), arm_means(fit))
      }
      expect_equal(results(), results(weights = ~one), tolerance = 1e-6)
    }
  }
})

test_that("a missing baseline makes its own outcome missing, and no other", {
  gappy <- with_gaps(d, 0.08)
  gappy$x3[1:9] <- gappy$kind[7:15] <- NA
  for (options in gap_designs[c("plain", "strata", "observational", "ranks", "everything")]) {
    fit <- fit_with(gappy, options, list(baseline = own), cases = "available")
    expect_equal(effect_rows(fit), each_alone(gappy, own, options))
  }
  complete <- without_cautions(invreg(abc, gappy, baseline = own))
  expect_same_fit(complete, invreg(abc, na.omit(gappy), baseline = own))
  expect_equal(sum(complete$dropped$by_arm), nrow(d) - nrow(na.omit(gappy)))
  expect_error(invreg(abc, replace(d, "x3", gappy$x3), baseline = own, na.action = na.fail))
})

test_that("the composite is that of the residuals, and shared baselines are covariates", {
  fit <- invreg(abc, d, baseline = own, weights = f)
  truth <- oracle_estimates(d, d$f, list(baseline = own))
  expect_equal(unname(c(coef(fit), coef(fit, "inverse"))), truth)
  expect_same_fit(invreg(abc, d, baseline = rep("x3", 3)), invreg(abc, d, covariates = ~x3))
  expect_same_fit(invreg(a ~ z, d, baseline = x3), invreg(a ~ z, d, covariates = ~x3))
  expect_same_fit(invreg(abc, d, baseline = c(NA, NA, NA_character_)), invreg(abc, d))
})

test_that("every way of writing the baselines gives the same fit", {
  fit <- invreg(abc, d, baseline = list(a = ~x3, c = ~x1))
  named <- c(c = "x1", a = "x3")
  for (same in list(
    invreg(abc, d, baseline = named), invreg(abc, d, baseline = c(a = x3, c = x1)),
    invreg(abc, d, baseline = c("x3", NA, "x1")), invreg(abc, d, baseline = c("x3", "", "x1")),
    invreg(abc, d, baseline = list(~x3, NULL, "x1")), invreg(abc, d, baseline = all_of(named)),
    invreg(abc, d, baseline = list(a = ~ I(2 * x3 + 1e6), c = ~ poly(x1, 1))),
    invreg(as.matrix(d[c("a", "b", "c")]) ~ z, d, baseline = named),
    with(d, invreg(cbind(a, b, c) ~ z, baseline = list(a = ~x3, c = ~x1))),
    invreg(cbind(first = a, b, c) ~ z, d, baseline = c(first = "x3", c = "x1"))
  )) {
    expect_same_fit(same, fit)
  }
  for (terms in list(
    list(a = ~ kind * x1, b = ~ kind:x1, c = ~kind), list(a = ~ x1:kind, b = ~ x1 + x1:kind),
    list(a = ~ kind - x1, b = ~ poly(x1, 2), c = ~ as.character(kind) + I(x1 > 0))
  )) {
    found <- without_cautions(effect_rows(invreg(abc, d, baseline = terms)))
    expect_equal(found, without_cautions(each_alone(d, terms, list())))
  }
})

test_that("an expression with no tilde is arithmetic", {
  fit <- invreg(abc, d, baseline = c(a = x1 - x2, b = x1^2, c = x1 / x2))
  computed <- list(a = ~ I(x1 - x2), b = ~ I(x1^2), c = ~ I(x1 / x2))
  expect_equal(effect_rows(fit), each_alone(d, computed, list()))
})

test_that("a change from baseline has the effect of the final value", {
  change <- invreg(cbind(a = a - x3, b, c) ~ z, d, baseline = own)
  expect_same_fit(change, invreg(abc, d, baseline = own))
})

test_that("baselines that cannot be read, or match no outcome, are refused", {
  refused <- function(baseline, kind, pattern, data = d) {
    expect_refusal(invreg(abc, data, baseline = baseline), kind, pattern)
  }
  refused(c(pain = "x3"), "argument", "match no outcome: `pain`")
  refused(c(a = "x3", a = "x1"), "argument", "Repeated: `a`")
  refused(c("x3", "x1"), "argument", "one for each: 3")
  refused(c(a = "x3", "x1"), "argument", "one for each: 3")
  refused(~ x1 + x2 + x3, "argument", "one for each: 3")
  refused(1:3, "argument", "`baseline`")
  refused(list(a = a ~ x3), "formula", "one-sided")
  refused(d$x3, "argument", "`baseline`")
  expect_refusal(invreg(abc, d, baseline = x1:site), "argument", "selection")
  expect_error(invreg(abc, d, baseline = c(a = "absent")), "absent", class = "invreg_error")
  for (cases in c("complete", "available", "likelihood")) {
    infinite <- transform(d, x3 = replace(x3, 2:3, c(Inf, NA)))
    expect_error(
      invreg(abc, infinite, baseline = own, cases = cases), "x3", class = "invreg_error"
    )
  }
  expect_error(invreg(abc, d, baseline = c(a = "z")), "treatment", class = "invreg_error")
})

test_that("a baseline that adds nothing, or is an outcome, is warned of", {
  d$same <- 3
  fit <- without_cautions(invreg(abc, d, covariates = ~x1, baseline = c(a = "same", b = "x1")))
  expect_match(fit$notes, "`same`", all = FALSE)
  expect_equal(effect_rows(fit), effect_rows(invreg(abc, d, covariates = ~x1)))
  expect_caution(invreg(abc, d, baseline = c(a = "b")), "outcome_adjusted", "`b`")
  expect_match(without_cautions(invreg(abc, d, baseline = c(a = "a")))$notes[1], "An outcome")
})

test_that("the reports say what each outcome is adjusted for", {
  fit <- invreg(abc, d, baseline = own)
  expect_match(printout(fit), "baselines: a for x3; b for kind + log(x2).", fixed = TRUE)
  expect_equal(results_table(fit)[["Adjusted for"]], c("x3", "kind + log(x2)", ""))
  expect_portable(fit)
  expect_plotted(fit)
})

test_that("update() adds, changes and removes baselines", {
  fit <- invreg(abc, d, baseline = c(a = x3))
  expect_same_fit(update(invreg(abc, d), baseline = c(a = x3)), fit)
  expect_same_fit(update(fit, baseline = own), invreg(abc, d, baseline = own))
  expect_same_fit(update(fit, baseline = NULL), invreg(abc, d))
  treated <- invreg(abc, d, baseline = c(a = x3), estimand = "att")
  expect_same_fit(update(fit, estimand = "att"), treated)
  # Neither the rows that this loses, nor the values that it blanks, are a change in the data.
  d$x3[1] <- NA
  for (cases in c("complete", "available")) {
    plain <- invreg(abc, d, cases = cases)
    expect_silent(update(update(plain, baseline = c(a = x3)), baseline = NULL))
  }
})

test_that("results by row are each outcome's own", {
  fit <- invreg(abc, d, baseline = own, strata = site)
  alone <- invreg(a ~ z, d, covariates = ~x3, strata = site)
  for (method in c(residuals, fitted, dfbeta)) {
    expect_equal(method(fit)[, "a"], method(alone)[, "a"])
  }
  expect_equal(model.frame(fit)$x3, d$x3)
  expect_equal(predict(fit, d), predict(fit))
})

test_that("a set's members take the baselines of their own outcomes", {
  d$x3[1:5] <- NA
  set <- invreg_set(abc, d, families = list(one = c("c", "b"), two = "a"), baseline = own)
  expect_same_fit(set$fits$one, invreg(cbind(c, b) ~ z, d, baseline = own["b"]))
  expect_same_fit(set$fits$two, invreg(a ~ z, d, covariates = ~x3))
  by_place <- invreg_set(
    abc, d, families = list(one = c("c", "b"), two = "a"), baseline = list(own$a, own$b, NULL)
  )
  expect_equal(tidy(by_place), tidy(set))
  expect_equal(effect_rows(set)$std.error, unname(standard_errors(set)[-c(1, 4)]))
})

test_that("a dot leaves the baselines out of the outcomes", {
  fit <- invreg(. ~ z, d[c("a", "b", "c", "z", "x3")], baseline = c(a = "x3"))
  expect_same_fit(fit, invreg(abc, d, baseline = c(a = "x3")))
})
