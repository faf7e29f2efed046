skip_if_not_installed("survey")
surveys <- new.env()
data("nhanes", "api", package = "survey", envir = surveys)
health <- survey::svydesign(
  ~SDMVPSU, strata = ~SDMVSTRA, weights = ~WTMEC2YR, nest = TRUE, data = surveys$nhanes
)
schools <- function(ids, data, ...) survey::svydesign(ids, weights = ~pw, data = data, ...)
by_type <- schools(~1, surveys$apistrat, strata = ~stype)
scores <- cbind(api00, meals, ell) ~ awards

expect_svyglm <- function(fit, formula, design, tolerance = 1e-8) {
  reference <- survey::svyglm(formula, design)
  row <- as.character(formula[[2]])
  expect_relative(coef(fit)[[row]], coef(reference)[[2]], 1e-8)
  expect_relative(standard_errors(fit)[[row]], survey::SE(reference)[[2]], tolerance)
}

test_that("effects and standard errors are svyglm's", {
  for (inference in c("corrected", "asymptotic")) {
    fit <- invreg(HI_CHOL ~ RIAGENDR, health, inference = inference)
    expect_svyglm(fit, HI_CHOL ~ RIAGENDR, health)
    for (design in list(
      by_type, schools(~dnum, surveys$apiclus1), schools(~ dnum + snum, surveys$apiclus2),
      schools(~dnum, surveys$apistrat, strata = ~stype, nest = TRUE), schools(~1, surveys$apisrs)
    )) {
      expect_svyglm(invreg(scores, design, inference = inference), meals ~ awards, design)
    }
  }
})

test_that("a subpopulation keeps the units that have none of its rows", {
  few <- subset(health, race == 4 & agecat == "(39,59]")
  expect_lt(nrow(unique(few$cluster)), 31)
  fit <- invreg(HI_CHOL ~ RIAGENDR, few)
  expect_svyglm(fit, HI_CHOL ~ RIAGENDR, few)
  expect_same_fit(invreg(HI_CHOL ~ RIAGENDR, health, race == 4 & agecat == "(39,59]"), fit)
})

test_that("every design's variance is that of numerical derivatives, within sampling strata", {
  d <- transform(simulate_study(), id = rep_len(1:32, 120))
  d$layer <- (d$id - 1) %/% 3 %% 9
  design <- survey::svydesign(~id, strata = ~layer, weights = ~f, data = d)
  layer <- d$layer[!duplicated(d$id)]
  kinds <- c(designs[c("observational", "adjusted", "strata", "overlap", "logit")], rank = list(
    list(scale = "rank")
  ))
  for (options in kinds) {
    influence <- oracle(d, c(options, weights = ~f, clusters = ~id))$influence[1:4, ]
    expected <- Reduce(`+`, lapply(split(as.data.frame(t(influence)), layer), function(x) {
      nrow(x) * cov(x)
    }))
    fit <- fit_with(design, options, inference = "asymptotic")
    expect_equal(unname(vcov(fit)), unname(expected), tolerance = 1e-6)
    expect_true(all(is.finite(confint(update(fit, inference = "corrected")))))
  }
})

test_that("degrees of freedom are the design's when units are alike, and fewer when not", {
  withr::local_seed(1)
  for (strata in c(6, 120)) {
    d <- expand.grid(z = c(0, 0, 1, 1), unit = 1:2, layer = seq_len(strata), f = 1)
    d$y <- rnorm(nrow(d))
    design <- survey::svydesign(~unit, strata = ~layer, weights = ~f, nest = TRUE, data = d)
    fit <- invreg(y ~ z, design)
    expect_equal(tidy(fit)$df[2], survey::degf(design))
    expect_equal(df.residual(fit), strata)
  }
  expect_lt(tidy(invreg(HI_CHOL ~ RIAGENDR, health))$df[2], survey::degf(health))
})

test_that("a small arm's test is widened by what the survey's variance leaves out", {
  withr::local_seed(1)
  d <- data.frame(z = rep(0:1, c(200, 4)), y = rnorm(204), f = 1)
  fit <- invreg(y ~ z, survey::svydesign(~1, weights = ~f, data = d))
  measured <- 204 / 203 * (3 / 4^2 + 199 / 200^2)
  expect_equal(summary(fit)$repairs["y", "widening"], sqrt((1 / 4 + 1 / 200) / measured))
})

