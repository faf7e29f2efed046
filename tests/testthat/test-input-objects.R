# Objects of MatchIt and WeightIt, and glms, as `propensity`.

d <- simulate_study(150)

test_that("a logistic glm is refitted, and counted", {
  model <- glm(z ~ x1 + factor(site), binomial, d)
  for (estimand in c("ate", "att", "overlap")) {
    expect_same_fit(
      invreg(abc, d, propensity = model, estimand = estimand),
      invreg(abc, d, propensity = ~ x1 + factor(site), estimand = estimand)
    )
  }
  expect_same_fit(
    invreg(abc, d, propensity = glm(z ~ 1, binomial, d)), invreg(abc, d, propensity = ~1)
  )
  weighted <- glm(z ~ x1, quasibinomial, d, weights = f)
  expected <- invreg(abc, d, propensity = ~x1, weights = f)
  expect_same_fit(invreg(abc, d, propensity = weighted), expected)
  expect_same_fit(invreg(abc, d, propensity = weighted, weights = 2 * f), expected)
  expect_refusal(invreg(abc, d, propensity = model, weights = f), "conflict", "sampling weights")
  expect_refusal(invreg(abc, d, propensity = glm(z ~ x1, gaussian, d)), "propensity", "binomial")

  d$x1[c(2, 9)] <- NA
  fit <- invreg(abc, d, propensity = glm(z ~ x1, binomial, d))
  expect_same_fit(fit, invreg(abc, d, propensity = ~x1))
  expect_output(print(fit), "refitted.*2 rows with missing")
})

test_that("any other glm's probabilities are held fixed, whichever arm is treated", {
  models <- list(glm(z ~ x1, binomial("probit"), d), glm(z ~ x1 + offset(x2), binomial, d))
  for (model in models) {
    fit <- invreg(abc, d, propensity = model, estimand = "att")
    expect_same_fit(fit, invreg(abc, d, propensity = fitted(model), estimand = "att"))
    expect_equal(coef(update(fit, treated = 0, estimand = "atc"))[-1], -coef(fit)[-1])
    expect_output(print(fit), "held\\s+fixed")
    expect_refusal(global_test(fit, method = "randomization"), "conflict")
  }
})

test_that("rows that do not line up are refused", {
  d <- d[order(d$z), ]
  model <- glm(z ~ log(x2), binomial, d)
  refused <- function(data, pattern) {
    expect_refusal(invreg(abc, data, propensity = model), "alignment", pattern)
  }
  refused(d[-1, ], "It has 150 rows, and the data have 149")
  refused(d[150:1, ], "treatment differs")
  within_arms <- d[order(d$z, d$a), ]
  refused(`rownames<-`(within_arms, NULL), "differ in `log\\(x2\\)`")
  refused(within_arms[c("a", "b", "c", "z")], "row names")
  bare <- `rownames<-`(d[c("a", "b", "c", "z")], NULL)
  expect_caution(invreg(abc, bare, propensity = model), "alignment", "only the arms")
})

test_that("a glm's terms are the ones that it uses, and `.` cannot stand for them", {
  few <- d[c("a", "z", "x1", "x2")]
  few$x1[1:2] <- NA
  fit <- expect_silent(invreg(. ~ z, few, propensity = glm(z ~ . - a, binomial, few)))
  expect_same_fit(fit, invreg(a ~ z, few, propensity = ~ x1 + x2))
  expect_output(print(fit), "Missing: +x1 \\+ x2 \\(2\\)")
  expect_refusal(update(fit, propensity = ~ . + I(x1^2)), "conflict", "glm object")
  expect_refusal(invreg(abc, d, propensity = lm(z ~ x1, d)), "argument", "glm object")
  wrapper <- function(model) invreg(abc, d, propensity = model)
  expect_refusal(wrapper(glm(z ~ misspelt, binomial, d)), "variable", "misspelt")
})

