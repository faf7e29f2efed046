d <- transform(simulate_arms(), event = a > 0.5, y = exp(a), loss = -exp(c))
numbers <- function(text) as.numeric(unlist(regmatches(text, gregexpr("-?([0-9.]+|Inf)", text))))
fit <- invreg(cbind(a, c, event) ~ z, d)

test_that("each row has its own contrast and hypothesis, and says which", {
  even <- d[order(d$z), ][c(1:40, 141:180), ]
  table <- results_table(
    invreg(cbind(a, c, log(y * exp(x2)), event) ~ z, even),
    contrast = c(event = "ratio"), alternative = c("greater", "equivalent", "two.sided", "less"),
    margin = c(-0.2, 1, NA, 3), exponentiate = c(FALSE, FALSE, TRUE, FALSE), adjust = "sequence",
    se = TRUE, compact = TRUE, digits = 6
  )
  expect_equal(table$Contrast[-1], c("Difference", "Ratio of geometric means", "Risk ratio"))
  expect_equal(table$Interval, c("One-sided 95%", "90%", "95%", "One-sided 95%"))
  expect_equal(table$Alternative, c("> -0.2", "-1 to 1", "not 1", "< 3"))
  tests <- list(
    t.test(a ~ I(-z), even, alternative = "greater", mu = -0.2),
    t.test(c ~ I(-z), even, conf.level = 0.9), t.test(a + x2 ~ I(-z), even)
  )
  for (j in 1:3) {
    expected <- unname(c(-diff(tests[[j]]$estimate), tests[[j]]$conf.int))
    shown <- numbers(table[j, "Effect (CI)"])
    expect_equal(if (j == 3) log(shown) else shown, expected, tolerance = 1e-4)
    expect_equal(numbers(table$SE[j]), tests[[j]]$stderr, tolerance = 1e-5)
  }
  risks <- tapply(even$event, even$z, mean)
  expect_equal(numbers(table[4, 6])[1:2], c(risks[[2]] / risks[[1]], 0), tolerance = 1e-5)
  expect_equal(grepl("log scale", table$SE), c(FALSE, FALSE, TRUE, TRUE))
  expect_equal(numbers(table[["Adjusted p (Sequence)"]]), cummax(numbers(table$p)))
})

test_that("the heading says what all the rows share", {
  heading <- function(...) grep("CI", names(results_table(...)), value = TRUE)
  expect_equal(heading(fit, 0.975, alternative = "less"), "Difference (one-sided 97.5% CI)")
  expect_equal(heading(fit, alternative = "equivalent", margin = 0.5), "Difference (90% CI)")
  events <- invreg(event ~ z, d)
  expect_equal(heading(events, contrast = "ratio"), "Ratio (95% CI)")
  expect_equal(heading(events, contrast = "ratio", compact = TRUE), "Risk ratio (95% CI)")
  # Short names of the released arguments still match.
  expect_equal(heading(events, a = "none", co = "lift"), "Lift (95% CI)")
  expect_refusal(results_table(fit, margins = 1), "unknown_argument", "margins")
  expect_refusal(results_table(fit, compact = NA), "argument", "compact")
})

test_that("ranks are a probability of superiority, in a direction that is named", {
  d$pain <- cut(d$b, c(-Inf, 1, 2, Inf), c("none", "mild", "severe"), ordered_result = TRUE)
  d$both <- d[c("c", "pain")]
  ranks <- invreg(cbind(pain, a) ~ z, d, scale = "rank")
  table <- results_table(ranks, digits = 6)
  w <- wilcox.test(as.integer(pain) ~ I(-z), d, exact = FALSE)$statistic
  shown <- numbers(table[1, "Probability of superiority (95% CI)"])
  expect_equal(shown, unname(c(w / prod(table(d$z)), confint(ranks)[2, ] + 0.5)), tolerance = 1e-5)
  expect_equal(numbers(table[1, 6]), shown - 0.5, tolerance = 1e-4)
  directions <- c("Higher in none < mild < severe", "Higher values")
  expect_equal(table[["Counted as superior"]], directions)
  table <- results_table(
    invreg(both ~ z, d, scale = "rank"),
    alternative = c("greater", "equivalent"), margin = c(-0.1, 0.2), compact = TRUE
  )
  expect_equal(table[["Counted as superior"]], rev(directions))
  expect_equal(table$Alternative, c("probability > 0.4", "probability 0.3 to 0.7"))
  expect_equal(numbers(table[1, "Probability of superiority (CI)"])[3], 1)
})

