# Warnings about an analysis that could be made. Each function returns its
# message, which the fit keeps and prints.

#' @param result List from the core's analysis.
#' @param results List from `name_results()`.
#' @param study List from `new_study()`.
#' @param inference String.
#' @noRd
give_cautions <- function(result, results, study, inference) {
  remarks <- result$remarks
  # The core counts baselines among the covariates if every outcome has the same.
  shared <- seq_along(remarks$kept_covariates) <= length(study$covariates$names)
  kept_own <- c(remarks$kept_covariates[!shared], remarks$kept_baselines)
  own <- study$baselines$names[unlist(study$definitions$baselines)]
  c(
    if (is.null(study$wide)) {
      caution_outcomes(study$outcomes$names, result$kept, result$varies)
    } else {
      caution_constant(study$outcomes$names[!result$varies])
    },
    caution_terms(study$covariates$names[!remarks$kept_covariates[shared]], "covariates"),
    caution_terms(unique(own[which(!kept_own[seq_along(own)])]), "baseline"),
    caution_terms(study$confounders$names[!remarks$kept_confounders], "propensity"),
    caution_predictors(remarks$kept_predictors, study),
    caution_overlap(remarks$propensity, study),
    caution_imbalance(remarks$propensity, study),
    caution_small_arm(study, sum(result$kept)),
    caution_lost_strata(remarks$counts, study$outcomes$names),
    caution_noisy(study$outcomes$names[remarks$noisy]),
    caution_singular(results, result$varies, study$scale),
    caution_uptake(result$assigned, study),
    if (study$cases == "likelihood") caution_few_together(study),
    caution_few_at_risk(study),
    if (result$heavy_tails) caution_heavy_tails(study),
    if (inference == "asymptotic") caution_tiny_strata(study)
  )
}

#' @param names Character vector: the outcomes.
#' @param kept,varies Logical vectors over them.
#' @noRd
caution_outcomes <- function(names, kept, varies) {
  if (all(kept)) {
    return(NULL)
  }
  warn(
    "outcomes_dropped",
    if (!all(varies)) {
      sprintf(
        "Left out of the composite as constant, after any adjustment: %s.",
        listing(names[!varies])
      )
    },
    if (any(varies & !kept)) {
      sprintf(
        "Left out of the composite as collinear with earlier outcomes: %s.",
        listing(names[varies & !kept])
      )
    },
    "Their effects are still reported, and their inverse coefficients are NA."
  )
}

#' @param names Character vector: a wide fit's constant outcomes.
#' @noRd
caution_constant <- function(names) {
  if (length(names) > 0) {
    warn(
      "outcomes_dropped",
      sprintf("These are constant, after any adjustment, and have no test: %s.", listing(names)),
      "Adjustments for multiplicity do not count them."
    )
  }
}

#' @param dropped Character vector of column names.
#' @param argument String.
#' @noRd
caution_terms <- function(dropped, argument) {
  if (length(dropped) > 0) {
    warn("terms_dropped", sprintf(
      "Dropped from `%s` as constant or collinear: %s.", argument, listing(dropped)
    ))
  }
}

#' @param kept Matrix from the core: 1 where a linear outcome model kept a term, by arm.
#' @param study List from `new_study()`.
#' @noRd
caution_predictors <- function(kept, study) {
  arms <- modelled_arms(study) + 1
  if (length(kept) == 0 || all(kept[, arms] == 1)) {
    return(NULL)
  }
  dropped <- unlist(lapply(arms, function(arm) {
    names <- study$predictors$names[kept[, arm] == 0]
    if (length(names) > 0) paste(listing(names), "in the", c("control", "treated")[arm], "arm")
  }))
  warn(
    "terms_dropped",
    sprintf(
      "Dropped from `outcome_model` as constant or collinear: %s.", paste(dropped, collapse = "; ")
    ),
    "If they vary in the other arm, the predictions for its rows ignore that."
  )
}

#' @param propensity List of the core's diagnostics, or an empty list.
#' @param study List from `new_study()`.
#' @noRd
caution_overlap <- function(propensity, study) {
  if (sum(propensity$extreme) == 0 || study$estimand == "overlap") {
    return(NULL)
  }
  warn(
    "overlap",
    sprintf(
      "Fitted probabilities are within %g of 0 or 1 for %s treated and %s.",
      propensity$threshold, with_commas(propensity$extreme[2]),
      count_of(propensity$extreme[1], "control row")
    ),
    sprintf(
      "The effective sample size is %.1f treated and %.1f control.",
      propensity$effective_size[2], propensity$effective_size[1]
    ),
    if (is.null(study$learner)) {
      "`estimand = \"overlap\"` compares the arms where both occur."
    } else {
      "For rows like those, the effects rest on the outcome model, or on a few large weights."
    }
  )
}

randomization_limit <- paste(
  "It tests that no one was affected,",
  "and can reject equal means when the arms' spreads differ."
)

