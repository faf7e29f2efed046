# The options of a study's plan on partitions, against the fit of their rows in memory.

d <- with_plan(simulate_study(240))
d$kind <- factor(ifelse(d$x2 > 0.9, "rare", c("u", "v", "w", "v", "u")))
d$block <- ifelse(d$x1 > 1.3, 4 + d$z, d$site)

plans <- list(
  regression = list(estimand = "regression"), baseline = list(baseline = list(a = ~x3, c = ~kind)),
  per = list(per = c(b = "v")), received = list(received = ~took), frequency = list(frequency = ~m)
)
together <- list(
  with(plans, c(baseline, per, frequency)), with(plans, c(baseline, received, frequency))
)

test_that("each gives the same results in every kind of design", {
  skip_on_cran()
  withr::local_seed(1)
  settings <- list(
    list(), list(strata = ~site, covariates = ~x1, weights = ~f), list(clusters = ~id),
    list(propensity = ~ x1 + kind, inference = "asymptotic")
  )
  for (options in cross_options(c(plans, together[2]), settings)) {
    if (!is.null(options$estimand)) options$propensity <- NULL
    by <- if (is.null(options$clusters)) seq_len(nrow(d)) else d$id
    fit <- expect_as_in_memory(split_at_random(d, by), d, options)
    whole <- quietly(fit_with(d, options))
    expect_equal(results_table(fit, adjust = "holm"), results_table(whole, adjust = "holm"))
    expect_equal(summary_index(fit), summary_index(whole))
  }
  for (plan in plans[c("received", "frequency")]) {
    expect_as_in_memory(split_at_random(d), d, plan, designs$augmented)
  }
})

test_that("a partition can be empty, or hold one arm, one level, or no denominator or complier", {
  parts <- split(d, ~ z + ifelse(v == 0, "none", ifelse(kind == "u", "u", took)))
  parts <- c(list(NULL, d[0, ]), lapply(parts, droplevels))
  for (options in c(plans, together)) expect_as_in_memory(parts, d, options)
  expect_as_in_memory(split(d, d$m), d, plans$frequency, strata = ~site)
  fit <- expect_as_in_memory(split(d, d$block), d, plans$regression, strata = ~block)
  expect_equal(nobs(fit), nrow(d))
})

test_that("the columns of a plan can be missing, in a whole partition too", {
  skip_on_cran()
  withr::local_seed(2)
  gappy <- with_gaps(d, 0.03)
  gappy[gappy$id == 1, c("x3", "v")] <- NA
  gappy$kind[2:6] <- gappy$took[7:9] <- gappy$m[10] <- NA
  parts <- c(list(gappy[gappy$id == 1, ]), split_at_random(gappy[gappy$id > 1, ]))
  parts[[1]][c("x3", "v")] <- NA
  for (options in c(plans, together)) {
    for (cases in c("complete", "available")) {
      without_cautions(expect_as_in_memory(parts, gappy, options, cases = cases))
    }
  }
})

test_that("a partition with no value of a baseline is not taken to adjust for its outcome", {
  d$x3[1:10] <- NA
  parts <- partitions(list(d[1:10, ], d[-(1:10), ]))
  expect_silent(invreg(abc, parts, baseline = c(a = x3), cases = "available"))
})

test_that("large counts agree, though some partitions are listed and some are not", {
  skip_on_cran()
  for (times in c(3000, 1e10)) {
    d$people <- d$m * ifelse(d$site == 1, 1, times)
    for (options in list(list(), list(strata = ~site), c(plans$baseline, plans$per))) {
      expect_as_in_memory(split(d, d$site), d, options, frequency = ~people)
    }
  }
})

test_that("text names the treatment that was taken, though a partition has only one", {
  d$arm <- c("usual", "new")[d$z + 1]
  d$got <- factor(d$took, 0:1, c("usual", "new"))
  parts <- lapply(split(d, ~ arm + got), droplevels)
  expect_as_in_memory(parts, d, received = ~got, treated = "new", formula = cbind(a, b) ~ arm)
})

test_that("files give only the columns that the plan names", {
  d$kind <- as.character(d$kind)
  paths <- write_parts(split(d, d$site), c("csv", "rds", "csv"))
  for (options in together) expect_as_in_memory(paths, d, options)
  fit <- invreg(abc, partitions(paths), baseline = c(a = x3), per = c(b = v / 2), frequency = m)
  expect_same_fit(fit, invreg(abc, d, baseline = c(a = x3), per = c(b = v / 2), frequency = m))
  expect_same_fit(update(fit, per = NULL), invreg(abc, d, baseline = c(a = x3), frequency = m))
})

test_that("bad input in one partition, or in them all, is refused as it is in memory", {
  refused <- function(changed, options, kind) {
    expect_refusal(fit_with(partitions(split(changed, d$site)), options), kind)
  }
  refused(transform(d, v = replace(v, 2, -1)), plans$per, "negative")
  refused(transform(d, v = v * z), plans$per, "no_denominator")
  refused(transform(d, m = replace(m, 2, 0.5)), plans$frequency, "frequency")
  refused(transform(d, took = 1), plans$received, "no_compliers")
  refused(transform(d, took = letters[site]), plans$received, "received")
  refused(d, list(baseline = c(pain = "x3")), "argument")
  parts <- partitions(split(d, d$site))
  expect_error(
    invreg(abc, parts, baseline = list(a = ~ I(x3 > median(x3)))), "x3", class = "invreg_error"
  )
  expect_error(invreg(abc, parts, per = c(b = v / sum(v))), "v", class = "invreg_error")
  expect_error(invreg(abc, parts, received = took > mean(took)), "took", class = "invreg_error")
  expect_error(invreg(abc, parts, frequency = rank(x1)), "x1", class = "invreg_error")
})
