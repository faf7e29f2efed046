# A fit of partitions against the fit of their rows in memory.

d <- simulate_study(480)
d$k <- factor(rep_len(c(letters[1:11], "a"), 480))
d$school <- as.integer(cut(seq_len(480)^1.4, 30))
d$pair <- ave(seq_len(480), d$z, FUN = seq_along)

split_for <- function(d, options) {
  groups <- all.vars(options$clusters)
  split_at_random(d, if (length(groups) > 0) d[[groups]] else seq_len(nrow(d)))
}

test_that("every design gives the same results, under either inference", {
  skip_on_cran()
  withr::local_seed(1)
  more <- list(
    list(covariates = ~ k * x1 + factor(school %% 3)), list(propensity = ~ k + x1, clip = 0.3),
    list(outcome_model = ~ k + x1, estimand = "att"), list(propensity = 0.5, clusters = ~school)
  )
  for (options in c(designs, gap_designs[c("weighted", "clustered", "everything")], more)) {
    for (inference in c("corrected", "asymptotic")) {
      expect_as_in_memory(split_for(d, options), d, options, inference = inference)
    }
  }
})

test_that("so does every estimand, with each way of assigning treatment", {
  skip_on_cran()
  withr::local_seed(2)
  assignments <- list(list(strata = ~site), list(propensity = quote(e)), list(propensity = ~x1))
  for (estimand in c("ate", "att", "atc", "overlap")) {
    for (options in assignments) {
      expect_as_in_memory(split_at_random(d), d, options, estimand = estimand, weights = ~f)
    }
  }
})

test_that("so do missing values, as complete or available cases", {
  skip_on_cran()
  withr::local_seed(3)
  gappy <- with_gaps(d, 0.03)
  gappy$x1[5:7] <- gappy$z[9] <- gappy$site[11] <- NA
  gappy$f[20:22] <- 0
  for (options in Filter(function(options) is.null(options$scale), gap_designs)) {
    for (cases in c("complete", "available")) {
      expect_as_in_memory(split_for(gappy, options), gappy, options, cases = cases)
    }
  }
})

test_that("a partition can hold one arm, no usable row, or none of an outcome", {
  d$b[d$site == 1] <- NA
  parts <- split(d, list(d$z, d$site))
  parts[[1]]$b <- NA
  for (options in list(list(), list(covariates = ~x1), list(subset = quote(site < 3)))) {
    for (cases in c("complete", "available")) expect_as_in_memory(parts, d, options, cases = cases)
  }
  few <- d[d$site > 1, ][1:30, ]
  expect_as_in_memory(c(list(NULL), split(few, 1:30)), few, strata = "site", weights = "f")
  expect_as_in_memory(list(few[1:2, ], few[-(1:2), ]), few, formula = c("a", "b") ~ z)
})

test_that("a partition of one row reads a formula's constants as the others do", {
  d$half <- d$x1 > 0
  for (strata in c(~ site + half - 1, ~ (site + half)^2, ~ 1 + site)) {
    expect_as_in_memory(list(d[1, ], d[-1, ]), d, strata = strata)
  }
})

test_that("clusters have the same law whether they are few, unequal or very many", {
  skip_on_cran()
  withr::local_seed(4)
  large <- simulate_study(9000)
  sizes <- list(
    few = seq_len(9000)^2 %/% 2e6, unequal = sample(900, 9000, TRUE, 1:900), many = 0:8999 %/% 2
  )
  for (cluster in sizes) {
    large$id <- cluster
    large$arm <- cluster %% 3 == 0
    for (formula in c(abc, cbind(a, exp(b)) ~ arm)) {
      suppressWarnings(
        expect_as_in_memory(
          split_at_random(large, cluster), large, clusters = ~id, formula = formula
        ),
        classes = "invreg_warning_heavy_tails"
      )
    }
  }
})