test_that("no heading claims that the treatment was randomized", {
  for (options in c(designs, list(list(weights = ~f)))) {
    expect_no_match(capture.output(quietly(fit_with(d, options))), "randomi[sz]ed|observational")
  }
})

skip_if_not_installed("MatchIt")
people <- MatchIt::lalonde
model <- treat ~ age + educ + race + married + nodegree + re74 + re75
earnings <- cbind(re78, employed = re78 > 0) ~ treat

# Too few of these controls are black to match the treated one for one.
unbalanced <- function(code) suppressWarnings(code, classes = "invreg_warning_imbalance")

test_that("matched data are analysed as MatchIt advises", {
  skip_if_not_installed("sandwich")
  people$s <- rep_len(c(1, 2, 5), nrow(people))
  clustered <- list(
    list(), list(ratio = 2), list(caliper = 0.1), list(s.weights = ~s),
    list(method = "cem", k2k = TRUE)
  )
  plain <- list(
    list(replace = TRUE), list(method = "cem"), list(method = "subclass"),
    list(method = "subclass", estimand = "ATE"), list(replace = TRUE, estimand = "ATC")
  )
  withr::local_seed(1)
  for (options in c(clustered, plain)) {
    matching <- do.call(MatchIt::matchit, c(list(model, people), options))
    matched <- MatchIt::match.data(matching, data = people)
    expected <- lm(re78 ~ treat, matched, weights = weights)
    cluster <- if (list(options) %in% clustered) matched$subclass else seq_len(nrow(matched))
    fit <- unbalanced(invreg(earnings, people, propensity = matching, inference = "asymptotic"))
    expect_equal(coef(fit)[["re78"]], coef(expected)[["treat"]])
    expect_equal(vcov(fit)[2, 2], sandwich::vcovCL(expected, cluster, "HC0", cadjust = FALSE)[2, 2])
    expect_equal(summary(fit)$estimand, tolower(matching$estimand))
    after <- if (identical(options$method, "subclass")) "sum.across" else "sum.matched"
    theirs <- vapply(summary(matching)[c("sum.all", after)], `[`, 0, "re74", "Std. Mean Diff.")
    expect_equal(summary(fit)$weighting$balance["re74", ], theirs, ignore_attr = TRUE)
  }
})

test_that("an outcome model after matching is g-computation on the matched treated", {
  matching <- MatchIt::matchit(model, people, replace = TRUE, ratio = 2)
  matched <- MatchIt::match.data(matching, data = people)
  regression <- lm(re78 ~ treat * (age + re74), matched, weights = weights)
  treated <- matched[matched$treat == 1, ]
  fit <- invreg(earnings, people, propensity = matching, outcome_model = ~ age + re74)
  expect_equal(
    coef(fit)[[2]], mean(treated$re78 - predict(regression, transform(treated, treat = 0)))
  )
})

test_that("a matched fit says what it describes", {
  matching <- MatchIt::matchit(model, people, discard = "both")
  lost <- sum(matching$weights == 0 & people$treat == 1)
  fit <- expect_caution(invreg(. ~ treat, people, propensity = matching), "imbalance")
  expect_equal(names(coef(fit))[-1], "re78")
  text <- gsub("\\s+", " ", paste(capture.output(fit), collapse = " "))
  expect_match(text, sprintf("%d matched sets as clusters; effect on the treated", 185 - lost))
  expect_match(
    text, sprintf("%d rows unmatched.*left out %d rows", sum(matching$weights == 0), lost)
  )
  expect_match(unbalanced(update(fit, subset = age > 20))$notes, "keep their weights", all = FALSE)
  swapped <- unbalanced(update(fit, treated = 0))
  expect_equal(summary(swapped)$estimand, "atc")
  expect_equal(summary(swapped)$weighting$balance, -summary(fit)$weighting$balance)
  expect_same_fit(unbalanced(update(fit, estimand = "att")), fit)
  expect_refusal(update(fit, estimand = "ate"), "conflict", "object's is \"att\"")
  expect_refusal(update(fit, clusters = educ), "conflict", "whole matched sets")
  expect_refusal(
    update(fit, data = MatchIt::match.data(matching, data = people)), "alignment", "match.data"
  )
  expect_refusal(
    update(fit, propensity = MatchIt::matchit(model, people, method = NULL)), "propensity",
    "nothing"
  )
  expect_silent(update(fit, propensity = MatchIt::matchit(model, people, replace = TRUE)))

  people$site <- rep_len(1:20, nrow(people))
  exact <- MatchIt::matchit(treat ~ re74, people, exact = ~site)
  expect_equal(invreg(earnings, people, propensity = exact, clusters = site)$groups[["count"]], 20)
})

