# From a partition and the census to the study that the core analyses.

#' The variables of all the models' terms, in one named list
#' @param variables List from `read_variables()`.
#' @noRd
term_variables <- function(variables) {
  c(variables$covariates, variables$confounders, variables$predictors, variables$baselines)
}

#' A partition's study, with the codes and levels that all share
#' @param part List from `open_part()`, without any lone strata.
#' @param census List from `take_census()`, with the facts of the `whole` if there are other rows.
#' @param options List from `check_options()`, with the `learning` arguments.
#' @noRd
new_study <- function(part, census, options) {
  variables <- part$variables
  rows <- part$rows
  treated <- part$arms$codes
  stratum <- part$strata$codes
  if (!identical(part$strata$values, census$strata)) {
    stratum <- match_groups(part$strata$values, census$strata)[stratum]
  }
  known <- !is.null(variables$known)
  study <- list(
    outcomes = new_block(variables$outcomes$values, rows, variables$outcomes$names),
    treated = if (is_flipped(part$arms$values, census$arms$values)) 1L - treated else treated,
    weights = take_rows(variables$weights, rows),
    known = take_rows(variables$known, rows),
    stratum = stratum,
    cluster = group_codes(variables$clusters, rows),
    survey = sampling_strata(variables$survey, rows),
    propensity = if (variables$fitted) "logistic" else if (known) "known" else "share",
    estimand = options$estimand, link = options$link, r = options$r, scale = options$scale,
    cases = options$cases, clip = options$clip,
    learner = if (variables$augmented) learner_name(options$learning$learner),
    splits = NULL, external = NULL, frequency = take_rows(variables$frequency, rows),
    received = received_block(variables, rows, census), definitions = NULL,
    companions = new_block(
      unname(as.list(variables$companions)), if (length(variables$companions) > 0) rows,
      as.character(names(variables$companions))
    )
  )
  study$totals <- census$totals
  widths <- function(name) term_widths(variables[[name]], census$levels[[name]])
  check_adjustment_width(
    study, variables$covariates, rows, widths("covariates"), widths("confounders")
  )
  study["wide"] <- list(
    check_size(study, census$arms$labels, widths("covariates"), widths("confounders"))
  )
  check_width(widths("predictors"))
  check_width(widths("baselines"))
  for (name in names(term_arguments)) {
    levels <- census$levels[[name]]
    study[[name]] <- term_block(variables[[name]], rows, term_arguments[[name]], levels)
  }
  study$references <- reference_levels(c(
    census$levels$covariates, census$levels$confounders, census$levels$predictors,
    frame_levels(variables$object$frame, NULL)
  ))
  if (!is.null(variables$definitions)) study <- with_definitions(study, variables$definitions)
  check_likelihood_size(study)
  study
}

#' Give a study its `definitions`, which have the columns of each outcome's `baselines`
#' @param study List from `new_study()`.
#' @param definitions List from `read_definitions()`.
#' @noRd
with_definitions <- function(study, definitions) {
  values <- study$baselines$values
  term <- rep(seq_along(values), value_widths(values))
  columns <- split(seq_along(term), term)
  definitions$baselines <- lapply(definitions$terms, function(own) {
    as.integer(unlist(columns[own], use.names = FALSE))
  })
  # A factor's codes cannot be missing.
  if (study$cases != "complete") {
    study$baselines$values <- lapply(values, function(x) if (is.list(x)) written_out(x) else x)
  }
  replace(study, "definitions", list(definitions[names(definitions) != "terms"]))
}

term_arguments <- c(
  covariates = "covariates", confounders = "propensity", predictors = "outcome_model",
  baselines = "baseline"
)

#' Whether the probabilities of treatment come from a model
#' @param design List from `new_study()` or `design_facts()`.
#' @noRd
fits_propensity <- function(design) {
  design$propensity %in% c("logistic", "learned")
}

#' A study of the arms and some baseline terms, with no outcomes
#' @param treated Integer vector of 0 and 1.
#' @param terms Numeric matrix: the confounders.
#' @param weights Numeric vector of sampling weights, or `NULL`.
#' @param propensity,estimand Strings.
#' @noRd
bare_study <- function(treated, terms, weights, propensity = "share", estimand = "ate") {
  none <- new_block(list(), NULL, character())
  list(
    outcomes = none, covariates = none, confounders = new_block(list(terms), NULL, colnames(terms)),
    treated = treated, weights = weights, known = NULL, stratum = NULL, cluster = NULL,
    survey = NULL, propensity = propensity, estimand = estimand, link = "identity", r = NULL,
    scale = "raw", cases = "complete", clip = 0, learner = NULL
  )
}

#' The doubts about the arms, which only all the partitions together can raise
#' @param allocation Result of `stated_allocation()`, summed over the partitions.
#' @param study List from `new_study()`.
#' @param labels Character vector: the arms' labels, control first.
#' @param treated The user's choice of arm, or `NULL`.
#' @noRd
question_arms <- function(allocation, study, labels, treated) {
  c(
    question_allocation(allocation, study, labels),
    if (is.null(treated)) caution_control_name(labels)
  )
}

#' The doubts that one partition can raise by itself
#' @param study List from `new_study()`.
#' @param part List from `open_part()`.
#' @param scope List from `new_scope()`.
#' @return Character vector of notes for the fit to keep. Most were given as warnings.
#' @noRd
question_part <- function(study, part, scope) {
  variables <- part$variables
  rows <- part$rows
  delayedAssign("top", first_rows(variables$outcomes, variables$n))
  stacked <- caution_stacked(scope$columns, rows)
  c(
    note_object(study, variables), if (is.null(study$totals)) caution_matched(study, scope, rows),
    if (!only_features(variables$outcomes, scope)) {
      c(caution_identifiers(variables, top), caution_censored(variables$outcomes, top))
    },
    caution_adjusted_outcomes(variables, top, scope),
    caution_counted_weights(study, variables, scope), caution_blanks(variables, rows),
    caution_undefined(study, variables, part$incomplete),
    caution_reused_clusters(study, take_rows(variables$clusters[[1]], rows), variables$arguments),
    stacked, if (is.null(stacked)) caution_repeated_units(study, variables$unused, rows),
    caution_finite_population(variables$survey, rows), caution_certain_units(variables$survey, rows)
  )
}

#' @param x List, or `NULL`.
#' @param name String to name all of its elements.
#' @noRd
name_each <- function(x, name) {
  if (!is.null(x)) `names<-`(x, rep(name, length(x)))
}
