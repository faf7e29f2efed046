test_that("results are identical for any number of threads", {
  d <- transform(simulate_study(40000), id = seq_len(40000) %/% 4)
  for (options in designs) {
    run <- function(threads) {
      withr::with_options(list(invreg.threads = threads), published(fit_with(d, options)))
    }
    expect_identical(run(1), run(2))
  }
})

test_that("every instruction set gives lm's answer, at every remainder of a tile", {
  withr::local_seed(1)
  for (simd in c("portable", "avx2", "avx512")) {
    withr::local_options(invreg.simd = simd)
    for (l in 1:13) {
      n <- 470 + 5 * l
      d <- list(z = rep_len(0:1, n), y = matrix(rnorm(n * l), n), x = matrix(rnorm(n * 3), n))
      fit <- invreg(y ~ z, d, covariates = ~x, propensity = ~x)
      model <- lm(z ~ y + x, d, weights = weights(fit))
      expect_equal(unname(coef(fit, "inverse")), unname(coef(model)[1 + seq_len(l)]))
      expect_same_fit(fit, withr::with_options(list(invreg.simd = "portable"), update(fit)))
    }
  }
  expect_equal(core_vector_width(2L), 2L)
})

test_that("a large trial's sums by arm give what a pass over its rows does", {
  skip_if_not_installed("sandwich")
  d <- transform(simulate_study(6000), z = as.integer(x2 < 0.2), far = a + 1e4 * (x2 < 0.2))
  for (formula in c(abc, cbind(far, b) ~ z)) {
    model <- lm(formula, d)
    fit <- invreg(formula, d, inference = "asymptotic")
    effects <- seq(2, length(coef(model)), 2)
    expect_equal(unname(vcov(fit)[-1, -1]), unname(sandwich::sandwich(model)[effects, effects]))
  }
  # With weights, the effects' products come from the rows.
  d$one <- 1
  for (options in list(list(), list(covariates = ~x1), list(estimand = "att"))) {
    expect_same_fit(fit_with(d, options), fit_with(d, options, weights = ~one))
  }
})

test_that("sums by arm hold in any order of the arms, under every instruction set", {
  skip_if_not_installed("sandwich")
  withr::local_seed(2)
  n <- 5003
  d <- list(y = matrix(rexp(2 * n), n), f = runif(n, 0.2, 3))
  arms <- list(seq_len(n) > 1001, seq_len(n) <= 4321, runif(n) < 0.004, runif(n) < 0.5)
  for (simd in c("portable", "avx2", "avx512")) {
    withr::local_options(invreg.simd = simd)
    for (z in arms) {
      d$z <- as.integer(z)
      expected <- sandwich::vcovHC(lm(d$y[, 2] ~ d$z), "HC2")[2, 2]
      expect_equal(vcov(suppressWarnings(invreg(y ~ z, d)))[3, 3], expected)
      weighted <- suppressWarnings(invreg(y ~ z, d, weights = f))
      expect_equal(unname(coef(weighted)[-1]), coef(lm(y ~ z, d, weights = f))[2, ])
    }
  }
})

test_that("a fit whose arms were recoded by hand is refused, and never sorted by them", {
  fit <- invreg(abc, simulate_study(6000))
  for (code in c(2L, -1L, NA)) {
    fit$study$treated[7] <- code
    expect_refusal(weights(fit), "format", "not as invreg")
    expect_refusal(residuals(fit), "format", "not as invreg")
  }
})

test_that("weighted products give the HC2 covariance, for narrow and wide blocks", {
  withr::local_seed(3)
  for (simd in c("portable", "avx2", "avx512")) {
    withr::local_options(invreg.simd = simd)
    for (l in 16:23) {
      n <- 470 + l
      d <- list(z = rbinom(n, 1, 0.3), y = matrix(rnorm(n * l), n))
      model <- lm(y ~ z, d)
      contrast <- (d$z - mean(d$z)) / sum((d$z - mean(d$z))^2)
      expected <- crossprod(residuals(model) * contrast / sqrt(1 - hatvalues(model)))
      expect_equal(unname(vcov(invreg(y ~ z, d))[-1, -1]), expected)
    }
  }
})

test_that("a saved fit's digests hold under every instruction set", {
  d <- simulate_study(3000)
  d$b[1700] <- NA
  digests <- lapply(c("portable", "avx2"), function(simd) {
    withr::with_options(list(invreg.simd = simd), invreg(abc, d)$study$digests)
  })
  expect_identical(digests[[1]], digests[[2]])
})

test_that("forked children work after the parent has used threads", {
  skip_on_os("windows")
  skip_if_not_installed("callr")
  skip_unless_installed_copy()
  d <- simulate_study(40000)
  results <- callr::r(function(d) {
    fit <- function(i) coef(invreg::invreg(a + b ~ z, d))
    c(list(fit(0)), parallel::mclapply(1:2, fit, mc.cores = 2))
  }, list(d), timeout = 120)
  expect_identical(results[2:3], results[c(1, 1)])
})

test_that("long fits and resampling can be interrupted", {
  skip_on_cran()
  skip_on_os("windows")
  skip_if_not_installed("callr")
  skip_unless_installed_copy()
  for (task in c("fit", "bootstrap")) {
    child <- callr::r_bg(function(task) {
      z <- rep(0:1, 10000)
      y <- matrix(rnorm(2e4 * if (task == "fit") 500 else 5), 2e4)
      fit <- invreg::invreg(y[, 1:5] ~ z)
      tryCatch(
        {
          cat("ready\n")
          while (task == "fit") invreg::invreg(y ~ z)
          invreg::global_test(fit, method = "bootstrap", reps = 1e7)
        },
        interrupt = function(condition) coef(update(fit, inference = "asymptotic"))[[1]] >= 0
      )
    }, list(task))
    child$poll_io(120000)
    Sys.sleep(0.3)
    child$interrupt()
    child$wait(120000)
    expect_true(child$get_result())
    child$kill()
  }
})

