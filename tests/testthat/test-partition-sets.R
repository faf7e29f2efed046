# Sets of partitions, against the same rows in memory.

scorecard <- function(n = 900) {
  d <- data.frame(
    user = rep(seq_len(n / 3), 3), week = rep(1:3, each = n / 3), x = stats::rnorm(n),
    views = 1 + stats::rpois(n, 4), f = stats::runif(n, 0.5, 2), count = sample(3, n, TRUE)
  )
  by_user <- function(values) sample(values, n / 3, TRUE)[d$user]
  d$arm <- by_user(c("old", "old", "blue", "green", "red"))
  d$region <- factor(by_user(c("south", "north")), c("south", "north"))
  d$site <- by_user(1:4)
  d$took <- (d$arm != "old") * stats::rbinom(n, 1, 0.7)
  d$a <- exp(d$x / 2 + by_user(stats::rnorm(50)) / 2 + stats::rnorm(n) * (1 + (d$arm == "red")) / 2)
  d$b <- stats::rbinom(n, 1, stats::plogis(d$x + 0.5 * (d$arm == "blue")))
  d$c <- stats::rbinom(n, d$views, 0.3)
  d
}

d <- withr::with_seed(1, scorecard())

set_with <- function(data, options, formula = a + b + c ~ arm) {
  call <- as.call(c(quote(invreg_set), formula, quote(data), control = "old", options))
  suppressWarnings(eval(call), classes = "invreg_warning")
}

set_results <- function(set) {
  ratios <- is.null(set$assigned) && set$fits[[1]]$study$scale == "raw"
  list(
    coef(set), vcov(set), nobs(set), set$tests, set$members, set$dropped, arm_means(set),
    tidy(set, adjust = "holm"), lapply(set$fits, all_results), set$dependence,
    if (ratios) tidy(set, contrast = "lift"), if (ratios) tidy(set, combine = "pairs")
  )
}

expect_set_as_in_memory <- function(parts, d, options = list(), ...) {
  sets <- lapply(list(partitions(parts), d), set_with, options, ...)
  results <- lapply(sets, function(set) suppressWarnings(set_results(set)))
  testthat::expect_equal(results[[1]], results[[2]], tolerance = 1e-7, label = deparse1(options))
  invisible(sets[[1]])
}

test_that("every design gives the set that its rows give in memory", {
  withr::local_seed(2)
  designs <- list(
    alist(), alist(inference = "asymptotic", weights = f), alist(covariates = ~ x + region),
    alist(by = week, clusters = user), alist(clusters = user, per = c(c = "views")),
    alist(by = region, strata = site), alist(by = ~ region + week, subset = site < 4),
    alist(baseline = c(a = "x"), families = list(one = c("a", "b"), two = c("b", "c"))),
    alist(propensity = ~x, estimand = "atc"), alist(propensity = ~x, outcome_model = ~x),
    alist(received = took), alist(frequency = count), alist(link = "logit"),
    alist(strata = site, covariates = ~x, estimand = "overlap", r = "optimal")
  )
  for (options in designs) {
    expect_set_as_in_memory(split_at_random(d, d$user), d, options)
  }
})

test_that("partitions can each hold one arm or level, and gaps and lone strata are the members'", {
  withr::local_seed(3)
  expect_set_as_in_memory(split(d, d$arm), d, alist(strata = site))
  expect_set_as_in_memory(split(d, d$region, drop = TRUE), d, alist(by = region, clusters = user))
  gappy <- d
  for (name in c("a", "b", "arm", "region")) gappy[[name]][sample(nrow(d), 30)] <- NA
  gappy$site[gappy$site == 4 & gappy$arm %in% "red"] <- 3
  families <- list(one = "a", two = c("b", "c"))
  for (options in list(
    alist(by = region, cases = "available"), alist(by = region, strata = site),
    list(families = families, clusters = quote(user))
  )) {
    expect_set_as_in_memory(split_at_random(gappy, gappy$user), gappy, options)
  }
  two <- gappy[gappy$arm %in% c("old", "red", NA), ]
  expect_set_as_in_memory(split(two, is.na(two$arm)), two, alist(by = week))
})

test_that("matched sets that share a control are joined within their partitions", {
  withr::local_seed(4)
  blocks <- transform(d, block = user, arm = c("old", "blue", "red")[week])
  expect_set_as_in_memory(split_at_random(blocks, blocks$block), blocks, alist(strata = block))
  expect_refusal(
    set_with(partitions(split(blocks, blocks$week == 3)), alist(strata = block)), "partition",
    "member \"red\".*must lie within one partition"
  )
})

