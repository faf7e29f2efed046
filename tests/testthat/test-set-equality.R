# Both wards' risks are tripled: from 5% and from 25%.
wards <- expand.grid(person = 1:200, z = 0:1, ward = 1:2)
wards$fell <- with(wards, person <= c(10, 50)[ward] * (1 + 2 * z))
d <- simulate_arms(240)
d$u <- exp(d$a)

test_that("the test of equal effects follows `contrast`, as a regression's interaction does", {
  set <- invreg_set(fell ~ z, wards, by = ward, inference = "asymptotic")
  risks <- c(0.05, 0.15, 0.25, 0.75)
  differences <- pchisq(0.4^2 / sum(risks * (1 - risks) / 200), 1, lower.tail = FALSE)
  odds <- coef(summary(glm(fell ~ z * ward, binomial, wards, epsilon = 1e-14)))[4, 4]
  expected <- c(difference = differences, ratio = 1, lift = 1, "odds-ratio" = odds)
  for (contrast in names(expected)) {
    found <- c(
      expect_silent(glance(set, contrast = contrast))$equal.p.value,
      summary(set, contrast = contrast)$tests["equal", "p.value"],
      global_test(set, null = "equal", contrast = contrast)$p.value,
      interaction_tests(update(set, keep_rows = FALSE), contrast)$p.value,
      tidy(set, combine = "pairs", contrast = contrast)$p.value
    )
    expect_relative(found, expected[[contrast]], 1e-5)
  }
  corrected <- update(set, inference = "corrected")
  test <- global_test(corrected, null = "equal", method = "asymptotic", contrast = "odds-ratio")
  expect_relative(test$p.value, odds, 1e-5)
  expect_match(test$alternative, "as an odds ratio")
  expect_equal(glance(set, contrast = "ratio")$equal.contrast, "ratio")
  expect_output(print(summary(set, contrast = "ratio")), "compared as a ratio")
  expect_output(print(set), "compared as differences, not as ratios")
  expect_refusal(glance(set, contrast = "hazard"), "argument", "contrast")
  expect_refusal(global_test(set, contrast = "ratio"), "conflict", "contrast")
})

test_that("a member that has no ratio is not left out of the test, which is NA", {
  three <- rbind(wards, transform(wards[wards$ward == 2, ], ward = 3, fell = fell & z == 0))
  set <- invreg_set(fell ~ z, three, by = ward)
  quiet <- function(code) suppressWarnings(code, classes = "invreg_warning_no_ratio")
  row <- expect_caution(quiet(glance(set, contrast = "ratio")), "singular", "no ratio")
  expect_true(all(is.na(c(row$equal.p.value, quiet(interaction_tests(set, "ratio"))$p.value))))
})

test_that("ratios of amounts are compared at the nearest means that have one ratio", {
  cells <- expand.grid(row = 1:60, z = 0:1, site = 1:3)
  cells$y <- qlnorm(ppoints(60), 0, 1.5)[cells$row] * c(1, 2, 8)[cells$site]^cells$z
  means <- tapply(cells$y, cells[2:3], mean)
  variances <- tapply(cells$y, cells[2:3], var) / 60
  fieller <- function(r) sum(colSums(means * c(-r, 1))^2 / colSums(variances * c(r^2, 1)))
  least <- optimize(fieller, c(1, 8), tol = 1e-9)$objective
  set <- suppressWarnings(invreg_set(y ~ z, cells, by = site))
  test <- global_test(set, null = "equal", contrast = "ratio")
  # The statistic is over its 2 degrees of freedom, and has a factor of nearly 1 for the variances.
  expect_equal(2 * unname(test$statistic), least, tolerance = 0.02)
  logs <- log(means[2, ] / means[1, ])
  expect_lt(least, 0.7 * sum((logs - mean(logs))^2 / colSums(variances / means^2)))
})

test_that("each arm and outcome has its own test across the subgroups", {
  set <- invreg_set(cbind(c, u) ~ arm, d, by = site, inference = "asymptotic")
  for (contrast in list("difference", c(u = "ratio"))) {
    found <- interaction_tests(set, contrast)
    expect_equal(paste(found$arm, found$term), c("low c", "low u", "high c", "high u"))
    rows <- tidy(set, contrast = contrast, composite = FALSE)
    for (k in 1:4) {
      own <- rows[rows$arm == found$arm[k] & rows$term == found$term[k], ]
      x <- if (identical(own$contrast[1], "ratio")) log(own$estimate) else own$estimate
      q <- sum((x - weighted.mean(x, own$std.error^-2))^2 / own$std.error^2)
      expect_equal(found$p.value[k], pchisq(q, 2, lower.tail = FALSE))
    }
  }
  corrected <- interaction_tests(update(set, inference = "corrected"))
  alone <- invreg_set(c ~ arm, d, subset = arm != "low", by = site)
  expect_relative(corrected$p.value[3], glance(alone)$equal.p.value, 0.05)
})
