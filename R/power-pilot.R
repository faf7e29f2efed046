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
  groups <- pilot_groups(pilot)
  check_pilot_design(study, groups, given, reps)
  plan[names(groups)] <- groups
  reference <- results_under(pilot, "corrected")$reference
  if (length(reference$spectrum) == 0) {
    abort("singular", "The pilot's effects have no variance, so it cannot show their size.")
  }
  plan <- with_outcomes(plan, sum(!is.na(pilot$inverse)), "pilot")
  rows <- sum(pilot$sizes)
  share <- pilot$sizes[["treated"]] / rows
  if (!"share" %in% given) plan$share <- share
  if (count_covariates(study) > 0) {
    plan$covariates <- count_covariates(study)
    plan$notes <- "d is in the standard deviations that the pilot's covariates leave."
  }
  if (has_design_effect(pilot)) {
    plan$design_effect <- core_design_effect(reference$spectrum, rows, share)
  }
  # With all the others known, it is `d` that is wanted.
  if (is.null(plan$d) && any(lengths(plan[c("n", "power", "sig.level")]) == 0)) {
    plan$d <- standardized_difference(core_unbiased_composite(reference), pilot)
    plan$d.range <- standardized_difference(core_inversion_interval(reference, level), pilot)
    plan$notes <- c(plan$notes, sprintf(
      "d is the pilot's median-unbiased estimate, and the ranges follow from its %g%% interval.",
      100 * level
    ))
  }
  plan
}

#' The pilot's clusters or matched sets, as parts of a plan
#' @inheritParams with_pilot
#' @return List of their `cluster_size` and whether they are `paired`, or `NULL`.
#' @noRd
pilot_groups <- function(pilot) {
  study <- pilot$study
  rows <- sum(pilot$sizes)
  units <- count_units(study)
  groups <- min(pilot$groups[["count"]], units, na.rm = TRUE)
  # A few matched strata among many others leave the design as it is.
  if (units >= 1.5 * groups) {
    return(list(cluster_size = rows / groups, paired = TRUE))
  }
  if (units < rows) {
    list(cluster_size = rows / units, paired = !study_fact(study, "filled"))
  }
}

#' @inheritParams with_pilot
#' @noRd
has_design_effect <- function(pilot) {
  study <- pilot$study
  parts <- c(
    study[c("weights", "stratum", "cluster", "learner")], pilot[c("observed", "imputations")]
  )
  study$propensity != "share" || !all(vapply(parts, is.null, NA))
}

#' Refuse to add what the pilot already has, or what its rows cannot simulate
#' @param study List from `new_study()`.
#' @param groups List from `pilot_groups()`.
#' @inheritParams with_pilot
#' @noRd
check_pilot_design <- function(study, groups, given, reps) {
  adjusting <- c("r2", "covariates")
  clustering <- c("cluster_size", "icc")
  own <- c(
    if (count_covariates(study) > 0 || !is.null(study$learner)) adjusting,
    if (!is.null(groups)) clustering, if (isTRUE(groups$paired)) "share"
  )
  if (any(own %in% given)) {
    conflict(
      sprintf("This pilot already settles %s.", listing(intersect(own, given))),
      "Its adjustment, clusters and matched sets are part of the plan."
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
    conflict(
      "A simulated trial can have at most 10,000,000 rows.",
      sprintf("One of %s rows is too large to simulate. Leave out `reps`.", with_commas(rows))
    )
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
