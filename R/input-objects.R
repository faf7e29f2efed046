# A matchit, weightit or glm object as `propensity`, read by its documented fields.

#' @param object The argument `propensity`, evaluated.
#' @param treatment Vector over all rows.
#' @param scope List from `new_scope()`.
#' @return `NULL` if it is no such object. Else a list with a value for each row
#'   in `treat` (0 or 1), `sampling`, `balancing`, `sets`, `known`, the covariates'
#'   `frame` and the matrix of `terms`; and its `source`, `method` and `estimand`.
#'   Its `use` is "model", to refit, or the "probabilities" or "weights" to hold fixed.
#' @noRd
read_object <- function(object, treatment, scope) {
  readers <- list(matchit = read_matchit, weightit = read_weightit, glm = read_glm)
  source <- Find(function(name) inherits(object, name), names(readers))
  if (is.null(source)) {
    return(NULL)
  }
  if (source != "glm") check_pairs(c(balanced = TRUE, survey = !is.null(scope$survey)))
  found <- c(list(source = source), readers[[source]](object))
  if (length(unique(found$sampling)) < 2) found["sampling"] <- list(NULL)
  found$note <- check_alignment(found, treatment, scope)
  if (is.null(found$frame)) found$frame <- plain_frame(found$covariates)
  model <- Find(function(terms) reproduces(terms, found), found$candidates)
  found$use <- if (!is.null(model)) "model" else if (source == "glm") "probabilities" else "weights"
  found$terms <- if (is.null(model)) term_matrix(found$frame, length(treatment)) else model
  if (found$use == "probabilities") found$known <- found$probabilities
  found$note <- c(found$note, caution_in_place(found, scope))
  found
}

#' @param object List from `read_object()`.
#' @return Each row's sampling weight.
#' @noRd
object_sampling <- function(object) {
  if (is.null(object$sampling)) rep(1, length(object$treat)) else as.double(object$sampling)
}

#' MatchIt advises clusters for pairs and for full matching, but not for a few large strata
#' @param object Object of class `"matchit"`.
#' @noRd
read_matchit <- function(object) {
  method <- object[["info"]][["method"]]
  if (is.null(method)) {
    abort("propensity", "This matchit object has matched nothing.", "Give matchit() a `method`.")
  }
  paired <- !is.null(object[["match.matrix"]]) || !method %in% c("exact", "cem", "subclass")
  list(
    method = method, estimand = tolower(object[["estimand"]]), covariates = object[["X"]],
    treat = as.integer(object[["treat"]]), names = names(object[["treat"]]),
    balancing = as.vector(object[["weights"]]), sampling = as.vector(object[["s.weights"]]),
    sets = if (paired) unname(object[["subclass"]]),
    copied = if (identical(class(object[["model"]])[1], "glm")) glm_variables(object[["model"]])
  )
}

#' @param object Object of class `"weightit"`.
#' @noRd
read_weightit <- function(object) {
  arms <- as.character(as.vector(object[["treat"]]))
  if (inherits(object, "weightitMSM") || length(unique(arms)) != 2) {
    abort("propensity", "A weightit object must be for one treatment with two arms.")
  }
  weights <- as.vector(object[["weights"]])
  if (!isTRUE(all(weights >= 0))) {
    abort("weights", "The weightit object's weights must not be negative or missing.")
  }
  # The focal arm counts as treated until the call's own arms are known.
  focal <- as.character(object[["focal"]])
  estimand <- if (length(focal) == 1) "att" else tolower(object[["estimand"]])
  if (identical(estimand, "ato")) estimand <- "overlap"
  method <- if (is.character(object[["method"]])) object[["method"]]
  logistic <- any(method %in% c("glm", "ps")) && estimand %in% c("ate", "att", "overlap")
  frame <- weightit_frame(object, length(arms))
  list(
    method = method, estimand = estimand, covariates = object[["covs"]], frame = frame,
    labels = attr(attr(frame, "terms"), "term.labels"),
    treat = as.integer(arms == c(focal, arms)[1]), names = names(object[["treat"]]),
    balancing = weights, sampling = as.vector(object[["s.weights"]]),
    candidates = if (logistic) {
      own <- term_matrix(if (is.null(frame)) plain_frame(object[["covs"]]) else frame, length(arms))
      c(list(own), if (!is.null(object[["obj"]])) list(glm_terms(object[["obj"]])))
    }
  )
}

#' The terms of the object's formula, computed from `covs`, which holds their raw variables
#' @param object Object of class `"weightit"`.
#' @param n Integer: its number of rows.
#' @return Model frame, or `NULL` if the formula needs more than `covs` has.
#' @noRd
weightit_frame <- function(object, n) {
  covariates <- object[["covs"]]
  attempt(suppressWarnings({
    labels <- attr(stats::terms(object[["formula"]], data = covariates), "term.labels")
    formula <- stats::reformulate(labels, env = environment(object[["formula"]]))
    if (all(all.vars(formula) %in% names(covariates))) {
      read_terms(formula, "propensity", new_scope(covariates, environment(formula)), n, NULL)
    }
  }))$value
}

