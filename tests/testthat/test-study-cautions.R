d <- simulate_study(400)
d$p <- c(0.2, 0.5, 0.8)[d$site]
d$z <- withr::with_seed(2, rbinom(400, 1, d$p))

test_that("probabilities that fit the other arm name it", {
  d$arm <- factor(ifelse(d$z == 1, "aspirin", "heparin"))
  fit <- expect_caution(
    invreg(a ~ arm, d, propensity = p), "allocation", "other arm.*treated = \"aspirin\""
  )
  expect_output(print(fit), "allocation is far")
  expect_match(update(fit, link = "logit")$notes, "allocation is far")
  expect_same_fit(
    expect_silent(update(fit, treated = "aspirin")), invreg(a ~ z, d, propensity = p)
  )
  expect_caution(invreg(a ~ z, d, propensity = 1 - p), "allocation", "other arm")
  expect_caution(invreg(a ~ z, d, propensity = 0.75), "allocation", "says 75%.\nCheck")
})

test_that("true probabilities are not questioned, with clusters, weights or rare treatment", {
  withr::local_seed(1)
  expect_silent(for (i in 1:30) {
    whole <- transform(d, z = sample(rep(0:1, c(13, 7)))[id])
    invreg(a ~ z, whole, propensity = 0.5, clusters = id)
    invreg(a ~ z, transform(d, z = rbinom(400, 1, p)), propensity = p, weights = f^4)
    invreg(a ~ z, transform(d, z = seq_len(400) %in% sample(400, 9)), propensity = 0.01)
  })
  # The treated were sampled at four times the controls' rate.
  expect_silent(invreg(a ~ z, d, propensity = 0.2, weights = 4 - 3 * z))
})

test_that("a large trial's small misallocation is questioned, and a rounded probability is not", {
  n <- 4e5
  y <- sin(seq_len(n))
  fit <- function(share, stated) invreg(y ~ I(seq_len(n) <= share * n), propensity = stated)
  expect_lt(binom.test(0.504 * n, n)$p.value, 1e-6)
  expect_caution(fit(0.504, 0.5), "allocation", "50.4% of the units where `propensity` says 50%")
  expect_caution(fit(0.008, 0.01), "allocation", "0.8%")
  expect_caution(fit(0.655, 0.67), "allocation")
  expect_caution(fit(0.328, 1 / 3), "allocation")
  expect_caution(fit(0.51, rep(c(0.497, 0.499), n / 2)), "allocation")
  expect_silent(list(fit(0.501, 0.5), fit(2 / 3, 0.67), fit(1 / 12, 0.08), fit(0.3749, 0.37)))
  parts <- partitions(1:2, function(k) data.frame(y = k * y, z = seq_len(n) <= 0.49 * n))
  expect_caution(invreg(y ~ z, parts, propensity = 0.5), "allocation", "49%")
})

test_that("an arm named like a control is not silently the treated one", {
  arms <- function(control, other = "Active") factor(d$z, 1:0, c(other, control))
  for (name in c(
    "control", "Matching placebo", "sham", "Usual care (n = 9)", "2_wait-list group", "CTRL", "no"
  )) {
    expect_caution(invreg(a ~ arms(name), d), "control_treated", "treated = \"Active\"")
    expect_silent(invreg(a ~ arms(name), d, treated = name))
  }
  expect_silent(invreg(a ~ arms("weight control"), d))
  expect_silent(invreg(a ~ arms("usual care", "placebo"), d))
  coded <- structure(2 - d$z, labels = c(drug = 1, placebo = 2), class = "haven_labelled")
  expect_caution(invreg(a ~ coded, d), "control_treated", "\"drug\"")
})

test_that("a column of probabilities that is refitted gets a note", {
  expect_match(invreg(a ~ z, d, propensity = ~p)$notes, "give `propensity = p`")
  for (model in c(~x2, ~ qlogis(p), ~ p + x1)) {
    expect_length(invreg(a ~ z, d, propensity = model)$notes, 0)
  }
})

