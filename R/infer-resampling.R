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
#' @param direction The argument of `global_test()`.
#' @noRd
resampling_test <- function(fit, statistic, method, reps, direction) {
  study <- stored_studies(fit)[[1]]
  statistics <- if (statistic == "adaptive") adaptive_statistics(fit, method) else statistic
  job <- list(method = method, direction = index_direction(direction, fit))
  plans <- sapply(statistics, simplify = FALSE, function(name) {
    run_core(core_plan_resampling, study, c(job, statistic = name))
  })
  observed <- vapply(plans, `[[`, 0, "observed")
  exact <- plans[[1]]$assignments <= reps
  if (exact) {
    job$method <- "enumeration"
    reps <- as.integer(plans[[1]]$assignments)
  }
  # With one key, every statistic meets the same replicates.
  job$key <- if (exact) c(0L, 0L) else sample.int(.Machine$integer.max, 2, replace = TRUE)
  failed <- setdiff(statistics[is.na(observed)], "index")
  if (length(failed) > 0) singular_warning(failed, fit)
  if (all(is.na(observed))) reps <- 0L
  values <- vapply(statistics, function(name) {
    job$statistic <- name
    if (is.na(observed[[name]])) rep(NA, reps) else run_batches(study, job, reps)
  }, numeric(reps))
  found <- core_resampled_test(observed, matrix(values, reps, length(observed)), exact)
  caution_degenerate(found$degenerate, reps)
  test <- c(found["p.value"], reps = reps, found[c("degenerate", "mc_error")], switch(statistic,
    composite = list(statistic = c("n * composite" = sum(fit$sizes) * observed[[1]])),
    max = list(statistic = c("max |t|" = observed[[1]])),
    ridge = list(statistic = c(z = observed[[1]])),
    adaptive = list(
      statistic = c("smallest p" = found$smallest), parts = stats::setNames(found$parts, statistics)
    ),
    list(statistic = c("X-squared" = observed[[1]]))
  ))
  test$parameter <- c(replicates = reps)
  test$method <- describe_resampling(test, job$method, plans[[1]]$scheme, study)
  test
}

#' @param degenerate,reps Integers.
#' @noRd
caution_degenerate <- function(degenerate, reps) {
  if (degenerate > 0) {
    warn(
      "degenerate",
      sprintf(
        "%s of %s could not be analysed, and the p-value rests on the others.",
        with_commas(degenerate), count_of(reps, "replicate")
      ),
      "They lost an arm, or had separation or a singular covariance."
    )
  }
}

#' @param test List: the test so far.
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
