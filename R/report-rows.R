# Results that have a value for each row.

#' Name values by their rows. Under `na.exclude`, rows left out get `NA`.
#' @param values Numeric vector over the rows in use.
#' @param fit Fit from `invreg()`.
#' @noRd
by_row <- function(values, fit) {
  rows <- rows_used(fit)
  if (fit$rows$pad || inherits(fit$na.action, "exclude")) {
    wanted <- take_rows(seq_len(fit$rows$total), fit$rows$subset)
    values <- values[match(wanted, rows)]
    rows <- wanted
  }
  stats::setNames(values, row_labels(rows, fit))
}

#' The composite outcome
#'
#' Each row's outcomes, weighted by the inverse coefficients and added up. It
#' has no intercept. The treatment's effect on it is the composite effect, except
#' that the three-step adjustment then subtracts its term for the covariates, and that it has no
#' adjustment for `baseline`. Rates and survival times enter as in [invreg_definitions]. On
#' the rank scale, each value first becomes its mid-rank among the fit's rows. It is refused for a
#' fit with too many outcomes for a composite.
#'
#' @param object Fit from [invreg()].
#' @param newdata Data frame, ExpressionSet or SummarizedExperiment with the outcomes' variables,
#'   or `NULL` for the rows of the fit. It is refused for a fit with rates or survival times.
#' @param ... Must be empty.
#' @return A named numeric vector, with `NA` where an outcome is missing. With
#'   `na.action = na.exclude`, it also has `NA` for the rows that the fit left
#'   out.
#' @examples
#' fit <- invreg(cbind(mpg, qsec) ~ am, mtcars)
#' diff(tapply(predict(fit), mtcars$am, mean))
#' coef(fit)[["(composite)"]]
#' predict(fit, data.frame(mpg = 25, qsec = 17))
#' @export
predict.invreg <- function(object, newdata = NULL, ...) {
  check_no_dots(...)
  object <- check_fit(object)
  need_composite(object, "predict()", ridge_weights_advice)
  if (is.null(newdata)) {
    return(by_row(from_rows(object, function(study) composite_outcome(study, object)), object))
  }
  if (length(object$study$companions$names) > 0) {
    conflict(
      "These do not go together: `newdata` and a rate or survival time.",
      "Its value in a row depends on the rest of that row's arm."
    )
  }
  scope <- newdata_scope(newdata, object)
  n <- c(scope$features$samples, NROW(scope$columns[1][[1]]))[1]
  block <- new_block(reread_outcomes(object$recipe, scope, n, object$study$scale), NULL, NULL)
  values <- if (object$study$scale == "rank") {
    from_rows(object, function(study) composite_outcome(study, object, block, n))
  } else {
    composite_outcome(object$study, object, block, n)
  }
  stats::setNames(values, if (is.null(scope$row_names)) seq_len(n) else scope$row_names)
}

#' @param newdata The argument.
#' @param fit Fit from `invreg()`.
#' @noRd
newdata_scope <- function(newdata, fit) {
  if (is.matrix(newdata)) newdata <- as.data.frame(newdata)
  if (!has_features(newdata) && (!is.list(newdata) || is_partitions(newdata))) {
    bad_argument("newdata", "a data frame", newdata)
  }
  scope <- new_scope(newdata, environment(fit$formula), "newdata")
  features <- scope$features
  columns <- if (is.null(features)) names(newdata) else c(names(scope$columns), features$names)
  check_newdata(fit$recipe, columns)
  assays <- setdiff(c(fit$recipe$assay, features$label), c("", "exprs"))
  if (length(assays) > 1) {
    abort(
      "newdata", "The first assay of `newdata` must be the one that the fit used.",
      sprintf("It is \"%s\", and the fit's was \"%s\".", assays[2], assays[1])
    )
  }
  scope
}

#' Keep `predict()` from taking a missing column from the workspace
#' @param recipe List from `read_outcomes()`.
#' @param columns Character vector: the names of `newdata`.
#' @noRd
check_newdata <- function(recipe, columns) {
  variables <- lapply(recipe$terms, free_variables)
  met <- rep(seq_along(variables), lengths(variables))[unlist(variables) %in% c(columns, ".")]
  absent <- union(setdiff(recipe$columns, columns), recipe$labels[!seq_along(variables) %in% met])
  if (length(absent) > 0) {
    abort(
      "newdata", "`newdata` must have the variables of every outcome.",
      sprintf("It lacks %s.", listing(absent))
    )
  }
}

#' @param study List from `stored_studies()`.
#' @param fit Fit from `invreg()`.
#' @param block List from `new_block()`: new rows' outcomes, or `NULL` for the study's own.
#' @param n Integer: its number of rows in use.
#' @noRd
composite_outcome <- function(study, fit, block = NULL, n = length(study$treated)) {
  if (is.null(block)) {
    block <- scaled_outcomes(study)
  } else if (study$scale == "rank") {
    ranks <- run_core(core_mid_ranks, as_weighted(study), block_matrix(block))$ranks
    block <- new_block(list(ranks), NULL, NULL)
  }
  core_combine(block, replace(fit$inverse, is.na(fit$inverse), 0), n)
}

