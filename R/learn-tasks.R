# Fitting each fold's models, here or on workers, and checking what they return.

#' Everything that the learners need. It holds no function of invreg's.
#' @param study List from `new_study()`.
#' @param learner String or function.
#' @param folds List of each split's vector of folds.
#' @return List. Each row of its `tasks` is one model: of an `outcome` in an
#'   `arm`, or of the treatment, where both are `NA`.
#' @noRd
learning_job <- function(study, learner, folds) {
  n <- length(study$treated)
  # Another package's model is used as it is.
  propensity <- study$propensity == "logistic" && is.null(study$external)
  models <- expand.grid(outcome = seq_along(study$outcomes$names), arm = modelled_arms(study))
  if (propensity) models <- rbind(NA, models)
  places <- expand.grid(
    model = seq_len(nrow(models)), fold = seq_along(unique(folds[[1]])), split = seq_along(folds)
  )
  list(
    learner = learner, folds = lapply(folds, function(x) match(x, unique(x))), labels = folds,
    tasks = cbind(models[places$model, ], places), treated = study$treated,
    weights = if (is.null(study$weights)) rep(1, n) else study$weights / mean(study$weights),
    outcomes = named_matrix(study$outcomes, n), predictors = named_matrix(study$predictors, n),
    confounders = if (propensity) named_matrix(study$confounders, n)
  )
}

#' Fit one model. Its seed depends only on its fold, so it can run anywhere.
#' @param number Integer: a row of the job's tasks.
#' @param job List from `learning_job()`.
#' @return List of the `values` or an `error`, and any `warnings`.
#' @noRd
run_learner <- function(number, job) {
  task <- job$tasks[number, ]
  probability <- is.na(task$arm)
  held <- job$folds[[task$split]] == task$fold
  rows <- which(!held & (probability | job$treated == task$arm))
  x <- if (probability) job$confounders else job$predictors
  y <- if (probability) as.double(job$treated[rows]) else job$outcomes[rows, task$outcome]
  found <- attempt_quietly(with_own_seed(
    task$fold,
    learn(job$learner, take_rows(x, rows), y, take_rows(x, held), job$weights[rows], probability)
  ))
  error <- prediction_fault(found, sum(held), probability)
  values <- if (is.null(error)) as.double(found$value)
  list(values = values, error = error, warnings = found$warnings)
}

#' Evaluate code with a seed of its own, and leave the user's stream as it was
#' @param seed Integer.
#' @param code Expression, evaluated lazily.
#' @noRd
with_own_seed <- function(seed, code) {
  if (!exists(".Random.seed", globalenv())) stats::runif(1)
  state <- get(".Random.seed", globalenv())
  on.exit(assign(".Random.seed", state, globalenv())) # nolint: object_name_linter.
  set.seed(seed, "Mersenne-Twister", "Inversion", "Rejection")
  code
}

#' @param found List from `attempt()`: what a learner returned, or its error.
#' @param n Integer: the number of rows to predict.
#' @param probability Logical.
#' @return String that says what is wrong, or `NULL`.
#' @noRd
prediction_fault <- function(found, n, probability) {
  values <- found$value
  if (!is.null(found$error)) {
    paste("it failed:", found$error$message)
  } else if (!is.atomic(values) || !(is.numeric(values) || all(is.na(values)))) {
    sprintf("it returned a %s.", class(values)[1])
  } else if (length(values) != n) {
    sprintf("it returned %s for %s.", count_of(length(values), "value"), count_of(n, "row"))
  } else if (!all(is.finite(values))) {
    sprintf("it returned %s.", count_of(sum(!is.finite(values)), "NA or infinite value"))
  } else if (probability && any(values < 0 | values > 1)) {
    "it returned probabilities outside 0 to 1."
  }
}

#' Run every task, here or on the workers of the future plan
#' @param job List from `learning_job()`.
#' @return List of the results of `run_learner()`.
#' @noRd
run_learners <- function(job) {
  count <- nrow(job$tasks)
  check <- function(result, number) {
    if (!is.null(result$error)) {
      abort(
        "learner", "The learner must give a finite prediction for each row of each fold.",
        sprintf("For %s, %s", describe_task(number, job), result$error)
      )
    }
    result
  }
  if (has_workers()) {
    # The user's function may need packages, options, and objects of their workspace.
    needs <- worker_needs(list(job$learner))
    code <- quote(asNamespace("invreg")$with_session(
      .session, lapply(.batch[1] + seq_len(.batch[2]), asNamespace("invreg")$run_learner, .job)
    ))
    globals <- c(needs$globals, list(.job = job, .session = describe_session(needs)))
    results <- run_on_workers(
      count, "models", code, globals, packages = needs$packages, seed = NULL
    )
    return(Map(check, results, seq_len(count)))
  }
  progress <- new_progress(count)
  on.exit(progress$close())
  lapply(seq_len(count), function(number) {
    progress$update(number - 1)
    check(run_learner(number, job), number)
  })
}

#' @inheritParams run_learner
#' @noRd
describe_task <- function(number, job) {
  task <- job$tasks[number, ]
  model <- if (is.na(task$arm)) {
    "the `propensity` model"
  } else {
    outcome <- listing(colnames(job$outcomes)[task$outcome])
    sprintf("%s in the %s arm", outcome, c("control", "treated")[task$arm + 1])
  }
  paste0(
    model, ", fold ", unique(job$labels[[task$split]])[task$fold],
    if (length(job$folds) > 1) paste(" of split", task$split)
  )
}

#' @param results List from `run_learners()`.
#' @param job List from `learning_job()`.
#' @noRd
caution_learner <- function(results, job) {
  warned <- which(lengths(lapply(results, `[[`, "warnings")) > 0)
  if (length(warned) > 0) {
    first <- results[[warned[1]]]$warnings[[1]]
    warn(
      "learner",
      sprintf(
        "The learner warned in %d of its %s.", length(warned), count_of(length(results), "fit")
      ),
      sprintf("First, for %s: %s", describe_task(warned[1], job), first$message)
    )
  }
}