test_that("two arms' covariance is that of the controls' mean, and lift is the ratio of means", {
  set <- set_with(partitions(split(d, d$site)), list())
  controls <- d$a[d$arm == "old"]
  expect_equal(vcov(set)["blue: a", "red: a"], var(controls) / length(controls), tolerance = 1e-8)
  lifts <- tidy(set, contrast = "lift")
  expect_equal(
    lifts$estimate[lifts$term == "a"],
    unname(tapply(d$a, d$arm, mean)[c("blue", "green", "red")] / mean(controls) - 1),
    ignore_attr = TRUE
  )
})

test_that("all the members share each pass, and the set keeps no rows", {
  reads <- integer(4)
  read <- function(site) {
    reads[site] <<- reads[site] + 1
    d[d$site == site, ]
  }
  suppressWarnings(invreg(a + b ~ arm, partitions(1:4, read), subset = arm %in% c("old", "red")))
  alone <- reads
  reads[] <- 0
  set <- set_with(partitions(1:4, read), alist(by = week))
  expect_equal(reads, alone + c(1, 0, 0, 0))
  expect_output(print(set), sprintf("4 partitions, in %d passes", reads[2]))
  expect_named(set, names(set_with(d, alist(by = week, keep_rows = FALSE))))
  expect_null(set$layout)
  member <- set$fits[[2]]
  expect_equal(coef(suppressWarnings(eval(member$call, list(data = d)))), coef(member))
})

test_that("a family's call has its own outcomes and baselines", {
  options <- alist(baseline = c(a = "x"), families = list(one = c("a", "b"), two = "c"))
  sets <- lapply(list(partitions(split(d, d$site)), d), set_with, options)
  for (m in 1:2) {
    expect_equal(deparse(sets[[1]]$fits[[m]]$call), deparse(sets[[2]]$fits[[m]]$call))
  }
})

test_that("errors and warnings name their members, and what cannot be split is refused", {
  parts <- partitions(split(d, d$site))
  expect_refusal(set_with(parts, alist(by = cut(x, 3))), "conflict", "depends on the others")
  expect_refusal(set_with(parts, list(by = d$week)), "conflict", "must come from their columns")
  expect_refusal(invreg_set(a + b ~ arm, parts), "treatment", "needs `control`")
  expect_refusal(
    set_with(partitions(split(d, d$week)), alist(by = week, clusters = user)), "partition",
    "Each cluster must lie within one partition"
  )
  infinite <- transform(d, a = ifelse(arm == "green" & site == 2, Inf, a))
  error <- expect_error(set_with(partitions(split(infinite, d$site)), list()), "partition \"2\"")
  expect_equal(error$member, "green")
  constant <- transform(d, x = arm == "red")
  expect_refusal(
    set_with(partitions(split(constant, d$site)), alist(covariates = ~x)), "determined", "\"red\""
  )
  many <- partitions(list(data.frame(y = 1:30000, arm = 1:30000)))
  expect_refusal(invreg_set(y ~ arm, many), "too_wide", "cut\\(\\)")

  lacking <- d[d$arm != "green" | d$week > 1, ]
  expect_warning(
    invreg_set(
      a + b ~ arm, partitions(split(lacking, lacking$site)),
      control = "old", by = week, clusters = user
    ) |> suppressWarnings(classes = "invreg_warning_skewed"),
    class = "invreg_warning_absent_arm"
  )
  caution <- expect_warning(
    invreg_set(a + b ~ arm, parts, control = "old"), class = "invreg_warning_repeated_units"
  )
  expect_setequal(caution$members, c("blue", "green", "red"))
})

test_that("times in `by` are named as in memory, and it is no filter of `.`", {
  timed <- d[order(d$week), c("a", "b", "arm", "week")]
  timed$week <- as.POSIXct("2020-01-01", "Asia/Tokyo") + c(0, 3600, 86400)[timed$week]
  set <- expect_set_as_in_memory(split(timed, timed$week), timed, alist(by = week), . ~ arm)
  expect_equal(set$members$by[1], "2020-01-01 00:00:00")
  expect_false(any(grepl("subset", set$fits[[1]]$notes)))
})

test_that("a blank arm is missing, though a partition holds nothing else", {
  blank <- transform(d, arm = replace(arm, site == 4, ""))
  expect_set_as_in_memory(split(blank, blank$site), blank)
})
