d <- transform(with_plan(simulate_arms()), event = a > 0.5, share = x2, score = 1 + (b > 1))
numbers <- function(text) as.numeric(unlist(regmatches(text, gregexpr("-?[0-9.]+", text))))
summaries <- c("Treated: summary", "Control: summary")
cells <- function(fit, j, ...) numbers(unlist(results_table(fit, digits = 7, ...)[j, summaries]))

test_that("events are counted, and other outcomes have a mean and SD", {
  trial <- data.frame(z = rep(1:0, each = 60), died = rep(c(1, 0, 1, 0), c(12, 48, 21, 39)))
  trial <- cbind(trial, d[1:120, c("share", "score")])
  table <- results_table(invreg(cbind(died, share, score) ~ z, trial), compact = TRUE)
  expect_equal(table$Summary, c("Events/n (%)", "Mean (SD)", "Mean (SD)"))
  expect_equal(table[1, 3:4], list2DF(list(
    "Treated (n = 60)" = "12/60 (20%)", "Control (n = 60)" = "21/60 (35%)"
  )))
  expect_equal(table[3, 3], with(trial[1:60, ], sprintf("%.2f (%.2f)", mean(score), sd(score))))
})

test_that("the arms are as observed under any adjustment, and say so, with or without rows", {
  plans <- list(
    list(cases = "available", baseline = c(event = "x3", b = "x1")),
    list(cases = "likelihood", baseline = c(event = "x3")),
    list(received = ~took, strata = ~site), list(inference = "asymptotic", covariates = ~x1)
  )
  for (options in c(designs[c("known", "strata", "three_step", "treated", "augmented")], plans)) {
    data <- d
    if (!is.null(options$cases)) data$event[1:9] <- data$b[7:20] <- data$x3[30:33] <- NA
    fit <- function(...) without_cautions(fit_with(data, options, ..., formula = event + b ~ z))
    table <- results_table(fit(), digits = 7)
    expect_equal(table$Summary, paste0(c("Events/n (%)", "Mean (SD)"), ", unadjusted"))
    used <- if (is.null(options$cases)) data else data[!is.na(data$x3), ]
    counts <- table(used$event, -used$z)
    shown <- numbers(unlist(table[1, summaries]))[-c(3, 6)]
    expect_equal(shown, c(rbind(counts[2, ], colSums(counts))))
    moments <- sapply(split(data$b, -data$z), function(y) c(mean(na.omit(y)), sd(na.omit(y))))
    expect_equal(numbers(unlist(table[2, summaries])), c(moments), tolerance = 1e-5)
    expect_equal(results_table(fit(keep_rows = FALSE), digits = 7), table)
  }
  expect_match(names(results_table(fit(), compact = TRUE))[5], "^Adjusted difference")
})

test_that("weights and imputations give a percentage, and never a count", {
  fit <- invreg(event + b ~ z, d, weights = f)
  expect_equal(results_table(fit)$Summary, c("Percent, weighted", "Mean (SD), weighted"))
  arms <- unname(split(d, -d$z))
  shares <- vapply(arms, function(arm) weighted.mean(arm$event, arm$f), 0)
  expect_equal(cells(fit, 1), 100 * shares, tolerance = 1e-6)
  moments <- lapply(arms, function(arm) with(cov.wt(arm["b"], arm$f), c(center, sqrt(cov))))
  expect_equal(cells(fit, 2), unname(unlist(moments)), tolerance = 1e-5)
  equal <- invreg(event ~ z, d, weights = 0 * f + 0.3)
  expect_equal(cells(equal, 1)[1:2], c(sum(arms[[1]]$event), nrow(arms[[1]])))

  completed <- fill_gaps(transform(d, event = replace(event, 1:30, NA)))
  pooled <- pool_invreg(lapply(completed, function(d) invreg(event ~ z, d)))
  expect_equal(results_table(pooled)$Summary, "Percent, imputed")
  shares <- sapply(completed, function(d) unname(tapply(d$event, -d$z, mean)))
  expect_equal(cells(pooled, 1), 100 * rowMeans(shares), tolerance = 1e-6)
})

test_that("`frequency` counts people, and a rare event is not rounded to none", {
  counts <- data.frame(z = c(0, 0, 1, 1), y = c(0, 1, 0, 1), m = c(3e9, 17, 2e4, 5e3))
  table <- results_table(without_cautions(invreg(y ~ z, counts, frequency = m)))
  expect_match(table[["Treated: summary"]], "^5,000/25,000 \\(20\\.0+%\\)$")
  expect_equal(table[["Control: summary"]], "17/3,000,000,017 (0.00000057%)")
})

test_that("an outcome is an event in all of a set's members, or in none", {
  d$visits <- (d$c > 0) * (1 + (d$half == "upper" & d$b > 2))
  table <- results_table(invreg_set(visits + event ~ z, d, by = half), compact = TRUE)
  expect_equal(table$Summary, rep(c("Mean (SD)", "Events/n (%)"), 2))
  expect_match(table$Treated[3], sprintf("; n = %d$", sum(d$z == 1 & d$half == "upper")))
})

test_that("logarithms have geometric means, and rates have no SD", {
  d$y <- exp(d$a)
  fit <- invreg(log2(y) + event ~ z, d, per = c(event = v), subset = v > 0)
  arms <- unname(split(d[d$v > 0, ], -d$z[d$v > 0]))
  logged <- c(TRUE, FALSE)
  expect_equal(
    results_table(fit, exponentiate = logged)$Summary,
    c("Geometric mean (geometric SD)", "Rate per unit of v")
  )
  geometric <- unlist(lapply(arms, function(arm) exp(c(mean(arm$a), sd(arm$a)))))
  expect_equal(cells(fit, 1, exponentiate = logged), geometric, tolerance = 1e-5)
  rates <- vapply(arms, function(arm) sum(arm$event) / sum(arm$v), 0)
  expect_equal(cells(fit, 2), rates, tolerance = 1e-5)
  adjusted <- results_table(update(fit, covariates = ~x1))
  expect_equal(adjusted$Summary[2], "Rate per unit of v, adjusted")
})

test_that("a fit that has lost its rows and has no summaries gives its means, and says why", {
  old <- readRDS(test_path("fixtures", "format-7-rowless.rds"))[[1]]$fit
  changed <- invreg(event + b ~ z, d)
  changed$study$outcomes$values[[2]][1] <- 0
  for (fit in list(old, changed)) {
    table <- results_table(fit)
    expect_equal(table[["Treated: summary"]], table[["Treated: mean"]])
    expect_match(table$Note, "No counts or SD")
  }
})