#' An arm with no more rows than outcomes cannot show its own covariance
#' @param study List from `new_study()`.
#' @param outcomes Integer: the number of outcomes in the composite.
#' @noRd
caution_small_arm <- function(study, outcomes) {
  rows <- range(study_fact(study, "sizes"))
  if (rows[1] <= outcomes && rows[2] >= 1.5 * rows[1]) {
    warn(
      "small_arm",
      sprintf(
        "One arm has only %s for %s, and the other has %s.",
        count_of(rows[1], "row"), count_of(outcomes, "outcome"), with_commas(rows[2])
      ),
      "The global tests can then reject far too often.",
      "Use fewer outcomes, or a randomization test.", randomization_limit
    )
  }
}

#' @param counts Matrix from the core, whose third column is the rows lost; or an empty one.
#' @param names Character vector: the outcomes.
#' @noRd
caution_lost_strata <- function(counts, names) {
  lost <- if (length(counts) > 0) stats::setNames(counts[, 3], names)
  if (any(lost > 0)) {
    warn(
      "strata_dropped",
      sprintf(
        "Some outcomes are seen in only one arm of a stratum, and lose its rows: %s.",
        with_counts(lost[lost > 0])
      ),
      "Their effects cover the remaining strata only."
    )
  }
}

#' @param names Character vector: the outcomes whose gaps make the composite noisy.
#' @noRd
caution_noisy <- function(names) {
  if (length(names) > 0) {
    warn(
      "noisy_composite",
      sprintf(
        "Other outcomes nearly determine these, but are seen in different rows: %s.", listing(names)
      ),
      "That makes the composite noisy, and its test weak. Hotelling's test does not suffer.",
      "Leave out a total or near copy, or impute."
    )
  }
}

#' @param results List from `name_results()`.
#' @param varies Logical vector over the outcomes.
#' @param scale String.
#' @noRd
caution_singular <- function(results, varies, scale) {
  failed <- is.na(results$tests[, "p.value"]) & !is_wide(results)
  fixed <- varies & variances_of(assigned_vcov(results))[-1] == 0
  if (!any(failed, fixed)) {
    return(NULL)
  }
  detail <- if (any(fixed)) {
    sprintf(
      "No variance is left in the effect on %s: %s.", listing(names(which(fixed))),
      paste0(
        "every comparison of the arms gives the same difference",
        if (scale == "rank") ", as when they do not overlap"
      )
    )
  }
  if (is_wide(results)) {
    return(warn("singular", detail, "Those effects have no test, and no adjustment counts them."))
  }
  singular_warning(names(which(failed)), results, detail)
}

#' @param statistics Character vector: the tests that are NA.
#' @param results List from `name_results()`, or a fit.
#' @param detail String, or `NULL`.
#' @noRd
singular_warning <- function(statistics, results, detail = NULL) {
  outcomes <- sum(!is.na(results$inverse))
  most <- results$groups[["most_outcomes"]]
  wald_alone <- identical(statistics, "wald") && !is.na(results$tests["hotelling", "p.value"])
  cause <- if (is.na(most)) {
    "An earlier version made this fit; update(fit, inference = \"corrected\") analyses it afresh."
  } else if (outcomes > most) {
    sprintf(
      "The %s independent clusters or matched sets can measure it for at most %s, not %d. %s",
      with_commas(results$groups[["count"]]), count_of(most, "outcome"), outcomes,
      "The composite's test can then reject too often, so prefer global_test()'s ridge test."
    )
  } else if (wald_alone) {
    "The inverse regression fits some rows exactly, as it can for an event seen once."
  } else if (is.null(detail)) {
    "Some combination of the outcomes differs by the same amount in every comparison of the arms."
  }
  warn(
    "singular",
    paste0(
      "The covariance of the ", if (wald_alone) "inverse coefficients" else "estimated effects",
      " is singular, or nearly so",
      if (length(statistics) > 0) paste("; these tests are NA:", toString(test_names[statistics])),
      "."
    ),
    detail, cause,
    "The estimates stand.",
    "In a randomized trial, a randomization test of the composite needs no covariance.",
    randomization_limit
  )
}

#' Whether the rank scale is a remedy that is still open
#' @param study List from `new_study()`.
#' @noRd
can_rank <- function(study) {
  chosen <- chosen_options(study)
  !any(chosen[c("rank", "augmented", "rowless", "likelihood", "per", "survival", "received")])
}

#' @param study List from `new_study()`.
#' @noRd
caution_heavy_tails <- function(study) {
  warn(
    "heavy_tails",
    "The outcomes have tails too heavy for this sample to measure.",
    "The composite's interval may cover less often than stated.",
    "If the arms differ in spread, the tests and the other intervals can err too.",
    if (can_rank(study)) {
      "They hold with `scale = \"rank\"`, or for lighter tails, such as logarithms have."
    }
  )
}

#' Plain sums of scores lose about one unit's variance in each stratum
#' @param study List from `new_study()`.
#' @noRd
caution_tiny_strata <- function(study) {
  strata <- study_fact(study, "strata")
  units <- count_units(study)
  fits_strata <- study$propensity == "share" || absorbs_strata(study)
  if (fits_strata && strata > 1 && units < 10 * strata) {
    warn(
      "tiny_strata",
      sprintf(
        "With %s of %.1f units on average, asymptotic standard errors are too small.",
        count_of(strata, "stratum", "strata"), units / strata
      ),
      "Use `inference = \"corrected\"` (without `r`), or a randomization test.", randomization_limit
    )
  }
}
