d <- transform(simulate_study(), a = a - 0.4 * z)

test_that("the largest t is referred to the maximum of correlated normals", {
  skip_if_not_installed("mvtnorm")
  withr::local_seed(1)
  fit <- invreg(abc, d, inference = "asymptotic")
  t <- max(abs(coef(fit) / standard_errors(fit))[-1])
  inside <- mvtnorm::pmvnorm(rep(-t, 3), rep(t, 3), corr = cov2cor(vcov(fit)[-1, -1]))
  test <- global_test(fit, "max")
  expect_equal(test$statistic[[1]], t)
  expect_equal(test$p.value, 1 - inside[[1]], tolerance = 0.01)
})

test_that("in every design it is Romano and Wolf's first step, and the adaptive test is Simes's", {
  for (design in designs) {
    fit <- fit_with(d, design)
    largest <- global_test(fit, "max")$p.value
    expect_equal(largest, min(tidy(fit, adjust = "romano-wolf")$adj.p.value[-1]))
    test <- global_test(fit, "adaptive")
    expect_equal(unname(test$parts[1:2]), c(global_test(fit)$p.value, largest))
    expect_equal(test$p.value, min(3 * sort(test$parts) / 1:3))
  }
})

test_that("its index is the t test of the standardized outcomes' sum, turned by `direction`", {
  d <- transform(d, id = NULL, z = 0:1)
  fit <- invreg(abc, d)
  index <- drop(scale(d[c("a", "b", "c")]) %*% c(1, -1, 1))
  test <- global_test(fit, "adaptive", direction = "b")
  expect_equal(test$parts[["index"]], t.test(index ~ d$z)$p.value)
})

test_that("the largest t has an exact randomization test", {
  small <- transform(d[1:10, ], z = rep(0:1, 5))
  largest <- function(z) {
    max(vapply(small[c("a", "b", "c")], function(y) abs(t.test(y ~ z)$statistic), 0))
  }
  all <- combn(10, 5, function(treated) largest(1:10 %in% treated))
  test <- global_test(invreg(abc, small), "max", "randomization")
  expect_equal(test$p.value, mean(all >= largest(small$z) - 1e-9))
})

test_that("so has the adaptive test, which refers Simes's p-value to its own values", {
  small <- transform(d[1:10, ], z = rep(0:1, 5))
  y <- as.matrix(small[c("a", "b", "c")])
  statistics <- function(z) {
    welch <- function(y) abs(t.test(y ~ z)$statistic)
    c(summary(lm(z ~ y))$r.squared, max(apply(y, 2, welch)), welch(scale(y) %*% c(1, -1, 1)))
  }
  all <- combn(10, 5, function(treated) statistics(1:10 %in% treated))
  parts <- function(own) rowMeans(all >= own - 1e-9)
  simes <- function(own) min(p.adjust(parts(own), "BH"))
  test <- global_test(invreg(abc, small), "adaptive", "randomization", direction = "b")
  expect_equal(unname(test$parts), parts(statistics(small$z)))
  expect_equal(test$p.value, mean(apply(all, 2, simes) <= simes(statistics(small$z)) + 1e-9))
})

test_that("a set's index counts each effect once, and a set of one has its member's test", {
  for (design in designs) {
    fit <- fit_with(d, design, inference = "asymptotic")
    set <- function(...) do.call(invreg_set, c(list(abc, d, inference = "asymptotic", ...), design))
    parts <- function(x) quietly(global_test(x, "adaptive", direction = "b"))$parts
    expect_equal(parts(set()), parts(fit))
    expect_equal(parts(set(families = list(one = "a", two = c("b", "c"))))[-1], parts(fit)[-1])
  }
  split <- invreg_set(abc, d, families = list(one = "c", two = c("b", "a")))
  expect_refusal(global_test(split, "adaptive", direction = c(1, 1, -1)), "argument", "named")
})

test_that("constant outcomes are passed over, and options that do not fit are refused", {
  fit <- invreg(abc, d)
  padded <- suppressWarnings(invreg(cbind(a, b, c, one = 0 * a) ~ z, d))
  expect_equal(global_test(padded, "adaptive")$parts, global_test(fit, "adaptive")$parts)
  expect_refusal(global_test(fit, "max", direction = "a"), "conflict", "direction")
  expect_equal(global_test(fit, c("composite", "wald", "hotelling")), global_test(fit))
})
