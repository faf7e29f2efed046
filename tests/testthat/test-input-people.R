# Rows that stand for several people, against a row for each of them.

d <- with_plan(simulate_study(60))
d$kind <- factor(rep_len(c("u", "v", "w", "v"), nrow(d)))
d[c("a", "b", "c")] <- list(d$a + 5, as.integer(d$b > 2), abs(d$c))
# Enough people for a fit to be replayed, and not listed.
large <- transform(d, m = m * withr::with_seed(1, sample(1000:2500, nrow(d))))

# Every number that a user can publish.
numbers <- function(x) {
  withr::local_seed(1)
  single <- inherits(x, "invreg")
  list(
    tidy(x, TRUE, adjust = "romano-wolf"), glance(x), vcov(x), arm_means(x), results_table(x),
    nobs(x), global_test(x, "adaptive")$parts,
    if (single) summary(x)[c("inverse", "tests", "sizes", "unbiased", "weighting", "observed")],
    if (single) summary_index(x, "inverse-covariance"),
    if (is.null(x$assigned) && !identical(x$study$scale, "rank")) tidy(x, TRUE, contrast = "ratio")
  )
}

expect_as_expanded <- function(data, ..., formula = abc, fitter = invreg) {
  fit <- function(...) without_cautions(do.call(fitter, c(list(formula), ...)))
  counted <- fit(list(data), ..., frequency = ~m)
  expanded <- fit(list(expand_rows(data)), ...)
  expect_equal(numbers(counted), numbers(expanded), tolerance = 1e-7)
  invisible(list(counted, expanded))
}

planned <- list(
  list(baseline = list(a = ~x1, b = ~kind)), list(per = c(c = "v"), strata = ~site),
  list(received = ~took, covariates = ~x1), list(strata = ~site, estimand = "regression")
)

test_that("a table of counts gives the test of its people", {
  titanic <- as.data.frame(datasets::Titanic)
  fit <- invreg(Survived ~ Sex, titanic, frequency = Freq, treated = "Female")
  people <- expand_rows(titanic, titanic$Freq)
  welch <- t.test(Survived == "Yes" ~ Sex, people)
  expect_equal(with_errors(fit)[1, ], c(diff(welch$estimate)[[1]], welch$stderr))
  expect_same_fit(fit, invreg(Survived ~ Sex, people, treated = "Female"))
  expect_equal(nobs(fit), 2201)
  # Four rows, which as weights would show nothing.
  table <- data.frame(z = c(0, 0, 1, 1), y = c(0, 1, 0, 1), m = c(900, 100, 825, 175))
  expect_as_expanded(table, formula = y ~ z)
  expect_lt(tidy(invreg(y ~ z, table, frequency = m))$p.value[2], 1e-5)
})

test_that("counts that are given as weights are warned of, and other weights are not", {
  titanic <- as.data.frame(datasets::Titanic)
  counted <- function(code) expect_caution(code, "counted_weights", "`frequency`")
  counted(invreg(Survived ~ Sex, titanic, weights = Freq, treated = "Female"))
  # Here only the table's shape shows it.
  names(titanic)[5] <- "w"
  counted(invreg(Survived ~ Sex, titanic, weights = w, treated = "Female"))
  counted(invreg(abc, transform(d, n = m), weights = n))
  expect_silent(invreg(abc, d, weights = m))
  expect_silent(invreg(abc, transform(d, n = f), weights = n))
  expect_silent(invreg(abc, transform(d, n = v + 1), weights = n, frequency = m))
})

test_that("every published number is that of the expanded rows, in every design", {
  for (options in c(designs, gap_designs[c("ranks_in_strata", "everything")], planned)) {
    expect_as_expanded(d, options)
  }
  expect_as_expanded(d, inference = "asymptotic", clusters = ~id)
  for (cases in c("complete", "available", "likelihood")) {
    expect_as_expanded(with_gaps(d), cases = cases, covariates = ~x1)
  }
  skip_if_not_installed("survival")
  expect_as_expanded(d, horizon = 1.5, formula = abc_censored)
})

test_that("so it is for over 100,000 people, who are not listed", {
  skip_on_cran()
  expect_gt(sum(large$m), 1e5)
  more <- list(list(weights = ~f, covariates = ~kind), list(inference = "asymptotic"))
  for (options in c(designs[c("plain", "strata", "treated", "augmented")], planned, more)) {
    expect_as_expanded(large, options)
  }
  # Here a few people hold the rare events, and a stratum.
  rare <- transform(large, b = 1 * (seq_along(m) <= 5), m = replace(m, 1:8, c(1, 2)))
  rare$site[1:8] <- 4
  expect_as_expanded(rare, strata = ~site)
  expect_as_expanded(large, clusters = ~id)
})

