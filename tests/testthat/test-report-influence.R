d <- simulate_study(200)

refitted_changes <- function(data, design, rows) {
  full <- coef(fit_with(data, design))
  t(vapply(rows, function(i) full - coef(fit_with(data[-i, ], design)), full))
}

dominance_notes <- function(fit) grep("of the variance of the effect", fit$notes, value = TRUE)

test_that("in a plain trial, a single effect's dfbeta is that of lm()", {
  changes <- dfbeta(invreg(abc, d))
  expect_equal(colnames(changes), c("(composite)", "a", "b", "c"))
  expect_equal(changes[, "b"], dfbeta(lm(b ~ z, d))[, "z"])
})

test_that("it is close to refitting in every design, on both scales", {
  for (design in designs) {
    for (scale in c("raw", if (is.null(design$outcome_model)) "rank")) {
      options <- c(design, scale = scale)
      if (!is.null(options[["r"]])) options$r <- 0.5
      expected <- refitted_changes(d, options, 1:20)
      error <- dfbeta(fit_with(d, options))[1:20, ] - expected
      expect_lt(max(sqrt(colSums(error^2) / colSums(expected^2))), 0.1)
    }
  }
})

test_that("in matched pairs it is the change from leaving out the pair", {
  d <- transform(d, id = NULL, z = rep(0:1, 100), pair = rep(1:100, each = 2))
  fit <- invreg(abc, d, strata = pair)
  expected <- coef(fit) - coef(invreg(abc, d[-(5:6), ], strata = pair))
  expect_equal(dfbeta(fit)[5, -1], expected[-1], tolerance = 0.02)
})

test_that("its rows are named, and padded, like those of predict()", {
  d$a[3] <- NA
  expect_equal(rownames(dfbeta(invreg(abc, d)))[2:3], c("2", "4"))
  padded <- dfbeta(invreg(abc, d, na.action = na.exclude))
  expect_equal(unname(which(is.na(padded[, 1]))), 3)
})

test_that("a code for missing values is named with its rows, in every design", {
  d$a[2] <- NA
  d$b[c(17, 140)] <- 999
  for (design in designs) {
    note <- dominance_notes(suppressWarnings(fit_with(d, design)))
    expect_match(note, "^2 rows hold [0-9]+% of the variance of the effect on `b`")
    expect_match(note, "row 17 (value 999)", fixed = TRUE)
    expect_match(note, "row 140 (value 999)", fixed = TRUE)
  }
  expect_length(dominance_notes(invreg(abc, d, scale = "rank")), 0)
  cars <- within(mtcars, qsec[6] <- 999)
  expect_output(print(invreg(cbind(mpg, qsec) ~ am, cars)), "Valiant")
})

test_that("ordinary real data, and rare events, get no note", {
  fits <- list(
    invreg(cbind(mpg, disp, hp, drat, wt, qsec, carb) ~ am, mtcars),
    invreg(. ~ Species, droplevels(iris[51:150, ])),
    invreg(len ~ supp, ToothGrowth),
    invreg(cbind(Ozone, Solar.R, Wind, Temp) ~ I(Month > 7), airquality),
    invreg(cbind(depth, mag, stations) ~ I(long > 175), quakes),
    invreg(. - Catholic ~ I(Catholic > 50), swiss),
    invreg(cbind(age, parity, induced, spontaneous) ~ case, infert),
    suppressWarnings(invreg(cbind(a, event = seq_along(a) %in% 1:2) ~ z, d))
  )
  expect_length(unlist(lapply(fits, dominance_notes)), 0)
})

test_that("the extreme values of vitamin B12 in NHANES are named", {
  cohort <- nhanes_vitamins(real_data("nhanes"))
  fit <- suppressWarnings(invreg(cbind(vit_b12, vit_c, vit_d) ~ smoker, cohort))
  expect_match(dominance_notes(fit), "`vit_b12`")
  expect_match(dominance_notes(fit), format(max(cohort$vit_b12)), fixed = TRUE)
})
