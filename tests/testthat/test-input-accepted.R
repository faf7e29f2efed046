d <- simulate_study()
clean <- invreg(abc, d)

test_that("every way of listing the outcomes gives the same fit", {
  y <- as.matrix(d[c("a", "b", "c")])
  z <- d$z
  nested <- data.frame(z)
  nested$y <- y
  expect_same_fit(invreg(a + b + c ~ z, d), clean)
  expect_same_fit(invreg(y ~ z), clean)
  expect_same_fit(invreg(. ~ z, nested), clean)
  expect_same_fit(invreg(cbind(y[, 1:2], d$c) ~ z), clean)
  expect_same_fit(invreg(d[c("a", "b", "c")] ~ z), clean)
  expect_same_fit(invreg(. - x1 - x2 - site - id - e - f ~ z, d), clean)
  expect_same_fit(invreg(abc, as.list(d)), clean)
  expect_same_fit(invreg(abc, list2env(d)), clean)
  expect_same_fit(invreg(abc, as.matrix(d)), clean)
  expect_same_fit(
    invreg(abc, list2env(d), covariates = ~x1, strata = site),
    invreg(abc, d, covariates = ~x1, strata = site)
  )
  expect_equal(coef(invreg(I(a + b) ~ z, d))[[2]], sum(coef(clean)[2:3]))
  expect_equal(coef(invreg(cbind(a + b, c) ~ z, d))[[2]], sum(coef(clean)[2:3]))
  dotted <- invreg(
    . ~ z, d,
    subset = e > 0, covariates = ~ x1 + x2, strata = site, weights = f, clusters = ~id
  )
  expect_named(coef(dotted), names(coef(clean)))
  expect_output(print(dotted), "because `subset` uses them: `e`")
})

test_that("design arguments take a name, a formula or a vector", {
  expected <- invreg(abc, d, strata = site, weights = f, clusters = id, propensity = e)
  expect_same_fit(
    invreg(abc, d, strata = ~site, weights = ~f, clusters = ~id, propensity = d$e), expected
  )
  expect_same_fit(
    invreg(
      abc, d, strata = letters[d$site], weights = d$f, clusters = factor(d$id), propensity = e
    ),
    expected
  )
  expect_same_fit(
    invreg(abc, d, strata = ~ site + I(x1 > 0)), invreg(abc, d, strata = paste(site, x1 > 0))
  )
  expect_same_fit(invreg(abc, d, propensity = ~1), clean)
  expect_same_fit(invreg(abc, d, subset = x2 > 0.2), invreg(abc, d[d$x2 > 0.2, ]))
  expect_same_fit(invreg(abc, d, subset = -(1:9)), invreg(abc, d[-(1:9), ]))
})

test_that("tibbles and data.tables give the same fit, and are not modified", {
  skip_if_not_installed("dplyr")
  skip_if_not_installed("data.table")
  for (data in list(dplyr::as_tibble(d), dplyr::group_by(d, site), data.table::as.data.table(d))) {
    before <- serialize(data, NULL)
    for (options in designs) expect_same_fit(fit_with(data, options), fit_with(d, options))
    expect_identical(serialize(data, NULL), before)
  }
})

test_that("a fit survives changes made in place, or says that it cannot", {
  skip_if_not_installed("data.table")
  table <- data.table::as.data.table(d)
  fit <- invreg(abc, table)
  hidden <- with(table, invreg(cbind(a, b, c) ~ z))
  data.table::set(table, 1L, "a", 100)
  expect_equal(predict(fit), predict(clean))
  expect_refusal(predict(hidden), "data_changed", "in place")
})

