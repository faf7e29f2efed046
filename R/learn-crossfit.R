# Cross-fitting: each row's predictions come from models of the other folds.

#' The arms whose outcomes need a model. The population's own arm does not.
#' @param study List from `new_study()`.
#' @noRd
modelled_arms <- function(study) {
  switch(study$estimand, att = 0L, atc = 1L, 0:1)
}

#' @param study List from `new_study()`.
#' @param learning List of the `learner` and `repeats`.
#' @param variables List from `read_variables()`.
#' @param rows Integer vector of the rows in use, or `NULL` for all.
#' @return List of `notes`, and the `study`. Each of its `splits` has the rows'
#'   `fold`, any `known` probabilities, and the `predictions` under each arm.
#' @noRd
cross_fit <- function(study, learning, variables, rows) {
  folds <- variables$folds
  if (is.null(folds) && learning$repeats == 1 && all(study$learner == "linear")) {
    return(list(study = study))
  }
  check_arm_sizes(study)
  folds <- if (is.list(folds)) {
    list(check_folds(take_rows(folds$fold, rows), study))
  } else {
    replicate(learning$repeats, draw_folds(c(folds, default_folds)[1], study), simplify = FALSE)
  }
  job <- learning_job(with_uptake(study), learning$learner, folds)
  unseen <- caution_unseen_levels(variables, rows, job)
  results <- run_learners(job)
  study$splits <- lapply(seq_along(folds), gather_split, job, results)
  if (!is.null(job$confounders) && study$learner != "linear") study$propensity <- "learned"
  list(study = study, notes = c(unseen, caution_learner(results, job)))
}

#' Put one split's predictions in their rows
#' @param split Integer.
#' @inheritParams caution_learner
#' @noRd
gather_split <- function(split, job, results) {
  tasks <- job$tasks
  values <- matrix(0, length(job$treated), max(tasks$model))
  for (number in which(tasks$split == split)) {
    held <- job$folds[[split]] == tasks$fold[number]
    values[held, tasks$model[number]] <- results[[number]]$values
  }
  arms <- tasks$arm[seq_len(ncol(values))]
  # An arm with no model of its own takes the other's.
  under <- function(arm) {
    values[, which(if (arm %in% arms) arms == arm else !is.na(arms)), drop = FALSE]
  }
  list(
    fold = job$labels[[split]], known = if (is.na(arms[1])) values[, 1],
    predictions = new_block(lapply(0:1, under), NULL, NULL)
  )
}

#' The studies as the core takes them: one for each split of any that has some
#' @param studies List of results of `seal_study()`.
#' @noRd
each_split <- function(studies) {
  do.call(c, lapply(studies, function(study) {
    if (is.null(study$splits)) {
      return(list(study))
    }
    lapply(study$splits, function(split) {
      if (!is.null(split$known)) study$known <- split$known
      c(study, split["predictions"])
    })
  }))
}

#' Refuse a learned probability that would give a row an infinite weight
#' @param study One of `each_split()`.
#' @noRd
check_learned <- function(study) {
  if (is.null(study$splits) || is.null(study$known) || study$clip > 0) {
    return(invisible())
  }
  weighted <- study$treated %in% modelled_arms(study)
  impossible <- weighted & abs(study$treated - study$known) > 1 - 1e-12
  if (any(impossible)) {
    abort(
      "overlap", "A row's weight divides by the probability of its own arm, which must not be 0.",
      sprintf("The learner gave that to %s.", count_of(sum(impossible), "row")),
      "Set a floor, such as `clip = 0.01`, or use a smoother `learner`."
    )
  }
}
