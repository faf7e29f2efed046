d <- simulate_arms(240)
d <- d[d$arm != "high" | d$site == 1, ]
d$u <- exp(d$a)
d$rare <- d$c > 2
set <- invreg_set(cbind(a, u, rare) ~ arm, d)
numbers <- c("estimate", "std.error", "statistic", "df", "p.value", "conf.low", "conf.high")
effects <- function(x, ...) tidy(x, TRUE, ..., composite = FALSE)
each_alone <- function(set) `rownames<-`(diag(length(set$fits)), names(set$fits))

test_that("arm against arm is the trial of those two arms, with its corrections", {
  direct <- invreg(cbind(a, u, rare) ~ arm, d, subset = arm != "none")
  expect_true(all(rowSums(abs(direct$repairs[3:4, -2])) > 0))
  rows <- effects(set, combine = "pairs")
  expect_equal(rows$combination, rep("high vs low", 3))
  expect_equal(rows[numbers], effects(direct)[numbers])
  test <- t.test(d$a[d$arm == "high"], d$a[d$arm == "low"])
  expect_equal(c(rows$df[1], rows$p.value[1]), unname(c(test$parameter, test$p.value)))
  for (contrast in list(c(u = "lift", rare = "ratio"), c(rare = "odds-ratio"))) {
    ask <- function(x, ...) {
      effects(x, contrast = contrast, alternative = "less", adjust = "romano-wolf", ...)
    }
    columns <- c(numbers, "adj.p.value")
    expect_equal(ask(set, combine = "pairs")[columns], ask(direct)[columns])
  }
})

test_that("arms are compared when the controls have no events, but not subgroups with none", {
  d$rare <- d$rare & d$arm == "high"
  x <- suppressWarnings(invreg_set(rare + a ~ arm, d))
  direct <- invreg(rare + a ~ arm, d, subset = arm != "none")
  expect_equal(effects(x, combine = "pairs")[numbers], effects(direct)[numbers])
  expect_refusal(tidy(x, combine = "pairs", margin = 1), "margin", "percentage points")
  x <- suppressWarnings(invreg_set(I(c > 2 & half == "upper") + a ~ z, d, by = half))
  rows <- expect_caution(tidy(x, combine = "pairs"), "no_variance")
  expect_equal(is.na(rows$p.value), c(TRUE, FALSE))
})

test_that("a member alone is itself, and scaling a row changes no p-value", {
  d <- with_plan(d)
  d$b <- d$b^2
  gappy <- with_gaps(d)
  options <- c(designs, list(
    list(scale = "rank"), list(baseline = c(b = "x1")), list(per = c(rare = "f")),
    list(inference = "asymptotic", keep_rows = FALSE), list(frequency = ~m),
    list(data = gappy, cases = "available"), list(data = gappy, cases = "likelihood")
  ))
  for (option in options) {
    arguments <- utils::modifyList(list(cbind(b, rare) ~ z, by = ~half), option)
    if (is.null(option$data)) arguments$data <- d
    x <- suppressWarnings(do.call(invreg_set, arguments))
    for (contrast in c("difference", if (is.null(option$scale)) "ratio")) {
      own <- effects(x, contrast = contrast)
      expect_equal(effects(x, contrast = contrast, combine = each_alone(x))[numbers], own[numbers])
      rows <- effects(x, contrast = contrast, combine = rbind(one = c(-1, 1), other = c(3, -3)))
      expect_equal(rows$p.value[3:4], rows$p.value[1:2])
    }
  }
})

test_that("a trend and factorial effects are those of the cell means, as multcomp adjusts them", {
  skip_if_not_installed("multcomp")
  skip_if_not_installed("sandwich")
  withr::local_seed(1)
  cars <- transform(ToothGrowth, cell = interaction(supp, dose))
  weights <- rbind(
    juice = c(1, -1, 1, -1, 1, -1) / 3, dose = c(-1, -1, 0, 0, 1, 1) / 2,
    both = c(-1, 1, 0, 0, 1, -1)
  )
  model <- lm(len ~ 0 + cell, cars)
  x <- invreg_set(len ~ cell, cars, inference = "asymptotic")
  for (side in c("two.sided", "less")) {
    tests <- multcomp::glht(
      model, weights,
      vcov = sandwich::vcovHC(model, "HC0"), df = 0, alternative = side, rhs = c(5.5, 17, -1)
    )
    expected <- summary(tests, multcomp::adjusted("free"))$test
    means <- t(weights) %*% solve(tcrossprod(weights), tests$rhs)
    shifted <- transform(cars, len = len - means[cell])
    rows <- effects(
      update(x, data = shifted),
      combine = weights[, -1], alternative = side, adjust = "romano-wolf"
    )
    expect_equal(rows$statistic, unname(expected$tstat))
    expect_relative(rows$adj.p.value, c(expected$pvalues), 0.03)
  }
  variances <- t(weights^2) * c(tapply(cars$len, cars$cell, var)) / 10
  rows <- effects(update(x, inference = "corrected"), combine = weights[, -1])
  expect_equal(rows$df, unname(colSums(variances)^2 / colSums(variances^2 / 9)))
})

