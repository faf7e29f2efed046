# The wording of the compiled core's refusals.

refusals <- list(
  propensity_separation = c(
    "separation", "The `propensity` model has no finite fit (separation).",
    "Its terms predict the treatment perfectly for some or all rows.",
    "Merge or drop the categories that hold one arm only, or drop those rows."
  ),
  outcome_separation = c(
    "separation", "The inverse logistic regression has no finite fit (separation).",
    "The outcomes predict the treatment perfectly for some or all rows.",
    "Use `link = \"identity\"`, or fewer outcomes."
  ),
  outcomes_determine = c(
    "determined", "The outcomes determine the treatment exactly.",
    "One of them, or a combination, is the treatment itself or a recoding of it.",
    "Leave that column out of the outcomes."
  ),
  covariates_determine = c(
    "determined", "The covariates determine the treatment exactly.",
    "No comparison of the arms is left after adjusting for them.",
    "Remove the term of `covariates` that encodes the treatment."
  ),
  strata_determine = c(
    "determined", "Some stratum must show an outcome in both arms, and none does.",
    "Leave it out, or merge the strata."
  ),
  constant_outcomes = c(
    "constant", "At least one outcome must vary, after any adjustment.",
    "Every outcome is constant, or is determined by the covariates or strata."
  ),
  nearly_collinear = c(
    "collinear", "The outcomes are too nearly collinear for the logit link.",
    "Leave out one that the others almost determine."
  ),
  too_many_levels = c(
    "too_wide", "This needs a column for each level of a covariate, and can have at most 5,000.",
    "With more, a least-squares fit has its estimates, tests, intervals, means and residuals.",
    "For the rest, give the factor as `strata`, with `estimand = \"regression\"`."
  ),
  magnitude = c(
    "magnitude", "Values must be of a size that can be squared twice.",
    "The spread of %s is above 1e75 or below 1e-75.", "Change its units."
  ),
  index_constant = c(
    "constant", "An outcome in an index must vary in the control arm.",
    "%s does not, so it cannot be standardized.",
    "Leave it out, or give it a weight of 0."
  ),
  index_cancels = c(
    "constant", "An index must vary, after any adjustment.",
    "With these weights and directions, its outcomes cancel.", "Leave out one that mirrors another."
  ),
  index_singular = c(
    "collinear", "Inverse-covariance weights need a covariance of full rank.",
    "In this sample, the other outcomes determine %s.",
    "Use fewer outcomes, another `covariance`, or equal weights."
  ),
  permute_fitted = c(
    "conflict", "A randomization test needs a known way of assigning treatment.",
    "This fit estimates its `propensity` from the data.", "Use the bootstrap."
  ),
  permute_unequal = c(
    "conflict", "A randomization test needs equal probabilities within strata.",
    "The known `propensity` varies within a stratum.",
    "Give the groups of equal probability as `strata`, or use the bootstrap."
  ),
  permute_crossed = c(
    "conflict", "A randomization test needs each cluster to lie in one stratum.",
    "Some of the `clusters` span several `strata`.", "Use the bootstrap."
  ),
  permute_mixed = c(
    "conflict", "A randomization test assigns whole clusters to an arm.",
    "Some of the `clusters` hold both arms.",
    "If treatment was assigned within them, give them as `strata`; or bootstrap."
  ),
  survey_matched = c(
    "conflict", "A survey design cannot be combined with matched `strata`.",
    "A stratum has a single sampling unit in an arm, so nothing measures that arm's variance.",
    "Merge such strata, or adjust for them with `covariates`."
  ),
  outcome_too_few = c(
    "too_few",
    "Each outcome needs at least 2 rows or clusters in each arm, and more rows than terms.",
    "Leave it out of the outcomes, or impute it."
  ),
  never_together = c(
    "never_together", "Each pair of outcomes must be seen together, to measure their covariance.",
    "Leave one out, or analyse them in separate fits."
  ),
  no_covariance = c(
    "no_covariance", "The outcomes' covariance could not be estimated from these available cases.",
    "Too few rows have some of the outcomes together, or some nearly determine each other.",
    "Leave out the outcomes that are most often missing."
  ),
  indefinite = c(
    "indefinite",
    "The doubly robust estimate of the outcomes' covariance is not positive definite.",
    "A few rows have very large weights, or the outcomes nearly determine each other.",
    "Set `clip`, use fewer terms in the models, or leave out a total or near copy of an outcome."
  ),
  predictors_determine = c(
    "determined", "The terms of `outcome_model` leave no comparison of the arms.",
    "One arm's model would have to predict far outside its own rows.",
    "Remove the term that encodes the treatment."
  ),
  no_denominator = c(
    "no_denominator", "A rate needs a denominator above zero in each arm.",
    "That of %s is zero throughout one.", "Check `per`."
  ),
  horizon = c(
    "horizon", "The `horizon` must lie within each arm's follow-up.",
    "That of %s does not, and nothing shows what happens later."
  ),
  no_maximum = c(
    "no_maximum", "The outcomes' likelihood has no maximum.",
    "Too few rows have some of them together, or some determine each other.",
    "Leave out a total or copy, or the outcomes that are most often missing."
  ),
  too_many_people = c(
    "too_many_people", "This analysis lists the people that `frequency` counts, up to 50,000,000.",
    "These are more. The list is needed for sets, resampling, ranks, survival times, clusters,",
    "missing outcomes, a stratum with one person in an arm, dfbeta(), tables of balance, and",
    "inverse-covariance weights. Without those, there is no such limit."
  ),
  ridge_size = c(
    "too_wide",
    "With over 2,000 rows, the ridge test takes at most 1,000 columns, and 100,000,000 values.",
    "This fit has more, counting its outcomes, the terms that it adjusts for, and its strata.",
    "Use `statistic = \"max\"`, or test families of the outcomes."
  ),
  ridge_too_few = c(
    "too_few", "The ridge test needs 3 more independent rows, clusters or pairs than terms.",
    "This fit has fewer, counting its strata, its covariates and any propensity model's terms.",
    "Adjust for fewer, or use `statistic = \"max\"`."
  ),
  damaged = c(
    "format", "This fit is not as invreg() made it.", "Call invreg() again."
  )
)