test_that("labelled columns count as their numbers, and labels name the arms", {
  skip_if_not_installed("haven")
  spss <- d
  spss$z <- haven::labelled_spss(replace(d$z + 1, 1, 9), c(Placebo = 1, Drug = 2), na_values = 9)
  spss$a <- haven::labelled_spss(replace(d$a, 2, -99), na_range = c(-Inf, -90))
  spss$x1 <- haven::labelled_spss(replace(d$x1, 3, 99), na_values = 99)
  spss$site <- haven::labelled_spss(replace(d$site, 4, 8L), c(North = 1L), na_values = 8L)
  spss$f <- haven::labelled(d$f)
  options <- list(covariates = ~ I(2 * x1), strata = ~site, weights = ~f)
  fit <- fit_with(spss, options, formula = cbind(a + 0, b, c) ~ z)
  expect_same_fit(fit, fit_with(d[-(1:4), ], options))
  expect_output(print(fit), "Treated: +z = Drug")
  expect_equal(
    coef(invreg(b ~ z, spss, treated = "Placebo")), coef(invreg(b ~ z, spss, treated = 1))
  )
  expect_same_fit(invreg(as.matrix(spss[c("a", "b")]) ~ z, spss), invreg(a + b ~ z, d[-(1:2), ]))
  expect_same_fit(invreg(I(2 * spss$a) ~ z, d), invreg(I(2 * a) ~ z, d[-2, ]))
  expect_same_fit(invreg(b ~ haven::as_factor(z), spss), invreg(b ~ z, d[-1, ]))
})

test_that("integer64, difftime and scaled columns count as their numbers", {
  skip_if_not_installed("bit64")
  whole <- transform(d, a = round(100 * a), x1 = round(100 * x1))
  odd <- transform(whole, a = bit64::as.integer64(a), z = bit64::as.integer64(z))
  odd$x1 <- bit64::as.integer64(whole$x1)
  odd$id <- bit64::as.integer64("9007199254740992") + d$id
  odd$b <- as.difftime(d$b, units = "days")
  odd$c <- scale(d$c, FALSE, 1)
  odd$x2 <- scale(d$x2)
  for (options in designs) expect_same_fit(fit_with(odd, options), fit_with(whole, options))
  expect_named(coef(invreg(abc, odd)), names(coef(clean)))
  expect_same_fit(invreg(I(a * 0.5) ~ z, odd), invreg(I(a * 0.5) ~ z, whole))
})

test_that("every coding of the treatment finds the treated arm", {
  codings <- list(
    c(FALSE, TRUE), 1:2, c(-1, 1), c("Zinc", "aspirin"),
    factor(c("placebo", "drug"), c("unused", "placebo", "drug", "spare"))
  )
  for (coding in codings) {
    coded <- transform(d, z = coding[z + 1])
    expect_same_fit(invreg(abc, coded), clean)
    expect_output(print(invreg(abc, coded)), paste("Treated: +z =", coding[2]))
    expect_equal(coef(invreg(abc, coded, treated = coding[1]))[-1], -coef(clean)[-1])
  }
  text <- transform(d, z = c("usual", "new")[z + 1])
  expect_refusal(invreg(abc, text, propensity = e), "treatment", "needs `treated`")
  expect_same_fit(
    invreg(abc, text, propensity = e, treated = "new"), invreg(abc, d, propensity = e)
  )
  expect_refusal(invreg(abc, text, treated = "New"), "argument", "\"new\", \"usual\"")
})

test_that("logical and two-level factor outcomes count as 0 and 1", {
  binary <- transform(d, a = a > 0, b = factor(b > 1.5, labels = c("no", "yes")))
  fit <- invreg(abc, binary)
  expect_same_fit(fit, invreg(abc, transform(d, a = 0 + (a > 0), b = 0 + (b > 1.5))))
  expect_output(print(fit), "`b` counts as 1 for \"yes\"")
  expect_equal(predict(fit, transform(binary, b = relevel(b, "yes"))), predict(fit))
})

