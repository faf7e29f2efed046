# Random mixtures of a plan's options. What cannot matter to a result must not.

skip_on_cran()
skip_if_not_installed("survival")

draw_plan <- function() {
  pick <- function(...) sample(list(...), 1)[[1]]
  c(
    pick(list(formula = abc), list(formula = abc_censored, horizon = 1.5)),
    pick(NULL, list(baseline = list(a = ~x3, c = ~ kind + v)), list(baseline = c(b = "x3"))),
    pick(NULL, list(per = c(b = "v")), list(received = ~took)),
    pick(NULL, list(frequency = ~m)), pick(NULL, list(weights = ~f)),
    pick(NULL, list(clusters = ~id)), pick(NULL, list(covariates = ~x1)),
    pick(
      NULL, list(strata = ~site), list(strata = ~site, estimand = "regression"),
      list(propensity = ~x2, estimand = "att")
    ),
    list(cases = pick("complete", "available", "likelihood"))
  )
}

draw_rows <- function(seed) {
  d <- with_plan(simulate_study(130, seed), seed)
  d$kind <- sample(c("u", "v", "w"), nrow(d), TRUE)
  d$c <- abs(d$c)
  d <- with_gaps(d, 0.05, seed)
  for (name in c("x3", "v", "kind", "ended")) d[[name]][sample(nrow(d), 3)] <- NA
  d
}

for_plans <- function(seeds, check) {
  for (seed in seeds) {
    withr::local_seed(seed)
    plan <- draw_plan()
    fit <- function(data, ..., fitter = invreg) {
      without_cautions(do.call(fitter, c(utils::modifyList(plan, list(...)), list(data = data))))
    }
    check(fit, draw_rows(seed), paste("seed", seed))
  }
}

results_of <- function(fit) list(published(fit), arm_means(fit), summary_index(fit))

test_that("unused rows, the order of the rows, and the columns' storage do not matter", {
  for_plans(1:16, function(fit, d, label) {
    junk <- transform(d[1:30, ], a = a + 9, v = v + 7L, x3 = x3 - 5, ended = 0L, took = 1L - took)
    junk$z[1:10] <- NA
    mixed <- rbind(cbind(d, used = TRUE), cbind(junk, used = 1:30 <= 10))[sample(160), ]
    whole <- c("v", "ended", "took", "m")
    mixed[whole] <- lapply(mixed[whole], as.double)
    expected <- fit(d)
    found <- fit(mixed, subset = quote(used))
    expect_equal(results_of(found), results_of(expected), tolerance = 1e-6, label = label)
    rows <- rownames(residuals(expected))
    expect_equal(residuals(found)[rows, ], residuals(expected), tolerance = 1e-6, label = label)
  })
})

test_that("the order of the outcomes, and which arm is treated, change no test", {
  for_plans(25:36, function(fit, d, label) {
    expected <- fit(d, propensity = NULL, estimand = NULL)
    formula <- formula(expected)
    formula[[2]] <- formula[[2]][c(1, 4, 2, 3)]
    found <- fit(d, propensity = NULL, estimand = NULL, formula = formula, treated = 0)
    found <- tidy(found)[c(1, 3, 4, 2), ]
    expect_equal(found$p.value, tidy(expected)$p.value, tolerance = 1e-5, label = label)
    if (is.null(expected$assigned)) found$estimate[-1] <- -found$estimate[-1]
    expect_equal(found$estimate, tidy(expected)$estimate, tolerance = 1e-6, label = label)
  })
})

test_that("a set's member is the fit of its rows, and its table is that fit's", {
  for_plans(41:52, function(fit, d, label) {
    both <- rbind(cbind(d, half = 1), cbind(draw_rows(99), half = 2))[sample(260), ]
    set <- fit(both, by = ~half, fitter = invreg_set)
    expected <- fit(d)
    expect_equal(results_of(set$fits[[1]]), results_of(expected), tolerance = 1e-6, label = label)
    columns <- c("estimate", "std.error", "p.value", "conf.low", "conf.high")
    rows <- effect_rows(set)[1:3, columns]
    expect_equal(rows, effect_rows(expected)[columns], tolerance = 1e-6, label = label)
  })
})

test_that("many blocks of rows give one result, in either order and on any number of threads", {
  d <- transform(with_plan(simulate_study(6000)), c = abs(c))
  for (plan in list(
    list(baseline = c(a = "x3", b = "x1")), list(per = c(b = "v"), frequency = ~m),
    list(received = ~took, cases = "available"), list(cases = "likelihood", covariates = ~x1)
  )) {
    data <- if (is.null(plan$cases)) d else with_gaps(d)
    results <- function(data, threads) {
      withr::local_options(invreg.threads = threads)
      published(fit_with(data, plan, horizon = 2, formula = abc_censored))
    }
    expected <- results(data, 1)
    expect_identical(results(data, 2), expected)
    expect_equal(results(data[6000:1, ], 1), expected, tolerance = 1e-7)
  }
})

test_that("fits that follow different plans are not pooled", {
  d <- transform(with_plan(simulate_study()), c = abs(c))
  for (other in list(
    list(horizon = 1), list(per = c(b = "v")), list(baseline = c(a = "x3")),
    list(received = ~took), list(frequency = ~ I(m + 1))
  )) {
    fits <- lapply(list(list(), other), function(changed) {
      fit_with(d, utils::modifyList(list(horizon = 2), changed), formula = abc_censored)
    })
    expect_refusal(pool_invreg(fits), "pooling", names(other))
  }
})

test_that("the rows that matching leaves out take their plan's columns with them", {
  skip_if_not_installed("MatchIt")
  d <- transform(with_plan(simulate_study(200)), c = abs(c))
  matched <- MatchIt::matchit(z ~ x1 + x2, d, caliper = 0.2)
  kept <- MatchIt::match.data(matched, data = d)
  for (plan in list(list(per = c(b = "v")), list(received = ~took))) {
    plan <- c(plan, list(baseline = c(a = "x3"), horizon = 1.5, inference = "asymptotic"))
    found <- fit_with(d, plan, list(propensity = matched), formula = abc_censored)
    expected <- fit_with(kept, plan, clusters = ~subclass, formula = abc_censored)
    expect_equal(with_errors(found), with_errors(expected))
  }
})
