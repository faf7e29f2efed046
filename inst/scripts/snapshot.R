# Records the results of the installed invreg on simulated data, to show what a change moves.
#   Rscript inst/scripts/snapshot.R out.rds [--against=old.rds] [regex of cases]
# A case is named design/variant/data, as in "strata/clusters/events". With --against, it lists
# what differs from the old record, and fails if anything does. It uses only the public interface,
# so R_LIBS can choose any release. Cases whose suggested package is absent are left out.

library(invreg)
options(invreg.threads = 1, width = 100)
tolerance <- 1e-8

# Data ----

#' Small data that call for the small-sample corrections
#' @param kind String. "normal" has equal arms. "skewed" has unequal arms and spreads.
#'   "events" has rare and common events. "few" randomizes 18 clusters, of which one is dominant.
#'   "large" is like "normal", with enough rows that partitions take their fewest passes.
simulate_data <- function(kind) {
  set.seed(1)
  n <- c(normal = 72, skewed = 90, events = 180, few = 108, large = 720)[[kind]]
  id <- if (kind == "few") rep(1:18, c(23, rep_len(c(5, 3, 7, 5), 17))) else rep_len(1:18, n)
  d <- data.frame(id = id, site = id %% 3, x1 = rnorm(n), x2 = runif(n), f = runif(n, 0.5, 2))
  d$e <- plogis(0.4 * d$x1 - if (kind %in% c("normal", "large")) 0 else 0.9)
  d$z <- switch(kind,
    large = ,
    normal = as.integer(rank(d$e - runif(n)) > n / 2),
    few = as.integer(id <= 6),
    rbinom(n, 1, d$e)
  )
  if (kind == "few") d$e <- 0.25 + 0.1 * d$site
  shared <- rnorm(18, sd = 0.4)[id]
  d[c("a", "b", "c")] <- switch(kind,
    events = list(
      rbinom(n, 1, 0.05 + 0.07 * d$z), rbinom(n, 1, plogis(d$x1 + 0.6 * d$z - 0.7)),
      rbinom(n, 1, plogis(0.5 * d$z + shared - 2))
    ),
    large = ,
    normal = list(
      5 + rnorm(n) + 0.6 * d$z + 0.5 * d$x1, 5 + rnorm(n) + shared + 0.3 * d$site,
      5 + rnorm(n) - 0.3 * d$z + d$x2
    ),
    few = list(
      exp(rnorm(n) + 0.4 * d$z), 5 + 3 * shared + rnorm(n, sd = 0.5) + d$z,
      rpois(n, 0.6 * exp(0.5 * d$z + shared + d$x2))
    ),
    skewed = list(
      exp(rnorm(n) + 0.4 * d$z + 0.3 * d$x1), rexp(n) * (1 + d$z) + 2 + shared,
      round(8 + rnorm(n, sd = 1 + 2 * d$z) + d$x2)
    )
  )
  third <- (if (kind == "few") id else seq_len(n)) %% 4 == 0
  d$arm <- factor(ifelse(third, 2, d$z), 0:2, c("none", "low", "high"))
  d$half <- ifelse(d$x2 > 0.5, "upper", "lower")
  d$pair <- ave(d$z, d$z, FUN = seq_along)
  # These take no random numbers, so older records keep their gaps and folds.
  d$v <- floor(8 * d$x2)
  d$ended <- seq_len(n) %% 5 > d$z
  d$took <- ifelse(seq_len(n) %% 7 == 0, 1 - d$z, d$z)
  d$m <- ceiling(d$f^2)
  d
}

#' @param d Data frame. Each of its rows keeps at least one outcome.
with_gaps <- function(d) {
  gaps <- matrix(runif(3 * nrow(d)) < 0.15, ncol = 3)
  d[c("a", "b", "c")][gaps & rowSums(gaps) < 3] <- NA
  d
}

#' Three completed data sets, of no statistical merit
#' @param d Data frame with gaps.
fill_gaps <- function(d) {
  fill <- function(x) replace(x, is.na(x), sample(x[!is.na(x)], sum(is.na(x)), TRUE))
  replicate(3, list2DF(lapply(d, fill)), simplify = FALSE)
}

