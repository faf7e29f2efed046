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
    invreg::arm_means(set), invreg::results_table(set, contrast = "ratio")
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

test_that("fits saved in each format still give their results", {
  withr::local_preserve_seed()
  for (case in saved) {
    expect_equal(tidy(case$fit, TRUE), case$tidy, tolerance = 1e-6)
    expect_equal(predict(case$fit), case$predicted)
    expect_equal(coef(update(case$fit, inference = "asymptotic")), coef(case$fit))
    expect_length(use_every_method(case$fit), 25)
  }
  fit$format_version <- 99L
  expect_refusal(summary(fit), "format", "99")
})

test_that("a migrated fit has the means that a new one would", {
  for (case in saved) {
    expect_equal(summary(case$fit)$means, update(case$fit, inference = "asymptotic")$means)
  }
})

# Format 6 was the first to have sets, and format 7 fits without rows.
saved_since <- function(first, kind) {
  files <- sprintf("format-%d-%s.rds", first:fit$format_version, kind)
  do.call(c, lapply(test_path("fixtures", files), readRDS))
}
saved_sets <- saved_since(6, "sets")

test_that("saved fits without rows still give their results", {
  for (case in saved_since(7, "rowless")) {
    expect_equal(tidy(case$fit, TRUE, adjust = "romano-wolf"), case$tidy, tolerance = 1e-6)
    expect_equal(arm_means(case$fit), case$means)
    expect_equal(predict(case$fit, d[1:5, ]), case$predicted)
    expect_equal(nrow(results_table(case$fit)), 3)
    expect_output(print(summary(case$fit)), "Overall effect")
    expect_refusal(residuals(case$fit), "rowless")
  }
})

test_that("saved sets still give their results", {
  for (case in saved_sets) {
    expect_equal(tidy(case$set, TRUE, adjust = "romano-wolf"), case$tidy, tolerance = 1e-6)
    expect_equal(glance(case$set), case$glance)
    expect_length(use_every_set_method(case$set), 12)
  }
  case$set$format_version <- 99L
  expect_refusal(summary(case$set), "format", "99")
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

# For each release, the results that have since been corrected.
revisions <- list(
  # These rest on the global tests' small-sample reference.
  c(
    "confint(fit)", "confint(fit, adjust = \"romano-wolf\")", "global_test(fit) parameter",
    "global_test(fit) p.value", "summary(fit, adjust = \"romano-wolf\") tests"
  ),
  character()
)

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
  } else if (label %in% extended) {
    expect_equal(substr(new, 1, nchar(old)), old, label = label)
  } else {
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