test_that("subgroups differ as Welch would have it, and visits as their changes do", {
  x <- invreg_set(a ~ z, d, by = half)
  cells <- split(d$a, d[c("z", "half")])
  variances <- vapply(cells, function(y) var(y) / length(y), 0)
  row <- effects(x, combine = "pairs")
  expect_equal(row$combination, "half = upper vs half = lower")
  expect_equal(
    c(row$estimate, row$std.error, row$df),
    c(
      sum(c(1, -1, -1, 1) * vapply(cells, mean, 0)), sqrt(sum(variances)),
      sum(variances)^2 / sum(variances^2 / (lengths(cells) - 1))
    )
  )
  long <- subset(diet_trial, month %in% c(0, 18) & !is.na(hei))
  long <- long[long$id %in% long$id[duplicated(long$id)], ]
  row <- effects(invreg_set(hei ~ arm, long, by = month, clusters = id), combine = "pairs")
  wide <- merge(long[long$month == 0, ], long[long$month == 18, ], "id")
  test <- t.test(I(hei.x - hei.y) ~ arm.x, wide)
  expect_equal(c(row$estimate, row$std.error), unname(c(-diff(test$estimate), test$stderr)))
  expect_equal(row$df, unname(test$parameter), tolerance = 0.05)
})

test_that("families are combined one at a time, and sets without rows give the same", {
  families <- list(first = "u", second = c("a", "u"))
  x <- invreg_set(a + u ~ arm, d, families = families)
  rows <- effects(x, combine = "pairs", adjust = "bonferroni")
  expect_equal(paste(rows$family, rows$term), c("first u", "second a", "second u"))
  expect_equal(rows$adj.p.value, pmin(2 * rows$p.value, 1))
  by_hand <- effects(x, combine = rbind("high vs low" = c(-1, -1, 1, 1)), adjust = "bonferroni")
  expect_equal(by_hand, rows)
  light <- update(x, keep_rows = FALSE)
  ask <- function(x) tidy(x, combine = "pairs", contrast = c(u = "ratio"), adjust = "gatekeeping")
  expect_equal(ask(light), ask(x))
  expect_refusal(tidy(x, combine = rbind(across = c(-1, 1, 0, 0))), "combine", "\"across\"")
  expect_output(print(summary(x, combine = "pairs")), "high vs low, second: a")
})

test_that("after imputation, a combination follows Rubin's rules", {
  gappy <- with_gaps(d)
  completed <- fill_gaps(gappy)
  row <- effects(invreg_set(a ~ arm, as_mids(gappy, completed)), combine = "pairs")
  tests <- lapply(completed, function(one) t.test(a ~ arm, one, subset = arm != "none"))
  estimates <- vapply(tests, function(test) diff(test$estimate), 0)
  total <- mean(vapply(tests, `[[`, 0, "stderr")^2) + 1.25 * var(estimates)
  expect_equal(c(row$estimate, row$std.error), c(mean(estimates), sqrt(total)))
  expect_lte(row$df, 3 / (1.25 * var(estimates) / total)^2 + 1e-8)
})

test_that("a `combine` that does not fit the members is refused", {
  for (combine in list("all", c(-1, 1), data.frame(low = 1, high = 1), rbind(a = c("1", "2")))) {
    expect_refusal(tidy(set, combine = combine), "argument", "combine")
  }
  expect_refusal(tidy(set, combine = rbind(a = -1:1)), "combine", "\"low\", \"high\".*3 columns")
  expect_refusal(tidy(set, combine = rbind(a = c(low = 1, none = 1))), "combine", "\"none\"")
  expect_refusal(tidy(set, combine = rbind(c(-1, 1))), "combine", "name")
  expect_refusal(tidy(set, combine = rbind(a = c(0, 0), b = c(NA, 1))), "combine", "\"a\", \"b\"")
  expect_refusal(tidy(set$fits$low, combine = "pairs"), "conflict", "invreg_set")
  expect_refusal(tidy(invreg_set(a ~ z, d), combine = "pairs"), "conflict", "several")
  ranks <- invreg_set(a ~ arm, d, scale = "rank")
  expect_refusal(tidy(ranks, combine = "pairs"), "conflict", "rank.*arm against arm")
  compliers <- invreg_set(a ~ z, with_plan(d), by = half, received = took)
  expect_refusal(tidy(compliers, combine = "pairs"), "conflict", "`received` and `combine`")
  reordered <- tidy(set, combine = rbind(a = c(high = 1, low = -1)))
  expect_equal(reordered$estimate, tidy(set, combine = "pairs")$estimate)
})
