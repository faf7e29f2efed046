# A fit with too many outcomes for a composite has the effects that fewer of them would.

d <- with_plan(simulate_study(60))
d[c("a", "b", "c")] <- abs(d[c("a", "b", "c")] + 5)
# The three outcomes fall into different pieces.
d$left <- withr::with_seed(5, matrix(rnorm(60 * 47, 9), 60) + d$x1)
d$right <- withr::with_seed(2, matrix(rexp(60 * 50) + 3, 60))
many <- cbind(a, left, b, right, c) ~ z
own <- c("a", "b", "c")

own_rows <- function(table) `rownames<-`(table[match(own, table$term), ], NULL)

expect_same_effects <- function(wide, narrow, ...) {
  expect_equal(own_rows(tidy(wide, TRUE, ...)), own_rows(tidy(narrow, TRUE, ...)), tolerance = 1e-6)
}

wide_designs <- c(
  designs[setdiff(names(designs), c("three_step", "logit"))],
  list(
    ranks = list(scale = "rank", strata = ~site), clustered = list(clusters = ~id),
    regression = list(estimand = "regression", covariates = ~x1), counts = list(frequency = ~m),
    baseline = list(baseline = list(a = ~x2, c = ~x3)), rate = list(per = c(b = "v")),
    compliers = list(received = ~took), asymptotic = list(inference = "asymptotic"),
    folds = list(outcome_model = ~x1, folds = quote(id %% 2))
  )
)

for (name in names(wide_designs)) {
  test_that(paste("a wide fit has a narrow one's effects and covariance:", name), {
    wide <- fit_with(d, wide_designs[[name]], formula = many)
    narrow <- fit_with(d, wide_designs[[name]])
    expect_true(is.na(coef(wide)[[1]]))
    expect_same_effects(wide, narrow)
    expect_equal(diag(vcov(wide))[own], diag(vcov(narrow))[own])
    expect_lt(max(abs(cov2cor(vcov(wide)[own, own]) - cov2cor(vcov(narrow)[own, own]))), 0.03)
    if (!name %in% c("ranks", "compliers")) expect_same_effects(wide, narrow, contrast = "ratio")
    weights <- setNames(as.numeric(names(coef(wide))[-1] %in% own), names(coef(wide))[-1])
    expect_equal(
      summary_index(wide, weights)[c("estimate", "std.error")],
      summary_index(narrow, c(1, 1, 1))[c("estimate", "std.error")],
      tolerance = 0.01
    )
  })
}

test_that("so it does with gaps, imputations, surveys and survival times", {
  skip_if_not_installed("survey")
  skip_if_not_installed("survival")
  gappy <- with_gaps(d)
  available <- function(formula) invreg(formula, gappy, cases = "available")
  expect_same_effects(available(many), available(abc))
  completed <- lapply(fill_gaps(gappy[own], 3), function(filled) replace(d, own, filled))
  pooled <- function(formula) pool_invreg(lapply(completed, invreg, formula = formula))
  expect_same_effects(pooled(many), pooled(abc))
  expect_equal(vcov(pooled(many))[own, own], vcov(pooled(abc))[own, own])
  design <- survey::svydesign(~id, weights = ~f, data = d)
  expect_equal(vcov(invreg(many, design))[own, own], vcov(invreg(abc, design))[own, own])
  expect_same_effects(
    invreg(cbind(a, left, b, right, c = survival::Surv(c, ended)) ~ z, d, horizon = 5.5),
    invreg(abc_censored, d, horizon = 5.5)
  )
})

fit <- invreg(many, d)
values <- as.matrix(model.frame(fit)[names(fit$inverse)])

test_that("its covariance is the arms', and it holds none of that size", {
  spread <- function(arm) cov(values[d$z == arm, ]) / sum(d$z == arm)
  expect_equal(vcov(fit)[-1, -1], spread(0) + spread(1))
  size <- function(count) {
    y <- matrix(sin(seq_len(12 * count)^2), 12)
    as.numeric(object.size(suppressWarnings(invreg(y ~ rep(0:1, 6)))))
  }
  expect_lt(size(4000) / size(1000), 4.1)
  y <- matrix(sin(seq_len(6 * 15001)^2), 6)
  expect_refusal(vcov(suppressWarnings(invreg(y ~ rep(0:1, 3)))), "too_wide", "15,000")
})

test_that("the composite is absent just when the rows or clusters cannot hold it", {
  has_composite <- function(count, ...) {
    !is.na(coef(suppressWarnings(invreg(values[, 1:count] ~ z, d, ...)))[[1]])
  }
  expect_equal(c(has_composite(58), has_composite(59)), c(TRUE, FALSE))
  expect_true(has_composite(18, clusters = id))
  expect_false(has_composite(19, clusters = id))
  test <- expect_caution(global_test(fit, "hotelling"), "singular", "at least 102 rows")
  expect_true(is.na(test$p.value))
  expect_equal(global_test(fit)$p.value, global_test(fit, "adaptive")$p.value)
  expect_equal(glance(fit)[c("p.value", "test")], data.frame(
    p.value = global_test(fit)$p.value, test = "adaptive"
  ))
})

test_that("update() notices when the composite comes or goes", {
  fit <- suppressWarnings(invreg(values[, 1:57] ~ z, d, strata = site))
  within <- suppressWarnings(update(fit, estimand = "overlap"))
  expect_equal(is.na(c(coef(fit)[[1]], coef(within)[[1]])), c(FALSE, TRUE))
  expect_equal(coef(suppressWarnings(update(within, estimand = "ate"))), coef(fit))
})