test_that("an outcome with no ratio spoils only its own row, which says why", {
  d$none <- d$z == 1 & d$x1 > 1
  spoilt <- invreg(cbind(event, I(x2 > 0.5), none, loss) ~ z, d)
  alone <- invreg(cbind(event, I(x2 > 0.5)) ~ z, d)
  reasons <- c(ratio = "an arm's mean is not above 0", "odds-ratio" = "not an event or a share")
  for (contrast in names(reasons)) {
    table <- expect_caution(results_table(spoilt, contrast = contrast), "no_ratio", "none.*loss")
    expect_equal(table[1:2, -12], results_table(alone, contrast = contrast))
    expect_equal(table[3:4, 6], c("NA", "NA"))
    expect_equal(table$Note[3:4], paste("No ratio:", reasons[c("ratio", contrast)]))
  }
  expect_equal(table[3, "Control: summary"], sprintf("0/%d (0.0%%)", sum(d$z == 0)))
  expect_refusal(results_table(invreg(loss ~ z, d), contrast = "ratio"), "contrast", "`loss`")
})

test_that("an index follows its member's outcomes", {
  asked <- list(direction = "c", weights = c(2, 1, 1))
  table <- results_table(fit, labels = c(c = "Cost"), index = asked, se = TRUE, digits = 6)
  z_scores <- scale(d[c("a", "c", "event")], FALSE, sapply(d[d$z == 0, c("a", "c", "event")], sd))
  test <- t.test(z_scores %*% c(2, -1, 1) / 4 ~ I(-d$z))
  expect_equal(numbers(table[4, 6])[1], -diff(unname(test$estimate)), tolerance = 1e-5)
  expect_equal(table$Note[4], "Custom weights; reversed: Cost")
  expect_equal(table[1:3, 1:8], results_table(fit, labels = c(c = "Cost"), digits = 6)[1:8])

  set <- invreg_set(cbind(y, c) ~ arm, d)
  table <- results_table(set, 0.9, "holm", c(y = "ratio"), index = list(alternative = "less"))
  expect_equal(table$Outcome, rep(c("y", "c", "Summary index (SD units)"), 2))
  expect_equal(table$Comparison, rep(c("low", "high"), each = 3))
  expect_equal(table$Interval, rep(c("90%", "90%", "One-sided 90%"), 2))
  p <- summary_index(set, alternative = "less")$p.value
  expect_equal(numbers(table[c(3, 6), "Adjusted p"]), p.adjust(p, "holm"), tolerance = 0.01)
  expect_refusal(results_table(fit, index = "c"), "argument", "index")
  expect_refusal(results_table(fit, index = list(level = 0.9)), "argument", "index")
  expect_refusal(results_table(set, index = TRUE, combine = "pairs"), "conflict", "index")
})

test_that("combinations are named for what they compare, with their members' dropped rows", {
  d$y[which(d$arm == "high")[1:2]] <- NA
  table <- results_table(
    invreg_set(y ~ arm, d), adjust = "none", contrast = "ratio", combine = "pairs", digits = 6
  )
  expect_named(table, c("Comparison", "Outcome", "Ratio (95% CI)", "p", "Rows dropped"))
  expect_equal(unlist(table[c(1, 5)], use.names = FALSE), c("high vs low", "high: 2"))
  means <- tapply(d$y, d$arm, mean, na.rm = TRUE)
  expect_equal(numbers(table[[3]])[1], means[["high"]] / means[["low"]], tolerance = 1e-5)
  halves <- invreg_set(event ~ z, d, by = half)
  heading <- function(...) names(results_table(halves, compact = TRUE, ...))[3]
  expect_equal(heading(combine = "pairs", contrast = "ratio"), "Ratio of risk ratios (95% CI)")
  expect_equal(heading(combine = rbind(sum = c(1, 1))), "Combination of risk differences (95% CI)")
})

test_that("exponentiated means are geometric, and notes say what a row is not", {
  d <- simulate_arms()
  table <- results_table(invreg(log1p(f) ~ z, d), exponentiate = TRUE, digits = 5)
  expected <- exp(mean(log1p(d$f[d$z == 1])))
  expect_equal(as.numeric(table[["Treated: mean"]]), expected, tolerance = 1e-4)
  expect_equal(table$Note, "Of the outcome plus a constant")
  table <- results_table(invreg_set(a + b ~ arm, d), adjust = "sequence", index = TRUE)
  expect_match(table$Note[3], "among the indices alone")
})
