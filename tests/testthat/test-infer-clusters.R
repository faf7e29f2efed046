expect_cr2 <- function(fit, model, cluster) {
  expected <- clubSandwich::coef_test(model, "CR2", cluster = cluster, coefs = "z")
  testthat::expect_equal(
    unname(summary(fit)$coefficients["b", c("estimate", "std.error", "df")]),
    c(expected$beta, expected$SE, expected$df_Satt),
    tolerance = 1e-6
  )
}

in_clusters <- function(sizes, treated = seq_along(sizes) %% 2 == 1) {
  d <- simulate_study(sum(sizes))
  d$id <- rep(seq_along(sizes), sizes)
  d$z <- as.numeric(treated[d$id])
  d
}

eight <- in_clusters(c(40, 4, 4, 4, 4, 30, 30, 4), 1:8 <= 4)

test_that("few, unequal or many randomized clusters get CR2's errors and degrees of freedom", {
  skip_if_not_installed("clubSandwich")
  for (d in list(eight, in_clusters(c(60, 1:11)), in_clusters(c(50, rep(1:3, 70))))) {
    expect_cr2(invreg(abc, d, clusters = id), lm(b ~ z, d), d$id)
    expect_cr2(invreg(abc, d, clusters = id, weights = f), lm(b ~ z, d, weights = f), d$id)
    expect_cr2(
      invreg(abc, d, clusters = id, covariates = ~ x1 + x2, propensity = 0.5),
      lm(b ~ z + x1 + x2, d), d$id
    )
  }
})

test_that("clusters that hold both arms, or cut across strata, get them too", {
  skip_if_not_installed("clubSandwich")
  d <- transform(simulate_study(), id = rep(1:5, c(50, 40, 10, 10, 10)))
  expect_cr2(invreg(abc, d, clusters = id, propensity = 0.5), lm(b ~ z, d), d$id)
  for (count in c(5, 8)) {
    d <- simulate_study(60 * count)
    d[c("z", "site", "id")] <- expand.grid(c(0, 0, 1, 1), 1:15, paste("clinic", 1:count))
    fit <- invreg(abc, d, clusters = id, strata = site, estimand = "overlap")
    expect_cr2(fit, lm(b ~ z + factor(site), d), d$id)
    expect_equal(tidy(update(fit, estimand = "ate"))$df[-1], rep(count - 1, 3))
  }
})

test_that("a cluster that the covariates fit exactly adds nothing, in any order of the rows", {
  skip_if_not_installed("clubSandwich")
  withr::local_seed(1)
  d <- transform(simulate_study(240), id = factor(rep_len(1:12, 240)))
  d$z[d$id == 3] <- 0
  rest <- droplevels(d[d$id != 3, ])
  for (options in list(list(propensity = 0.5), list(estimand = "att"), list(strata = ~site))) {
    fits <- replicate(8, simplify = FALSE, {
      quietly(fit_with(d[sample(240), ], options, covariates = ~id, clusters = ~id))
    })
    for (fit in fits[-1]) expect_same_fit(fit, fits[[1]])
  }
  fit <- quietly(invreg(abc, d, propensity = 0.5, covariates = ~id, clusters = id))
  expect_cr2(fit, lm(b ~ z + id, rest), rest$id)
})

test_that("a test is NA only with too few clusters for the outcomes, and says so", {
  expect_false(anyNA(expect_silent(invreg(abc, eight, clusters = id))$tests))
  d <- transform(in_clusters(rep(20, 6)), pair = (id + 1) %/% 2)
  fit <- expect_caution(
    invreg(abc, d, clusters = id, strata = pair), "singular", "at most 2 outcomes, not 3"
  )
  expect_equal(is.na(fit$tests[, "p.value"]), c(composite = FALSE, wald = TRUE, hotelling = TRUE))
  expect_false(anyNA(invreg(cbind(a, b) ~ z, d, clusters = id, strata = pair)$tests))
})

test_that("a dominant cluster widens the test by the shortfall of CR2's variance", {
  sizes <- c(100, rep(5, 19))
  d <- in_clusters(sizes)
  # Outcomes that are constant within clusters have an intracluster correlation of 1.
  d$a <- ave(d$a, d$id)
  fit <- invreg(cbind(a, b) ~ z, d, clusters = id)
  arm <- seq_along(sizes) %% 2
  h <- sizes / ave(sizes, arm, FUN = sum)
  residual_variance <- 1 - 2 * h + ave(h^2, arm, FUN = sum)
  widening <- sqrt(sum(h^2) / sum(h^2 * residual_variance / (1 - h)))
  row <- summary(fit)$coefficients["a", ]
  expect_equal(row[["statistic"]], row[["estimate"]] / row[["std.error"]] / widening)
  expect_equal(diff(row[6:7])[[1]], 2 * qt(0.975, row[["df"]]) * row[["std.error"]] * widening)
  expect_output(print(fit), "\n  a [^\n]*\\[c\\].*\\[c\\] Widened")
  alone <- invreg(a ~ z, d, clusters = id)
  expect_equal(tidy(alone)$p.value, rep(row[["p.value"]], 2), tolerance = 1e-5)
})

test_that("that keeps the level when the clusters' rows are alike", {
  withr::local_seed(1)
  id <- rep(1:20, c(100, rep(5, 19)))
  z <- id %% 2
  rejected <- replicate(300, {
    y <- matrix(rnorm(60), 20)[id, ] + rnorm(3 * length(id))
    fit <- invreg(y ~ z, clusters = id)
    table <- tidy(fit)[-1, ]
    plain <- abs(table$estimate / table$std.error) > qt(0.975, table$df)
    c(mean(plain), mean(table$p.value < 0.05), fit$tests[, "p.value"] < 0.05)
  })
  expect_gt(mean(rejected[1, ]), 0.12)
  expect_lt(max(rowMeans(rejected[-1, ])), 0.07)
})

test_that("with three clusters, the composite's interval is about as wide as the t interval", {
  withr::local_seed(1)
  d <- expand.grid(z = rep(0:1, 200), id = 1:3)
  d$y <- rnorm(1200) + d$z * c(0.8, 1, 1.2)[d$id] * 2
  report <- summary(invreg(y ~ z, d, clusters = id))
  effect <- report$coefficients["y", ]
  relative <- function(row) (row[["conf.high"]] - row[["conf.low"]]) / row[["estimate"]]
  expect_equal(relative(report$unbiased["std.difference", ]), relative(effect), tolerance = 0.15)
})
