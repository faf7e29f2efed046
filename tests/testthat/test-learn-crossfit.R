d <- simulate_study(150)
d$fold <- (d$id %% 3) + 1
both <- list(propensity = ~x1, outcome_model = ~ x1 + x2)

by_regression <- function(x, y, newx, weights, probability) {
  family <- if (probability) stats::quasibinomial() else stats::gaussian()
  model <- stats::glm.fit(cbind(1, x), y, weights, family = family, control = list(epsilon = 1e-14))
  family$linkinv(cbind(1, newx) %*% model$coefficients)
}

# Each row's prediction from the other folds.
out_of_fold <- function(formula, family, rows = TRUE) {
  unsplit(lapply(1:3, function(k) {
    others <- d[rows & d$fold != k, ]
    model <- do.call(glm, list(formula, family, others, others$f, epsilon = 1e-14))
    predict(model, d[d$fold == k, ], type = "response")
  }), d$fold)
}

test_that("the estimates use out-of-fold predictions, and a learner's count as fixed", {
  e <- out_of_fold(z ~ x1, quasibinomial)
  mu <- lapply(0:1, function(arm) {
    sapply(
      c("a", "b", "c"), function(y) out_of_fold(reformulate(c("x1", "x2"), y), gaussian, d$z == arm)
    )
  })
  estimates <- function(d, f, options) {
    d$e <- e
    options$propensity <- quote(e)
    oracle_augmented(d, f, options, predicted = function(arm) mu[[arm + 1]])
  }
  for (estimand in c("ate", "att", "atc")) {
    options <- c(both, weights = ~f, clusters = ~id, estimand = estimand)
    expected <- oracle(d, options, estimates)
    fit <- fit_with(d, options, learner = by_regression, folds = "fold", inference = "asymptotic")
    expect_equal(unname(c(coef(fit), coef(fit, "inverse"))), expected$estimates)
    expect_equal(unname(vcov(fit)), expected$vcov[1:4, 1:4], tolerance = 1e-6)
    expect_equal(coef(fit_with(d, options, folds = ~fold)), coef(fit))
  }
  r_squared <- function(y, predicted, f) {
    1 - sum(f * (y - predicted)^2) / sum(f * (y - weighted.mean(y, f))^2)
  }
  report <- summary(fit)
  arm <- d$z == 1
  expect_equal(
    report$explained["a", ],
    c(control = NA, treated = r_squared(d$a[arm], mu[[2]][arm, 1], d$f[arm]))
  )
  expect_equal(report$propensity$explained, r_squared(d$z, e, d$f))
  expect_output(print(fit), sprintf("out of fold.*a +%.3f", report$explained["a", "treated"]))
})

test_that("the linear learner counts its models' uncertainty in folds too", {
  withr::local_seed(1)
  big <- data.frame(x = runif(5000, -2, 2), other = rnorm(5000))
  big$z <- rbinom(5000, 1, plogis(big$x))
  big$y <- 3 * big$x + rnorm(5000)
  whole <- invreg(y ~ z, big, propensity = ~x, outcome_model = ~other)
  expect_relative(standard_errors(update(whole, folds = 5))[2], standard_errors(whole)[2], 0.03)
  expect_gt(
    standard_errors(update(whole, learner = by_regression))[2], 1.5 * standard_errors(whole)[2]
  )
})

test_that("an index is the fit of the index", {
  fit <- fit_with(d, both, folds = ~fold)
  spread <- sapply(d[d$z == 0, c("a", "b", "c")], sd)
  d$index <- drop(as.matrix(d[c("a", "b", "c")]) %*% (1 / spread)) / 3
  alone <- fit_with(d, both, folds = ~fold, formula = index ~ z)
  expect_equal(summary_index(fit)[2:6], tidy(alone)[2, 2:6], ignore_attr = TRUE)
})

test_that("drawn folds keep clusters whole and hold both arms", {
  withr::local_seed(1)
  for (round in 1:50) {
    cluster <- group_codes(list(sample(12, 30, replace = TRUE)), NULL)
    study <- list(cluster = cluster, treated = rbinom(30, 1, runif(12)[cluster]^2))
    count <- min(
      tapply(cluster, factor(study$treated, 0:1), function(x) length(unique(x)), default = 0)
    )
    expect_refusal(draw_folds(count + 1, study), "folds", "both arms")
    if (count < 2) next
    fold <- draw_folds(count, study)
    expect_true(all(table(factor(fold, seq_len(count)), study$treated) > 0))
    expect_equal(nrow(unique(cbind(cluster, fold))), max(cluster))
  }
})

