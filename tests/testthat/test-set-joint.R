# A set's joint covariance, tests and adjustments.

d <- simulate_arms()
by_arm <- cbind(a, b, c) ~ arm
effects_vcov <- function(set) {
  effects <- !endsWith(names(coef(set)), composite_term)
  unname(vcov(set)[effects, effects])
}

visits <- function(n = 40, seed = 4) {
  withr::local_seed(seed)
  rows <- expand.grid(id = seq_len(n), visit = 1:3)
  rows$z <- rows$id %% 2
  for (name in c("a", "b")) rows[[name]] <- rnorm(n)[rows$id] + rnorm(3 * n) + rows$z / 2
  rows
}

test_that("arms' covariance and Wald statistic are sandwich's, on a multivariate lm()", {
  skip_if_not_installed("sandwich")
  set <- invreg_set(by_arm, d)
  model <- lm(by_arm, d)
  order <- c(2, 5, 8, 3, 6, 9)
  expect_equal(effects_vcov(set), unname(sandwich::vcovHC(model, "HC2")[order, order]))
  plain <- sandwich::vcovHC(model, "HC0")[order, order]
  effects <- c(coef(model))[order]
  test <- global_test(set, "wald", "asymptotic")
  expect_equal(unname(test$statistic), mahalanobis(effects, 0, plain))
  expect_equal(test$p.value, pchisq(test$statistic[[1]], 6, lower.tail = FALSE))
  expect_equal(test, global_test(invreg_set(by_arm, d, inference = "asymptotic"), "wald"))
})

test_that("equal effects are an interaction in lm_robust()", {
  skip_if_not_installed("estimatr")
  set <- invreg_set(a ~ z, d, by = site)
  model <- estimatr::lm_robust(a ~ z * factor(site), d, se_type = "HC0")
  expect_equal(
    global_test(set, method = "asymptotic", null = "equal")$statistic[[1]],
    mahalanobis(coef(model)[5:6], 0, vcov(model)[5:6, 5:6])
  )
  two <- invreg_set(a ~ z, d, by = half)
  t <- estimatr::lm_robust(a ~ z * half, d)$statistic[[4]]
  expect_equal(global_test(two, null = "equal")$statistic[[1]], t^2)
  rows <- visits()
  repeated <- invreg_set(a ~ z, rows, visit < 3, by = visit, clusters = id)
  model <- estimatr::lm_robust(a ~ z * factor(visit), rows, subset = visit < 3, clusters = id)
  expect_equal(global_test(repeated, null = "equal")$statistic[[1]], model$statistic[[4]]^2)
  change <- with(rows, a[visit == 2] - a[visit == 1])
  expect_equal(global_test(repeated, null = "equal")$p.value, t.test(change ~ rows$z[1:40])$p.value)
})

test_that("equal effects of two arms are Welch's test between them", {
  expect_equal(
    global_test(invreg_set(c ~ arm, d), null = "equal")$p.value,
    t.test(c ~ arm, d, arm != "none")$p.value
  )
})

test_that("an outcome that is constant in a member is not compared there", {
  d$event <- d$site > 1 & d$b > 2
  set <- suppressWarnings(invreg_set(a + event ~ z, d, by = site))
  expect_match(summary(set)$notes, "leaves out .*\"site = 1: event\"", all = FALSE)
  expect_equal(expect_caution(global_test(set, null = "equal"), "uncompared")$parameter[["df"]], 3)
})

test_that("`across` picks the contrasts among arms and levels", {
  set <- invreg_set(a ~ arm, d, by = half, inference = "asymptotic")
  form <- function(...) {
    contrasts <- rbind(...)
    covariance <- contrasts %*% effects_vcov(set) %*% t(contrasts)
    mahalanobis(c(contrasts %*% coef(set)[1:4 * 2]), 0, covariance)
  }
  test <- function(...) global_test(set, null = "equal", ...)$statistic[[1]]
  expect_equal(test(across = "by"), form(c(1, -1, 0, 0), c(0, 0, 1, -1)))
  expect_equal(test(across = "arm"), form(c(1, 0, -1, 0), c(0, 1, 0, -1)))
  expect_equal(test(), form(c(1, -1, 0, 0), c(0, 0, 1, -1), c(1, 0, -1, 0)))
})

test_that("in every design, the joint covariance matches numerical derivatives", {
  for (options in designs) {
    options[c("weights", "clusters")] <- list(~f, ~id)
    if (is.symbol(options$propensity)) next
    if (!is.null(options$r)) options$r <- 0.5
    both <- function(d, f, options) {
      unlist(lapply(c("low", "high"), function(arm) {
        rows <- d$arm %in% c("none", arm)
        oracle_estimates(transform(d[rows, ], z = as.numeric(arm != "none")), f[rows], options)[1:4]
      }))
    }
    set <- quietly(do.call(invreg_set, c(list(by_arm, d, inference = "asymptotic"), options)))
    expected <- oracle(d, options, both)
    expect_equal(unname(coef(set)), expected$estimates)
    expect_equal(unname(vcov(set)), expected$vcov, tolerance = 1e-6)
  }
})

test_that("families of one set of rows give back the whole fit", {
  gappy <- with_gaps(d)
  families <- list(first = c("a", "b"), second = c("b", "c"))
  cases <- c(
    lapply(designs[c("plain", "strata", "survey", "augmented")], c, list(data = d)),
    list(list(data = gappy, cases = "available"), list(data = as_mids(gappy)))
  )
  for (options in cases) {
    whole <- do.call(invreg, c(abc, options))
    set <- do.call(invreg_set, c(abc, options, list(families = families)))
    expect_equal(effects_vcov(set)[-3, -3], unname(vcov(whole)[-1, -1]), tolerance = 1e-3)
    tests <- quietly(lapply(list(set, whole), global_test, "hotelling", "asymptotic"))
    expect_equal(tests[[1]][1:3], tests[[2]][1:3], tolerance = 1e-6)
  }
})

