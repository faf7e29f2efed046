d <- simulate_study()
fit <- invreg(abc, d, strata = site)

use_every_method <- function(fit) {
  set.seed(1)
  list(
    coef(fit), vcov(fit), confint(fit), confint(fit, 1, method = "normal"), predict(fit),
    weights(fit), nobs(fit), df.residual(fit), capture.output(summary(fit)),
    invreg::tidy(fit), invreg::glance(fit), invreg::summary_index(fit),
    if (length(c(fit$study$survey, fit$imputations, fit$study$splits, fit$study$external)) == 0) {
      invreg::global_test(fit, method = "bootstrap", reps = 20)
    },
    coef(update(fit, inference = "asymptotic")), dfbeta(fit),
    if (is.null(fit$study$learner)) coef(update(fit, scale = "rank")),
    invreg::global_test(fit, "adaptive"), fitted(fit), residuals(fit), model.frame(fit),
    as.data.frame(fit), deparse(formula(fit)), capture.output(fit),
    invreg::arm_means(fit), invreg::results_table(fit)
  )
}

use_every_set_method <- function(set) {
  list(
    coef(set), vcov(set), confint(set), nobs(set), capture.output(summary(set), set),
    invreg::tidy(set, adjust = "romano-wolf"), invreg::glance(set), as.data.frame(set),
    invreg::global_test(set, "wald", "asymptotic"), invreg::global_test(set, null = "equal"),
    invreg::arm_means(set), invreg::results_table(set, contrast = "ratio"),
    invreg::summary_index(set), invreg::tidy(set, combine = "pairs", alternative = "less")
  )
}

test_that("a fit outlives its data, and opens in a new process", {
  skip_if_not_installed("callr")
  skip_unless_installed_copy()
  withr::local_preserve_seed()
  gone <- d
  formula <- as.formula("cbind(a, b, c) ~ z", globalenv())
  fits <- list(
    invreg(formula, gone, strata = site), invreg(formula, gone, propensity = ~x1, weights = f),
    invreg(formula, gone, propensity = ~x1, outcome_model = ~x2, repeats = 2)
  )
  expected <- lapply(fits, use_every_method)
  gone$a[1] <- 99
  rm(gone)
  expect_identical(lapply(fits, use_every_method), expected)
  path <- withr::local_tempfile()
  saveRDS(fits, path)
  environment(use_every_method) <- globalenv()
  reopened <- callr::r(function(path, use) {
    library(invreg)
    lapply(readRDS(path), use)
  }, list(path, use_every_method))
  expect_equal(reopened, expected)
})

paths <- test_path("fixtures", sprintf("format-%d.rds", seq_len(fit$format_version)))
saved <- do.call(c, lapply(paths, readRDS))

# Before format 8, skewness had another correction. Only the rows that had it may change,
# and a single effect's must change to the score test's.
expect_saved_table <- function(x, old, adjust = "none") {
  new <- tidy(x, TRUE, adjust = adjust)[seq_along(old)]
  repairs <- do.call(rbind, lapply(members_of(x), `[[`, "repairs"))
  skewed <- if (x$format_version %in% 2:7) which(repairs[, "skewness"] != 0)
  inferred <- c("statistic", "p.value", "conf.low", "conf.high")
  expected <- old
  if (length(skewed) > 0) {
    expected[skewed, inferred] <- new[skewed, inferred]
    expected$adj.p.value <- new$adj.p.value
  }
  for (j in skewed[old$term[skewed] != "(composite)"]) {
    t <- old$estimate[j] / old$std.error[j] / repairs[j, "widening"]
    k <- max(-1, min(repairs[j, "skewness"], 1))
    expected$statistic[j] <- t / sqrt(1 + max(0, -k * t))
    expected$p.value[j] <- 2 * pt(-abs(expected$statistic[j]), old$df[j])
  }
  expect_equal(new, expected, tolerance = 1e-6)
}

test_that("fits saved in each format still give their results", {
  withr::local_preserve_seed()
  for (case in saved) {
    expect_saved_table(case$fit, case$tidy)
    expect_equal(predict(case$fit), case$predicted)
    expect_equal(coef(update(case$fit, inference = "asymptotic")), coef(case$fit))
    expect_length(use_every_method(case$fit), 25)
  }
  fit$format_version <- 99L
  expect_refusal(summary(fit), "format", "99")
})

test_that("saved fits whose corrections were wrong now meet the rules, or say that they may not", {
  cases <- readRDS(test_path("fixtures", "format-7-skewed.rds"))
  for (case in cases[1:2]) {
    expect_saved_table(case$fit, case$tidy)
    expect_match(summary(case$fit)$notes, "Hotelling's test can overstate", all = FALSE)
  }
  expect_no_match(toString(update(cases[[1]]$fit, inference = "corrected")$notes), "overstate")
  # These have one outcome. One had its t of 6.2 raised to 16, and one had 0.014 degrees of freedom.
  for (case in cases[2:3]) {
    old <- case$tidy[2, ]
    df <- max(old$df, 1)
    new <- tidy(case$fit, conf.int = TRUE)
    expect_relative(new$p.value, rep(2 * pt(-old$estimate / old$std.error, df), 2), 1e-4)
    expect_equal(new$conf.low[2], old$estimate - qt(0.975, df) * old$std.error)
  }
})

