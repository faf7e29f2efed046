# The learners. Each fits `y` on the matrix `x`, and predicts it for `newx`.

#' @param x,newx Numeric matrices with the same columns.
#' @param y,weights Numeric vectors.
#' @param probability Logical: whether `y` is the treatment.
#' @noRd
learn_linear <- function(x, y, newx, weights, probability) {
  model <- list(x = x, y = y, weights = weights, newx = newx, probability = probability)
  result <- core_learn(model, core_settings())
  if (!is.null(result$failure)) {
    stop(if (probability) "the terms separate the arms" else "the terms are too large")
  }
  result$predictions
}

#' An additive model: a penalized spline in each term that has over ten values
#' @inheritParams learn_linear
#' @noRd
learn_gam <- function(x, y, newx, weights, probability) {
  names <- paste0("x", seq_len(ncol(x)))
  smooth <- apply(x, 2, function(column) length(unique(column)) > 10)
  knots <- max(3, min(10, nrow(x) %/% (3 * sum(smooth, 1))))
  terms <- ifelse(smooth, sprintf("s(%s, bs = \"cr\", k = %d)", names, knots), names)
  frame <- function(values) stats::setNames(as.data.frame(values), names)
  model <- mgcv::bam(
    stats::reformulate(terms, "y"), if (probability) stats::quasibinomial() else stats::gaussian(),
    data = cbind(frame(x), y = y), weights = weights, scale = if (probability) 1 else 0
  )
  stats::predict(model, frame(newx), type = "response")
}

#' The lasso, with the penalty of least cross-validated error. Columns too sparse to
#' cross-validate leave only the mean.
#' @inheritParams learn_linear
#' @noRd
learn_glmnet <- function(x, y, newx, weights, probability) {
  # Dealt in the order of `y`, a rare value reaches every fold that it can.
  fold <- order(order(y, sample.int(length(y)))) %% 5 + 1
  varies <- function(values) any(values != values[1])
  for (k in unique(fold)) {
    if (!varies(y[fold != k]) || !any(apply(x[fold != k, , drop = FALSE], 2, varies))) {
      return(rep(stats::weighted.mean(y, weights), nrow(newx)))
    }
  }
  # glmnet needs two columns.
  model <- glmnet::cv.glmnet(
    cbind(x, 0), y, weights,
    family = if (probability) "binomial" else "gaussian", foldid = fold, grouped = FALSE
  )
  stats::predict(model, cbind(newx, 0), s = "lambda.min", type = "response")
}

#' A regression forest. Probabilities are divided by, so their nodes are larger.
#' @inheritParams learn_linear
#' @noRd
learn_ranger <- function(x, y, newx, weights, probability) {
  threads <- core_settings()$threads
  colnames(x) <- colnames(newx) <- paste0("x", seq_len(ncol(x)))
  model <- ranger::ranger(
    x = x, y = y, num.trees = 200, mtry = min(ncol(x), max(2, ceiling(ncol(x) / 2))),
    min.node.size = ceiling(sqrt(nrow(x)) * if (probability) 4 else 0.5),
    case.weights = if (!is_even(weights, 1e-12)) weights,
    oob.error = FALSE, verbose = FALSE, num.threads = threads
  )
  stats::predict(model, newx, num.threads = threads)$predictions
}

learners <- list(
  linear = learn_linear, gam = learn_gam, glmnet = learn_glmnet, ranger = learn_ranger
)
learner_packages <- c(gam = "mgcv", glmnet = "glmnet", ranger = "ranger")

#' @param learner The argument: a name in `learners`, or a function.
#' @noRd
check_learner <- function(learner) {
  if (!is.function(learner)) {
    return(check_choice(learner, names(learners), "learner"))
  }
  arguments <- names(formals(learner))
  if (length(setdiff(arguments, c("weights", "probability"))) < 3 && !"..." %in% arguments) {
    abort(
      "argument", "A `learner` function must take `x`, `y` and `newx`, in that order.",
      sprintf("It takes %s.", if (length(arguments) > 0) listing(arguments) else "nothing")
    )
  }
  learner
}

#' @param learner String or function, from `check_learner()`.
#' @noRd
learner_name <- function(learner) {
  if (is.function(learner)) "function" else learner
}

#' Whether the models are cross-fitted, even with no `folds`
#' @param learning List of the `learner` and `repeats`.
#' @noRd
learns_in_folds <- function(learning) {
  !identical(learning$learner, "linear") || learning$repeats > 1
}

#' Refuse what cannot be learned, before any work is done
#' @param learning List of the `learner` and `repeats`.
#' @param variables List from `read_variables()`.
#' @noRd
check_learning <- function(learning, variables) {
  name <- learner_name(learning$learner)
  given <- c(
    learner = name != "linear", folds = !is.null(variables$folds), repeats = learning$repeats > 1
  )
  if (!variables$augmented && any(given)) {
    conflict(
      sprintf("`%s` is for an `outcome_model`, and this call has none.", names(which(given))[1]),
      "Give one, as in `outcome_model = ~ x1 + x2`."
    )
  }
  if (given[["repeats"]] && is.list(variables$folds)) {
    conflict("`repeats` needs a number of `folds` to draw afresh, not each row's fold.")
  }
  if (name %in% names(learner_packages)) {
    need_package(learner_packages[[name]], sprintf("`learner = \"%s\"`", name))
  }
  unweighted <- name == "function" && !"weights" %in% names(formals(learning$learner))
  if (unweighted && !is.null(variables$weights)) {
    conflict("These rows have weights, so the `learner` function must take a `weights` argument.")
  }
}

#' Run any learner. Where there is nothing to learn, it is not asked.
#' @param learner String or function, from `check_learner()`.
#' @inheritParams learn_linear
#' @noRd
learn <- function(learner, x, y, newx, weights, probability) {
  if (ncol(x) == 0 || all(y == y[1])) {
    return(rep(y[1] + stats::weighted.mean(y - y[1], weights), nrow(newx)))
  }
  if (!is.function(learner)) learner <- learners[[learner]]
  optional <- intersect(c("weights", "probability"), names(formals(learner)))
  do.call("learner", c(alist(x, y, newx), sapply(optional, as.name)))
}