# Each of these turns a data frame into another kind of `data`.
as_mids <- function(d) {
  d <- with_gaps(d)
  long <- do.call(rbind, c(list(d), fill_gaps(d)))
  suppressWarnings(mice::as.mids(cbind(long, .imp = rep(0:3, each = nrow(d)))))
}
as_survey <- function(d) survey::svydesign(~id, strata = ~site, weights = ~f, data = d)
as_finite <- function(d) survey::svydesign(~1, strata = ~site, fpc = 200 + 50 * d$site, data = d)
as_partitions <- function(d) partitions(split(d, d$id %% 2))

# Cases ----

designs <- list(
  plain = list(),
  known = list(propensity = quote(e)),
  observational = list(propensity = ~ x1 + x2),
  adjusted = list(covariates = ~ x1 + x2),
  strata = list(strata = ~site),
  overlap = list(strata = ~site, estimand = "overlap"),
  three_step = list(strata = ~site, estimand = "overlap", covariates = ~x1, r = "optimal"),
  logit = list(link = "logit"),
  sampled = list(propensity = ~x1, weights = ~f, clusters = ~id),
  treated = list(propensity = ~ x1 + x2, estimand = "att"),
  controls = list(strata = ~site, estimand = "atc"),
  augmented = list(propensity = ~x1, outcome_model = ~ x1 + x2)
)

# Beside the arguments of invreg() or invreg_set(), a variant can have a `prepare` for the data,
# a package that it `needs`, and `pool`, to fit each completed data set on its own.
variants <- list(
  asymptotic = list(inference = "asymptotic"),
  weights = list(weights = ~f),
  clusters = list(clusters = ~id),
  survey = list(prepare = as_survey, needs = "survey", weights = NULL, clusters = NULL),
  ranks = list(scale = "rank"),
  available = list(prepare = with_gaps, cases = "available"),
  imputed = list(pool = TRUE),
  rowless = list(keep_rows = FALSE),
  partitions = list(prepare = as_partitions),
  set_arms = list(formula = cbind(a, b, c) ~ arm, control = "none")
)

# These are crossed with fewer designs.
families <- list(first = c("a", "b"), second = c("b", "c"))
further <- with(variants, list(
  set_by = list(by = ~half),
  set_families = list(families = families),
  set_imputed = c(set_arms, prepare = as_mids, needs = "mice"),
  set_clusters = c(set_arms, clusters, by = ~half),
  set_available = c(available, by = ~half),
  set_survey = c(survey, by = ~half),
  set_ranks = c(set_arms, ranks),
  set_asymptotic = c(set_arms, asymptotic),
  set_rowless = c(set_arms, rowless),
  mids = list(prepare = as_mids, needs = "mice"),
  finite_survey = list(prepare = as_finite, needs = "survey"),
  imputed_clusters = c(imputed, clusters),
  imputed_asymptotic = c(imputed, asymptotic),
  available_clusters = c(available, clusters, weights),
  available_ranks = c(available, ranks),
  available_partitions = list(prepare = \(d) as_partitions(with_gaps(d)), cases = "available"),
  partitions_clusters = c(partitions, clusters, weights)
))

# And these stand alone.
single <- list(
  one_outcome = list(formula = a ~ z),
  redundant = list(formula = cbind(a, b, c, sum = a + b) ~ z),
  pairs = list(strata = ~pair),
  factors = list(covariates = ~ factor(site) + half + x1),
  clipped = list(propensity = ~ x1 + x2, clip = 0.25),
  fixed_r = modifyList(designs$three_step, list(r = 0.5)),
  logit_adjusted = list(link = "logit", covariates = ~x2, propensity = ~x1),
  outcome_model = list(outcome_model = ~ x1 + x2),
  augmented_treated = c(designs$augmented, estimand = "att"),
  folds = c(designs$augmented, folds = 3),
  folds_clusters = list(outcome_model = ~x1, folds = 3, clusters = ~id),
  repeats = c(designs$augmented, folds = 2, repeats = 3),
  repeats_rowless = list(outcome_model = ~x1, folds = 2, repeats = 2, keep_rows = FALSE),
  folds_imputed = list(outcome_model = ~x1, folds = 2, pool = TRUE),
  repeats_imputed = list(outcome_model = ~x1, folds = 2, repeats = 2, pool = TRUE),
  set_repeats = list(outcome_model = ~x1, folds = 2, repeats = 2, families = families),
  weightit = list(needs = "WeightIt", propensity = \(d) WeightIt::weightit(z ~ x1 + x2, d)),
  matchit = list(needs = "MatchIt", propensity = \(d) MatchIt::matchit(z ~ x1 + x2, d))
)