test_that("awkward names work, and come out unique", {
  awkward <- setNames(
    d[c("z", "a", "b", "c", "x1")], c("the arm", "a b", "\u00e9t\u00e9", "q`r", "x 1")
  )
  fit <- invreg(. ~ `the arm`, awkward, covariates = ~`x 1`, propensity = ~ `x 1` + I(`x 1` > 0))
  expect_named(coef(fit, "inverse"), names(awkward)[2:4])
  expect_same_fit(fit, invreg(abc, d, covariates = ~x1, propensity = ~ x1 + I(x1 > 0)))
  expect_equal(predict(fit, awkward), predict(fit))
  expect_same_fit(update(fit, . - `a b` ~ .), update(invreg(abc, d), b + c ~ .,
    covariates = ~x1, propensity = ~ x1 + I(x1 > 0)
  ))
  y <- unname(as.matrix(d[c("x1", "x2")]))
  expect_named(
    coef(invreg(cbind(u = a, u = b, exp(c), y, `(composite)` = f) ~ z, d)),
    c("(composite)", "u", "u_1", "exp(c)", "y1", "y2", "(composite)_1")
  )
})

test_that("missing values in any variable drop the row from everything", {
  holes <- d
  columns <- c("z", "a", "x1", "x2", "site", "f", "id", "e")
  for (i in seq_along(columns)) holes[i, columns[i]] <- NA
  holes$b[9] <- NaN
  options <- list(
    covariates = ~ x1 + x2, strata = ~site, weights = ~f, clusters = ~id, propensity = quote(e)
  )
  fit <- expect_caution(fit_with(holes, options), "outcome_gaps", "NaN.*`b` \\(1\\)")
  expect_same_fit(fit, fit_with(d[-(1:9), ], options))
  expect_same_fit(
    invreg(b ~ z, holes, propensity = ~x1), invreg(b ~ z, d[-c(1, 3, 9), ], propensity = ~x1)
  )
  treated <- sum(d$z[2:9])
  expect_output(
    print(fit), sprintf(
      "9 rows with missing values \\(%d treated, %d control, 1", treated, 8 - treated
    )
  )
  expect_named(predict(fit), as.character(10:120))
  padded <- expect_caution(fit_with(holes, options, na.action = "na.exclude"), "outcome_gaps")
  expect_equal(unname(predict(padded)), c(rep(NA, 9), unname(predict(fit))))
  expect_length(weights(padded), 120)
  expect_refusal(invreg(abc, holes, na.action = na.fail), "missing", "`a` \\(1\\)")
  expect_refusal(invreg(abc, holes, na.action = na.pass), "missing")
})

test_that("zero weights are absent rows, and the weights' scale is nothing", {
  zeroed <- transform(d, f = replace(f, 1:10, 0), a = replace(a, 1, Inf), z = replace(z, 2, 7))
  for (options in designs[names(designs) != "survey"]) {
    expected <- fit_with(d[-(1:10), ], options, weights = ~f)
    expect_same_fit(fit_with(zeroed, options, weights = ~f), expected)
    expect_same_fit(fit_with(zeroed, options, weights = ~ I(f * 1e200)), expected)
  }
  expect_equal(nobs(invreg(abc, zeroed, weights = f)), 110)
  expect_length(predict(invreg(abc, zeroed, weights = f, na.action = na.exclude)), 120)
})

test_that("calls work from functions, lapply, do.call and with", {
  expected <- invreg(abc, d, weights = f, strata = site)
  local_weights <- function(formula, data) {
    own <- data$f
    invreg(formula, data, weights = own, strata = site)
  }
  forward <- function(...) invreg(...)
  elsewhere <- local({
    own <- d$f
    cbind(a, b, c) ~ z
  })
  expect_same_fit(local_weights(abc, d), expected)
  expect_same_fit(forward(abc, d, weights = f, strata = d$site), expected)
  expect_same_fit(
    lapply(list(d), invreg, formula = abc, weights = f, strata = ~site)[[1]], expected
  )
  expect_same_fit(do.call(invreg, list(abc, d, weights = d$f, strata = ~site)), expected)
  expect_same_fit(with(d, invreg(cbind(a, b, c) ~ z, weights = f, strata = ~site)), expected)
  # The `d` meant here is the function's own, not the one that forward() can see.
  reversed <- function(d) forward(abc, d, weights = d$f, strata = d$site)
  expect_same_fit(reversed(d[120:1, ]), expected)
  expect_same_fit(invreg(elsewhere, d, weights = own, strata = site), expected)
})