test_that("a data.table that may have been sorted in place is refused or questioned", {
  skip_if_not_installed("data.table")
  table <- data.table::as.data.table(people)
  scored <- MatchIt::matchit(model, table, replace = TRUE)
  unscored <- MatchIt::matchit(model, table, distance = "mahalanobis", replace = TRUE)
  expect_silent(invreg(earnings, table, propensity = scored))
  expect_caution(invreg(earnings, table, propensity = unscored), "alignment", "data.table")
  data.table::setorderv(table, c("treat", "age"), c(-1, 1))
  expect_refusal(invreg(earnings, table, propensity = scored), "alignment", "differ in")
})

test_that("balance covers every level of a factor, and the outcome model's terms", {
  matching <- MatchIt::matchit(treat ~ age + race, people, replace = TRUE)
  fit <- invreg(earnings, people, propensity = matching, outcome_model = ~ age + re74)
  balance <- summary(fit)$weighting$balance
  theirs <- summary(matching, addlvariables = ~re74, data = people)$sum.all[-1, "Std. Mean Diff."]
  # MatchIt's variance of an indicator divides by n, and ours by n - 1.
  expect_equal(balance[, "before"], theirs, tolerance = 0.003)
})

test_that("matched data without their weights are questioned", {
  matching <- MatchIt::matchit(model, people, method = "subclass")
  matched <- MatchIt::match.data(matching, data = people)
  expect_caution(invreg(earnings, matched, strata = subclass), "matched")
  expect_caution(invreg(earnings, matched), "matched")
  fit <- expect_silent(invreg(earnings, matched, strata = subclass, estimand = "att"))
  expect_equal(coef(fit), coef(invreg(earnings, people, propensity = matching)))
  expect_silent(invreg(earnings, matched, weights = weights))
})

test_that("a weightit object gives lm_weightit()'s results, or is held fixed and says so", {
  skip_if_not_installed("WeightIt")
  people$s <- rep_len(c(1, 2, 5), nrow(people))
  people$arm <- c("usual", "trained")[people$treat + 1]
  weigh <- function(formula = model, ...) WeightIt::weightit(formula, people, ...)
  squared <- treat ~ age + I(age^2) + race
  outside <- treat ~ log(MatchIt::lalonde$age) + married
  counted <- list(
    weigh(estimand = "ATT"), weigh(estimand = "ATC"), weigh(estimand = "ATO"),
    weigh(stabilize = TRUE), weigh(squared), weigh(treat ~ log(age) * married + factor(educ > 9)),
    weigh(treat ~ poly(age, 2) + cut(educ, c(-1, 8, 11, 20)), estimand = "ATT"),
    weigh(treat ~ . - re78 - s - arm),
    weigh(estimand = "ATT", s.weights = "s"), weigh(squared, include.obj = TRUE),
    weigh(arm ~ age + race, estimand = "ATT", focal = "trained")
  )
  fixed <- list(
    weigh(method = "ebal", estimand = "ATT"), weigh(link = "probit"), weigh(outside),
    weigh(estimand = "ATM"), suppressMessages(WeightIt::trim(weigh(), 0.9))
  )
  objects <- c(counted, fixed)
  for (k in seq_along(objects)) {
    held <- k > length(counted)
    weights <- objects[[k]]
    fit <- suppressWarnings(
      invreg(earnings, people, propensity = weights, inference = "asymptotic"),
      classes = c("invreg_warning_overlap", "invreg_warning_imbalance")
    )
    expected <- WeightIt::lm_weightit(
      re78 ~ treat, people, weightit = weights, vcov = if (held) "HC0" else "asympt"
    )
    expect_equal(coef(fit)[[2]], coef(expected)[[2]], tolerance = 1e-6)
    expect_equal(vcov(fit)[2, 2], vcov(expected)[2, 2], tolerance = 1e-4)
    expect_output(print(fit), if (held) "held\\s+fixed" else "refitted")
  }
  expect_match(
    invreg(earnings, people, propensity = weigh(outside))$notes, "include.obj", all = FALSE
  )
  expect_equal(summary(invreg(earnings, people, propensity = fixed[[4]]))$estimand, "atm")
  expect_refusal(invreg(earnings, people, propensity = weigh(race ~ age)), "propensity", "two arms")
})

