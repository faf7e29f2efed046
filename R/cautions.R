# Warnings about an analysis that could be made. Each function returns its
# message, which the fit keeps and prints.

#' @param result List from the core's analysis.
#' @param study List from `new_study()`.
#' @param inference String.
#' @noRd
give_cautions <- function(result, study, inference) {
  leading <- if (is.null(study$r)) 0 else length(study$covariates$names)
  outcome <- seq_along(result$kept) > leading
  kept_covariates <- c(result$kept_covariates, result$kept[!outcome])
  c(
    caution_outcomes(study$outcomes$names, result$kept[outcome], result$varies[outcome]),
    caution_terms(study$covariates$names[!kept_covariates], "covariates"),
    caution_terms(study$confounders$names[!result$kept_confounders], "propensity"),
    caution_overlap(result$propensity, study), caution_reused_clusters(study),
    caution_singular(result, study$outcomes$names, result$varies[outcome]),
    if (result$heavy_tails) caution_heavy_tails(),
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
    "`estimand = \"overlap\"` compares the arms where both occur."
  )
}

#' @param result List from the core's analysis.
#' @param names Character vector: the outcomes.
#' @param varies Logical vector over them.
#' @noRd
caution_singular <- function(result, names, varies) {
  failed <- vapply(result$tests, function(test) is.na(test[4]), NA)
  fixed <- varies & diag(result$covariance)[-1] == 0
  if (!any(failed, fixed)) {
    return(NULL)
  }
  singular_warning(
    c("composite", "wald", "hotelling")[failed],
    if (any(fixed)) sprintf("No variance is left in the effect on %s.", listing(names[fixed]))
  )
}

#' @param statistics Character vector: the tests that are NA.
#' @param detail String, or `NULL`.
#' @noRd
singular_warning <- function(statistics, detail = NULL) {
  warn(
    "singular",
    sprintf(
      "The covariance of the scores is singular, or nearly so; these tests are NA: %s.",
      toString(statistic_names[statistics])
    ),
    detail,
    "There are too few independent units, or an outcome does not vary among those compared.",
    "The estimates stand. A randomization test of the composite needs no covariance."
  )
}

#' Clusters that are split between the arms only across strata were probably
#' numbered afresh in each
#' @param study List from `new_study()`.
#' @noRd
caution_reused_clusters <- function(study) {
  if (is.null(study$cluster) || is.null(study$stratum)) {
    return(NULL)
  }
  count <- function(...) max(group_codes(list(study$cluster, ...), NULL))
  if (count(study$treated) == max(study$cluster)) {
    return(NULL)
  }
  pieces <- count(study$stratum)
  if (pieces <= length(study$treated) / 2 && count(study$stratum, study$treated) == pieces) {
    warn(
      "clusters",
      sprintf(
        "The same `clusters` occur in several strata, so there are %s and not %s.",
        with_commas(max(study$cluster)), with_commas(pieces)
      ),
      "If they are numbered afresh in each stratum, give `clusters = paste(stratum, cluster)`."
    )
  }
}

caution_heavy_tails <- function() {
  warn(
    "heavy_tails",
    "The outcomes have tails too heavy for this sample to measure.",
    "The composite's interval may cover less often than stated; its test is not affected.",
    "The interval holds for outcomes on a scale with lighter tails, such as their logarithms."
  )
}

#' Plain sums of scores lose about one unit's variance in each stratum
#' @param study List from `new_study()`.
#' @noRd
caution_tiny_strata <- function(study) {
  strata <- max(study$stratum, 1)
  units <- if (is.null(study$cluster)) length(study$treated) else max(study$cluster)
  fits_strata <- study$propensity == "share" || study$estimand == "overlap"
  if (fits_strata && strata > 1 && units < 10 * strata) {
    warn(
      "tiny_strata",
      sprintf(
        "With %s of %.1f units on average, asymptotic standard errors are too small.",
        count_of(strata, "stratum", "strata"), units / strata
      ),
      "Use `inference = \"corrected\"` (without `r`), or a randomization test."
    )
  }
}
