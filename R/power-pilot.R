# Planning a trial from a pilot's fit.

#' Take a pilot's arms, clusters and covariates
#' @param plan List of a trial's numbers.
#' @param pilot Fit from `invreg()`.
#' @param given Character vector: the arguments in the call of `power_invreg()`.
#' @param reps The argument.
#' @noRd
with_pilot_design <- function(plan, pilot, given, reps) {
  study <- pilot$study
  check_pairs(c(chosen_options(study), pilot = TRUE))
  groups <- pilot_groups(pilot)
  check_pilot_design(study, groups, given, reps)
  plan[names(groups)] <- groups
  if (!"share" %in% given) plan$share <- pilot_share(pilot)
  if (count_covariates(study) > 0) plan$covariates <- count_covariates(study)
  plan
}

#' @inheritParams with_pilot_design
#' @noRd
pilot_share <- function(pilot) {
  pilot$sizes[["treated"]] / sum(pilot$sizes)
}

#' Take the composite's effect and design effect from a pilot
#' @param level Number.
#' @inheritParams with_pilot_design
#' @noRd
with_pilot_composite <- function(plan, pilot, level) {
  reference <- results_under(pilot, "corrected")$reference
  if (length(reference$spectrum) == 0) {
    abort("singular", "The pilot's effects have no variance, so it cannot show their size.")
  }
  plan <- with_outcomes(plan, sum(!is.na(pilot$inverse)), "pilot")
  if (count_covariates(pilot$study) > 0) {
    plan$notes <- "d is in the standard deviations that the pilot's covariates leave."
  }
  if (has_design_effect(pilot)) {
    rows <- sum(pilot$sizes)
    plan$design_effect <- core_design_effect(reference$spectrum, rows, pilot_share(pilot))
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

#' Take each outcome's effect and design effect from a pilot, and their correlation
#' @param effects The argument of `power_invreg()`.
#' @inheritParams with_pilot_design
#' @return The plan, which also has the pilot's own effects, as `observed`.
#' @noRd
with_pilot_outcomes <- function(plan, pilot, effects, given) {
  part <- effects_of(results_under(pilot, "corrected"))
  names <- outcome_names(pilot)
  plan <- with_outcomes(plan, length(names), "pilot")
  vcov <- part$vcov[-1, -1, drop = FALSE]
  sd <- stats::setNames(sqrt(rowMeans(arm_variances(pilot)$regression)), names)
  measured <- (diag(vcov) > 0 & sd > 0) %in% TRUE
  if (!all(measured)) {
    abort(
      "singular", "Each of the pilot's effects needs a variance, to show its size.",
      sprintf("There is none for %s.", listing(names[!measured]))
    )
  }
  observed <- list(
    effects = unname(part$estimate[-1]) / sd, error = sqrt(diag(vcov)) / sd, df = part$df[-1],
    assigned = !is.null(pilot$assigned)
  )
  covariates <- count_covariates(pilot$study)
  # In a plain pilot these show only how its arms' sizes meet their variances.
  if (has_design_effect(pilot) || covariates > 0 || !"share" %in% given) {
    plan$design_effects <- core_design_effects(
      observed$error^2, sum(pilot$sizes), pilot_share(pilot), covariates
    )
  }
  if (!is.null(effects)) {
    effects <- by_outcome(check_effects(effects), names, NA_real_, "effects")
    plan$effects <- ifelse(is.na(effects), observed$effects, effects)
  } else if (any(lengths(plan[c("n", "power", "sig.level")]) == 0)) {
    plan$effects <- observed$effects
    observed$ranged <- TRUE
  }
  plan$notes <- "Effects and margins are in units of sd."
  c(plan, list(names = names, correlation = stats::cov2cor(vcov), sd = sd, observed = observed))
}

#' The limits of the pilot's effects that are worst and best for their tests
#' @inheritParams with_pilot_composite
#' @return List of two numeric vectors.
#' @noRd
limits_of_effects <- function(plan, level) {
  reach <- stats::qt((1 + level) / 2, plan$observed$df) * plan$observed$error
  equivalent <- plan$alternative == "equivalent"
  centre <- ifelse(equivalent, 0, plan$margin)
  away <- plan$effects - centre
  side <- unname(c(less = -1, greater = 1)[plan$alternative])
  outward <- ifelse(is.na(side), ifelse(away < 0, -1, 1), side)
  near <- plan$effects - outward * ifelse(is.na(side), pmin(reach, abs(away)), reach)
  far <- plan$effects + outward * reach
  list(ifelse(equivalent, far, near), ifelse(equivalent, near, far))
}

#' The pilot's clusters or matched sets, as parts of a plan
#' @inheritParams with_pilot_design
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

#' @inheritParams with_pilot_design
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
#' @inheritParams with_pilot_design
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
#' @inheritParams with_pilot_design
#' @return List of the `simulated.power` and its `mc_error`.
#' @noRd
simulate_power <- function(plan, pilot, reps) {
  check_pairs(c(
    chosen_options(pilot$study), imputed = !is.null(pilot$imputations), simulation = TRUE
  ))
  if (count_covariates(pilot$study) > most_columns) refuse_levels()
  if (!has_goal(plan) && pilot$coefficients[[1]] == 0 && plan$d > 0) {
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
  if (has_goal(plan)) {
    # To shift an effect is to shift its margins the other way.
    job$goal <- core_goal(plan)
    job$goal$nulls[, -1] <- (job$goal$nulls[, -1] + plan$observed$effects - plan$effects) * plan$sd
    job$sig.level <- plan$sig.level
  }
  scores <- run_batches(stored_studies(pilot)[[1]], job, reps)
  if (anyNA(scores)) {
    warn("degenerate", sprintf(
      "%s of %s could not be analysed, and count as failures.", with_commas(sum(is.na(scores))),
      count_of(reps, "simulated trial")
    ))
  }
  power <- sum(if (has_goal(plan)) scores else scores < plan$sig.level, na.rm = TRUE) / reps
  list(simulated.power = power, mc_error = sqrt(power * (1 - power) / reps))
}
