# Planning a trial from a pilot's fit.

#' Take the effect and the design from a pilot
#' @param plan List of a trial's numbers.
#' @param pilot Fit from `invreg()`.
#' @param level Number.
#' @param given Character vector: the arguments in the call of `power_invreg()`.
#' @param reps The argument.
#' @noRd
with_pilot <- function(plan, pilot, level, given, reps) {
  study <- pilot$study
  check_pairs(c(chosen_options(study), pilot = TRUE))
  check_pilot_design(study, given, reps)
  reference <- results_under(pilot, "corrected")$reference
  if (length(reference$spectrum) == 0) {
    abort("singular", "The pilot's effects have no variance, so it cannot show their size.")
  }
  plan <- with_outcomes(plan, sum(!is.na(pilot$inverse)), "pilot")
  rows <- sum(pilot$sizes)
  share <- pilot$sizes[["treated"]] / rows
  if (!"share" %in% given) plan$share <- share
  if (length(study$covariates$names) > 0) plan$covariates <- length(study$covariates$names)
  if (has_design_effect(pilot)) {
    # In a plain trial, the spectrum's mean is 1 / (4 n share (1 - share)).
    plan$design_effect <- 4 * (rows - 2) * share * (1 - share) * mean(reference$spectrum)
  }
  if (!is.null(study$cluster)) plan$cluster_size <- rows / max(study$cluster)
  # With all the others known, it is `d` that is wanted.
  if (is.null(plan$d) && any(lengths(plan[c("n", "power", "sig.level")]) == 0)) {
    plan$d <- standardized_difference(core_unbiased_composite(reference))
    plan$d.range <- standardized_difference(core_inversion_interval(reference, level))
    plan$notes <- sprintf(
      "d is the pilot's median-unbiased estimate, and the ranges follow from its %g%% interval.",
      100 * level
    )
  }
  plan
}

#' @inheritParams with_pilot
#' @noRd
has_design_effect <- function(pilot) {
  study <- pilot$study
  parts <- study[c("weights", "stratum", "cluster", "learner")]
  study$propensity != "share" || any(lengths(c(parts, pilot[c("observed", "imputations")])) > 0)
}

#' Refuse to add what the pilot already has, or what its rows cannot simulate
#' @param study List from `new_study()`.
#' @inheritParams with_pilot
#' @noRd
check_pilot_design <- function(study, given, reps) {
  adjusting <- c("r2", "covariates")
  clustering <- c("cluster_size", "icc")
  own <- c(
    if (length(study$covariates$names) > 0 || !is.null(study$learner)) adjusting,
    if (!is.null(study$cluster)) clustering
  )
  if (any(own %in% given)) {
    conflict(
      sprintf("%s would count again what the pilot already has.", listing(intersect(own, given))),
      "Its adjustment and its clusters are part of the plan."
    )
  }
  changed <- intersect(c("share", adjusting, clustering), given)
  if (!is.null(reps) && length(changed) > 0) {
    conflict(
      sprintf("These do not go together: `reps` and %s.", listing(changed)),
      "Simulated trials have the pilot's own design."
    )
  }
}

#' @param reps Integer.
#' @inheritParams with_pilot
#' @return List of the `simulated.power` and its `mc_error`.
#' @noRd
simulate_power <- function(plan, pilot, reps) {
  check_pairs(c(
    chosen_options(pilot$study), imputed = !is.null(pilot$imputations), simulation = TRUE
  ))
  if (pilot$coefficients[[1]] == 0 && plan$d > 0) {
    abort("no_effect", "The pilot's effects are all 0, so they cannot be scaled to `d`.")
  }
  rows <- plan$n * (1 - plan$dropout)
  if (rows > 1e7) {
    conflict(sprintf("A trial of %s rows is too large to simulate.", with_commas(rows)))
  }
  job <- list(
    method = "pilot", statistic = "composite", n = rows, d = plan$d,
    key = sample.int(.Machine$integer.max, 2, replace = TRUE)
  )
  p <- run_batches(stored_studies(pilot)[[1]], job, reps)
  if (anyNA(p)) {
    warn("degenerate", sprintf(
      "%s of %s could not be analysed, and count as failures.", with_commas(sum(is.na(p))),
      count_of(reps, "simulated trial")
    ))
  }
  power <- sum(p < plan$sig.level, na.rm = TRUE) / reps
  list(simulated.power = power, mc_error = sqrt(power * (1 - power) / reps))
}