test_that("a migrated fit has the means that a new one would", {
  for (case in saved) {
    expect_equal(summary(case$fit)$means, update(case$fit, inference = "asymptotic")$means)
  }
})

# Format 6 was the first to have sets, format 7 fits without rows, format 10 plans, and
# format 12 wide fits.
saved_since <- function(first, kind) {
  files <- sprintf("format-%d-%s.rds", first:fit$format_version, kind)
  do.call(c, lapply(test_path("fixtures", files), readRDS))
}
saved_sets <- saved_since(6, "sets")

expect_saved_maps <- function(x, old) {
  new <- mapped_results(x)
  new[[1]] <- new[[1]][seq_along(old[[1]])]
  expect_equal(new, old)
}

test_that("saved fits without rows still give their results", {
  for (case in saved_since(7, "rowless")) {
    expect_saved_table(case$fit, case$tidy, "romano-wolf")
    expect_equal(arm_means(case$fit), case$means)
    expect_equal(predict(case$fit, d[1:5, ]), case$predicted)
    expect_equal(nrow(results_table(case$fit)), 3)
    expect_output(print(summary(case$fit)), "Overall effect")
    expect_refusal(residuals(case$fit), "rowless")
    # Format 9 was the first to keep what ratios and indices need.
    if (case$fit$format_version < 9) {
      expect_refusal(summary_index(case$fit), "rowless", "earlier version")
    } else {
      expect_saved_maps(case$fit, case$mapped)
    }
  }
  set <- readRDS(test_path("fixtures", "format-9-rowless-set.rds"))
  expect_saved_maps(set$set, set$mapped)
  expect_refusal(tidy(set$set, combine = "pairs"), "rowless", "earlier version")
  set <- readRDS(test_path("fixtures", "format-11-rowless-set.rds"))
  expect_equal(tidy(set$set, TRUE, combine = "pairs", contrast = c(a = "ratio")), set$combined)
})

test_that("saved fits keep their baselines, rates, survival times, compliers and counts", {
  for (case in saved_since(10, "plans")) {
    fit <- case$fit
    expect_saved_table(fit, case$tidy, "romano-wolf")
    expect_equal(arm_means(fit), case$means)
    expect_equal(glance(fit), case$glance)
    expect_equal(global_test(fit, "adaptive")$p.value, case$adaptive)
    expect_output(print(summary(fit)), "Overall effect")
    if (!is.null(case$residuals)) {
      expect_equal(residuals(fit), case$residuals)
      expect_equal(coef(update(fit, inference = "asymptotic")), coef(fit))
    }
  }
})

test_that("saved sets still give their results", {
  for (case in saved_sets) {
    expect_saved_table(case$set, case$tidy, "romano-wolf")
    expect_equal(glance(case$set), case$glance)
    expect_length(use_every_set_method(case$set), 14)
  }
  case$set$format_version <- 99L
  expect_refusal(summary(case$set), "format", "99")
})

test_that("saved wide fits and sets still give their results", {
  for (case in saved_since(12, "wide")) {
    expect_saved_table(case$x, case$tidy, "romano-wolf")
    expect_equal(glance(case$x), case$glance)
    expect_equal(global_test(case$x, "ridge")$p.value, case$ridge)
    expect_equal(sqrt(diag(vcov(case$x))), case$tidy$std.error, ignore_attr = TRUE)
    expect_output(print(summary(case$x)), "ridge")
  }
})

test_that("a saved panel whose units are coded as a band still gives its results", {
  saved <- readRDS(test_path("fixtures", "format-12-absorbed.rds"))
  expect_equal(tidy(saved$fit), saved$tidy)
  expect_equal(tidy(saved$fit, contrast = "ratio"), saved$ratios)
  expect_equal(residuals(saved$fit), saved$residuals)
})

test_that("saved fits can be plotted", {
  skip_on_cran()
  skip_if_not_installed("ggplot2")
  for (case in saved) {
    fitted <- !is.null(case$fit$propensity)
    types <- c("effects", "coefficients", "composite", if (fitted) c("overlap", "balance"))
    plots <- c(
      lapply(types, function(type) ggplot2::autoplot(case$fit, type = type)),
      list(forest_plot(list(saved = case$fit, again = case$fit)))
    )
    for (plot in plots) expect_gt(nrow(ggplot2::ggplot_build(plot)$data[[1]]), 0)
  }
  for (case in saved_sets) expect_gt(nrow(ggplot2::layer_data(ggplot2::autoplot(case$set))), 0)
})

test_that("saved fits have tables of balance", {
  skip_if_not_installed("cobalt")
  is_weighted <- function(case) length(c(case$fit$propensity, case$fit$weighting)) > 0
  for (case in Filter(is_weighted, saved)) {
    expect_s3_class(cobalt::bal.tab(case$fit), "bal.tab")
  }
})

