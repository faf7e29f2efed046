# Every variable that a call names, over all rows.

column_arguments <- c(
  "subset", "covariates", "strata", "propensity", "weights", "clusters", "outcome_model", "folds",
  "baseline", "per", "received", "frequency"
)

#' Evaluate the arguments that can name columns
#' @param frame Environment of the call to `invreg()`.
#' @param scope List from `new_scope()`.
#' @param caller Environment that the call was made in.
#' @param earlier What this gave for another imputation, or `NULL`. An argument
#'   that names no column is not evaluated again.
#' @noRd
read_arguments <- function(frame, scope, caller, earlier) {
  lapply(stats::setNames(nm = column_arguments), function(name) {
    written <- do.call(substitute, list(as.name(name), frame))
    if (is.null(written)) {
      return(list())
    }
    if (!is.null(earlier) && !mentions_column(written, scope)) {
      return(earlier[[name]])
    }
    if (name %in% own_arguments) {
      return(read_own_argument(written, frame[[name]], name, scope, caller))
    }
    if (selects_terms(written, name, scope)) {
      terms <- selection_formula(written, scope, caller)
      return(read_argument(terms, terms, scope, caller))
    }
    read <- if (name %in% c("strata", "clusters")) read_group_argument else read_argument
    read(written, frame[[name]], scope, caller)
  })
}

#' @param formula Formula.
#' @param arguments Named list of results of `read_argument()`.
#' @param scope List from `new_scope()`.
#' @param options List from `check_options()`.
#' @param family Character vector: the outcomes to keep, or `NULL` for all.
#' @return List of the variables. It also has the `formula` and `arguments` with
#'   their selections written out, and the data's `unused` columns. Its `notes` were given
#'   as warnings, and its `remarks` were not.
#' @noRd
read_variables <- function(formula, arguments, scope, options, family = NULL) {
  right <- unwrap(formula[[3]])
  treatment <- read_treatment(formula, scope)
  n <- length(treatment)
  for (name in setdiff(names(arguments)[lengths(arguments) > 0], own_arguments)) {
    arguments[[name]] <- unquote_argument(arguments[[name]], name, scope, n)
  }
  object <- read_object(arguments$propensity$value, treatment, scope)
  arguments <- survey_arguments(arguments, scope$survey)
  arguments <- object_arguments(arguments, object, scope, n)
  value <- lapply(arguments, `[[`, "value")
  named <- lapply(arguments, `[[`, "variables")

  used <- c(all.vars(right), unlist(named))
  typed <- variables_in(formula[[2]])
  if (all("." %in% used, "." %in% typed, is.null(scope$features))) {
    conflict("`.` can stand for the outcomes or for other terms, not for both.")
  }
  defined <- length(c(value$baseline, value$per, options$horizon)) > 0
  read <- function(computed) {
    read_left(formula[[2]], scope, n, used, family, options, computed, defined)
  }
  # A call is tried for names only if it is no outcome, so that an outcome is computed just once.
  selected <- tryCatch(read(FALSE), invreg_error = function(error) read(TRUE))
  formula[[2]] <- selected$left
  outcomes <- selected$outcomes
  designed <- c("strata", "weights", "clusters", "folds", "per", "received", "frequency")
  taken <- c(selected$variables, all.vars(right), unlist(named[designed]))
  for (name in c("covariates", "outcome_model")) check_baseline(value[[name]], name, right)
  own <- match_definitions(arguments, options$horizon, selected$all)
  for (terms in own$baseline) check_baseline(terms, "baseline", right)
  propensity <- read_propensity(value$propensity, object, scope, n, taken)
  subset <- subset_rows(value$subset, n, scope$row_names)
  # Other partitions may have shown that there are two arms beside the blank.
  if (isTRUE(scope$blank_arm)) treatment[is_blank(treatment, NULL)] <- NA
  arms <- blank_arm_to_missing(treatment, subset, label_of(right))
  strata <- read_groups(value$strata, "strata", scope, n)
  clusters <- read_groups(value$clusters, "clusters", scope, n)
  roles <- c(all.vars(right), outcomes$recipe$columns, named$strata)
  variables <- list(
    n = n, name = label_of(right), treatment = arms$treatment, outcomes = outcomes,
    fitted = propensity$fitted, subset = subset, strata = strata$columns,
    clusters = matched_clusters(clusters$columns, object), object = object,
    covariates = read_terms(value$covariates, "covariates", scope, n, taken),
    confounders = propensity$terms, known = propensity$known,
    augmented = !is.null(value$outcome_model),
    predictors = read_terms(value$outcome_model, "outcome_model", scope, n, taken),
    folds = read_folds(value$folds, scope, n),
    weights = design_numbers(value$weights, "weights", scope, n),
    frequency = design_numbers(value$frequency, "frequency", scope, n),
    received = read_received(value$received, scope, n),
    survey = scope$survey, formula = formula, arguments = arguments, typed = typed,
    own = if (!is.null(family)) lapply(own, function(x) x[names(x) %in% outcomes$names]),
    other_outcomes = selected$others,
    unused = scope$columns[!names(scope$columns) %in% c(roles, "")],
    remarks = c(
      scope$features$notes, note_passed(setdiff(selected$passed, all.vars(right))), strata$crossing
    ),
    notes = c(arms$note, strata$notes, clusters$notes)
  )
  parts <- c("baselines", "companions", "definitions")
  variables[parts] <- read_definitions(own, outcomes, scope, n, taken)[parts]
  if (keeps_gaps(options$cases, outcomes)) variables$outcomes$values <- blank_undefined(variables)
  check_combination(
    c(
      strata = !is.null(variables$strata), fitted = variables$fitted,
      propensity = !is.null(value$propensity), balanced = any(object$source != "glm"),
      covariates = !is.null(variables$covariates), augmented = variables$augmented,
      survey = !is.null(scope$survey), defined_options(variables),
      folds = !is.null(variables$folds) || learns_in_folds(options$learning)
    ),
    options
  )
  check_learning(options$learning, variables)
  variables$notes <- c(variables$notes, question_texts(model_frames(variables)))
  variables
}