# The options of a study's plan are crossed with a few designs and variants.
plans <- list(
  regression = list(estimand = "regression", strata = ~site, covariates = ~x1),
  baseline = list(baseline = c(a = "x1", b = "x2")),
  likelihood = list(prepare = with_gaps, cases = "likelihood"),
  per = list(per = c(b = "v")),
  survival = list(
    formula = cbind(a = survival::Surv(abs(a) + x2, ended), b, c) ~ z, horizon = 0.9,
    needs = "survival"
  ),
  received = list(received = ~took),
  frequency = list(frequency = ~m),
  crowd = list(frequency = ~ I(1e6 * m))
)

kinds <- c("normal", "skewed", "events", "few")

#' Cross designs with variants. The pairs take the kinds of data in turn, as in a Latin square.
#' @param designs,variants Named lists of lists of arguments.
#' @param each Integer: the number of kinds for each pair.
cross <- function(designs, variants, each = 1) {
  grid <- expand.grid(k = seq_len(each), j = seq_along(variants), i = seq_along(designs))
  kind <- kinds[(grid$i + grid$j + grid$k) %% length(kinds) + 1]
  cases <- Map(function(design, variant, kind) {
    c(modifyList(design, variant), kind = kind)
  }, designs[grid$i], variants[grid$j], kind)
  setNames(cases, paste(names(designs)[grid$i], names(variants)[grid$j], kind, sep = "/"))
}

cases <- c(
  cross(designs, list(alone = list()), 4),
  cross(designs[1], variants, 4),
  cross(designs[-1], variants, 2),
  cross(designs[c("plain", "observational", "overlap")], further),
  cross(single, list(alone = list()), 2),
  cross(plans, c(designs[c("plain", "observational", "strata")], further["set_by"])),
  cross(plans, variants[c("asymptotic", "weights", "clusters", "imputed", "rowless")]),
  list("plain/partitions/large" = c(variants$partitions, kind = "large"))
)

#' @param case List: an element of `cases`.
fit_case <- function(case) {
  d <- simulate_data(case$kind)
  arguments <- case[setdiff(names(case), c("kind", "prepare", "needs", "pool", "formula"))]
  if (is.function(case$propensity)) arguments$propensity <- case$propensity(d)
  formula <- if (is.null(case$formula)) cbind(a, b, c) ~ z else case$formula
  fitter <- if (any(c("control", "by", "families") %in% names(case))) "invreg_set" else "invreg"
  fit <- function(data) do.call(fitter, c(list(formula, quote(data)), arguments))
  if (isTRUE(case$pool)) {
    return(pool_invreg(lapply(fill_gaps(with_gaps(d)), fit)))
  }
  fit(if (is.null(case$prepare)) d else case$prepare(d))
}

# Quantities ----

#' Calls on `fit`, one for each combination of the arguments' values
#' @param call Call.
#' @param ... Named vectors.
vary <- function(call, ...) {
  grid <- expand.grid(..., stringsAsFactors = FALSE)
  calls <- lapply(seq_len(nrow(grid)), function(i) {
    as.call(c(as.list(call), grid[i, , drop = FALSE]))
  })
  setNames(calls, do.call(paste, c(list(deparse(call[[1]])), grid, sep = ":")))
}