test_that("visits are tied by their people, and subgroups are independent", {
  rows <- visits()
  set <- invreg_set(a + b ~ z, rows, by = visit, clusters = id)
  wide <- invreg(do.call(cbind, split(rows[c("a", "b")], rows$visit)) ~ z, rows[1:40, ])
  expect_equal(effects_vcov(set), unname(vcov(wide)[-1, -1]))
  expect_equal(set$tests["hotelling", ], wide$tests["hotelling", ], tolerance = 0.05)
  expect_equal(global_test(set, "max")$p.value, global_test(wide, "max")$p.value)
  expect_equal(
    tidy(set, adjust = "romano-wolf")$adj.p.value[-c(1, 4, 7)],
    tidy(wide, adjust = "romano-wolf")$adj.p.value[-1]
  )
  apart <- invreg_set(abc, d, by = half)
  expect_true(all(vcov(apart)[1:4, 5:8] == 0))
})

test_that("matched sets are paired t tests, and coarser groups leave each member its own", {
  rows <- visits()
  rows$arm <- rows$visit
  set <- invreg_set(a ~ arm, rows, strata = id)
  gains <- matrix(rows$a, 40)[, 2:3] - rows$a[1:40]
  expect_equal(effects_vcov(set), cov(gains) / 40)
  extra <- rbind(rows, transform(rows[rows$arm != 2, ], a = b))
  mixed <- invreg_set(a ~ arm, extra, strata = id)
  expect_equal(unname(vcov(mixed)[3:4, 3:4]), unname(vcov(mixed$fits[[2]])))
  expect_gt(min(eigen(effects_vcov(mixed))$values), 0)
  expect_gt(effects_vcov(mixed)[1, 2], 0)
})

test_that("a survey's domains covary as in svyglm()", {
  skip_if_not_installed("survey")
  d$psu <- paste(d$id, d$site)
  design <- survey::svydesign(~psu, strata = ~site, weights = ~f, data = d)
  set <- invreg_set(a ~ z, design, by = half)
  model <- survey::svyglm(a ~ 0 + half + half:z, design)
  expect_equal(effects_vcov(set), unname(vcov(model)[3:4, 3:4]))
})

test_that("imputations' covariance across members follows Rubin's rules", {
  completed <- fill_gaps(with_gaps(d))
  sets <- lapply(completed, invreg_set, formula = by_arm)
  within <- Reduce(`+`, lapply(sets, effects_vcov)) / 4
  between <- unname(cov(t(sapply(sets, coef)[-c(1, 5), ])))
  pooled <- invreg_set(by_arm, as_mids(with_gaps(d), completed))
  expect_equal(effects_vcov(pooled), within + 1.25 * between)
})

test_that("members' tests combine and adjust as independent, or identical, tests should", {
  apart <- invreg_set(b + c ~ z, d, by = site)
  p <- unname(sapply(apart$fits, function(fit) global_test(fit)$p.value))
  # With two outcomes each, that is Fisher's method.
  expect_equal(global_test(apart)$p.value, pchisq(-2 * sum(log(p)), 6, lower.tail = FALSE))
  sidak <- cummax(1 - (1 - sort(p))^(3:1))[rank(p)]
  expect_relative(summary(apart)$members$adj.p.value, sidak, 0.02)
  expect_equal(summary(apart, adjust = "holm")$members$adj.p.value, p.adjust(p, "holm"))

  twice <- invreg_set(b + c ~ z, d, families = list(one = c("b", "c"), two = c("c", "b")))
  own <- global_test(twice$fits$one)$p.value
  expect_equal(global_test(twice)$p.value, own, tolerance = 1e-6)
  expect_relative(summary(twice)$members$adj.p.value, own, 1e-6)
})

test_that("with one outcome, the members' adjustment is Dunnett's", {
  skip_if_not_installed("mvtnorm")
  set <- invreg_set(c ~ arm, d, inference = "asymptotic")
  rows <- tidy(set, adjust = "romano-wolf")
  for (family in list(c(1, 3), c(2, 4))) {
    limit <- rep(-qnorm(min(rows$p.value[family]) / 2), 2)
    expected <- 1 - mvtnorm::pmvnorm(-limit, limit, corr = cov2cor(effects_vcov(set)))
    expect_relative(min(rows$adj.p.value[family]), c(expected), 0.01)
  }
})

test_that("with more effects than people, only Hotelling's tests are lost", {
  rows <- visits(6)
  set <- expect_silent(invreg_set(a + b ~ z, rows, by = visit, clusters = id))
  expect_true(is.na(expect_caution(global_test(set, "wald"), "singular")$p.value))
  expect_true(all(c(global_test(set)$p.value, global_test(set, "max")$p.value) > 0))
})

test_that("the tests do not depend on units, the order of rows, or the threads", {
  set <- invreg_set(by_arm, d, by = half, strata = site)
  other <- transform(d, a = 1e6 - a * 1e3, c = c / 1e8)[rev(seq_len(nrow(d))), ]
  withr::local_options(invreg.threads = 1)
  expect_equal(update(set, data = other)$tests, set$tests, tolerance = 1e-6)
})

test_that("true nulls are rejected at about 5%, with a small arm of skewed outcomes", {
  withr::local_seed(13)
  z <- rep(0:2, c(80, 80, 20))
  p <- replicate(300, {
    y <- matrix(rexp(4 * 180), 180)
    suppressWarnings(invreg_set(y ~ z))$tests[, "p.value"]
  })
  expect_true(all(abs(rowMeans(p < 0.05) - 0.05) < 0.03))
})