test_that("counts beyond R's integers have Welch's errors", {
  d$m <- d$m * 1e11 + d$v
  fit <- invreg(abc, d, frequency = m)
  arms <- sapply(split(d, d$z), function(arm) {
    found <- cov.wt(arm["a"], arm$m, method = "ML")
    c(found$center, found$cov / (sum(arm$m) - 1))
  })
  expect_relative(with_errors(fit)[1, ], c(diff(arms[1, ]), sqrt(sum(arms[2, ]))), 1e-9)
  expect_equal(nobs(fit), sum(d$m))
  expect_equal(arm_means(fit)$n[1:2], c(rowsum(d$m, d$z)))
  expect_match(gsub(",", "", printout(summary(fit))), sprintf("n = %.0f", sum(d$m[d$z == 1])))
  expect_no_match(unlist(results_table(fit)), "NA")
  expect_true(all(is.finite(unlist(glance(fit)))))
  expect_portable(fit)
  expect_refusal(update(fit, clusters = id), "too_many_people")
  expect_refusal(global_test(fit, method = "bootstrap"), "too_many_people")
  expect_refusal(invreg_set(abc, d, by = site, frequency = m), "too_many_people")
})

test_that("sets, imputations, resampling and plans are those of the expanded rows", {
  d$arm <- factor(ifelse(seq_len(60) %% 4 == 0, 2, d$z))
  for (options in list(list(), list(clusters = ~id), list(received = ~ took * (arm != 0)))) {
    options$control <- "0"
    expect_as_expanded(d, options, formula = cbind(a, b, c) ~ arm, fitter = invreg_set)
  }
  families <- list(one = c("a", "b"), two = "c")
  expect_as_expanded(with_gaps(d), list(families = families), by = ~ x1 > 0, fitter = invreg_set)
  completed <- fill_gaps(with_gaps(d))
  expect_equal(
    numbers(pool_invreg(lapply(completed, fit_with, frequency = ~m))),
    numbers(pool_invreg(lapply(lapply(completed, expand_rows), fit_with)))
  )
  d$a <- d$a - 0.9 * d$z
  for (options in list(list(), list(strata = ~site), list(clusters = ~ interaction(id, z)))) {
    drawn <- lapply(expect_as_expanded(d, options), function(fit) {
      withr::local_seed(1)
      list(
        global_test(fit, method = "bootstrap", reps = 99)$p.value,
        global_test(fit, "max", "randomization", 99)$p.value,
        power_invreg(100, pilot = fit, reps = 9)[c("power", "simulated.power")]
      )
    })
    expect_equal(drawn[[1]], drawn[[2]])
  }
})

test_that("a row has the results of one of its people, and the weight of them all", {
  for (data in list(d, large)) {
    fits <- expect_as_expanded(data, propensity = ~x1, covariates = ~x2, weights = ~f)
    first <- as.character(which(data$m > 0))
    for (method in c(residuals, fitted, dfbeta)) {
      expect_equal(method(fits[[1]]), method(fits[[2]])[first, ])
    }
    expect_equal(predict(fits[[1]]), predict(fits[[2]])[first])
    expect_equal(weights(fits[[1]]), weights(fits[[2]])[first] * data$m[data$m > 0])
  }
  expect_equal(model.frame(fits[[1]])[["(frequency)"]], large$m[large$m > 0])
})

test_that("balance is that of the people", {
  skip_if_not_installed("cobalt")
  tables <- lapply(expect_as_expanded(d, propensity = ~ x1 + kind), cobalt::bal.tab, un = TRUE)
  expect_equal(tables[[1]]$Balance, tables[[2]]$Balance)
  expect_equal(tables[[1]]$Observations, tables[[2]]$Observations)
})

test_that("dropped rows, and cautions, count people", {
  d$a[1:6] <- NA
  d$site[d$z == 1 & d$x2 > 0.8] <- 4
  d$m[d$m == 0] <- 1
  fits <- expect_as_expanded(d, strata = ~site)
  expect_equal(fits[[1]]$dropped, fits[[2]]$dropped)
  expect_equal(fits[[1]]$notes, fits[[2]]$notes)
})

test_that("a count must be a whole number of people", {
  for (bad in c(-1, 0.5, 1 + 1e-6, 1e13)) {
    expect_refusal(invreg(abc, d, frequency = replace(m, 2, bad)), "frequency", "whole numbers")
  }
  for (call in alist(
    invreg(abc, d, frequency = replace(m, 2, Inf)), invreg(abc, d, frequency = kind),
    invreg(abc, d, frequency = 1:3), invreg(abc, d, frequency = m * z),
    invreg(abc, d, frequency = 0 * m), invreg(abc, d, frequency = "absent")
  )) {
    expect_error(eval(call), class = "invreg_error")
  }
  fit <- invreg(abc, d[-1, ], frequency = m)
  expect_same_fit(invreg(abc, d, frequency = replace(m, 1, NA)), fit)
  expect_same_fit(invreg(abc, d, frequency = replace(m, 1, -1), subset = -1), fit)
  d[1, c("m", "z")] <- c(0, 7)
  expect_same_fit(invreg(abc, d, frequency = m), fit)
})

test_that("the reports say that rows are counted, and update() adds or removes the counts", {
  fit <- invreg(abc, d, frequency = m)
  expect_match(printout(fit), "each row counted as its people \\(m\\)")
  expect_portable(fit)
  expect_plotted(fit)
  expect_same_fit(update(invreg(abc, d), frequency = m), fit)
  expect_same_fit(update(fit, frequency = NULL), invreg(abc, d))
  expect_same_fit(invreg(abc, d, frequency = rep(1, 60)), invreg(abc, d))
  expect_same_fit(invreg(. ~ z, d[c("a", "m", "b", "c", "z")], frequency = m), fit)
})
