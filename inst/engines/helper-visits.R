# Simulated visits to a shop, and the comparison of an engine's results with those in memory.

visits <- withr::with_seed(1, local({
  users <- 24000
  user <- sample(rep(seq_len(users), 1 + rpois(users, 1.5)))
  n <- length(user)
  by_user <- function(values) sample(values, users, TRUE)[user]
  d <- data.frame(
    user, shard = user %% 4L, arm = by_user(c("old", "old", "blue", "red")),
    region = by_user(c("north", "south east", "a/b", NA)), before = by_user(rlnorm(1000)),
    views = 1L + rpois(n, 3), note = "unused"
  )
  d$spend <- d$before * rbinom(n, 1, 0.2) * rlnorm(n, 0.05 * (d$arm == "red"))
  d$clicks <- rbinom(n, d$views, 0.2)
  d$`load time` <- replace(rexp(n), sample(n, 500), NA)
  d
}))

scorecard <- function(data, ...) {
  suppressWarnings(classes = "invreg_warning", invreg_set(
    spend + clicks + log(`load time`) ~ arm, data,
    control = "old", clusters = ~user, per = c(clicks = "views"), baseline = c(spend = "before"),
    ...
  ))
}

two_arms <- function(data, ...) {
  suppressWarnings(invreg(spend + clicks ~ arm == "red", data, ...), classes = "invreg_warning")
}

expect_same_results <- function(found, expected) {
  results <- function(x) {
    suppressWarnings(list(nobs(x), tidy(x), vcov(x), tidy(x, contrast = "lift"), x$tests))
  }
  testthat::expect_equal(results(found), results(expected), tolerance = 1e-7)
}