test_that("those tests use every method that a fit or set has", {
  registered <- getNamespaceInfo("invreg", "S3methods")
  unused <- function(class, use) {
    used <- c(all.names(body(use)), "print", "plot", "autoplot", "bal.tab")
    setdiff(unlist(registered[registered[, 2] == class, 1]), used)
  }
  expect_equal(unused("invreg", use_every_method), character())
  expect_equal(unused("invreg_set", use_every_set_method), character())
})

# Each release's examples, by help page, with the value of each of their
# calls; and the arguments of its functions. Like a fit's, they are never regenerated.
releases <- lapply(test_path("fixtures", sprintf("release-%d.rds", 1:2)), readRDS)

# For each release, the results that have since been corrected, by less than 1%.
# They all rest on the composite's small-sample reference.
in_both <- c("confint(fit)", "confint(fit, adjust = \"romano-wolf\")", "global_test(fit) p.value")
revisions <- list(
  c(in_both, "summary(fit, adjust = \"romano-wolf\") tests"),
  c(
    in_both,
    paste(
      "global_test(fit, \"adaptive\", direction = c(\"qsec\", \"carb\"))", c("p.value", "parts")
    ),
    paste(
      "power_invreg(n = 200, pilot = pilot, reps = 200)", c("d", "power", "d.range", "power.range")
    )
  )
)

# This one has moved by more, so its present value is recorded.
replaced <- list("global_test(fit) parameter" = c(2, 25.4))

# These now say more about what is tested, after the released words.
extended <- c(
  "global_test(fit, method = \"randomization\") alternative",
  "global_test(visits, null = \"equal\") alternative"
)

# What a page's examples cannot run without.
page_packages <- c(plot.invreg = "ggplot2", bal.tab.invreg = "cobalt", pool_invreg = "mice")

kept_columns <- c(
  "term", "estimate", "std.error", "composite", "nobs", "member", "arm", "n", "mean", "sd",
  "Outcome", "Treated: n", "Treated: mean", "Control: n", "Control: mean"
)

# Later versions may add elements, columns and arguments, after the old ones.
expect_keeps <- function(new, old, label, revised) {
  expect_true(all(class(old) %in% class(new)), label = label)
  if (inherits(old, c("invreg", "invreg_set"))) {
    expect_equal(coef(new), old$coefficients, label = label)
  } else if (is.data.frame(old)) {
    expect_equal(names(new)[seq_along(old)], names(old), label = label)
    estimates <- intersect(names(old), kept_columns)
    expect_equal(new[estimates], old[estimates], label = label)
  } else if (is.list(old)) {
    expect_equal(names(new)[seq_along(old)], names(old), label = label)
    for (name in names(old)) expect_keeps(new[[name]], old[[name]], paste(label, name), revised)
  } else if (label %in% names(replaced)) {
    expect_equal(round(new, 1), stats::setNames(replaced[[label]], names(old)), label = label)
  } else if (label %in% extended) {
    expect_equal(substr(new, 1, nchar(old)), old, label = label)
  } else {
    if (is.matrix(old) && endsWith(label, "repairs")) new <- new[, colnames(old)]
    expect_equal(new, old, label = label, tolerance = if (label %in% revised) 0.01 else 1e-7)
  }
}

expect_examples <- function(examples, revised) {
  workspace <- new.env(parent = globalenv())
  for (example in examples) {
    # A call may give only the warnings that it gave when it was released.
    known <- as.character(example$warns)
    value <- expect_silent(suppressWarnings(eval(example$call, workspace), classes = known))
    expect_output(print(list(value)))
    # An example under a condition gives nothing without its package.
    skipped <- is.null(value) && identical(example$call[[1]], quote(`if`))
    if (is.null(example$value) || skipped) next
    expect_keeps(value, example$value, deparse1(example$call), revised)
  }
}

for (k in seq_along(releases)) {
  released <- releases[[k]]
  for (page in names(released$examples)) {
    test_that(sprintf("release %d's examples of %s still run, to the same results", k, page), {
      if (page %in% names(page_packages)) skip_if_not_installed(page_packages[[page]])
      withr::local_seed(1)
      withr::local_pdf(NULL)
      tables <- if (page == "nhanes_vitamins") real_data("nhanes") else ""
      withr::local_envvar(INVREG_NHANES = tables)
      expect_examples(released$examples[[page]], revisions[[k]])
    })
  }

  test_that(sprintf("release %d's arguments keep their places and defaults", k), {
    for (name in names(released$arguments)) {
      old <- released$arguments[[name]]
      new <- as.list(formals(get(name, asNamespace("invreg"))))
      expect_equal(names(new)[seq_along(old)], names(old), label = name)
      # A list of choices may grow.
      starts <- function(new, old) startsWith(deparse1(new), sub("[)]$", "", deparse1(old)))
      expect_true(all(mapply(starts, new[names(old)], old)), label = name)
    }
    expect_equal(setdiff(released$exports, getNamespaceExports("invreg")), character())
  })
}
