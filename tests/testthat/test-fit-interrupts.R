# Large steps are done in pieces, between which they can be interrupted.

test_that("a step that reads no rows, or few, stops for an interrupt", {
  skip_on_cran()
  skip_on_os("windows")
  skip_if_not_installed("callr")
  skip_unless_installed_copy()
  finished <- callr::r(function() {
    core <- asNamespace("invreg")
    identity <- diag(1200)
    law <- list(lambda = 1 / 1:2e4, df = rep(1, 2e4), ncp = numeric(2e4))
    y <- matrix(sin(seq_len(60 * 2e4)^2), 60)
    wide <- suppressWarnings(core$invreg(y ~ rep(0:1, 30)))
    members <- core$core_members(list(list(wide$study)))
    part <- core$effects_of(wide)
    scores <- core$scores_of(part, 2:2e4)
    settings <- core$core_settings()
    steps <- list(
      function() core$core_analyse(c(members, inference = "corrected"), settings),
      function() core$core_ridge(members, settings),
      function() core$core_ridge_each(members, settings),
      function() core$core_step_down(2:2e4 / 1e8, scores, 1L, settings),
      function() core$core_standardized_difference(identity[, 1], identity),
      function() core$core_rwchisq(200, law),
      function() core$core_wchisq("probability", 1:200 / 10, law, TRUE, FALSE)
    )
    vapply(steps, function(step) {
      done <- FALSE
      tryCatch(
        {
          # The interrupt waits until something looks for it.
          tools::pskill(Sys.getpid(), tools::SIGINT)
          step()
          done <- TRUE
          Sys.sleep(60)
        },
        interrupt = function(condition) done
      )
    }, NA)
  })
  expect_equal(finished, rep(FALSE, 7))
})

test_that("a fit of many outcomes has the regression and the covariance that R finds", {
  withr::local_seed(1)
  n <- 1500
  z <- rep(0:1, c(1000, 500))
  y <- matrix(rnorm(n * 701, sd = 1 + z), n) + rnorm(n)
  fit <- suppressWarnings(invreg(y ~ z, inference = "asymptotic"), classes = "invreg_warning")
  w <- ifelse(z == 1, 3, 1.5)
  inverse <- lm.wfit(cbind(1, y), z, w)
  expect_equal(unname(coef(fit, "inverse")), unname(inverse$coefficients[-1]))
  spread <- function(rows) cov.wt(y[rows, ], method = "ML")$cov / sum(rows)
  expect_equal(unname(vcov(fit)[-1, -1]), spread(z == 0) + spread(z == 1))
})

test_that("a large set's joint test has the eigenvalues that R finds", {
  withr::local_seed(1)
  z <- rep(0:1, 400)
  d <- data.frame(z, y = matrix(rnorm(800 * 200), 800) + rnorm(800))
  families <- list(first = names(d)[2:151], second = names(d)[52:201])
  set <- invreg_set(. ~ z, d, families = families)
  values <- pmax(eigen(set$dependence$correlation, TRUE, TRUE)$values, 0)
  test <- global_test(set)
  expect_length(values, 300)
  expect_equal(test$p.value, pwchisq(test$statistic[[1]], values, lower.tail = FALSE))
})

test_that("many scores in identical blocks have Sidak's adjustment for the blocks", {
  # The covariance is singular, and its square root needs every eigenvector.
  block <- rep_len(1:30, 300)
  scores <- list(covariance = outer(block, block, "==") + 0, sides = 0 * block, df = numeric())
  alpha <- core_simultaneous_alpha(0.05, scores, core_settings())
  expect_relative(alpha, 1 - 0.95^(1 / 30), 0.01)
})
