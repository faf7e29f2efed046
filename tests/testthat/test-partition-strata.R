# Strata that lie in one partition each, and so are told to that one alone.

small_strata <- function(sizes) {
  block <- rep(seq_along(sizes), sizes)
  n <- length(block)
  z <- unlist(lapply(sizes, function(size) sample(c(0, 1, rbinom(size - 2, 1, 0.2)))))
  x <- rnorm(n)
  level <- rnorm(length(sizes), 5)[block]
  data.frame(
    block, z, x, f = runif(n, 0.2, 3), took = z * rbinom(n, 1, 0.8), views = 1 + rpois(n, 3),
    a = exp(level / 3 + x / 2 + rnorm(n) / 2), b = rbinom(n, 1, 0.2 + z / 5),
    c = level + rexp(n) * (1 + z)
  )
}

options <- list(
  alist(), alist(inference = "asymptotic"), alist(weights = f), alist(covariates = ~x),
  alist(estimand = "att", weights = f), alist(estimand = "overlap", covariates = ~x),
  alist(estimand = "regression", weights = f, covariates = ~x), alist(propensity = 0.4),
  alist(propensity = ~x, estimand = "overlap"), alist(baseline = c(a = "x")),
  alist(per = c(b = "views")), alist(received = took), alist(outcome_model = ~x),
  alist(link = "logit"), alist(estimand = "overlap", covariates = ~x, r = "optimal")
)

test_that("pairs, and strata of any size, give the fit in memory under every design", {
  withr::local_seed(1)
  # One partition has only pairs, one has none, and one has a single stratum.
  d <- small_strata(c(rep(2, 30), rep(c(3, 9, 20), 6), 40, 40, 60))
  parts <- split(d, findInterval(d$block, c(1, 20, 40, 49, 51)))
  for (one in options) {
    suppressWarnings(expect_as_in_memory(parts, d, c(one, alist(strata = block))))
  }
})

test_that("a few strata can still cross partitions, and lone ones are dropped where they lie", {
  withr::local_seed(2)
  d <- small_strata(c(rep(2, 40), 100, 100))
  d$a[c(1, 30, 61)] <- NA
  parts <- split(d, ifelse(d$block > 40, seq_len(nrow(d)), d$block) %% 3)
  for (one in options[c(1, 3, 6, 7)]) {
    suppressWarnings(expect_as_in_memory(parts, d, c(one, alist(strata = block))))
  }
})

test_that("the rows can come in another order once lone strata have been dropped", {
  withr::local_seed(4)
  d <- transform(small_strata(c(rep(2, 40), 6, 6)), z = 0:1)[-1, ]
  parts <- split(d, ifelse(d$block > 40, seq_len(nrow(d)), d$block) %% 3)
  shuffled <- function(k) parts[[k]][sample(nrow(parts[[k]])), ]
  fits <- lapply(list(partitions(1:3, shuffled), d), function(data) {
    suppressWarnings(invreg(a + c ~ z, data, strata = block, weights = f))
  })
  expect_same_fit(fits[[1]], fits[[2]])
})

test_that("a partition is told of its own pairs alone", {
  withr::local_seed(3)
  d <- small_strata(rep(2, 200))
  told <- integer()
  replay <- replay_partition
  local_binding("replay_partition", function(data, job) {
    settled <- unlist(c(job$ledger$settled, job$own$settled), recursive = FALSE)
    told <<- c(told, length(job$members[[1]]$census$strata[[1]]), vapply(settled, ncol, 0L))
    replay(data, job)
  })
  fit <- invreg(a + c ~ z, partitions(split(d, d$block %% 10)), strata = block)
  expect_equal(max(told), 20)
  paired <- t.test(d$c[d$z == 1], d$c[d$z == 0], paired = TRUE)
  expect_equal(sqrt(vcov(fit)["c", "c"]), paired$stderr)
})