test_that("options that need the composite or its covariance are refused by name", {
  asked <- list(
    logit = list(link = "logit"), likelihood = list(cases = "likelihood"),
    r = designs$three_step, rowless = list(keep_rows = FALSE)
  )
  for (name in names(asked)) {
    error <- expect_error(fit_with(d, asked[[name]], formula = many), class = "invreg_error")
    expect_match(conditionMessage(error), option_labels[[name]], fixed = TRUE)
  }
  expect_refusal(invreg(cbind(a, left, right) ~ z, partitions(list(d))), "too_few", "together")
  expect_refusal(power_invreg(200, pilot = fit), "conflict", "too many outcomes")
  expect_refusal(global_test(fit, "wald", "asymptotic", se_type = "HC3"), "conflict", "HC3")
  expect_refusal(summary_index(fit, "inverse-covariance"), "collinear", "more rows than outcomes")
})

test_that("Romano and Wolf's method counts copies once, and caps the degrees of freedom", {
  y <- withr::with_seed(1, matrix(rnorm(200 * 10), 200))
  z <- rep(0:1, c(150, 50))
  y[, 1] <- y[, 1] + 0.5 * z
  copies <- invreg(y[, rep(1:10, 25)] ~ z)
  table <- tidy(copies, TRUE, adjust = "romano-wolf", composite = FALSE)
  df <- pmin(table$df, sort(table$df)[126])
  sidak <- 1 - (1 - 2 * pt(-abs(table$statistic[1]), df[1]))^10
  expect_relative(table$adj.p.value[1], sidak, 0.02)
  expect_equal(global_test(copies, "max")$p.value, table$adj.p.value[1])
  critical <- qt((1 + 0.95^(1 / 10)) / 2, df)
  expect_relative((table$conf.high - table$estimate) / table$std.error, critical, 0.01)
})

test_that("a tiny arm leaves Romano and Wolf's method its level, and others get a warning", {
  withr::local_seed(1)
  z <- rep(0:1, c(17, 3))
  fits <- replicate(20, simplify = FALSE, {
    suppressWarnings(invreg(matrix(rnorm(20 * 500), 20) ~ z))
  })
  claims <- function(adjust) {
    vapply(fits, function(fit) min(tidy(fit, adjust = adjust)$adj.p.value[-1]) < 0.05, NA)
  }
  holm <- suppressWarnings(claims("holm"), classes = "invreg_warning_far_tail")
  expect_gt(sum(holm), 5)
  expect_lte(sum(claims("romano-wolf")), 2)
  expect_caution(tidy(fits[[which(holm)[1]]], adjust = "BH"), "far_tail", "romano-wolf")
})

test_that("an index of very many skewed outcomes is biased, and that is said or left out", {
  withr::local_seed(1)
  z <- rep(0:1, 40)
  y <- matrix(rexp(80 * 3000), 80)
  same <- suppressWarnings(invreg(y ~ z))
  index <- expect_caution(summary_index(same), "biased_index", "about 0.02")
  # The skewness is 2, and there are 40 controls.
  expect_relative(index$estimate, 2 / (2 * 40), 0.4)
  expect_false(is.na(global_test(same)$parts[["index"]]))
  y[z == 1, ] <- rnorm(40 * 3000, 1)
  expect_true(is.na(global_test(suppressWarnings(invreg(y ~ z)))$parts[["index"]]))
})

test_that("the largest t is resampled from the effects that R finds", {
  withr::local_seed(1)
  y <- matrix(rnorm(8 * 60), 8) + 0.8 * rep(0:1, 4)
  largest <- function(z) {
    variance <- function(arm) apply(y[z == arm, ], 2, var) * 3 / 16
    max(abs(colMeans(y[z == 1, ]) - colMeans(y[z == 0, ])) / sqrt(variance(0) + variance(1)))
  }
  all <- combn(8, 4, function(treated) largest(1:8 %in% treated))
  small <- suppressWarnings(invreg(y ~ rep(0:1, 4)))
  test <- global_test(small, "max", "randomization")
  expect_equal(test$statistic[[1]], largest(rep(0:1, 4)))
  expect_equal(test$p.value, mean(all >= largest(rep(0:1, 4)) - 1e-9))
  expect_named(global_test(small, method = "randomization")$parts, c("ridge", "max", "index"))
  expect_named(global_test(fit, method = "bootstrap", reps = 20)$parts, c("max", "index"))
})

test_that("a redundant baseline is named, whichever piece has it", {
  d$twice <- 2 * d$x1
  baseline <- setNames(rep("x2", 100), colnames(values))
  baseline[["c"]] <- "twice"
  expect_caution(invreg(many, d, covariates = ~x1, baseline = baseline), "terms_dropped", "`twice`")
})

test_that("a constant among many has no test, and threads change nothing", {
  values[, 60] <- 2
  constant <- expect_caution(invreg(values ~ z, d), "outcomes_dropped", "right11")
  table <- tidy(constant, adjust = "bonferroni")
  expect_equal(table$adj.p.value, pmin(99 * table$p.value, 1))
  results <- function(threads) {
    withr::local_options(invreg.threads = threads)
    list(tidy(invreg(many, d), TRUE, adjust = "romano-wolf"), global_test(fit, "ridge"))
  }
  expect_identical(results(1), results(2))
})
