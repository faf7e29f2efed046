# From a call's variables to the study that the core analyses.

#' The columns that hold a value which could cost a row, by name
#' @param variables List from `read_variables()`.
#' @param scan List: the result of scanning the outcomes.
#' @param cases String.
#' @noRd
suspect_columns <- function(variables, scan, cases) {
  # An object's terms are all missing in a row that its model left out.
  object <- variables$object
  confounders <- if (is.null(object)) variables$confounders else list(propensity = object$treat)
  others <- c(
    name_each(list(variables$treatment), variables$name),
    as.list(variables$covariates), as.list(confounders), as.list(variables$predictors),
    list(propensity = variables$known, weights = variables$weights),
    name_each(variables$strata, "strata"), name_each(variables$clusters, "clusters")
  )
  plain <- vapply(others, function(x) is.double(x) && !is.matrix(x), NA)
  flawed <- logical(length(others))
  flawed[!plain] <- vapply(others[!plain], function(x) {
    switch(typeof(x),
      double = !all(is.finite(x)),
      integer = core_tally(x)$missing,
      anyNA(x)
    )
  }, NA)
  if (any(plain)) {
    flawed[plain] <- run_core(core_scan, new_block(others[plain], NULL, NULL))$nonfinite
  }
  outcomes <- variables$outcomes
  if (cases == "complete" || length(outcomes$names) == 1) {
    return(c(flagged_columns(outcomes, scan$nonfinite), others[flawed]))
  }
  # One outcome's missing values cost no rows, but its infinite ones are refused.
  infinite <- lapply(flagged_columns(outcomes, scan$infinite), function(x) replace(x, is.na(x), 0))
  blank <- if (all(scan$nonfinite)) core_blank_rows(new_block(outcomes$values, NULL, NULL))
  if (length(blank) > 0) blank <- list("every outcome" = replace(logical(variables$n), blank, NA))
  c(infinite, blank, others[flawed])
}

#' The variables of all the models' terms, in one named list
#' @param variables List from `read_variables()`.
#' @noRd
term_variables <- function(variables) {
  c(as.list(variables$covariates), as.list(variables$confounders), as.list(variables$predictors))
}

#' The `rows` that `subset`, the weights and missing values leave
#' @inheritParams select_rows
#' @param partial Logical: whether these are one partition's, so that none need be left.
#' @return List that also has the `incomplete` rows, the result of `find_missing()` as `absent`,
#'   and the number of `zero_weight`.
#' @noRd
usable_rows <- function(variables, suspects, na_action, partial = FALSE) {
  rows <- variables$subset
  weights <- take_rows(variables$weights, rows)
  check_weights(weights)
  weightless <- weights %in% 0
  rows <- drop_rows(rows, weightless)
  if (!partial && (variables$n == 0 || identical(rows, integer()))) no_rows_left(NULL)
  absent <- find_missing(suspects, rows, na_action, partial)
  incomplete <- if (!is.null(absent)) drop_rows(rows, !absent$rows)
  if (partial && !is.null(absent) && is.null(incomplete)) incomplete <- seq_len(variables$n)
  rows <- drop_rows(rows, absent$rows)
  check_finite(suspects, rows)
  check_probabilities(take_rows(variables$known, rows))
  list(rows = rows, incomplete = incomplete, absent = absent, zero_weight = sum(weightless))
}

#' Choose the rows, and code the arms and strata in them
#' @param variables List from `read_variables()`.
#' @param suspects List from `suspect_columns()`.
#' @param na_action Function, or its name.
#' @param treated The user's choice of arm, or `NULL`.
#' @noRd
select_rows <- function(variables, suspects, na_action, treated) {
  usable <- usable_rows(variables, suspects, na_action)
  rows <- usable$rows
  arms <- code_treatment(variables$treatment, rows, variables$name, treated)
  stratum <- group_codes(variables$strata, rows)
  lone <- if (!is.null(stratum)) {
    find_one_arm_strata(variables$strata, stratum, arms$codes, rows)
  }
  dropped <- rbind(
    missing = count_by_arm(count_labels(variables$treatment, usable$incomplete), arms$labels),
    one_arm_strata = c(tabulate(arms$codes[lone$rows] + 1L, 2), 0L)
  )
  colnames(dropped) <- c("control", "treated", "unknown")
  if (!is.null(lone)) {
    rows <- drop_rows(rows, lone$rows)
    arms$codes <- arms$codes[!lone$rows]
    stratum <- group_codes(variables$strata, rows)
  }
  arms$sizes <- study_fact(list(treated = arms$codes), "sizes")
  list(
    rows = rows, arms = arms, stratum = stratum, notes = lone$note,
    pad = identical(na_action, "na.exclude") || identical(na_action, stats::na.exclude),
    dropped = list(
      by_arm = dropped, zero_weight = usable$zero_weight, columns = usable$absent$columns
    ),
    na_action = if (!is.null(usable$absent)) `class<-`(usable$incomplete, usable$absent$class)
  )
}

