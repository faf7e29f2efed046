# Folds for cross-fitting.

default_folds <- 5L

# A fit holds every split's predictions.
most_repeats <- 10000

#' @param value The argument `folds`, evaluated.
#' @param scope List from `new_scope()`.
#' @param n Integer: the number of rows.
#' @return `NULL`, a count, or a data frame of each row's `fold`.
#' @noRd
read_folds <- function(value, scope, n) {
  if (is.null(value)) {
    return(NULL)
  }
  if (inherits(value, "formula")) {
    if (is_call_to(check_one_sided(value, "folds")[[2]], "+")) {
      bad_argument("folds", "a single variable", deparse1(value))
    }
    value <- evaluate(value[[2]], formula_scope(value, scope))
  }
  if (is.list(value)) bad_argument("folds", "a number, or a vector of each row's fold", value)
  if (length(value) == 1) {
    if (check_count(value, "folds") < 2) bad_argument("folds", "at least 2", value)
    return(as.integer(value))
  }
  list2DF(list(fold = check_length(check_vector(plain_values(value), "folds"), "folds", n)))
}

#' Deal whole clusters to folds, so that each arm is spread evenly over them
#' @param count Integer: the number of folds.
#' @param study List from `new_study()`.
#' @return Integer vector: each row's fold.
#' @noRd
draw_folds <- function(count, study) {
  unit <- if (is.null(study$cluster)) seq_along(study$treated) else study$cluster
  has <- lapply(0:1, function(arm) tabulate(unit[study$treated == arm], max(unit)) > 0)
  fewest <- min(vapply(has, sum, 0))
  if (fewest < count) {
    abort(
      "folds", "Each fold must hold both arms.",
      sprintf(
        "There are %s folds, and one arm has %s.", with_commas(count),
        count_of(fewest, if (is.null(study$cluster)) "row" else "cluster")
      ),
      sprintf("So `folds` can be at most %s.", with_commas(fewest))
    )
  }
  # Units with both arms lie between the others, so each arm's units are one run.
  dealt <- order(has[[2]] - has[[1]], sample.int(max(unit)))
  fold <- integer(max(unit))
  fold[dealt] <- rep_len(seq_len(count), max(unit))
  fold[unit]
}

#' @param fold Vector: the fold that the user gave each row in use.
#' @param study List from `new_study()`.
#' @noRd
check_folds <- function(fold, study) {
  wrong <- function(...) abort("folds", ...)
  if (anyNA(fold)) {
    wrong(
      "Each row in use must have a fold.",
      sprintf("%s none.", count_of(sum(is.na(fold)), "has", "have"))
    )
  }
  if (is.factor(fold)) fold <- as.character(fold)
  if (length(unique(fold)) < 2) {
    wrong("There must be at least 2 `folds`.", "The rows in use are all in one.")
  }
  lone <- setdiff(fold, intersect(fold[study$treated == 0], fold[study$treated == 1]))
  if (length(lone) > 0) {
    wrong("Each fold must hold both arms.", sprintf("These have one: %s.", listing(lone, "")))
  }
  if (!is.null(study$cluster) && any(fold != fold[match(study$cluster, study$cluster)])) {
    wrong(
      "`folds` must keep each cluster, sampling unit or matched set whole.",
      "Some lie in several folds.", "Give a number of folds, to have them drawn."
    )
  }
  fold
}

#' Name the levels that a fold must predict, and that the other folds cannot teach
#' @param variables List from `read_variables()`.
#' @param rows Integer vector of the rows in use, or `NULL` for all.
#' @param job List from `learning_job()`.
#' @noRd
caution_unseen_levels <- function(variables, rows, job) {
  arms <- unique(job$tasks$arm[!is.na(job$tasks$arm)])
  found <- unique(c(
    unseen_levels(variables$predictors, rows, job$folds, lapply(arms, function(arm) {
      which(job$treated == arm)
    })),
    if (!is.null(job$confounders)) unseen_levels(variables$confounders, rows, job$folds, list(NULL))
  ))
  if (length(found) > 0) {
    warn(
      "unseen_levels",
      sprintf("Some folds' models have no row to learn these levels from: %s.", listing(found, "")),
      "Their rows are predicted as another level's, so results can depend on the levels' order.",
      "Merge rare levels, or give `folds` that spread each over several folds in each arm."
    )
  }
}

#' The levels, or an interaction's combinations, that a model's rows have in fewer than two folds
#' @param frame Model frame, or `NULL`.
#' @param folds List of each split's vector of folds.
#' @param models List of each model's positions among the rows in use, or `NULL` for all.
#' @inheritParams caution_unseen_levels
#' @return Character vector that names them.
#' @noRd
unseen_levels <- function(frame, rows, folds, models) {
  discrete <- !vapply(frame, function(x) is.numeric(x) || is.matrix(x), NA)
  if (!any(discrete)) {
    return(NULL)
  }
  coding <- attr(attr(frame, "terms"), "factors") > 0 & discrete
  unlist(lapply(which(colSums(coding) > 0), function(j) {
    columns <- lapply(unclass(frame)[coding[, j]], take_rows, rows)
    groups <- number_groups(columns, NULL)
    unseen <- logical(length(groups$firsts))
    for (own in models) {
      for (fold in folds) {
        pairs <- number_groups(list(groups$codes, fold), own)$firsts
        unseen <- unseen | tabulate(take_rows(groups$codes, own)[pairs], length(unseen)) < 2
      }
    }
    labels <- Map(function(x, name) {
      sprintf("`%s` = \"%s\"", name, as.character(x[groups$firsts[unseen]]))
    }, columns, names(columns))
    do.call(paste, c(unname(labels), sep = " with "))
  }), use.names = FALSE)
}