statistics <- c("composite", "wald", "hotelling", "max", "adaptive")
for_all <- c(
  alist(
    coef = coef(fit), vcov = vcov(fit), glance = glance(fit), arm_means = arm_means(fit),
    results_table = results_table(fit), confint = confint(fit, level = 0.9),
    print = sub("in \\d+ passes", "", capture.output(print(fit))),
    hc3 = global_test(fit, "wald", "asymptotic", se_type = "HC3")
  ),
  vary(quote(confint(fit)), adjust = c("romano-wolf", "bonferroni")),
  vary(quote(tidy(fit, TRUE)), contrast = c("difference", "ratio", "odds-ratio", "lift")),
  vary(quote(tidy(fit)), adjust = c("romano-wolf", "holm", "BH")),
  vary(quote(tidy(fit)), contrast = "ratio", adjust = "romano-wolf"),
  vary(quote(tidy(fit)), adjust = c("sequence", "gatekeeping", "sharpened")),
  vary(
    quote(tidy(fit, TRUE, margin = 0.1)),
    alternative = c("less", "equivalent"), adjust = "romano-wolf"
  ),
  vary(quote(global_test(fit)), statistic = statistics, method = c("corrected", "asymptotic")),
  vary(
    quote(global_test(fit, reps = 19)),
    statistic = statistics, method = c("bootstrap", "randomization")
  )
)
for_fits <- c(
  alist(
    summary = summary(fit)[c("inverse", "repairs", "propensity", "weighting", "explained")],
    inverse = list(coef = coef(fit, "inverse"), vcov = vcov(fit, "inverse")),
    dfbeta = dfbeta(fit), weights = weights(fit),
    direction = global_test(fit, "adaptive", direction = "a"),
    power = power_invreg(200, pilot = fit), sample_size = power_invreg(power = 0.8, pilot = fit),
    simulated_power = power_invreg(100, pilot = fit, reps = 5), summary_index = summary_index(fit)
  ),
  vary(quote(confint(fit, 1)), method = c("two-step", "union", "normal", "chisq")),
  vary(quote(summary_index(fit, "inverse-covariance")), covariance = c("control", "pooled", "full"))
)
for_sets <- c(
  alist(summary = summary(fit)[c("members", "tests")], summary_index = summary_index(fit)),
  vary(quote(tidy(fit, TRUE)), combine = "pairs", contrast = c("difference", "ratio")),
  vary(quote(global_test(fit)), null = "equal", contrast = "ratio"),
  vary(quote(global_test(fit)), null = "equal", method = c("corrected", "asymptotic")),
  vary(quote(global_test(fit)), null = "equal", across = c("by", "arm"))
)

#' Run seeded code
#' @param code Expression, evaluated lazily.
#' @return List of its `value`, and the classes of its `refusal` and `warnings`.
observe <- function(code) {
  seen <- list(refusal = "none", warnings = character())
  set.seed(2)
  tryCatch(
    withCallingHandlers(
      seen$value <- suppressMessages(code),
      warning = function(warning) {
        seen$warnings <<- sort(union(seen$warnings, class(warning)[1]))
        invokeRestart("muffleWarning")
      }
    ),
    error = function(error) seen$refusal <<- class(error)[1]
  )
  seen
}

#' @param case List: an element of `cases`.
#' @return Named list of results from `observe()`.
record_case <- function(case) {
  fitted <- observe(fit_case(case))
  fit <- fitted$value
  fitted$value <- NULL
  if (is.null(fit)) {
    return(list(fit = fitted))
  }
  printed <- suppressWarnings(capture.output(print(fit)))
  fitted$passes <- regmatches(printed, regexpr("\\d+(?= passes)", printed, perl = TRUE))
  calls <- c(for_all, if (inherits(fit, "invreg_set")) for_sets else for_fits)
  c(list(fit = fitted), lapply(calls, function(call) observe(eval(call, list(fit = fit)))))
}

# Comparison ----

#' The vectors and matrices within a result, by name
#' @param x Any result.
#' @param path String.
leaves <- function(x, path = "") {
  if (!is.list(x)) {
    return(if (is.atomic(x) && !is.null(x)) setNames(list(x), path))
  }
  do.call(c, unname(Map(leaves, x, sprintf("%s$%s", path, names(x)))))
}