#' Assemble the study
#' @param variables List from `read_variables()`.
#' @param selection List from `select_rows()`.
#' @param options List from `check_options()`, with the `learning` arguments.
#' @noRd
new_study <- function(variables, selection, options) {
  rows <- selection$rows
  study <- design_study(variables, selection, options)
  check_size(
    study, selection$arms$labels,
    term_widths(variables$covariates, rows), term_widths(variables$confounders, rows)
  )
  if (variables$augmented) check_width(term_widths(variables$predictors, rows))
  study <- add_terms(study, variables, rows)
  study$references <- c(
    reference_levels(term_variables(variables), rows),
    reference_levels(variables$object$frame, NULL)
  )
  study
}

#' A study without its models' terms
#' @inheritParams new_study
#' @noRd
design_study <- function(variables, selection, options) {
  rows <- selection$rows
  known <- !is.null(variables$known)
  list(
    outcomes = new_block(variables$outcomes$values, rows, variables$outcomes$names),
    treated = selection$arms$codes,
    weights = take_rows(variables$weights, rows),
    known = take_rows(variables$known, rows),
    stratum = selection$stratum,
    cluster = group_codes(variables$clusters, rows),
    survey = sampling_strata(variables$survey, rows),
    propensity = if (variables$fitted) "logistic" else if (known) "known" else "share",
    estimand = options$estimand, link = options$link, r = options$r, scale = options$scale,
    cases = options$cases, clip = options$clip,
    learner = if (variables$augmented) learner_name(options$learning$learner),
    splits = NULL, external = NULL
  )
}

term_arguments <- c(
  covariates = "covariates", confounders = "propensity", predictors = "outcome_model"
)

#' @param study List from `design_study()`.
#' @param variables List from `read_variables()`.
#' @param rows Integer vector, or `NULL`.
#' @param levels List of results of `common_levels()`, by block, for a partition.
#' @noRd
add_terms <- function(study, variables, rows, levels = NULL) {
  for (name in names(term_arguments)) {
    study[[name]] <- term_block(variables[[name]], rows, term_arguments[[name]], levels[[name]])
  }
  study
}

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

#' Every doubt about how the call and the data were read
#' @param study List from `new_study()`.
#' @param variables List from `read_variables()`.
#' @param selection List from `select_rows()`.
#' @param scope List from `new_scope()`.
#' @param treated The user's choice of arm, or `NULL`.
#' @return Character vector of notes for the fit to keep. Most were given as warnings.
#' @noRd
question_study <- function(study, variables, selection, scope, treated) {
  rows <- selection$rows
  labels <- selection$arms$labels
  c(
    question_allocation(stated_allocation(study), study, labels),
    if (is.null(treated)) caution_control_name(labels),
    note_object(study, variables), caution_matched(study, scope, rows),
    question_rows(study, variables, rows, scope), caution_finite_population(variables$survey, rows),
    caution_certain_units(variables$survey, rows)
  )
}

#' Those doubts that any part of the rows can raise by itself
#' @inheritParams question_study
#' @param rows Integer vector, or `NULL`.
#' @noRd
question_rows <- function(study, variables, rows, scope) {
  top <- first_rows(variables$outcomes, variables$n)
  stacked <- caution_stacked(scope$columns, rows)
  c(
    caution_identifiers(variables, top), caution_censored(variables$outcomes, top),
    caution_adjusted_outcomes(variables, top, scope),
    caution_blanks(variables, rows), caution_undefined(study, variables, rows),
    caution_reused_clusters(study, take_rows(variables$clusters[[1]], rows), variables$arguments),
    stacked, if (is.null(stacked)) caution_repeated_units(study, variables$unused, rows)
  )
}

#' @param x List, or `NULL`.
#' @param name String to name all of its elements.
#' @noRd
name_each <- function(x, name) {
  stats::setNames(as.list(x), rep(name, length(x)))
}