#' @param failure List of the core's `failure` code, and the `column` and `outcome` at fault.
#' @param study List from `new_study()`.
#' @noRd
refuse <- function(failure, study) {
  if (failure$failure == "covariates_determine" && count_covariates(study) == 0) {
    failure$failure <- "strata_determine"
  }
  text <- refusals[[failure$failure]]
  alone <- failure$outcome > 0
  # The three-step adjustment counts its covariates as its first outcomes.
  if (!is.null(study[["r"]]) && failure$failure %in% c("horizon", "no_denominator")) {
    failure$column <- failure$column - length(study$covariates$names)
  }
  culprit <- if (failure$column > 0) listing(name_culprit(failure, study)) else "a column"
  lines <- sub("%s", culprit, text[-1], fixed = TRUE)
  if (alone) lines <- append(lines, describe_own_rows(failure, study), after = 1)
  if (failure$failure == "horizon") {
    lines <- c(lines, describe_follow_up(if (alone) failure$outcome else failure$column, study))
  }
  if (failure$failure == "outcomes_determine" && defined_options(study)[["per"]]) {
    lines <- c(lines, "Or a rate has no variance, as when each arm's denominator is in one row.")
  }
  abort(text[1], lines, if (!alone) suspects_of(failure$failure, study))
}

#' @inheritParams refuse
#' @return String: the name of the failure's `column`.
#' @noRd
name_culprit <- function(failure, study) {
  outcomes <- if (failure$outcome > 0) failure$outcome else TRUE
  columns <- study$outcomes$names[outcomes]
  if (failure$failure == "magnitude") {
    sets <- unique(study$definitions$baselines[outcomes])
    own <- if (length(sets) == 1) study$baselines$names[sets[[1]]]
    columns <- c(study$covariates$names, own, "treatment", columns)
  }
  columns[failure$column]
}

#' @param outcome Integer: a survival time's position.
#' @inheritParams refuse
#' @noRd
describe_follow_up <- function(outcome, study) {
  times <- take_rows(block_column(study$outcomes, outcome), study$outcomes$rows)
  last <- tapply(times, study$treated, max, na.rm = TRUE)
  sprintf(
    "It is %.7g. Follow-up ends at %.7g in the treated arm, and %.7g in the control.",
    study$definitions$horizon[outcome], last[2], last[1]
  )
}

#' Say which outcome's rows a failure concerns
#' @inheritParams refuse
#' @noRd
describe_own_rows <- function(failure, study) {
  block <- study$outcomes
  name <- listing(block$names[failure$outcome])
  if (failure$failure == "never_together") {
    return(sprintf("No row in use has both %s and %s.", listing(block$names[failure$column]), name))
  }
  if (!is.null(study$totals)) {
    return(sprintf("This concerns %s.", name))
  }
  seen <- !is.na(take_rows(block_column(block, failure$outcome), block$rows))
  counts <- tabulate_people(study$treated[seen] + 1, 2, study$frequency[seen])
  drops <- !is.null(study$stratum) && study$estimand != "regression"
  sprintf(
    "This concerns %s, which is seen in %s treated and %s%s.", name, with_commas(counts[2]),
    count_of(counts[1], "control row"),
    if (drops) ", before strata with one arm are dropped" else ""
  )
}

#' @noRd
refuse_levels <- function() {
  do.call(abort, as.list(refusals$too_many_levels))
}

#' Name the columns that tell the arms apart by themselves
#' @param code String: the core's failure code.
#' @param study List from `new_study()`.
#' @noRd
suspects_of <- function(code, study) {
  block <- switch(code,
    propensity_separation = study$confounders,
    covariates_determine = study$covariates,
    predictors_determine = study$predictors,
    outcome_separation = ,
    outcomes_determine = study$outcomes
  )
  if (is.null(block) || !is.null(study$totals)) {
    return(NULL)
  }
  treated <- study$treated == 1
  # No indicator of one level among so many tells the arms apart.
  searched <- which(!rep(vapply(block$values, is_banded, NA), value_widths(block$values)))
  separates <- vapply(searched, function(j) {
    x <- take_rows(block_column(block, j), block$rows)
    arms <- list(range(x[treated], na.rm = TRUE), range(x[!treated], na.rm = TRUE))
    apart <- arms[[1]][1] >= arms[[2]][2] || arms[[2]][1] >= arms[[1]][2]
    apart && !identical(arms[[1]], arms[[2]])
  }, NA)
  if (any(separates)) sprintf("Look first at %s.", listing(block$names[searched[separates]]))
}
