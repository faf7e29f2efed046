# Bootstrap and randomization tests, run in batches. A replicate depends only
# on the key and its own number, so the batches do not affect the result.

#' More than the limit can be asked for, if there are fewer assignments to list
#' @param reps The argument.
#' @noRd
check_reps <- function(reps) {
  if (is_single(reps, is.numeric) && reps > .Machine$integer.max) check_replicates(reps)
  check_count(reps, "reps")
}

#' @param count Number: the replicates to be run.
#' @noRd
check_replicates <- function(count) {
  check_at_most(count, most_values, "reps", "replicates")
}

#' @param fit Fit from `invreg()`.
#' @param statistic,method Strings.
#' @param reps Integer.
#' @noRd
resampling_test <- function(fit, statistic, method, reps) {
  study <- stored_studies(fit)[[1]]
  job <- list(statistic = statistic, method = method, key = c(0L, 0L))
  plan <- run_core(core_plan_resampling, study, job)
  exact <- plan$assignments <= reps
  if (exact) {
    job$method <- "enumeration"
    reps <- as.integer(plan$assignments)
  } else {
    job$key <- sample.int(.Machine$integer.max, 2, replace = TRUE)
  }
  values <- numeric()
  if (is.na(plan$observed)) {
    singular_warning(statistic, fit)
  } else {
    values <- run_batches(study, job, reps)
  }
  test <- tally_replicates(values, plan$observed, exact)
  test$statistic <- if (statistic == "composite") {
    c("n * composite" = sum(fit$sizes) * plan$observed)
  } else if (statistic == "max") {
    c("max |t|" = plan$observed)
  } else {
    c("X-squared" = plan$observed)
  }
  test$parameter <- c(replicates = length(values))
  test$method <- describe_resampling(test, job$method, plan$scheme, study)
  test
}

#' @param values Numeric vector: the replicates' statistics.
#' @param observed Number.
#' @param exact Logical: whether the values cover every assignment.
#' @noRd
tally_replicates <- function(values, observed, exact) {
  usable <- sum(!is.na(values))
  degenerate <- length(values) - usable
  if (degenerate > 0) {
    warn(
      "degenerate",
      sprintf(
        "%s of %s could not be analysed, and the p-value rests on the others.",
        with_commas(degenerate), count_of(length(values), "replicate")
      ),
      "They lost an arm, or had separation or a singular covariance."
    )
  }
  # Assignments that tie in exact arithmetic can differ by rounding.
  ties <- 1e-9 * abs(observed) + 1e-14
  as_large <- sum(values >= observed - ties, na.rm = TRUE)
  own <- if (exact) 0 else 1
  p <- if (usable > 0) (own + as_large) / (own + usable) else NA_real_
  list(
    p.value = p, reps = length(values), degenerate = degenerate,
    mc_error = if (exact) 0 else sqrt(p * (1 - p) / usable)
  )
}

#' @param test List from `tally_replicates()`.
#' @param method,scheme Strings.
#' @param study List from `new_study()`.
#' @noRd
describe_resampling <- function(test, method, scheme, study) {
  units <- if (is.null(study$cluster)) "rows" else "clusters"
  drawn <- switch(scheme, units = units, within = paste(units, "within strata"), "whole strata")
  paste0(
    switch(method,
      bootstrap = paste("bootstrap of", drawn),
      randomization = "randomization",
      "randomization over every assignment"
    ),
    if (method != "enumeration") sprintf(" (Monte Carlo error of p: %.2g)", test$mc_error),
    if (test$degenerate > 0) paste(";", count_of(test$degenerate, "degenerate replicate"))
  )
}

#' @param study List from `new_study()`.
#' @param job List of the `statistic`, `method` and `key`.
#' @param reps Integer.
#' @noRd
run_batches <- function(study, job, reps) {
  check_replicates(reps)
  if (has_workers()) {
    # The plan supplies the parallelism, and the same instructions everywhere
    # give the same rounding.
    settings <- replace(core_settings(), "threads", 1L)
    return(run_on_workers(
      reps, "replicates",
      quote(asNamespace("invreg")$core_resample(study, job, .batch[1], .batch[2], settings)$values),
      list(study = study, job = job, settings = settings)
    ))
  }
  progress <- new_progress(reps)
  on.exit(progress$close())
  batches <- split_batches(reps, if (progress$wanted) 20 else 1)
  unlist(lapply(batches, function(batch) {
    values <- run_core(core_resample, study, job, batch[1], batch[2])$values
    progress$update(sum(batch))
    values
  }))
}
