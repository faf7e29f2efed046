# Which members a set has, and what it says about them.

d <- simulate_arms(300)
by_arm <- cbind(a, b, c) ~ arm

test_that("a member is the fit of its own rows, and its call makes it again", {
  d$a[c(3, 10)] <- NA
  families <- list(first = c("a", "log(b + 9)"), second = "c")
  set <- invreg_set(
    cbind(a, log(b + 9), c) ~ arm, d, x1 > -2,
    weights = f, strata = site, covariates = ~x1, by = half, families = families
  )
  expect_equal(nrow(set$members), 8)
  expect_equal(
    unlist(set$members[3, ]),
    c(member = "low, half = upper, first", arm = "low", by = "upper", family = "first")
  )
  alone <- invreg(
    cbind(a, log(b + 9)) ~ arm, d, x1 > -2 & half == "upper" & arm != "high",
    weights = f, strata = site, covariates = ~x1
  )
  expect_identical(published(set$fits[[3]]), published(alone))
  expect_identical(capture.output(set$fits[[3]]), capture.output(alone))
  for (fit in set$fits) expect_same_fit(expect_silent(update(fit)), fit)
  numbered <- invreg_set(a + b ~ arm, d, 250:21, by = half)
  expect_identical(published(update(numbered$fits[[2]])), published(numbered$fits[[2]]))
  expect_equal(coef(update(numbered, control = "low"))[[2]], -coef(numbered)[[2]])
})

test_that("`by` is read as other groups are, and stays out of `.`", {
  expected <- coef(invreg_set(abc, d, by = half))
  name <- "half"
  rows <- d[c("a", "b", "c", "z", "half")]
  passed <- function(...) invreg_set(. ~ z, rows, ...)
  for (set in list(passed(by = ~half), passed(by = "half"), passed(by = name), passed(by = half))) {
    expect_equal(coef(set), expected)
  }
  expect_equal(unname(coef(invreg_set(abc, d, by = d$x2 > 0.4))), unname(expected))
  crossed <- invreg_set(abc, d, by = ~ half + site)
  expect_equal(names(crossed$fits)[2], "half = lower, site = 2")
  expect_same_fit(crossed$fits[[2]], invreg(abc, d, half == "lower" & site == 2))
  d$day <- as.Date("2020-01-01") + d$site
  dated <- invreg_set(abc, d, by = day)$fits[["day = 2020-01-03"]]
  expect_same_fit(update(dated), invreg(abc, d, site == 2))
})

test_that("the control is chosen by value or label, and text must name it", {
  d$dose <- c(0, 10, 2.5)[d$arm]
  expect_named(invreg_set(a ~ dose, d)$fits, c("dose = 2.5", "dose = 10"))
  expect_equal(unname(invreg_set(a ~ dose, d, control = 10)$fits[[1]]$arms), c("10", "0"))
  expect_refusal(invreg_set(a ~ as.character(arm), d), "treatment", "needs `control`")
  expect_refusal(invreg_set(a ~ arm, d, control = "nil"), "argument", "`control` must be one of")
  expect_refusal(invreg_set(a ~ arm, d, treated = "low"), "conflict", "`control`")
  expect_refusal(invreg_set(a ~ arm, d, arm == "low"), "treatment", "at least two")
  expect_caution(invreg_set(a ~ relevel(arm, "low"), d), "control_treated", "\"none\"")
  expect_equal(coef(invreg_set(a ~ z, d, treated = 0)), coef(invreg_set(a ~ z, d, control = 1)))
  skip_if_not_installed("haven")
  d$coded <- haven::labelled(d$dose, c(Sham = 0, Strong = 10))
  set <- invreg_set(a ~ coded, d, control = "Strong")
  expect_named(set$fits, c("Sham", "coded = 2.5"))
  expect_same_fit(update(set$fits$Sham), set$fits$Sham)
})

test_that("a set of one member has that fit's results", {
  set <- invreg_set(abc, d)
  fit <- invreg(abc, d)
  for (statistic in c("composite", "wald", "max")) {
    expect_equal(global_test(set, statistic)[1:3], global_test(fit, statistic)[1:3])
  }
  expect_equal(tidy(set, TRUE)[-(1:2)], tidy(fit, TRUE))
  expect_output(print(summary(set)), "1 comparison,")
})

test_that("families take a matrix's columns, and need only their own outcomes", {
  y <- as.matrix(d[c("a", "b", "c")])
  families <- list(one = c("c", "a"), two = "b")
  expected <- coef(invreg_set(abc, d, families = families))
  expect_equal(coef(invreg_set(y ~ z, d, families = families)), expected)
  expect_equal(coef(invreg_set(. ~ z, d, families = families)), expected)
  expect_caution(invreg_set(abc, d, families = families[1]), "no_family", "`b`")
  expect_refusal(invreg_set(abc, d, families = list(one = "x1")), "argument", "is not: `x1`")
  for (bad in list("a", list("a"), list(x = "a", x = "b"), list(x = 1), list(x = character()))) {
    expect_refusal(invreg_set(abc, d, families = bad), "argument", "`families`")
  }
})