test_that("bad folds and learning options are refused", {
  refused <- function(kind, pattern, ...) {
    expect_refusal(fit_with(d, both, list(...)), kind, pattern)
  }
  refused("argument", "at least 2", folds = 1)
  refused("argument", "whole number", folds = 2.5)
  refused("argument", "at most 10,000", repeats = 2e9)
  refused("argument", "at most 10,000", repeats = Inf)
  refused("folds", sprintf("at most %d\\.", min(table(d$z))), folds = 2e9)
  refused("argument", "single variable", folds = ~ fold + site)
  refused("argument", "each row's fold", folds = list(1:75, 76:150))
  refused("length", "folds", folds = 1:7)
  refused("folds", "1 has none", folds = replace(d$fold, 1, NA))
  refused("folds", "all in one", folds = rep(1, 150))
  refused("folds", "have one: 9", folds = replace(d$fold, 1, 9))
  refused("folds", "whole", folds = d$site, clusters = ~id)
  refused("conflict", "`repeats`", folds = d$fold, repeats = 2)
  refused("argument", "`learner`", learner = "forest")
  refused("argument", "`newx`", learner = function(x, y) y)
  refused("conflict", "`weights` argument", learner = function(x, y, newx) y, weights = ~f)
  expect_refusal(invreg(abc, d, outcome_model = ~ s(x1)), "formula", "smooths")
  for (option in list(list(folds = 5), list(repeats = 2), list(learner = by_regression))) {
    expect_refusal(fit_with(d, option), "conflict", sprintf("`%s` is for an", names(option)))
  }
})

test_that("a level that a fold's model never sees is named, whatever the levels' order", {
  d$ward <- c("east", "west")[d$id %% 2 + 1]
  fit <- function(d, ...) invreg(a ~ z, d, folds = fold, ...)
  expect_silent(fit(d, outcome_model = ~ ward * x1, propensity = ~ward))
  # Its controls are in every fold, and its treated in one.
  d$ward[d$site == 1 & (d$z == 0 | d$fold == 2)] <- "annex"
  for (levels in list(c("annex", "east", "west"), c("west", "east", "annex"))) {
    d$ward <- factor(d$ward, levels)
    expect_caution(fit(d, outcome_model = ~ward), "unseen_levels", "from: `ward` = \"annex\"\\.")
  }
  expect_silent(fit(d, outcome_model = ~ward, estimand = "att"))
  expect_silent(fit(d, outcome_model = ~ward, subset = ward != "annex"))
  expect_caution(invreg_set(a ~ z, d, outcome_model = ~ward, folds = fold), "unseen_levels")
  d$late <- d$id > 10 & (d$id %% 2 == 0 | d$fold == 1)
  expect_caution(
    fit(d, outcome_model = ~ late * factor(id %% 2)), "unseen_levels", "\"TRUE\" with .*\"1\""
  )
  expect_caution(
    fit(d, outcome_model = ~x1, propensity = ~ I(id == 3)), "unseen_levels", "id == 3"
  )
})

test_that("a learner's fault names the model and the fold", {
  d$fold <- letters[d$fold]
  # Only the model of `b` in the treated arm, without fold "c", goes wrong.
  marked <- d$b[d$z == 1 & d$fold != "c"]
  fit <- function(fault) {
    learner <- function(x, y, newx) {
      if (identical(y, marked)) fault(nrow(newx)) else rep(mean(y), nrow(newx))
    }
    invreg(cbind(a, b) ~ z, d, outcome_model = ~x1, folds = fold, learner = learner)
  }
  where <- "`b` in the treated arm, fold c"
  faults <- list(
    "failed: no luck" = function(n) stop("no luck"), "returned 2 values" = function(n) 1:2,
    "returned \\d+ NA" = function(n) rep(NA, n), "returned a list" = function(n) list(),
    "returned 1 NA or infinite" = function(n) 1 / (seq_len(n) - 1)
  )
  for (text in names(faults)) {
    expect_refusal(fit(faults[[text]]), "learner", paste0(where, ", it ", text))
  }
  grumble <- function(n) {
    warning("unsure")
    rep(mean(marked), n)
  }
  warned <- expect_caution(fit(grumble), "learner", paste0(where, ": unsure"))
  expect_output(print(warned), "unsure")
  constant <- function(value) list(learner = function(x, y, newx) rep(value, nrow(newx)), folds = 2)
  withr::local_seed(1)
  expect_refusal(fit_with(d, both, constant(2)), "learner", "`propensity` model.*outside 0 to 1")
  expect_refusal(fit_with(d, both, constant(0)), "overlap", "`clip")
  clipped <- suppressWarnings(
    expect_caution(fit_with(d, both, constant(0), clip = 0.1), "overlap"),
    classes = "invreg_warning_heavy_tails"
  )
  expect_equal(summary(clipped)$propensity$clipped, 150)
  expect_refusal(update(clipped, clip = 0), "overlap", "`clip")
})

