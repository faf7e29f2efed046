withr::with_seed(1, {
  counts <- matrix(rpois(12 * 6000, 12), 12, dimnames = list(NULL, paste0("g", 1:6000)))
})
arm <- rep(0:1, 6)
wide <- data.frame(arm, counts)
differences <- colMeans(counts[arm == 1, ]) - colMeans(counts[arm == 0, ])
effects <- function(...) coef(invreg(...))[-1]

test_that("thousands of columns can be `.`, a matrix, names or a selection", {
  skip_if_not_installed("tidyselect")
  genes <- rev(colnames(counts))
  expect_equal(expect_no_warning(effects(. ~ arm, wide)), differences)
  expect_equal(expect_no_warning(effects(counts ~ arm)), differences)
  expect_equal(effects(genes ~ arm, wide), differences[genes])
  expect_equal(effects(starts_with("g") - g7 ~ arm, wide), differences[-7])
  expect_equal(effects(. - all_of(genes[1:5900]) ~ arm, wide), differences[1:100])
  expect_equal(expect_no_warning(effects(genes[1:12] ~ arm, wide)), differences[genes[1:12]])
  expect_equal(coef(update(invreg(. ~ arm, wide), . - g2 ~ .))[-1], differences[-2])
})

test_that("other kinds of column keep their places and meanings among thousands", {
  wide$g10 <- factor(wide$g10 > 12, labels = c("low", "high"))
  attr(wide$g20, "label") <- "Twenty"
  fit <- invreg(. ~ arm, wide)
  high <- diff(tapply(wide$g10 == "high", arm, mean))
  expect_equal(coef(fit)[-1], replace(differences, 10, high))
  expect_match(coding_notes(fit$recipe), "`g10` counts as 1 for \"high\"")
  expect_equal(column_labels(fit), c(g20 = "Twenty"))
  wide$g30 <- letters[1:12]
  expect_error(invreg(. ~ arm, wide), "`g30` is text", class = "invreg_error_outcome_type")
})

test_that("a slip among thousands of outcomes is still found", {
  expect_warning(invreg(. ~ arm, cbind(wide, X = 1:12)), "`X` counts the rows")
  adjusted <- function(...) expect_caution(invreg(...), "outcomes_dropped")
  expect_warning(adjusted(g1 + . ~ arm, wide, covariates = ~ I(g1 + 0)), "`covariates`: `g1`\\.")
  wide$copy <- wide$g77
  expect_warning(adjusted(. ~ arm, wide, covariates = ~copy), "`covariates`: `g77`\\.")
})

test_that("scattered gaps that leave no row point to available cases", {
  counts[cbind(1:600 %% 12 + 1, 1:600)] <- NA
  expect_error(invreg(counts ~ arm), "594 others.*\"available\"", class = "invreg_error_no_rows")
  counts[1, ] <- 1
  expect_error(invreg(counts ~ arm), "cost 11 rows.*\"available\"", class = "invreg_error")
})

test_that("too many outcomes are refused", {
  expect_error(invreg(matrix(NA, 4, 2e6 + 1) ~ c(0, 0, 1, 1)), class = "invreg_error_too_wide")
})

test_that("outcomes cut by their places are those that their recipe reads again", {
  data <- data.frame(wide, yes = factor(arm), time = 1:12)
  data$pair <- unname(counts[, 1:2])
  data$both <- data.frame(grade = ordered(1:12 %% 3), flag = factor(1:12 > 4))
  scope <- new_scope(data, environment())
  terms <- c(list(colnames(counts)), alist(yes, pair, both, log(g1), g1))
  every <- read_outcomes(terms, scope, 12, "rank")
  matrix <- read_outcomes(alist(counts), scope, 12, "rank")
  cuts <- list(list(every, 9:3), list(every, 5), list(every, c(6007:6001, 2)), list(matrix, 9:3))
  for (cut in cuts) {
    part <- outcomes_at(cut[[1]], cut[[2]])
    expected <- unname(block_matrix(cut[[1]])[, cut[[2]], drop = FALSE])
    expect_equal(unname(block_matrix(part)), expected)
    again <- reread_outcomes(part$recipe, scope, 12, "rank")
    expect_equal(unname(do.call(cbind, again)), expected)
    refitted <- read_outcomes(recipe_terms(part$recipe), scope, 12, "rank")
    expect_equal(refitted$names, cut[[1]]$names[cut[[2]]])
  }
})
