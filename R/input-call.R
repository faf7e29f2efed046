# Every variable that a call names, over all rows.

column_arguments <- c(
  "subset", "covariates", "strata", "propensity", "weights", "clusters", "outcome_model", "folds"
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
  for (name in names(arguments)[lengths(arguments) > 0]) {
    arguments[[name]] <- unquote_argument(arguments[[name]], name, scope, n)
  }
  object <- read_object(arguments$propensity$value, treatment, scope)
  arguments <- survey_arguments(arguments, scope$survey)
  arguments <- object_arguments(arguments, object, scope, n)
  value <- lapply(arguments, `[[`, "value")
  named <- lapply(arguments, `[[`, "variables")

  used <- c(all.vars(right), unlist(named))
  typed <- all.vars(formula[[2]])
  if ("." %in% used && "." %in% typed) {
    conflict("`.` can stand for the outcomes or for other terms, not for both.")
  }
  read <- function(computed) read_left(formula[[2]], scope, n, used, family, options, computed)
  # A call is tried for names only if it is no outcome, so that an outcome is computed just once.
  selected <- tryCatch(read(FALSE), invreg_error = function(error) read(TRUE))
  formula[[2]] <- selected$left
  outcomes <- selected$outcomes
  taken <- c(
    selected$variables, all.vars(right), unlist(named[c("strata", "weights", "clusters", "folds")])
  )
  for (name in c("covariates", "outcome_model")) check_baseline(value[[name]], name, right)
  propensity <- read_propensity(value$propensity, object, scope, n, taken)
  subset <- subset_rows(value$subset, n, scope$row_names)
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
    survey = scope$survey, formula = formula, arguments = arguments, typed = typed,
    other_outcomes = selected$others,
    unused = scope$columns[!names(scope$columns) %in% c(roles, "")],
    remarks = c(note_passed(setdiff(selected$passed, all.vars(right))), strata$crossing),
    notes = c(arms$note, strata$notes, clusters$notes)
  )
  check_combination(
    c(
      strata = !is.null(variables$strata), fitted = variables$fitted,
      covariates = !is.null(variables$covariates), augmented = variables$augmented
    ),
    options
  )
  check_learning(options$learning, variables)
  variables$notes <- c(variables$notes, question_texts(model_frames(variables)))
  variables
}

#' @inheritParams expand_selections
#' @inheritParams read_variables
#' @return List from `expand_selections()`, with the `outcomes`, any `others` that are outside
#'   the family, and the `variables` of them all.
#' @noRd
read_left <- function(left, scope, n, used, family, options, computed) {
  found <- expand_selections(left, scope, n, used, computed)
  found$variables <- all.vars(found$left)
  terms <- outcome_terms(found$left, scope, used)
  if (!is.null(family)) {
    chosen <- family_terms(terms, family, scope)
    terms <- chosen$terms
    found[c("left", "others")] <- list(as.call(c(quote(cbind), terms)), chosen$others)
  }
  c(found, list(outcomes = read_outcomes(terms, scope, n, options$scale)))
}

#' The frames of a call's models, by argument
#' @param variables List from `read_variables()`.
#' @noRd
model_frames <- function(variables) {
  list(
    propensity = if (is.null(variables$object)) variables$confounders else variables$object$frame,
    covariates = variables$covariates, outcome_model = variables$predictors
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
      if (name == "covariates") {
        "To compare subgroups, give them to invreg_set() as `by`."
      } else {
        "The model is fitted in each arm separately."
      }
    )
  }
}