#' @inheritParams expand_selections
#' @inheritParams read_variables
#' @param defined Logical: whether some arguments refer to the outcomes.
#' @return List from `expand_selections()`, with the `outcomes`, any `others` that are outside
#'   the family, and the `variables` of them all. With `all`, they are matched to arguments.
#' @noRd
read_left <- function(left, scope, n, used, family, options, computed, defined) {
  found <- if (is.null(scope$features)) {
    expand_selections(left, scope, n, used, computed)
  } else {
    select_features(left, scope, n, computed)
  }
  found$variables <- setdiff(columns_in(found$left), scope$features$shared)
  terms <- outcome_terms(found$left, scope, used)
  chosen <- list(terms = terms)
  if (!is.null(family)) {
    chosen <- family_terms(terms, family, scope)
    found[c("left", "others")] <- list(as.call(c(quote(cbind), chosen$terms)), chosen$others)
  }
  found$all <- found$outcomes <- read_outcomes(chosen$terms, scope, n, options$scale)
  if (!is.null(family) && defined) found$all <- read_outcomes(terms, scope, n, options$scale)
  found
}

#' Whether a row that lacks only some of the outcomes is used
#' @param cases String.
#' @param outcomes List from `read_outcomes()`.
#' @noRd
keeps_gaps <- function(cases, outcomes) {
  cases != "complete" && length(outcomes$names) > 1
}

#' The frames of a call's models, by argument
#' @param variables List from `read_variables()`.
#' @noRd
model_frames <- function(variables) {
  list(
    propensity = if (is.null(variables$object)) variables$confounders else variables$object$frame,
    covariates = variables$covariates, outcome_model = variables$predictors,
    baseline = variables$baselines
  )
}

#' @param value The argument `propensity`, evaluated.
#' @param object List from `read_object()`, or `NULL`.
#' @inheritParams read_terms
#' @return List of whether it is `fitted`, its model's `terms`, and any `known` values.
#' @noRd
read_propensity <- function(value, object, scope, n, used) {
  if (!is.null(object)) {
    fitted <- object$use != "weights"
    terms <- if (fitted) plain_frame(object$terms)
    return(list(fitted = fitted, terms = terms, known = object$known))
  }
  if (inherits(value, "formula")) {
    model <- check_one_sided(value, "propensity")
    return(list(fitted = TRUE, terms = read_terms(model, "propensity", scope, n, used)))
  }
  if (is.list(value) && !is.data.frame(value)) {
    bad_argument("propensity", "a formula, numbers, or a matchit, weightit or glm object", value)
  }
  if (is.numeric(value) && length(value) == 1) value <- rep(value, n)
  list(fitted = FALSE, known = design_numbers(value, "propensity", scope, n))
}

#' @param passed Character vector: columns that a selection passed over.
#' @noRd
note_passed <- function(passed) {
  if (length(passed) > 0) {
    sprintf("Not among the outcomes, because other arguments use them: %s.", listing(passed))
  }
}

#' @param terms An argument of baseline terms: a one-sided formula, or `NULL`.
#' @param name String: its name.
#' @param treatment Language object.
#' @noRd
check_baseline <- function(terms, name, treatment) {
  if (is.null(terms)) {
    return(invisible())
  }
  check_one_sided(terms, name)
  functions <- setdiff(all.names(terms), all.vars(terms))
  if (name == "outcome_model" && any(c("s", "te") %in% functions)) {
    abort(
      "formula", "`outcome_model` takes plain terms, not mgcv's smooths.",
      "`learner = \"gam\"` gives a spline to each column that has over 10 values."
    )
  }
  if (is.symbol(treatment) && label_of(treatment) %in% free_variables(terms[[2]])) {
    conflict(
      sprintf("`%s` must not involve the treatment.", name),
      sprintf("It is `%s`.", deparse1(terms)),
      if (name != "outcome_model") {
        "To compare subgroups, give them to invreg_set() as `by`."
      } else {
        "The model is fitted in each arm separately."
      }
    )
  }
}
