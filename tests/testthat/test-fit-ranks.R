# Brunner and Munzel's test from its definition, by placements.
brunner_munzel <- function(y, z) {
  wins <- outer(y[z == 1], y[z == 0], ">") + outer(y[z == 1], y[z == 0], "==") / 2
  parts <- c(var(rowMeans(wins)) / nrow(wins), var(colMeans(wins)) / ncol(wins))
  df <- sum(parts)^2 / sum(parts^2 / (dim(wins) - 1))
  t <- (mean(wins) - 0.5) / sqrt(sum(parts))
  c(mean(wins) - 0.5, sqrt(sum(parts)), t, df, 2 * pt(-abs(t), df))
}

test_that("a single effect in a plain trial is Brunner and Munzel's, ties and all", {
  fit <- invreg(cbind(mpg, hp, carb, qsec) ~ am, mtcars, scale = "rank")
  for (name in c("mpg", "hp", "carb", "qsec")) {
    expect_equal(
      unname(summary(fit)$coefficients[name, 1:5]), brunner_munzel(mtcars[[name]], mtcars$am)
    )
  }
  wins <- wilcox.test(hp ~ am, mtcars, exact = FALSE)$statistic[[1]]
  expect_equal(coef(fit)[["hp"]], 0.5 - wins / (13 * 19))
})

test_that("estimates and variances agree with numerical derivatives in every design", {
  d <- simulate_study(90)
  d$b <- round(d$b)
  for (design in rank_designs) {
    options <- c(design, scale = "rank", inference = "asymptotic")
    if (!is.null(options[["r"]])) options$r <- 0.5
    fit <- fit_with(d, options)
    expected <- oracle(d, options)
    expect_equal(unname(c(coef(fit), coef(fit, "inverse"))), expected$estimates)
    expect_equal(unname(vcov(fit)), expected$vcov[1:4, 1:4], tolerance = 1e-5)
    expect_equal(unname(vcov(fit, "inverse")), expected$vcov[5:7, 5:7], tolerance = 1e-5)
  }
})

test_that("a weighted effect is the weighted chance that a treated row is higher", {
  d <- simulate_study()
  d$a <- round(d$a)
  fit <- invreg(abc, d, propensity = ~x1, weights = ~f, scale = "rank")
  w <- split(weights(fit), d$z)
  a <- split(d$a, d$z)
  signs <- sign(outer(a[["1"]], a[["0"]], "-"))
  expect_equal(coef(fit)[["a"]], weighted.mean(signs, outer(w[["1"]], w[["0"]])) / 2)
})

test_that("nothing depends on an increasing transformation of the outcomes", {
  d <- simulate_study()
  bent <- transform(d, a = exp(3 * a), c = ordered(rank(c)))
  for (design in rank_designs) {
    expect_same_fit(fit_with(bent, design, scale = "rank"), fit_with(d, design, scale = "rank"))
  }
  fits <- lapply(list(d, bent), function(data) invreg(abc, data, scale = "rank"))
  expect_equal(summary_index(fits[[1]]), summary_index(fits[[2]]))
  expect_equal(predict(fits[[1]]), predict(fits[[2]]))
  for (method in c("bootstrap", "randomization")) {
    p <- lapply(fits, function(fit) withr::with_seed(1, global_test(fit, "max", method, 200)))
    expect_equal(p[[1]]$p.value, p[[2]]$p.value)
  }
})

test_that("ordered factors need the rank scale, and their refusal says so", {
  d <- transform(esoph, old = agegp > "45-54")
  expect_error(invreg(cbind(alcgp, tobgp) ~ old, d), "scale = \"rank\"", fixed = TRUE)
  fit <- invreg(cbind(alcgp, tobgp) ~ old, d, scale = "rank")
  expect_equal(coef(fit)[["alcgp"]], brunner_munzel(as.integer(d$alcgp), d$old)[1])
  expect_error(update(fit, scale = "raw"), "ordered")
  expect_equal(predict(fit, droplevels(d[c(5, 80), ])), predict(fit)[c(5, 80)])
  expect_output(print(fit), "chance that treated is higher")
  d$alcgp <- factor(d$alcgp, ordered = FALSE)
  expect_error(invreg(cbind(alcgp, tobgp) ~ old, d, scale = "rank"), "alcgp")
})

test_that("the composite outcome and the index are made of mid-ranks", {
  d <- simulate_study()
  fit <- invreg(abc, d, scale = "rank")
  expect_equal(coef(lm(predict(fit) ~ d$z))[[2]], coef(fit)[[1]])
  expect_equal(predict(fit, d[3:4, ]), predict(fit)[3:4])
  expect_same_fit(update(invreg(abc, d), scale = "rank"), fit)
  single <- summary_index(fit, weights = c(0, 1, 0))
  expect_equal(single$p.value, tidy(fit)$p.value[3])
})

test_that("arms that do not overlap get no test, and are told why", {
  d <- transform(simulate_study(), a = a + 100 * z)
  fit <- expect_caution(invreg(abc, d, scale = "rank"), "singular", "do not overlap")
  expect_equal(coef(fit)[["a"]], 0.5)
  expect_true(is.na(tidy(fit)$p.value[2]))
})

test_that("long columns are ranked exactly, however close or far apart their values", {
  withr::local_seed(1)
  n <- 3000
  z <- rep(0:1, n / 2)
  y <- cbind(
    close = 1 + sample(50, n, TRUE) * 2^-52, stamps = 1.7e9 + runif(n),
    mixed = sample(c(0, -0, 1e-300, -1e-300, 1e300, 1, 1 + 2^-52, -1 - 2^-52), n, TRUE),
    beside = c(-1e200, 1 + sample(n - 1) * 2^-52), counts = rpois(n, 3), normal = rnorm(n) + z
  )
  expected <- apply(y, 2, function(x) diff(tapply(rank(x), z, mean)) / n)
  fit <- suppressWarnings(invreg(y ~ z, scale = "rank"), classes = "invreg_warning")
  expect_equal(unname(coef(fit)[-1]), unname(expected), tolerance = 1e-10)
})
