# Whether the model is small enough, and the data large enough.

most_columns <- 5000
most_outcomes <- 2e6
most_parameters <- 2000

#' Refuse a model that is too wide, before any of it is built
#' @param widths Named numeric vector: each term's number of columns.
#' @noRd
check_width <- function(widths) {
  if (sum(widths) > most_columns) {
    abort(
      "too_wide", sprintf("A model can have at most %s.", count_of(most_columns, "column")),
      sprintf(
        "This one has %s, of which `%s` gives %s.", with_commas(sum(widths)),
        names(which.max(widths)), with_commas(max(widths))
      ),
      "If that is an identifier, give it as `strata` or `clusters`, or leave it out.",
      "In memory and without `strata`, one covariate whose levels lie within `clusters` is exempt."
    )
  }
}

#' The same for the covariates and confounders, but for any factor that the core will absorb
#'
#' That is the largest, if each of its levels lies within a cluster.
#' @param study List: the study, without its covariates and confounders.
#' @param frame Model frame of the covariates, or `NULL`.
#' @param rows Integer vector of the rows in use, or `NULL` for all.
#' @inheritParams check_size
#' @noRd
check_adjustment_width <- function(study, frame, rows, covariates, confounders) {
  largest <- which.max(covariates)
  absorbing <- all(
    sum(covariates, confounders) > most_columns, length(largest) > 0, length(study$cluster) > 0,
    is.null(study$stratum), is.null(study$totals)
  )
  x <- if (absorbing) frame[attr(attr(frame, "terms"), "factors")[, largest] > 0]
  if (length(x) == 1 && !is.numeric(x[[1]])) {
    crossed <- group_codes(list(take_rows(x[[1]], rows), study$cluster), NULL)
    if (max(crossed) == covariates[largest] + 1) covariates <- covariates[-largest]
  }
  check_width(c(covariates, confounders))
}

#' @param count Number of outcomes.
#' @noRd
check_outcome_count <- function(count) {
  if (count > most_outcomes) {
    abort(
      "too_wide", sprintf("A model can have at most %s.", count_of(most_outcomes, "outcome")),
      sprintf("This one has %s.", with_commas(count))
    )
  }
}

#' Refuse a study with too few rows or clusters for even one outcome
#' @param study List: the study, without its covariates and confounders.
#' @param labels Character vector: the two arms' labels.
#' @param covariates,confounders Numeric vectors from `term_widths()`.
#' @return String that says why the study is wide, or `NULL` if it can have a composite.
#' @noRd
check_size <- function(study, labels, covariates, confounders) {
  outcomes <- length(study$outcomes$names)
  check_outcome_count(outcomes)
  rows <- sum(study_fact(study, "sizes"))
  unit <- if (is.null(study$cluster)) "row" else "cluster"
  in_arm <- study_fact(study, "units")
  if (min(in_arm) < 2) {
    abort(
      "too_few", sprintf("Each arm needs at least 2 %ss, to show its variance.", unit),
      sprintf(
        "Arm \"%s\" has %s, and arm \"%s\" has %s.", labels[1], count_of(in_arm[1], unit),
        labels[2], count_of(in_arm[2], unit)
      )
    )
  }
  means <- if (absorbs_strata(study)) max(study_fact(study, "strata"), 1) else 1
  terms <- sum(covariates) + means
  least <- max(terms, sum(confounders)) + 2
  if (rows < least) too_few(rows, "row", least, c(covariates, confounders))
  if (count_units(study) < 3) too_few(count_units(study), unit, 3, NULL)
  needs <- function(need, have, unit) {
    sprintf(
      "A composite of %s needs at least %s, and the data have %s.", count_of(outcomes, "outcome"),
      count_of(need, unit), with_commas(have)
    )
  }
  check_wide(study, if (rows <= outcomes + terms) {
    needs(outcomes + terms + 1, rows, "row")
  } else if (count_units(study) < outcomes + 2) {
    needs(outcomes + 2, count_units(study), unit)
  } else if (outcomes > most_columns) {
    sprintf(
      "A composite can have at most %s, and there are %s.", count_of(most_columns, "outcome"),
      with_commas(outcomes)
    )
  })
}

#' Refuse the options that need a composite, if there can be none
#' @param study List from `new_study()`.
#' @param reason String that says why there can be none, or `NULL`.
#' @param others Logical vector: more of the argument of `check_pairs()`.
#' @return That reason.
#' @noRd
check_wide <- function(study, reason, others = NULL) {
  if (!is.null(reason)) {
    withCallingHandlers(
      check_pairs(c(chosen_options(study), others, wide = TRUE)),
      invreg_error = function(error) abort("too_few", reason, conditionMessage(error))
    )
  }
  reason
}

#' Whether there is no composite, so that the covariance is rooted
#' @param x Fit or set, or a list from `name_results()`.
#' @noRd
is_wide <- function(x) {
  is_rooted(x$vcov)
}

#' Refuse a likelihood with too many slopes and covariances to maximise
#' @param study List from `new_study()`.
#' @noRd
check_likelihood_size <- function(study) {
  if (study$cases != "likelihood") {
    return(invisible())
  }
  outcomes <- length(study$outcomes$names)
  terms <- max(study_fact(study, "strata"), 1) + 1 + length(study$covariates$names)
  count <- outcomes * (terms + (outcomes + 1) / 2) + sum(lengths(study$definitions$baselines))
  if (count > most_parameters) {
    abort(
      "too_wide",
      sprintf("The likelihood can have at most %s.", count_of(most_parameters, "parameter")),
      sprintf(
        "This one has %s, from %s with %s each, counting the strata.", with_commas(count),
        count_of(outcomes, "outcome"), count_of(terms, "term")
      ),
      "Use fewer outcomes or terms, give small strata as `clusters`, or impute."
    )
  }
}

#' The most covariates that any outcome has, with its baselines
#' @param study List from `new_study()`.
#' @noRd
count_covariates <- function(study) {
  length(study$covariates$names) + max(lengths(study$definitions$baselines), 0L)
}

#' The clusters, or else the rows
#' @param study List from `new_study()`.
#' @noRd
count_units <- function(study) {
  sum(study_fact(study, if (is.null(study$cluster)) "sizes" else "clusters"))
}

#' Refuse a linear outcome model that would leave an arm no residuals
#' @param study List from `new_study()`.
#' @noRd
check_arm_sizes <- function(study) {
  if (!identical(study$learner, "linear")) {
    return(invisible())
  }
  columns <- length(study$predictors$names) + 1
  sizes <- study_fact(study, "sizes")[modelled_arms(study) + 1]
  if (min(sizes) <= columns) {
    abort(
      "too_few",
      "A linear `outcome_model` is fitted in each arm, and needs more rows than columns.",
      sprintf(
        "It has %s, and an arm has %s.", count_of(columns, "column"), count_of(min(sizes), "row")
      ),
      "Use fewer terms, or `learner = \"glmnet\"`."
    )
  }
}

#' @param have,need Numbers of units.
#' @param unit String: "row" or "cluster".
#' @param terms Named numeric vector: each further term's number of columns.
#' @noRd
too_few <- function(have, unit, need, terms) {
  abort(
    "too_few", sprintf("This model needs at least %s.", count_of(need, unit)),
    sprintf("The data have %s.", count_of(have, unit)),
    if (any(terms > 1)) {
      sprintf("`%s` alone takes %s.", names(which.max(terms)), count_of(max(terms), "column"))
    },
    if (length(terms) > 0) "Use fewer adjustment terms."
  )
}