test_that("pairs must lie within a partition, and strata with one arm are dropped", {
  withr::local_seed(5)
  fit <- suppressWarnings(expect_as_in_memory(split_at_random(d, d$pair), d, strata = ~pair))
  expect_match(fit$notes, "Dropped [0-9]+ strata with one arm only", all = FALSE)
  paired <- d[d$pair <= 50, ]
  expect_refusal(
    invreg(abc, partitions(split(paired, paired$z)), strata = pair), "partition", "Stratum \"1\""
  )
  expect_as_in_memory(split(paired, paired$z), paired, strata = ~pair, inference = "asymptotic")
})

test_that("strata are matched by their values, and named as they were written", {
  codes <- ifelse(d$z == 1 & d$school < 4, 9, d$site)
  kinds <- list(
    "0.9" = codes / 10, far = structure(codes, labels = c(far = 9), class = "haven_labelled"),
    "1970-01-01 09:00:00" = .POSIXct(3600 * codes, "UTC"), i = factor(letters[codes])
  )
  # This level goes with the dropped rows.
  d$kind <- ifelse(codes == 9, "rare", c("u", "v", "w", "v", "u"))
  for (name in names(kinds)) {
    d$block <- kinds[[name]]
    parts <- lapply(split(seq_len(480), list(d$z, d$x1 > 0)), function(rows) {
      part <- droplevels(d[rows, ])
      attr(part$block, "labels") <- attr(d$block, "labels")
      part
    })
    for (data in list(d, partitions(parts))) {
      fit <- expect_caution(
        invreg(abc, data, strata = block, covariates = ~kind), "strata_dropped",
        sprintf("%d rows.: \"%s\"", sum(codes == 9), name)
      )
      expect_same_fit(fit, invreg(abc, d[codes != 9, ], strata = site, covariates = ~kind))
    }
  }
})

test_that("a stratum of missing values is not the one that is called NA", {
  d$block <- addNA(factor(c("NA", NA, "ZA")[d$site]))
  fit <- suppressWarnings(invreg(abc, partitions(split(d, d$z)), strata = block))
  expect_same_fit(fit, invreg(abc, d, strata = site))
})

test_that("offsets of 1e9 cost no more precision than they cost the data", {
  withr::local_seed(6)
  moved <- c("a", "b", "c", "x1", "x2")
  # These values hold their offset exactly.
  d[moved] <- round(d[moved] * 1024) / 1024
  far <- replace(d, moved, d[moved] + 1e9)
  for (options in c(designs, gap_designs["everything"])) {
    fit <- quietly(fit_with(partitions(split_for(far, options)), options))
    expect_same_fit(fit, quietly(fit_with(d, options)), 1e-6)
    expect_same_fit(fit, quietly(fit_with(far, options)), 1e-8)
  }
})

test_that("the centre is the median's when the rows outnumber R's integers", {
  centres <- lapply(c(5, 1, 4, 2, 3), function(value) c(a = value))
  expect_equal(expect_silent(common_centres(centres, rep(2000000000L, 5))), c(a = 3))
})

test_that("an outlier in a partition of its own does not become the centre", {
  d$x1[1] <- 1e7
  d$f[1] <- 1e-14
  d$b[2] <- NA
  for (cases in c("complete", "available")) {
    expect_as_in_memory(list(d[1, ], d[-1, ]), d, covariates = ~x1, weights = ~f, cases = cases)
  }
})

test_that("real, skewed and incomplete data agree, with Romano-Wolf", {
  skip_if_not_installed("survival")
  withr::local_seed(7)
  pbc <- survival::pbcseq
  labs <- cbind(bili, chol, albumin, alk.phos, platelet, ascites) ~ trt
  for (cases in c("complete", "available")) {
    fits <- lapply(list(partitions(split_at_random(pbc, pbc$id, 6)), pbc), function(data) {
      suppressWarnings(invreg(labs, data, covariates = ~ sex + age, clusters = id, cases = cases))
    })
    expect_equal(all_results(fits[[1]]), all_results(fits[[2]]), tolerance = 1e-8)
    expect_equal(results_table(fits[[1]]), results_table(fits[[2]]))
  }
})