local_cluster <- function(env = parent.frame()) {
  testthat::skip_on_cran()
  testthat::skip_if_not_installed("future")
  skip_unless_installed_copy()
  withr::local_envvar(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
  cluster <- parallel::makePSOCKcluster(2, master = "localhost")
  old <- future::plan(future::cluster, workers = cluster)
  withr::defer(envir = env, {
    future::plan(old)
    for (i in 1:2) try(parallel::stopCluster(cluster[i]), silent = TRUE)
  })
  cluster
}

test_that("a two-worker cluster gives the same result as one process", {
  fit <- invreg(x2 + c ~ z, transform(simulate_study(), id = NULL, z = 0:1))
  run <- function() {
    lapply(c("bootstrap", "randomization"), function(method) {
      withr::with_seed(1, global_test(fit, method = method, reps = 501))
    })
  }
  alone <- run()
  cluster <- local_cluster()
  expect_identical(run(), alone)
  expect_true(all(unlist(parallel::clusterCall(cluster, isNamespaceLoaded, "invreg"))))
})

test_that("a study gives the same results on a cluster, and resumes from its cache", {
  study <- new.env()
  sys.source(system.file("studies", "runner.R", package = "invreg"), study)
  tasks <- data.frame(seed = 1:3)
  simulate <- function(task) data.frame(draw = rnorm(1))
  run <- function(...) withr::with_preserve_seed(suppressMessages(study$run_tasks(tasks, ...)))
  cache <- withr::local_tempdir()
  alone <- run(simulate, cache)
  expect_identical(run(function(task) stop("not cached"), cache), alone)
  local_cluster()
  expect_identical(run(simulate), alone)
})

test_that("a worker without this version of invreg is told to install it", {
  cluster <- local_cluster()
  skip_if(dir.exists(file.path(.Library, "invreg")), "invreg is in R's own library")
  # The second worker keeps future, and then sees only an empty library.
  folder <- withr::local_tempdir()
  parallel::clusterCall(cluster[2], "library", "future", character.only = TRUE)
  parallel::clusterCall(cluster[2], ".libPaths", folder, include.site = FALSE)
  fit <- invreg(x2 + c ~ z, simulate_study())
  study <- new.env(parent = globalenv())
  sys.source(system.file("studies", "runner.R", package = "invreg"), study)
  simulate <- evalq(function(task) task, study)
  expect_advice <- function(found) {
    pattern <- paste0("must have invreg ", packageVersion("invreg"), ".*", found, ".*Install this")
    expect_error(global_test(fit, method = "bootstrap"), pattern, class = "invreg_error_worker")
    expect_error(
      study$run_tasks(data.frame(seed = 1:2), simulate), pattern,
      class = "invreg_error_worker"
    )
  }
  expect_advice("could not load it")

  other <- withr::local_tempdir()
  write.dcf(list(Package = "invreg", Version = "0.0.1"), file.path(other, "DESCRIPTION"))
  file.create(file.path(other, "NAMESPACE"))
  install.packages(other, folder, repos = NULL, type = "source", quiet = TRUE)
  expect_advice("has version 0.0.1")
})

# This comes last, because future keeps a record of the dead worker's task.
test_that("a worker that dies gives an error or the whole answer", {
  fit <- invreg(x2 + c ~ z, simulate_study())
  run <- function() withr::with_seed(1, global_test(fit, method = "bootstrap", reps = 500))
  alone <- run()
  cluster <- local_cluster()
  # The second worker is killed when its first batch loads the package.
  doom <- quote(setHook(
    packageEvent("invreg", "onLoad"), function(...) tools::pskill(Sys.getpid(), tools::SIGKILL)
  ))
  parallel::clusterCall(cluster[2], eval, doom, globalenv())
  result <- suppressWarnings(tryCatch(run(), invreg_error_worker = conditionMessage))
  if (is.character(result)) {
    expect_match(result, "No partial result")
  } else {
    expect_identical(result, alone)
  }
})

test_that("a table of clusters that is joined in pieces gives the sandwich's variances", {
  skip_if_not_installed("sandwich")
  d <- transform(simulate_study(150000), id = rep_len(1:20011, 150000))
  withr::local_options(invreg.threads = 2)
  fit <- invreg(abc, d, clusters = id, inference = "asymptotic")
  expected <- vapply(c("a", "b", "c"), function(y) {
    sandwich::vcovCL(lm(d[[y]] ~ d$z), d$id, type = "HC0", cadjust = FALSE)[2, 2]
  }, 0)
  expect_equal(unname(diag(vcov(fit))[-1]), unname(expected))
})

test_that("codes are tallied as by max(), sum() and anyNA(), at every remainder of a vector", {
  withr::local_seed(1)
  for (width in c(2L, 4L)) {
    core_vector_width(width)
    for (size in 0:40) {
      codes <- sample.int(.Machine$integer.max, size)
      expected <- list(most = max(codes, 0), sum = sum(as.double(codes)), missing = FALSE)
      expect_equal(core_tally(codes), expected)
      expect_true(core_tally(sample(c(codes, NA_integer_)))$missing)
    }
  }
})
