withr::with_seed(1, {
  arm <- rep(0:1, c(14, 10))
  y <- matrix(rnorm(24 * 80, 8), 24, dimnames = list(NULL, paste0("g", 1:80)))
  y[, 71:75] <- y[, 71:75] + 3 * arm
})
wide <- invreg(y ~ arm)
welch <- apply(y, 2, function(x) t.test(x[arm == 1], x[arm == 0])$p.value)
printed <- function(x, ...) gsub(" +", " ", paste(capture.output(print(x, ...)), collapse = " "))
listed <- function(x, ...) {
  lines <- grep("^  g[0-9]+ .* to ", capture.output(print(x, ...)), value = TRUE)
  sub("^  (g[0-9]+) .*", "\\1", lines)
}

test_that("a wide fit's headline is the adaptive test, and says why", {
  report <- summary(wide)
  expect_equal(report$adaptive$p.value, global_test(wide, "adaptive")$p.value)
  text <- printed(report)
  expect_match(text, paste("Composite effect: none.", wide$study$wide), fixed = TRUE)
  p <- format_p(report$adaptive$p.value, 3, "= ")
  expect_match(text, paste0("Test of no effect: p ", p, ", by the adaptive test with ridge"))
  expect_no_match(text, "Hotelling|Inverse coefficients|\\bNA\\b")
  report[c("adaptive", "untested")] <- list(NULL, "It is refused.")
  expect_match(printed(report), "Test of no effect: none. It is refused.")
})

test_that("a printout has the strongest effects, and counts the rest", {
  expect_equal(listed(wide), names(sort(welch))[1:10])
  expect_equal(listed(wide, top = Inf), colnames(y))
  expect_match(printed(wide), "not adjusted for multiplicity. Not shown: 70 more")
  expect_match(printed(wide), sprintf("Of 80 tests, %d have p < 0.05", sum(welch < 0.05)))
  report <- summary(wide, adjust = "BH", contrast = c(g72 = "ratio"))
  expect_match(printed(summary(wide, adjust = "BH")), sprintf(
    "%d have adjusted p < 0.05", sum(p.adjust(welch, "BH") < 0.05)
  ))
  ratio <- mean(y[arm == 1, 72]) / mean(y[arm == 0, 72])
  expect_match(printed(report), sprintf("g72 ratio %.2f", ratio))
  expect_match(printed(report), sprintf("g71 %.1f", mean(y[arm == 1, 71])))
  expect_error(print(wide, top = 0), class = "invreg_error_argument")
})

test_that("a composite of more outcomes than half the rows points to the ridge test", {
  expect_match(printed(expect_no_warning(invreg(y[, 1:13] ~ arm))), "13 outcomes in 24 rows.*ridge")
  expect_no_match(printed(invreg(y[, 1:12] ~ arm)), "ridge")
})

test_that("a wide fit has its rows' results and its tables, but for the composite", {
  model <- lm(y ~ arm)
  expect_equal(residuals(wide), residuals(model))
  expect_equal(fitted(wide), fitted(model))
  expect_equal(as.matrix(model.frame(wide)[1:80]), y, ignore_attr = TRUE)
  expect_equal(dfbeta(wide)[, "g3"], dfbeta(lm(y[, 3] ~ arm))[, "arm"])
  expect_true(all(is.na(dfbeta(wide)[, 1])))
  expect_equal(arm_means(wide)$sd[1:2], c(tapply(y[, 1], arm, sd)), ignore_attr = TRUE)
  columns <- setdiff(names(results_table(wide, adjust = "BH")), "Adjusted p")
  expect_equal(
    results_table(wide, adjust = "BH")[1:3, columns],
    results_table(invreg(y[, 1:3] ~ arm))[columns]
  )
  expect_error(predict(wide), wide$study$wide, fixed = TRUE, class = "invreg_error_conflict")
})