test_that("repeated splits are pooled, with their variation", {
  withr::local_seed(1)
  fit <- fit_with(d, both, repeats = 4)
  single <- lapply(fit$study$splits, function(split) fit_with(d, both, list(folds = split$fold)))
  effects <- t(sapply(single, coef))[, -1]
  within <- Reduce(`+`, lapply(single, vcov))[-1, -1] / 4
  expect_equal(coef(fit)[-1], colMeans(effects))
  expect_equal(vcov(fit)[-1, -1], within + (1 + 1 / 4) * cov(effects))
  expect_equal(residuals(fit), Reduce(`+`, lapply(single, residuals)) / 4)
  expect_null(tidy(fit)$fmi)
  expect_equal(coef(update(fit, inference = "asymptotic")), coef(fit))
  expect_output(print(fit), "4\\s+splits")
})

test_that("another estimand is learned afresh", {
  fit <- invreg(abc, d, propensity = ~x1, outcome_model = ~ x1 + x2, folds = fold, estimand = "att")
  expect_same_fit(expect_silent(update(fit, estimand = "ate")), fit_with(d, both, folds = ~fold))
})

test_that("set.seed() or given folds fix the result, on any plan", {
  withr::local_preserve_seed()
  noisy <- function(x, y, newx) mean(y) + stats::runif(nrow(newx), -invreg_noise, invreg_noise)
  environment(noisy) <- globalenv()
  assign("invreg_noise", 0.1, globalenv())
  withr::defer(rm("invreg_noise", envir = globalenv()))
  run <- function(seed, ...) {
    set.seed(seed)
    list(coef(fit_with(d, both, list(learner = noisy, ...))), runif(1))
  }
  drawn <- run(1, repeats = 2)
  expect_identical(run(1, repeats = 2), drawn)
  expect_false(identical(run(2, repeats = 2)[[1]], drawn[[1]]))
  given <- run(1, folds = ~fold)
  expect_identical(run(2, folds = ~fold)[[1]], given[[1]])
  expect_identical(given[[2]], withr::with_seed(1, runif(1)))

  skip_if_not_installed("future")
  skip_unless_installed_copy()
  old <- future::plan("multisession", workers = 2)
  withr::defer(future::plan(old))
  expect_identical(run(1, repeats = 2), drawn)
  expect_identical(run(1, folds = ~fold), given)
  failing <- function(x, y, newx) stop("no luck")
  environment(failing) <- globalenv()
  expect_refusal(
    fit_with(d, both, learner = failing), "learner", "`propensity` model, fold.*no luck"
  )
  tilted <- function(x, y, newx) mean(y) + getOption("my_tilt", 0) * tanh(newx[, 1])
  environment(tilted) <- globalenv()
  withr::local_options(my_tilt = 0.1)
  on_workers <- fit_with(d, both, learner = tilted, folds = ~fold)
  future::plan("sequential")
  expect_same_fit(on_workers, fit_with(d, both, learner = tilted, folds = ~fold))
})

for (learner in names(learner_packages)) {
  test_that(paste("this learner finds a confounder's square:", learner), {
    skip_if_not_installed(learner_packages[[learner]])
    withr::local_seed(1)
    big <- data.frame(
      x = runif(600, -2, 2), group = sample(c("p", "q"), 600, TRUE), f = runif(600, 1, 2)
    )
    big$z <- rbinom(600, 1, plogis(big$x^2 / 2 - 1))
    big$y <- cbind(y = 2 * big$x^2 + rnorm(600), constant = 1)
    terms <- if (learner == "glmnet") ~ poly(x, 3) + group else ~ x + group
    fit <- expect_caution(
      invreg(
        y ~ z, big, propensity = terms, outcome_model = terms, learner = learner, folds = 2,
        weights = f
      ),
      "outcomes_dropped"
    )
    expect_lt(abs(tidy(fit)$statistic[2]), 3)
    expect_gt(min(summary(fit)$explained[1, ]), 0.7)
    expect_lt(length(serialize(fit$study, NULL)), 1e5)
    # One term, and one with few values.
    expect_s3_class(
      invreg(x ~ z, big, outcome_model = ~group, learner = learner, folds = 2), "invreg"
    )
  })
}

test_that("the lasso gives the mean where columns are too sparse to cross-validate", {
  skip_if_not_installed("glmnet")
  withr::local_seed(1)
  rare <- replace(numeric(150), 1, 1)
  dense <- cbind(d$x1)
  expect_equal(learn_glmnet(dense, rare, dense, d$f, FALSE), rep(weighted.mean(rare, d$f), 150))
  expect_equal(learn_glmnet(cbind(rare), d$a, dense, d$f, FALSE), rep(weighted.mean(d$a, d$f), 150))
})
