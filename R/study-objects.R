# What a study takes from a matchit, weightit or glm object, once its arms are known.

#' @param study List from `new_study()`.
#' @param variables List from `read_variables()`.
#' @param rows Integer vector of the rows in use, or `NULL` for all.
#' @param options List from `check_options()`, and whether the estimand was given.
#' @return The study. Its `external` says where the weights came from. For fixed
#'   ones it also has the rows `before` weighting, which include the unmatched.
#' @noRd
adopt_object <- function(study, variables, rows, options) {
  object <- variables$object
  flipped <- take_rows(object$treat, rows)[1] != study$treated[1]
  estimand <- c(object$estimand, options$estimand)[1]
  if (flipped && !is.null(object$estimand)) {
    estimand <- switch(estimand, att = "atc", atc = "att", estimand)
  }
  if (options$estimand_given && estimand != options$estimand) {
    conflict(
      sprintf("`estimand` must be that of the %s object, or be left out.", object$source),
      sprintf("With these arms, the object's is \"%s\".", estimand)
    )
  }
  # Fixed weights carry any other estimand by themselves.
  study$estimand <- if (estimand %in% c("att", "atc", "overlap")) estimand else "ate"
  check_pairs(chosen_options(study))
  if (variables$augmented && object$use == "weights") {
    study$population <- model_population(object, estimand, rows)
  }
  if (object$use == "probabilities") {
    study$propensity <- "learned"
    if (flipped) study$known <- 1 - study$known
  }
  study$external <- list(
    source = object$source, method = object$method, use = object$use, estimand = estimand,
    sampled = !is.null(object$sampling),
    sets = !is.null(object$sets) && is.null(variables$arguments$clusters$value),
    before = if (object$use == "weights") rows_before(variables, rows, flipped)
  )
  study
}

#' The weights under which an outcome model's predictions are averaged
#'
#' Balancing weights are right only if their own model is, so they cannot serve.
#' @param object List from `read_object()`.
#' @param estimand String.
#' @param rows Integer vector of the rows in use, or `NULL` for all.
#' @return Numeric vector, or `NULL` if one arm's own weights are the population's.
#' @noRd
model_population <- function(object, estimand, rows) {
  if (!estimand %in% c("ate", "att", "atc")) {
    conflict(
      sprintf(
        "These do not go together: `outcome_model` and WeightIt's %s estimand.", toupper(estimand)
      ),
      "The propensity model defines that estimand, so it must be right."
    )
  }
  if (estimand == "ate") take_rows(object_sampling(object), rows)
}

#' An object's terms over all rows, with those of the call's other models
#' @param variables List from `read_variables()`.
#' @noRd
baseline_terms <- function(variables) {
  others <- lapply(unname(variables[c("predictors", "covariates")]), term_matrix, variables$n)
  terms <- do.call(cbind, c(list(variables$object$terms), others))
  terms[, !duplicated(colnames(terms)), drop = FALSE]
}

#' The rows of `subset` as the object had them, for judging balance
#' @param variables List from `read_variables()`.
#' @param used Integer vector of the rows in use, or `NULL` for all.
#' @param flipped Logical: whether the object's treated arm is the call's control.
#' @noRd
rows_before <- function(variables, used, flipped) {
  object <- variables$object
  every <- seq_len(variables$n)
  rows <- take_rows(every, variables$subset)
  terms <- take_rows(baseline_terms(variables), rows)
  list(
    treated = as.integer(object$treat[rows] != flipped),
    terms = terms[, !is.na(colSums(terms)), drop = FALSE],
    sampling = if (!is.null(object$sampling)) as.double(object$sampling[rows]),
    used = match(rows, take_rows(every, used))
  )
}

#' What a reader should know of how the object was used
#' @param study List from `new_study()`.
#' @param variables List from `read_variables()`.
#' @noRd
note_object <- function(study, variables) {
  object <- variables$object
  if (is.null(object)) {
    return(NULL)
  }
  weighted <- !is.na(object$treat) & object$balancing > 0
  lost <- sum(weighted) - length(study$treated)
  focal <- switch(c(object$estimand, "")[1], att = 1, atc = 0, 0:1)
  unmatched <- sum(object$treat %in% focal & !weighted)
  shown <- colnames(study$external$before$terms)
  gaps <- if (object$use == "weights") setdiff(colnames(baseline_terms(variables)), shown)
  c(
    object$note,
    if (object$source == "matchit" && unmatched > 0) {
      sprintf(
        "Matching left out %s of the population that its estimand describes. %s",
        count_of(unmatched, "row"), "The effects cover only the rest."
      )
    },
    if (lost > 0) {
      sprintf(
        "Of the %s object's rows, %s not in use. %s", object$source, count_of(lost, "is", "are"),
        if (object$use == "model") {
          "Its model was refitted without them."
        } else {
          "The others keep their weights, so check the balance."
        }
      )
    },
    if (all(object$use == "weights", length(object$candidates) == 1, is.null(object$labels))) {
      paste(
        "A logistic model in the weightit object's covariates does not give its weights.",
        "If that is only for want of its formula's terms, give weightit()",
        "`include.obj = TRUE`, so that the model can be refitted and its uncertainty counted."
      )
    },
    if (length(gaps) > 0) sprintf("Balance is not shown for incomplete terms: %s.", listing(gaps))
  )
}

#' The result of match.data(), analysed without its weights
#' @param study List from `new_study()`.
#' @param scope List from `new_scope()`.
#' @param rows Integer vector of the rows in use, or `NULL` for all.
#' @noRd
caution_matched <- function(study, scope, rows) {
  weights <- take_rows(scope$columns[["weights"]], rows)
  matched <- is.numeric(weights) && any(c("subclass", "distance") %in% names(scope$columns))
  if (!matched || !is.null(study$weights) || study$propensity != "share") {
    return(NULL)
  }
  ratio <- weights / regression_weights(study)
  if (!all(tapply(ratio, study$treated, is_even, 1e-6))) {
    warn(
      "matched", "The data look matched, and this call weights them otherwise than `weights` does.",
      "So its effects are not the ones that the matching was for.",
      "Give the matchit object as `propensity`, with the data that matchit() was given."
    )
  }
}