test_that("a fit draws no random numbers and writes to no environment", {
  withr::local_seed(1)
  seed <- .Random.seed
  home <- new.env()
  formula <- evalq(cbind(a, b, c) ~ z, home)
  lockEnvironment(home)
  globals <- ls(globalenv(), all.names = TRUE)
  for (options in designs) summary(fit_with(d, options, formula = formula), adjust = "romano-wolf")
  expect_identical(.Random.seed, seed)
  expect_identical(ls(globalenv(), all.names = TRUE), globals)
})

test_that("covariates are coded as lm and glm code them", {
  d$text <- c("p", "q", "r")[d$site]
  d$sparse <- factor(d$x2 > 0.5, c("FALSE", "unused", "TRUE"))
  models <- list(
    ~ text + sparse, ~ poly(x1, 2) + splines::ns(x2, 3), ~ x1 * text, ~ x2:sparse + I(x1 > 0),
    ~ ordered(site)
  )
  for (model in models) {
    fit <- expect_silent(invreg(abc, d, covariates = model, propensity = model))
    e <- fitted(glm(update(model, z ~ .), binomial(), d, control = list(epsilon = 1e-13)))
    d$w <- ifelse(d$z == 1, 1 / e, 1 / (1 - e))
    expect_equal(unname(weights(fit)), d$w)
    expect_equal(coef(fit)[["b"]], coef(lm(update(model, b ~ z + .), d, weights = w))[["z"]])
  }
})

test_that("one treated unit to a hundred controls matches glm", {
  withr::local_seed(1)
  rare <- data.frame(x = rnorm(5000), y = rnorm(5000))
  rare$z <- rbinom(5000, 1, plogis(-6.5 + 2 * rare$x))
  fit <- invreg(y ~ z, rare, propensity = ~x, estimand = "overlap")
  model <- glm(z ~ x, binomial(), rare, control = list(epsilon = 1e-14))
  expect_relative(fit$propensity$fitted, fitted(model), 1e-8)
})

test_that("an inverse coefficient that exactly fitted rows determine has no test", {
  # The first two events single out a control and a treated row, which differ by 1.
  z <- rep(0:1, c(30, 10))
  rows <- function(...) as.numeric(seq_along(z) %in% c(...))
  for (last in 2:9) {
    y <- cbind(a = rows(40), b = rows(1, 40), c = rows(2:last, 31, 32))
    for (inference in c("corrected", "asymptotic")) {
      table <- tidy(suppressWarnings(invreg(y ~ z, inference = inference)), type = "inverse")
      expect_equal(table$estimate[1], 1)
      expect_identical(table$std.error[1], 0)
      expect_identical(is.na(table$p.value), c(TRUE, FALSE, FALSE))
    }
  }
})

test_that("covariates are fitted with inverse-share weights, which is ANCOVA in equal arms alone", {
  slope <- function(d) coef(lm(a ~ z + x1, d))[["z"]]
  effect <- function(d) coef(invreg(a ~ z, d[c("a", "z", "x1")], covariates = ~x1))[["a"]]
  equal <- transform(d, z = rep(0:1, 60))
  expect_equal(effect(equal), slope(equal))
  unequal <- transform(d, z = seq_len(120) %% 4 %/% 3)
  weighted <- lm(a ~ z + x1, unequal, weights = 1 / ifelse(z == 1, mean(z), 1 - mean(z)))
  expect_equal(effect(unequal), coef(weighted)[["z"]])
  expect_gt(abs(effect(unequal) - slope(unequal)), 1e-3)
})