test_that("the printout, `.` and the other methods know the design", {
  rows <- surveys$apistrat[c("api00", "meals", "ell", "awards", "stype", "pw")]
  fit <- invreg(. ~ awards, schools(~1, rows, strata = ~stype))
  expect_same_fit(fit, invreg(scores, by_type))
  for (design in list(
    survey::svydesign(~1, strata = ~stype, weights = ~ I(pw / 2), data = rows),
    survey::svydesign(~1, strata = rows$stype, weights = rows$pw, data = rows)
  )) {
    expect_same_fit(invreg(. ~ awards, design), fit)
  }
  expect_match(paste(capture.output(fit), collapse = " "), "200 +sampling +units +in +3")
  expect_equal(unname(weights(fit, "sampling")), rows$pw)
  index <- summary_index(fit, c(1, 0, 0))
  expect_equal(index$estimate / index$std.error, coef(fit)[[2]] / standard_errors(fit)[[2]])
})

test_that("a finite population correction is not applied, and that is said", {
  design <- schools(~1, surveys$apistrat, strata = ~stype, fpc = ~fpc)
  fit <- expect_silent(invreg(scores, design))
  expect_match(fit$notes, "finite population correction")
  expect_svyglm(fit, api00 ~ awards, design, 0.03)
  half <- survey::svydesign(~1, fpc = rep(400, 200), data = surveys$apisrs)
  expect_caution(invreg(scores, half), "survey", "50%")
})

test_that("a stratum with one unit follows the option, or is named", {
  rows <- subset(surveys$nhanes, SDMVSTRA != 75 | SDMVPSU == 1)
  lonely <- survey::svydesign(
    ~SDMVPSU, strata = ~SDMVSTRA, weights = ~WTMEC2YR, nest = TRUE, data = rows
  )
  expect_refusal(invreg(HI_CHOL ~ RIAGENDR, lonely), "survey", "\"75\"")
  withr::local_options(survey.lonely.psu = "adjust")
  expect_svyglm(invreg(HI_CHOL ~ RIAGENDR, lonely), HI_CHOL ~ RIAGENDR, lonely, 0.01)
  withr::local_options(survey.adjust.domain.lonely = TRUE)
  expect_refusal(invreg(HI_CHOL ~ RIAGENDR, health, race == 4 & agecat == "(59,Inf]"), "survey")
})

test_that("a certainty stratum is taken, and its unit's own variation is counted", {
  d <- transform(simulate_study(), layer = c(0, site[-1]), size = c(1, rep(1e9, 119)))
  design <- survey::svydesign(~1, strata = ~layer, weights = ~f, fpc = ~size, data = d)
  fit <- expect_silent(invreg(a ~ z, design))
  expect_match(fit$notes, "Certainty units hold", all = FALSE)
  reference <- survey::svyglm(a ~ z, design)
  arm <- d$z == d$z[1]
  own <- d$f[1] * (d$a[1] - weighted.mean(d$a[arm], d$f[arm])) / sum(d$f[arm])
  expect_equal(coef(fit)[[2]], coef(reference)[[2]])
  expect_equal(vcov(fit)[2, 2], vcov(reference)[2, 2] + own^2, tolerance = 1e-6)
  expect_equal(vcov(invreg_set(a ~ z, design))[2, 2], vcov(fit)[2, 2])

  sampled <- survey::svydesign(~1, strata = ~layer, weights = ~f, fpc = ~ I(2 * size), data = d)
  expect_refusal(invreg(a ~ z, sampled), "survey", "These have one: \"0\"")
  withr::local_options(survey.lonely.psu = "certainty")
  declared <- survey::svydesign(~1, strata = ~layer, weights = ~f, data = d)
  expect_same_fit(invreg(a ~ z, declared), fit)
  d$f[1] <- 30
  heavy <- survey::svydesign(~1, strata = ~layer, weights = ~f, data = d)
  expect_caution(invreg(a ~ z, heavy), "survey", "Certainty units")
})

test_that("other kinds of design, and options that do not fit, are refused by name", {
  rows <- surveys$apistrat
  totals <- data.frame(stype = c("E", "H", "M"), Freq = c(4421, 755, 1018))
  refused <- list(
    replicate = survey::as.svrepdesign(schools(~dnum, surveys$apiclus1)),
    "post-stratified" = survey::postStratify(by_type, ~stype, totals),
    calibrated = survey::calibrate(by_type, ~1, 6194),
    "two phases" = survey::twophase(list(~1, ~1), subset = ~ I(ell > 5), data = rows),
    pps = survey::svydesign(~1, fpc = ~ I(1 / pw), pps = "brewer", data = rows)
  )
  for (kind in names(refused)) expect_refusal(invreg(scores, refused[[kind]]), "survey", kind)
  expect_refusal(invreg(scores, by_type, weights = pw), "conflict", "`weights`.*survey")
  expect_refusal(invreg(scores, by_type, clusters = dnum), "conflict", "`clusters`.*survey")
  pair <- ave(rows$pw, rows$awards, FUN = seq_along) %% 87
  expect_refusal(invreg(scores, by_type, strata = pair), "conflict", "matched")
  for (method in c("bootstrap", "randomization")) {
    expect_refusal(global_test(invreg(scores, by_type), method = method), "conflict", method)
  }
})