test_that("an outcome among the adjustments is named, however it got there", {
  named <- function(code) expect_caution(code, "outcome_adjusted", ": `.*b.*`")
  named(invreg(a + b ~ z, d, propensity = ~ x1 + b))
  named(invreg(a + b ~ z, d, propensity = ~ poly(b, 2)))
  named(invreg(a + exp(b) ~ z, d, covariates = ~ x1:b))
  named(invreg(d$a + d$b ~ z, d, covariates = ~ I(b > 1)))
  named(invreg(a + b ~ z, d, strata = ~ I(b > 1)))
  named(invreg(a + I(b - x1) ~ z, d, propensity = ~ x1 + b))
  both <- as.matrix(d[c("a", "b")])
  named(invreg(both ~ z, d[c("z", "x1", "b")], propensity = ~.))
  named(update(invreg(a + b ~ z, d, propensity = ~x1), propensity = ~ . + b))
})

test_that("a change from baseline can be adjusted for that baseline", {
  both <- as.matrix(d[c("a", "b")])
  expect_silent(invreg(I(a - x1) + b ~ z, d, covariates = ~x1))
  expect_silent(invreg(both[, 1] ~ z, d, covariates = ~ both[, 2]))
  before <- data.frame(a = d$x1)
  expect_silent(invreg(d$a ~ d$z, covariates = ~ before$a))
  d$site_mean <- tapply(d$x1, d$site, mean)[d$site]
  expect_silent(invreg(a ~ z, d, covariates = ~site_mean))
  expect_silent(invreg(a ~ z, d[c("z", "a", "x1", "b")], propensity = ~ . - b))
})

test_that("a censored time is refused, or questioned if it is only named like one", {
  skip_if_not_installed("survival")
  d$times <- survival::Surv(d$f, d$x2 > 0.3)
  expect_refusal(invreg(times ~ z, d), "outcome_type", "censored")
  expect_refusal(invreg(cbind(a, survival::Surv(f)) ~ z, d), "outcome_type", "censored")
  expect_refusal(invreg(d[c("a", "times")] ~ z, d), "outcome_type", "`times`")
  expect_caution(invreg(time + status ~ trt, survival::veteran), "censored", "`time` and `status`")
  expect_caution(invreg(cbind(log(time), status == 2) ~ sex, survival::lung), "censored")
  expect_silent(invreg(cbind(time = f, status = a) ~ z, d))
})

test_that("an identifier among the outcomes is named", {
  rows <- data.frame(z = d$z, y = d$a)
  expect_caution(invreg(. ~ z, cbind(rows, id = 1:400)), "identifier", "`id` counts the rows")
  expect_caution(invreg(. ~ z, cbind(rows, X = 1400:1001)), "identifier", "`X` counts")
  expect_caution(invreg(. ~ z, cbind(rows, PatientID = d$id * 7)), "identifier", "named like")
  expect_caution(invreg(id + y ~ z, cbind(rows, id = 1:400)), "identifier")
  expect_silent(invreg(. ~ z, cbind(rows, acid = d$id, lipid = d$site)))
  expect_silent(invreg(place ~ z, cbind(rows, place = rank(d$a))))
})

test_that("a unit that repeats with its arm fixed points to `clusters`", {
  fit <- expect_caution(
    invreg(hei + sodium ~ arm, diet_trial), "repeated_units", "136 values.*`clusters = id`"
  )
  clustered <- expect_silent(update(fit, clusters = id))
  expect_equal(round(standard_errors(clustered)[["hei"]], 2), 1.48)
  expect_silent(update(fit, subset = month == 18))
  expect_caution(invreg(uptake ~ Treatment, CO2), "repeated_units", "`Plant`")
  odd <- stats::setNames(CO2[c(1, 3, 5)], c("caf\xe9 pot", "z", "y"))
  expect_caution(invreg(y ~ z, odd), "repeated_units")
  by_visit <- transform(diet_trial[order(diet_trial$month), ], g = id, id = NULL)
  expect_caution(invreg(hei ~ arm, by_visit), "repeated_units", "`g`")
})

test_that("a dose, or a score that the arms were cut from, is no unit", {
  d$dose <- d$z * d$id
  d$age <- round(40 + 10 * d$x1)
  d$old <- d$age > 40
  d$seen <- ifelse(d$z == 1, d$id, NA)
  d$arm_id <- 2 * d$z + d$id %% 2
  expect_silent(invreg(a ~ z, d))
  expect_silent(invreg(a ~ old, d))
})