test_that("a weightit object is described, and its balance judged, by its formula's terms", {
  skip_if_not_installed("WeightIt")
  weights <- WeightIt::weightit(z ~ exp(x2) + factor(site), d, method = "ebal")
  balance <- summary(invreg(abc, d, propensity = weights))$weighting$balance
  expect_equal(rownames(balance), c("exp(x2)", paste0("factor(site)", 1:3)))
  expect_lt(max(abs(balance[, "after"])), 1e-4)
  terms <- ~ exp(x2) + factor(site)
  logistic <- WeightIt::weightit(update(terms, z ~ .), d)
  expect_output(print(invreg(abc, d, propensity = logistic)), "in exp\\(x2\\) \\+\\s+factor")
  expect_equal(
    vcov(invreg_set(abc, d, propensity = logistic)), vcov(invreg_set(abc, d, propensity = terms))
  )
})

test_that("with fixed weights, an outcome model still describes the whole sample", {
  skip_if_not_installed("WeightIt")
  d <- d[1:80, ]
  weights <- WeightIt::weightit(z ~ x2, d, link = "probit", s.weights = "f")
  options <- list(outcome_model = ~x1, weights = ~f)
  estimates <- function(d, f, options) {
    w <- f * weights$weights
    x <- cbind(1, d$x1)
    y <- as.matrix(d[c("a", "b", "c")])
    oracle_augmented(d, f, options, w, function(arm) x %*% coef(lm.wfit(x, y, w * (d$z == arm))))
  }
  expected <- oracle(d, options, estimates)
  fit <- invreg(abc, d, propensity = weights, outcome_model = ~x1, inference = "asymptotic")
  expect_equal(unname(coef(fit)), expected$estimates[1:4])
  expect_equal(unname(vcov(fit)), expected$vcov[1:4, 1:4], tolerance = 1e-6)
  matching_weights <- WeightIt::weightit(z ~ x2, d, estimand = "ATM")
  expect_refusal(update(fit, propensity = matching_weights), "conflict", "ATM")
  expect_refusal(invreg(abc, d, weights = weights), "argument", "as `propensity`")
})

test_that("weights that are made in each imputation are pooled", {
  skip_if_not_installed("WeightIt")
  d$x1[1:20] <- NA
  fits <- lapply(fill_gaps(d), function(completed) {
    invreg(abc, completed, propensity = WeightIt::weightit(z ~ x1, completed, method = "ebal"))
  })
  pooled <- pool_invreg(fits)
  expect_equal(coef(pooled)[-1], rowMeans(sapply(fits, coef))[-1])
  expect_equal(
    summary(pooled)$weighting$effective_size,
    rowMeans(sapply(fits, function(fit) summary(fit)$weighting$effective_size))
  )
})