#' The outcomes as they are analysed, as a block
#' @inheritParams composite_outcome
#' @noRd
scaled_outcomes <- function(study) {
  if (study$scale == "raw" && length(study$companions$names) == 0) {
    return(study$outcomes)
  }
  new_block(list(run_core(core_scaled_outcomes, as_weighted(study))$values), NULL, NULL)
}

#' The rows of a fit, and each outcome's fitted values and residuals
#'
#' Each outcome's effect is the treatment's coefficient in a weighted regression,
#' with the [weights()] of the fit, on the treatment, any covariates and its `baseline`. Under
#' `estimand = "overlap"` or `"regression"`, each stratum has its own intercept there. `fitted()`
#' and `residuals()` are those of these regressions, and add up to the outcomes: to their mid-ranks
#' on the rank scale, and for rates and survival times to the linearized values in
#' [invreg_definitions]. With `received`, the treatment is still the one assigned.
#'
#' With `cases = "likelihood"` they are of that model's means. With an `outcome_model` they are that
#' model's, out of fold if it is cross-fitted, and shifted so that each arm's weighted residuals
#' have a mean of zero. For the composite, see [predict.invreg()].
#'
#' All three come from the rows that the fit holds, even if the data have changed.
#'
#' @param object,formula Fit from [invreg()].
#' @param type String: residuals are always on the scale of the outcomes.
#' @param ... Must be empty.
#' @return `fitted()` and `residuals()` give a matrix with a column for each
#'   outcome, with `NA` where it is missing. With `na.action = na.exclude`, rows
#'   left out are `NA` too.
#'
#'   `model.frame()` gives a data frame of the rows used: the outcomes as numbers,
#'   the treatment, the columns of the covariates' and the models' matrices,
#'   any denominators, marks of events and treatment received,
#'   and any `(weights)`, `(frequency)`, known `(propensity)`, and numbered `(strata)` and
#'   `(clusters)`. A value that differs between imputations is `NA`.
#' @examples
#' fit <- invreg(cbind(mpg, qsec) ~ am, mtcars, covariates = ~ wt)
#' head(residuals(fit))
#' head(model.frame(fit))
#' @importFrom stats fitted model.frame residuals
#' @export
residuals.invreg <- function(object, type = "response", ...) {
  check_no_dots(...)
  check_choice(type, "response", "type")
  object <- check_fit(object)
  values <- from_rows(object, study_residuals)
  matrix_by_row(values, object)
}

#' @rdname residuals.invreg
#' @export
fitted.invreg <- function(object, ...) {
  check_no_dots(...)
  object <- check_fit(object)
  values <- from_rows(object, function(study) {
    block_matrix(scaled_outcomes(study)) - study_residuals(study)
  })
  matrix_by_row(values, object)
}

#' @inheritParams composite_outcome
#' @noRd
study_residuals <- function(study) {
  run_core(core_residuals, as_weighted(study))$residuals
}

#' @rdname residuals.invreg
#' @export
model.frame.invreg <- function(formula, ...) {
  check_no_dots(...)
  fit <- check_fit(formula, "formula")
  frame <- Reduce(function(frame, study) {
    frame[] <- Map(function(x, y) replace(x, which(x != y), NA), frame, study_frame(study, fit))
    frame
  }, held_studies(fit)[-1], study_frame(fit$study, fit))
  row.names(frame) <- make.unique(as.character(row_labels(rows_used(fit), fit)))
  frame
}

#' @param study List from `stored_studies()`.
#' @param fit Fit from `invreg()`.
#' @noRd
study_frame <- function(study, fit) {
  columns <- function(block) {
    lapply(flagged_columns(block, rep(TRUE, length(block$names))), take_rows, block$rows)
  }
  arms <- utils::type.convert(unname(fit$arms), as.is = TRUE, na.strings = character())
  if (!identical(as.character(arms), unname(fit$arms)) || is.character(arms)) {
    arms <- factor(unname(fit$arms), unique(fit$arms))
  }
  terms <- do.call(c, lapply(unname(study[column_blocks[-1]]), columns))
  design <- list(
    "(weights)" = study$weights, "(propensity)" = study$known, "(strata)" = study$stratum,
    "(clusters)" = study$cluster, "(frequency)" = study$frequency
  )
  list2DF(c(
    columns(study$outcomes), stats::setNames(list(arms[study$treated + 1]), fit$treatment),
    terms[!duplicated(names(terms))], design[lengths(design) > 0]
  ))
}

#' @param block List from `new_block()`.
#' @noRd
block_matrix <- function(block) {
  do.call(cbind, lapply(block$values, function(x) {
    take_rows(if (is.list(x)) written_out(x) else x, block$rows)
  }))
}

#' Like `by_row()`, for a matrix
#' @param values Numeric matrix over the rows in use.
#' @param fit Fit from `invreg()`.
#' @param columns Character vector: the columns' names.
#' @noRd
matrix_by_row <- function(values, fit, columns = names(fit$inverse)) {
  rows <- by_row(seq_len(nrow(values)), fit)
  `dimnames<-`(values[rows, , drop = FALSE], list(names(rows), columns))
}

#' @param rows Integer vector: positions in the data.
#' @param fit Fit from `invreg()`.
#' @noRd
row_labels <- function(rows, fit) {
  if (is.null(fit$rows$names)) rows else fit$rows$names[rows]
}