test_that("cluster numbers that recur in many strata are questioned", {
  d$layer <- rep(1:10, each = 40)
  for (unit in list(rep(1:2, 200), rep(c("A", "B", "C", "D"), 100))) {
    d$unit <- if (is.numeric(unit)) unit + (d$layer == 3 & d$id > 16) else unit
    expect_caution(invreg(a ~ z, d, strata = layer, clusters = unit), "clusters", "in 10 strata")
  }
  named <- c("Oslo", "Lima", "Pune", "Graz")[d$id %% 4 + 1]
  expect_silent(invreg(a ~ z, d, strata = layer, clusters = named))
  expect_silent(invreg(a ~ z, d, strata = site, clusters = id))
})

test_that("blank text is named, and beside two arms is missing", {
  d$g <- replace(letters[d$id], 1:30, c("", " "))
  expect_caution(invreg(a ~ z, d, clusters = g), "blank", "`clusters` \\(30\\)")
  expect_caution(invreg(a ~ z, d, strata = factor(g)), "blank", "`strata` \\(30\\)")
  expect_caution(invreg(a ~ z, d, covariates = ~g), "blank", "`g` \\(30\\)")
  expect_caution(invreg(factor(ifelse(a > 0, "yes", "")) ~ z, d), "blank")
  expect_caution(invreg(a ~ ifelse(z == 1, "drug", ""), d), "blank")
  expect_silent(invreg(a ~ z, d, clusters = factor(g), subset = -(1:30)))
  d$arm <- replace(c("a", "b")[d$z + 1], 1:30, "")
  for (formula in c(a ~ arm, a ~ factor(arm))) {
    fit <- expect_caution(invreg(formula, d), "blank", "30 rows")
    expect_same_fit(fit, invreg(a ~ z, d[-(1:30), ]))
  }
})

test_that("an NA level is neither an arm nor an outcome's value", {
  expect_refusal(invreg(a ~ addNA(factor(z, 1)), d), "treatment", "It takes 1")
  gaps <- function(x) addNA(factor(replace(x, 1:30, NA)))
  expect_same_fit(invreg(a ~ gaps(z), d), invreg(a ~ z, d[-(1:30), ]))
  expect_same_fit(invreg(gaps(a > 0) ~ z, d), invreg(a > 0 ~ z, d[-(1:30), ]))
  expect_caution(invreg(a ~ z, d, clusters = gaps(id)), "blank", "NA level")
  expect_equal(nobs(expect_silent(invreg(a ~ z, d, covariates = ~ gaps(site)))), 400)
})

test_that("ordinary real data raise no doubt", {
  skip_if_not_installed("MASS")
  skip_if_not_installed("survival")
  expect_silent(list(
    invreg(. ~ am, mtcars[c(1, 3:7, 9)]), invreg(len ~ supp, ToothGrowth, strata = dose),
    invreg(extra ~ group, sleep, strata = ID), invreg(yield ~ N, npk, strata = block),
    invreg(age + parity ~ case, infert), invreg(bwt ~ smoke, MASS::birthwt, propensity = ~age),
    invreg(FL + RW ~ sp, MASS::crabs), invreg(Bwt + Hwt ~ Sex, MASS::cats),
    invreg(. ~ type, MASS::Pima.tr), invreg(Days ~ Eth, MASS::quine),
    invreg(y ~ trt, MASS::epil, clusters = subject, strata = period, propensity = 0.5),
    invreg(bili + albumin ~ trt, survival::pbc, propensity = 0.5),
    invreg(karno + age ~ trt, survival::veteran, propensity = 0.5, strata = celltype)
  ))
})

test_that("repeated units are found in large data, in any order", {
  withr::local_seed(1)
  visits <- data.frame(id = 1:10000, z = rbinom(10000, 1, 0.5), y = rnorm(20000))
  for (order in list(1:20000, order(visits$id), sample(20000))) {
    expect_caution(invreg(y ~ z, visits[order, ]), "repeated_units", "10,000 values")
  }
})
