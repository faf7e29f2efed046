d <- simulate_arms()
numbers <- function(text) as.numeric(unlist(regmatches(text, gregexpr("-?[0-9.]+", text))))

test_that("a fit's table has what a t test gives, with plain intervals", {
  d <- d[order(d$z), ][c(1:40, 141:180), ]
  fit <- invreg(abc, d)
  table <- results_table(fit, level = 0.9, digits = 6)
  expect_named(table, c(
    "Outcome", "Treated: n", "Treated: mean", "Control: n", "Control: mean",
    "Difference (90% CI)", "p", "Adjusted p", "Summary", "Treated: summary", "Control: summary"
  ))
  test <- t.test(c ~ I(-z), d, conf.level = 0.9)
  expected <- c(
    40, test$estimate[1], 40, test$estimate[2], -diff(test$estimate), test$conf.int, test$p.value,
    tidy(fit, adjust = "romano-wolf")$adj.p.value[4],
    test$estimate[1], sd(d$c[d$z == 1]), test$estimate[2], sd(d$c[d$z == 0])
  )
  expect_equal(numbers(unlist(table[3, -1])), unname(expected), tolerance = 1e-4)
  expect_false("Adjusted p" %in% names(results_table(fit, adjust = "none")))
})

test_that("a set's table names its members and its control, and kable() renders it", {
  skip_if_not_installed("knitr")
  set <- invreg_set(exp(a) + b ~ arm, d)
  table <- results_table(set, adjust = "holm", contrast = "lift")
  expect_equal(table$Comparison, rep(c("low", "high"), each = 2))
  expect_equal(names(table)[5:7], c("none: n", "none: mean", "Lift (95% CI)"))
  rows <- tidy(set, TRUE, contrast = "lift")[6, ]
  expect_lt(max(abs(numbers(table[4, 7]) - 100 * unlist(rows[estimate_columns]))), 0.05)
  expect_length(knitr::kable(table), 6)
})

test_that("a plain column's label is used, and a computed outcome's is not", {
  attr(d$a, "label") <- "Appetite"
  attr(d$b, "label") <- "Bile"
  d$yes <- structure(factor(d$c > 0), label = "Recovered")
  d$m <- cbind(u = d$x1, v = d$x2)
  fit <- invreg(cbind(m, a, exp(b), yes, own = b) ~ z, d)
  expect_equal(results_table(fit)$Outcome, c("u", "v", "Appetite", "exp(b)", "Recovered", "own"))
  expect_equal(results_table(fit, labels = c(a = "A"))$Outcome[3], "A")
  expect_refusal(results_table(fit, labels = c(A = "a")), "argument", "labels")
  skip_if_not_installed("ggplot2")
  expect_equal(as.character(plot(fit)$data$label), results_table(fit)$Outcome)
})

test_that("a small effect keeps its digits beside a large one of the same outcome", {
  set <- invreg_set(weight ~ Diet, ChickWeight, Time %in% c(0, 21), by = Time, clusters = Chick)
  table <- results_table(set)
  expect_equal(numbers(table[1, 7]), unname(round(c(coef(set)[2], confint(set)[2, ]), 2)))
  expect_equal(numbers(unlist(table[1, c(4, 6)])), c(40.7, 41.4))
  expect_refusal(results_table(set, labels = c(weight = NA_character_)), "argument", "labels")
})

test_that("the table ends with the level that it counts, and keeps the outcome's name", {
  d$state <- factor(ifelse(d$a > 1, "dead", "alive"), c("dead", "alive"))
  d$m <- cbind(u = d$x1, v = d$x2)
  table <- results_table(invreg(cbind(m, state, b) ~ z, d), digits = 6)
  expect_equal(table$Outcome, c("u", "v", "state", "b"))
  expect_equal(table[9], list2DF(list("Level counted" = c("", "", "alive", ""))))
  alive <- mean(d$state[d$z == 1] == "alive")
  expect_equal(numbers(table[3, "Treated: mean"]), alive, tolerance = 1e-5)
  rowless <- invreg(state ~ z, d, keep_rows = FALSE)
  expect_equal(results_table(rowless)[["Level counted"]], "alive")
})

test_that("each row of the table accounts for every row of the data", {
  gappy <- with_gaps(d)
  gappy$z[1:2] <- NA
  gappy$f[3:5] <- 0
  for (cases in c("complete", "available")) {
    table <- results_table(invreg(abc, gappy, weights = f, cases = cases))
    counts <- matrix(numbers(unlist(table[c("Treated: n", "Control: n", "Rows dropped")])), 3)
    expect_equal(rowSums(counts), rep(nrow(d), 3))
  }
  d$half[1:7] <- NA
  d$a[which(d$half == "upper")[1:4]] <- NA
  table <- results_table(invreg_set(a ~ z, d, by = half))
  expect_equal(table[["Rows dropped"]], c("0", "4"))
  expect_equal(table[["Rows in no comparison"]], c("7", "7"))
  skip_if_not_installed("knitr")
  expect_match(knitr::kable(table)[1], "Rows dropped")
})