#' The largest relative difference. Below 1e-6, where a zero's rounding lies, the scale is fixed.
#' @param old,new Vectors or matrices.
#' @return Number, named by a description. It is infinite unless only numbers differ.
largest_difference <- function(old, new) {
  shape <- function(x) list(length(x), names(x), dimnames(x), is.numeric(x))
  if (!identical(shape(old), shape(new))) {
    return(c("has another length, type or names" = Inf))
  }
  gap <- rep(Inf, length(old))
  if (is.numeric(old)) gap <- abs(new - old) / pmax(abs(old), abs(new), 1e-6)
  gap[is.na(gap)] <- Inf
  gap[which(old == new | (is.na(old) & is.na(new)))] <- 0
  at <- which.max(gap)
  show <- function(x) if (is.numeric(x)) format(x[at], digits = 10) else dQuote(x[at], FALSE)
  setNames(max(gap, 0), sprintf("[%s] %s -> %s", toString(at), show(old), show(new))[1])
}

#' @param old,new Results.
#' @return String, or `NULL` if they agree.
describe_values <- function(old, new) {
  if (identical(old, new)) {
    return(NULL)
  }
  old <- leaves(old, "value")
  new <- leaves(new, "value")
  paths <- union(names(old), names(new))
  gaps <- unlist(lapply(paths, function(path) largest_difference(old[[path]], new[[path]])))
  at <- which.max(gaps)
  if (any(gaps > tolerance)) sprintf("%.1e in %s %s", gaps[at], paths[at], names(gaps)[at])
}

#' @param old,new Lists from `observe()`.
#' @return Character vector: what changed.
describe_changes <- function(old, new) {
  changed <- function(field) {
    show <- function(x) if (length(x) == 0) "none" else toString(sub("^invreg_[a-z]+_", "", x))
    if (!identical(old[[field]], new[[field]])) {
      sprintf("%s %s -> %s", field, show(old[[field]]), show(new[[field]]))
    }
  }
  if (old$refusal != new$refusal) {
    return(changed("refusal"))
  }
  c(changed("warnings"), changed("passes"), describe_values(old$value, new$value))
}

#' @param name String: the case.
#' @param old,new Lists from `record_case()`.
#' @return Character vector of lines. Quantities with the same change share one.
compare_case <- function(name, old, new) {
  both <- intersect(names(old), names(new))
  changes <- Map(describe_changes, old[both], new[both])
  quantities <- split(rep(both, lengths(changes)), as.character(unlist(changes)))
  sprintf("%s %s: %s", name, vapply(quantities, toString, "", width = 70), names(quantities))
}

# Run ----

arguments <- commandArgs(trailingOnly = TRUE)
flagged <- startsWith(arguments, "--against=")
positional <- arguments[!flagged]
if (!length(positional) %in% 1:2 || any(startsWith(positional, "--")) || sum(flagged) > 1) {
  stop("Usage: snapshot.R out.rds [--against=old.rds] [regex of cases]", call. = FALSE)
}
old <- if (any(flagged)) readRDS(sub("^--against=", "", arguments[flagged]))
cases <- cases[grepl(c(positional, "")[2], names(cases))]
usable <- vapply(cases, function(case) nzchar(system.file(package = c(case$needs, "base")[1])), NA)
if (!all(usable)) cat(sum(!usable), "cases are left out, for want of a suggested package.\n")
if (!any(usable)) stop("No case matches.", call. = FALSE)

new <- lapply(cases[usable], record_case)
saveRDS(new, positional[1])
cat(sprintf("Recorded %d quantities in %d cases.\n", sum(lengths(new)), length(new)))

if (any(flagged)) {
  both <- intersect(names(new), names(old))
  lines <- Map(compare_case, both, old[both], new[both])
  writeLines(as.character(unlist(lines)))
  cat(sprintf(
    "%d of %d cases differ; %d more are not in the old record.\n",
    sum(lengths(lines) > 0), length(both), length(new) - length(both)
  ))
  quit(status = as.integer(length(both) == 0 || any(lengths(lines) > 0)))
}
