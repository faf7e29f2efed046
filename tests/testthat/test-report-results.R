d <- simulate_arms()
numbers <- function(text) as.numeric(unlist(regmatches(text, gregexpr("-?[0-9.]+", text))))

test_that("a fit's table has what a t test gives, with plain intervals", {
  d <- d[order(d$z), ][c(1:40, 141:180), ]
  fit <- invreg(abc, d)
  table <- results_table(fit, level = 0.9, digits = 6)
  expect_named(table, c(
    "Outcome", "Treated: n", "Treated: mean", "Control: n", "Control: mean",
    "Difference (90% CI)", "p", "Adjusted p"
  ))
  test <- t.test(c ~ I(-z), d, conf.level = 0.9)
  expected <- c(
    40, test$estimate[1], 40, test$estimate[2], -diff(test$estimate), test$conf.int, test$p.value,
    tidy(fit, adjust = "romano-wolf")$adj.p.value[4]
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