#' Rows that the model omitted for missing values are `NA`
#' @param object Object of class `"glm"`.
#' @noRd
read_glm <- function(object) {
  binomial <- stats::family(object)$family %in% c("binomial", "quasibinomial")
  if (!binomial || is.null(object[["y"]]) || !all(object[["y"]] %in% 0:1)) {
    abort(
      "propensity", "A glm as `propensity` must model a treatment with two arms.",
      "Fit it with `family = binomial`, one row for each unit, and the default `y = TRUE`."
    )
  }
  frame <- glm_variables(object)
  every <- seq_len(nrow(frame) + length(object[["na.action"]]))
  at <- match(every, setdiff(every, object[["na.action"]]))
  fitted <- as.vector(object[["fitted.values"]])[at]
  treat <- as.integer(object[["y"]])[at]
  list(
    method = stats::family(object)$link, treat = treat, names = rownames(frame)[at],
    covariates = take_rows(frame, at),
    probabilities = fitted, balancing = 1 / ifelse(treat == 1, fitted, 1 - fitted),
    sampling = if (length(unique(object[["prior.weights"]])) > 1) {
      replace(as.double(object[["prior.weights"]])[at], is.na(at), 1)
    },
    candidates = list(take_rows(glm_terms(object), at))
  )
}

#' The variables that a model's terms use
#' @param model Object of class `"glm"`.
#' @noRd
glm_variables <- function(model) {
  frame <- stats::model.frame(model)
  factors <- attr(attr(frame, "terms"), "factors")
  frame[if (length(factors) > 0) which(rowSums(factors) > 0) else integer()]
}

#' @param model Any object.
#' @return The model matrix of a glm, without an intercept; or `NULL`.
#' @noRd
glm_terms <- function(model) {
  if (inherits(model, "glm")) {
    x <- stats::model.matrix(model)
    x <- x[, colnames(x) != "(Intercept)", drop = FALSE]
    `dimnames<-`(x, list(NULL, gsub("`", "", colnames(x))))
  }
}

#' Whether a plain logistic model in some terms gives an object's weights
#'
#' It does not after trimming, or with another link, a penalty or an offset.
#' @param terms Numeric matrix, or `NULL`.
#' @param object List from `read_object()`.
#' @noRd
reproduces <- function(terms, object) {
  sampling <- object_sampling(object)
  rows <- which(!is.na(object$treat) & sampling > 0)
  if (NROW(terms) != length(object$treat) || anyNA(take_rows(terms, rows))) {
    return(FALSE)
  }
  study <- bare_study(
    object$treat[rows], take_rows(terms, rows), sampling[rows], "logistic",
    c(object$estimand, "ate")[1]
  )
  ratio <- core_weights(study, core_settings())$weights / (sampling * object$balancing)[rows]
  length(ratio) > 0 && all(tapply(ratio, study$treated, is_even, 1e-5))
}

#' Whether positive numbers are all the same, to within a share of their size
#' @param x Numeric vector.
#' @param tolerance Number.
#' @noRd
is_even <- function(x, tolerance) {
  isTRUE(max(x) / min(x) < 1 + tolerance)
}

#' Put an object's weights in their argument's place
#' @param arguments Named list of results of `read_argument()`.
#' @param object List from `read_object()`, or `NULL`.
#' @param scope List from `new_scope()`.
#' @param n Integer: the number of rows.
#' @noRd
object_arguments <- function(arguments, object, scope, n) {
  if (inherits(arguments$weights$value, c("matchit", "weightit"))) {
    abort("argument", "`weights` are sampling weights.", "Give this object as `propensity`.")
  }
  if (is.null(object)) {
    return(arguments)
  }
  given <- vapply(arguments[c("weights", "strata")], function(x) !is.null(x$value), NA)
  check_pairs(c(balanced = object$source != "glm", given))
  arguments$propensity$variables <- unlist(
    lapply(covariate_expressions(object$covariates, scope), all.vars)
  )
  weights <- object$sampling
  if (given[["weights"]]) {
    check_model_weights(design_numbers(arguments$weights$value, "weights", scope, n), object)
    return(arguments)
  }
  if (object$use == "weights") weights <- object$balancing * object_sampling(object)
  arguments$weights <- list(value = weights)
  arguments
}

#' @param weights Numeric vector: the call's sampling weights.
#' @param object List from `read_object()`, for a glm.
#' @noRd
check_model_weights <- function(weights, object) {
  own <- object_sampling(object)
  if (!is_even((weights / own)[!is.na(object$treat) & (weights > 0 | own > 0)], 1e-8)) {
    conflict(
      "The glm in `propensity` must have been fitted with the call's sampling weights.",
      "Give its formula as `propensity`, to fit it with them here."
    )
  }
}

#' Matched sets are clusters, unless larger ones hold them
#' @param clusters List of the vectors that define the call's clusters, or `NULL`.
#' @param object List from `read_object()`, or `NULL`.
#' @noRd
matched_clusters <- function(clusters, object) {
  if (is.null(object$sets)) {
    return(clusters)
  }
  if (is.null(clusters)) {
    return(list(object$sets))
  }
  rows <- which(!is.na(object$sets) & do.call(stats::complete.cases, unname(clusters)))
  count <- function(columns) max(group_codes(columns, rows), 0)
  if (count(c(clusters, list(object$sets))) > count(list(object$sets))) {
    conflict(
      "Beside a matchit object, `clusters` must each hold whole matched sets.",
      "Some sets span several clusters, and only one grouping can be allowed for.",
      "Match within clusters, with matchit()'s `exact`."
    )
  }
  clusters
}