test_that("a member that cannot be fitted is named, as are those that warn", {
  thin <- d[-which(d$half == "lower" & d$arm == "high")[-1], ]
  error <- expect_refusal(invreg_set(by_arm, thin, by = half), "too_few", "\"high, half = lower\"")
  expect_equal(error$member, "high, half = lower")
  expect_refusal(invreg_set(abc, d, z == 1 | site < 3, by = site), "treatment", "\"site = 3\"")
  absent <- expect_caution(
    invreg_set(by_arm, d, arm != "high" | half == "upper", by = half),
    "absent_arm", "high, half = lower"
  )
  expect_length(absent$fits, 3)
  set <- expect_caution(
    invreg_set(a + I(2 * a) ~ arm, d), "outcomes_dropped", "members \"low\", \"high\""
  )
  expect_equal(set$tests, invreg_set(a ~ arm, d)$tests, tolerance = 0.01)
})

test_that("rows without an arm or a level are counted", {
  d$arm[1:2] <- NA
  d$half[2:4] <- NA
  set <- invreg_set(by_arm, d, by = half)
  expect_equal(nobs(set), 296)
  expect_output(print(set), "4 rows in no comparison, for missing half \\(3\\), arm \\(2\\)")
  expect_refusal(invreg_set(by_arm, d, by = half, na.action = na.fail), "missing", "half")
  d$half[d$half == "lower"] <- ""
  expect_caution(invreg_set(by_arm, d, by = half), "blank", "half")
})

test_that("people or pairs that recur across levels are questioned", {
  expect_caution(invreg_set(hei ~ arm, diet_trial, by = month), "repeated_units", "clusters = id")
  expect_silent(invreg_set(hei ~ arm, diet_trial, by = month, clusters = id))
  pairs <- data.frame(y = d$a, z = 0:1, pair = rep(1:50, each = 2), visit = rep(1:3, each = 100))
  expect_caution(invreg_set(y ~ z, pairs, strata = pair, by = visit), "repeated_units", "strata")
  expect_silent(invreg_set(y ~ z, pairs, strata = pair, by = visit, clusters = pair))
})

test_that("the printout says whose effects they are", {
  population <- function(...) {
    gsub(" +", " ", paste(capture.output(invreg_set(by_arm, d, ...)), collapse = " "))
  }
  expect_match(population(), "that arm and the control. That is one population if")
  expect_match(population(propensity = ~x1, estimand = "att"), "that arm's own rows. These differ")
  expect_match(population(propensity = ~x1, estimand = "atc"), "Population: the controls Inference")
  expect_match(population(by = half), "at each level of half")
})

test_that("the accessors agree on their rows", {
  set <- invreg_set(by_arm, d, by = half)
  rows <- tidy(set, TRUE, adjust = "romano-wolf")
  names <- paste0(rows$member, ": ", rows$term)
  expect_equal(coef(set), setNames(rows$estimate, names))
  expect_equal(sqrt(diag(vcov(set))), setNames(rows$std.error, names))
  expect_equal(confint(set, adjust = "romano-wolf")[, 2], setNames(rows$conf.high, names))
  expect_equal(unname(summary(set)$coefficients[, "adj.p.value"]), rows$adj.p.value)
  expect_equal(rows[5:8, c(4:9, 13:14)], tidy(set$fits[[2]]), ignore_attr = TRUE)
  expect_equal(glance(set)$equal.p.value, global_test(set, null = "equal")$p.value)
  expect_equal(arm_means(set)[7:12, -(1:2)], arm_means(set$fits[[2]]), ignore_attr = TRUE)
})

test_that("what a set cannot do is refused by name", {
  expect_refusal(invreg(by_arm, d), "treatment", "invreg_set")
  expect_refusal(invreg_set(by_arm, d, propensity = e), "conflict", "every pair of arms")
  expect_refusal(invreg_set(by_arm, d, by = arm), "conflict", "not be the treatment")
  expect_refusal(invreg_set(by_arm, d, familes = list()), "unknown_argument", "`families`")
  expect_refusal(invreg_set(data = d), "formula")
  wide <- data.frame(y = rnorm(6000), z = 1:6000)
  expect_refusal(invreg_set(y ~ z, wide), "too_wide", "6,000 arms")
  set <- invreg_set(by_arm, d)
  expect_refusal(global_test(set, "max", null = "equal"), "conflict", "\"max\"")
  expect_refusal(global_test(set, null = "equal", across = "by"), "conflict", "across")
  expect_refusal(global_test(set, across = "arm"), "conflict", "across")
  expect_refusal(global_test(set$fits$low, null = "equal"), "conflict", "invreg_set")
  families <- invreg_set(abc, d, families = list(one = "a", two = c("b", "c")))
  expect_refusal(global_test(families, null = "equal"), "conflict", "Families")
  expect_refusal(power_invreg(100, pilot = set), "argument", "member")
})

test_that("mice::pool() is not left to average a set's members", {
  imputed <- as_mids(with_gaps(d))
  expect_refusal(mice::pool(with(imputed, invreg_set(a ~ arm))), "pooling", "as `data`")
})