test_that("the arms and a factor outcome are coded alike in every partition", {
  d$arm <- factor(d$z, 0:1, c("usual", "new"))
  d$event <- factor(d$a > 0, labels = c("no", "yes"))
  parts <- c(list(d[1:9, ]), lapply(split(d[-(1:9), ], ~ arm + event), droplevels))
  for (formula in c(cbind(event, b) ~ arm, cbind(factor(a > 0), b) ~ as.character(arm) == "new")) {
    expect_as_in_memory(parts, d, formula = formula)
  }
  fit <- expect_as_in_memory(
    parts, d, formula = b ~ arm, treated = "usual", covariates = ~ relevel(k, "c")
  )
  expect_equal(fit$arms[["treated"]], "usual")
  expect_as_in_memory(parts, d, covariates = ~ as.integer(k))
  d$arm <- replace(as.character(d$arm), 1:3, "")
  fit <- expect_caution(invreg(b ~ arm, partitions(split(d, d$arm)), treated = "new"), "blank")
  expect_equal(sum(fit$dropped$by_arm["missing", ]), 3)
})

test_that("slips are questioned, and extreme rows are named where they lie", {
  parts <- partitions(split(d, d$site))
  expect_caution(invreg(abc, parts, propensity = 0.7), "allocation")
  expect_caution(invreg(abc, parts, covariates = ~a), "outcome_adjusted", "first seen") |>
    suppressWarnings()
  d$a[5] <- 999
  d$b[2] <- NA
  fit <- suppressWarnings(invreg(abc, partitions(split(d, d$site))))
  expect_match(fit$notes, "row 2 of partition \"2\" (value 999)", fixed = TRUE, all = FALSE)
})

test_that("notes that are no warnings are kept too", {
  withr::local_seed(8)
  notes <- function(...) {
    lapply(list(partitions(split(d, d$site)), d), function(data) fit_with(data, ...)$notes)
  }
  d$half <- d$x1 > 0
  d$e <- stats::runif(480, 0.3, 0.7)
  d$z <- stats::rbinom(480, 1, d$e)
  for (case in list(
    list(list(strata = quote(site * half)), "combinations of `site`, `half`"),
    list(list(propensity = ~e), "`e` looks like the probability")
  )) {
    found <- notes(case[[1]])
    expect_match(found[[1]], case[[2]], all = FALSE)
    expect_setequal(found[[1]], found[[2]])
  }
  d$e[d$site == 2][1] <- 1.1
  expect_no_match(c(notes(list(propensity = ~e))[[1]], ""), "looks like the probability")
  d <- d[c("a", "b", "z", "site")]
  expect_match(
    notes(list(subset = quote(site < 3)), formula = . ~ z)[[1]], "`subset` uses them: `site`",
    all = FALSE
  )
})

test_that("a plain trial takes three passes, which it shows, and keeps no rows", {
  reads <- c(0, 0, 0)
  read <- function(site) {
    reads[site] <<- reads[site] + 1
    d[d$site == site, ]
  }
  fit <- invreg(abc, partitions(1:3, read))
  expect_equal(reads, c(4, 3, 3))
  expect_output(print(fit), "3 partitions, in 3 passes")
  expect_lt(length(serialize(fit, NULL)), 10000)
  expect_refusal(residuals(fit), "rowless")
  expect_same_fit(update(fit, estimand = "att"), invreg(abc, d, estimand = "att"))

  withr::local_options(invreg.progress = TRUE)
  reader <- new_reader(partitions(1:3, read), NULL)
  reader$started <- -Inf
  shown <- capture.output(visit_partitions(reader, "cut_to_no_rows", list(), c), type = "message")
  expect_match(paste(shown, collapse = ""), "Pass 1 over 3 partitions.*100%")
})
