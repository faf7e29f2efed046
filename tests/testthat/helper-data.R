# Simulated data and shared expectations.

simulate_study <- function(n = 120, seed = 1) {
  withr::local_seed(seed)
  d <- data.frame(x1 = rnorm(n), x2 = runif(n), site = rep_len(1:3, n), id = rep_len(1:20, n))
  d$e <- plogis(0.4 * d$x1 - 0.2)
  d$z <- rbinom(n, 1, d$e)
  d$f <- runif(n, 0.5, 2)
  d$a <- rnorm(n) + 0.6 * d$z + 0.5 * d$x1
  d$b <- rexp(n) + 0.4 * d$a + 0.3 * d$site
  d$c <- rnorm(n, sd = 1 + d$z) - 0.3 * d$z + d$x2
  d
}

# The columns that a study's plan can name: a further baseline, a denominator with zeros, whether
# a time ended in an event, the treatment that was taken, and a count of people.
with_plan <- function(d, seed = 4) {
  withr::local_seed(seed)
  n <- nrow(d)
  d$x3 <- rnorm(n) + 0.5 * d$b
  d$v <- rpois(n, 2 + d$z)
  d$ended <- rbinom(n, 1, 0.8 - 0.2 * d$z)
  d$took <- rbinom(n, 1, 0.1 + 0.75 * d$z)
  d$m <- sample(0:3, n, TRUE, c(1, 12, 3, 1))
  d
}

# A row for each person.
expand_rows <- function(d, counts = d$m) d[rep(seq_len(nrow(d)), counts), , drop = FALSE]

# Each row keeps at least one outcome.
with_gaps <- function(d, rate = 0.15, seed = 2) {
  withr::local_seed(seed)
  gaps <- matrix(runif(3 * nrow(d)) < rate, ncol = 3)
  d[c("a", "b", "c")][gaps & rowSums(gaps) < 3] <- NA
  d
}

# Completed data sets, of no statistical merit, as a list and as mice's class.
fill_gaps <- function(d, count = 4, seed = 3) {
  withr::local_seed(seed)
  fill <- function(x) replace(x, is.na(x), sample(x[!is.na(x)], sum(is.na(x)), TRUE))
  replicate(count, list2DF(lapply(d, fill)), simplify = FALSE)
}

as_mids <- function(d, completed = fill_gaps(d)) {
  testthat::skip_if_not_installed("mice")
  long <- do.call(rbind, c(list(d), completed))
  long$.imp <- rep(seq(0, length(completed)), each = nrow(d))
  suppressWarnings(mice::as.mids(long))
}

# A third arm takes some of the rows, and `half` splits every arm.
simulate_arms <- function(n = 180, seed = 1) {
  d <- simulate_study(n, seed)
  d$arm <- factor(ifelse(seq_len(n) %% 7 < 2, 2, d$z), 0:2, c("none", "low", "high"))
  d$half <- ifelse(d$x2 > 0.4, "upper", "lower")
  d
}

abc <- cbind(a, b, c) ~ z
abc_censored <- cbind(a, b, c = survival::Surv(c, ended)) ~ z

# Every design, as arguments of invreg() for the data above.
designs <- list(
  plain = list(),
  known = list(propensity = quote(e)),
  observational = list(propensity = ~ x1 + x2),
  adjusted = list(covariates = ~ x1 + x2),
  strata = list(strata = ~site),
  overlap = list(strata = ~site, estimand = "overlap"),
  three_step = list(strata = ~site, estimand = "overlap", covariates = ~x1, r = "optimal"),
  logit = list(link = "logit"),
  survey = list(propensity = ~x1, weights = ~f, clusters = ~id),
  treated = list(propensity = ~ x1 + x2, estimand = "att"),
  controls = list(strata = ~site, estimand = "atc"),
  augmented = list(propensity = ~x1, outcome_model = ~ x1 + x2)
)

rank_designs <- designs[names(designs) != "augmented"]

# Those that go with available cases and with imputation.
gap_designs <- c(
  designs[setdiff(names(designs), c("three_step", "logit", "augmented"))],
  list(
    weighted = list(weights = ~f), clustered = list(clusters = ~id),
    ranks = list(scale = "rank"), ranks_in_strata = list(scale = "rank", strata = ~site),
    everything = list(
      strata = ~site, estimand = "overlap", propensity = ~x1, covariates = ~x2, weights = ~f,
      clusters = ~id
    )
  )
)

fit_with <- function(data, ..., formula = abc) {
  do.call(invreg, c(list(formula, data), ...))
}

# For asymptotic inference on clusters within strata.
quietly <- function(code) suppressWarnings(code, classes = "invreg_warning_tiny_strata")

standard_errors <- function(fit, ...) sqrt(diag(vcov(fit, ...)))

# Everything that a user would publish, without names.
published <- function(fit) {
  report <- summary(fit)
  lapply(report[c("coefficients", "inverse", "tests")], unname)
}

# What comes from a fit's or a set's summaries. The outcomes must be positive.
mapped_results <- function(x) {
  list(
    tidy(x, TRUE, contrast = "ratio", adjust = "romano-wolf"),
    global_test(x, "adaptive", direction = "b")[c("parts", "p.value")],
    if (inherits(x, "invreg")) summary_index(x, 3:1, "c")
  )
}

# The parts of that which do not depend on the outcomes' units.
overall <- function(fit) {
  report <- summary(fit)
  list(report$coefficients[1, ], report$tests)
}

expect_same_fit <- function(fit, reference, tolerance = 1e-8) {
  testthat::expect_equal(published(fit), published(reference), tolerance = tolerance)
}

expect_refusal <- function(code, kind, pattern = NULL) {
  testthat::expect_error(code, pattern, class = paste0("invreg_error_", kind))
}

# Returns the value of `code`.
expect_caution <- function(code, kind, pattern = NULL) {
  value <- NULL
  testthat::expect_warning(value <- code, pattern, class = paste0("invreg_warning_", kind))
  value
}

expect_relative <- function(actual, expected, tolerance) {
  testthat::expect_lt(max(abs(actual / expected - 1)), tolerance)
}

panel_titles <- function(plot) {
  unlist(plot$facet$params$labeller(ggplot2::ggplot_build(plot)$layout$layout["panel"]))
}

real_data <- function(...) {
  folder <- Sys.getenv("INVREG_DATA")
  testthat::skip_if_not(dir.exists(folder), "INVREG_DATA does not name a folder")
  file.path(folder, ...)
}

# New processes need the package to be installed, not only loaded.
skip_unless_installed_copy <- function() {
  built <- file.exists(file.path(getNamespaceInfo("invreg", "path"), "Meta"))
  testthat::skip_if_not(built, "invreg is loaded from its sources")
}
