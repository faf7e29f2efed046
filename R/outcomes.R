# The outcomes, as columns that the core can read where they lie.

#' Evaluate the outcomes
#' @param terms List of expressions.
#' @param scope List from `new_scope()`.
#' @param n Integer: the number of rows.
#' @return List of `values` (vectors and matrices), their columns' `names`, and
#'   the `recipe` that gives the same outcomes from new data.
#' @noRd
read_outcomes <- function(terms, scope, n) {
  labels <- vapply(terms, label_of, "", USE.NAMES = FALSE)
  given <- nzchar(names(terms))
  labels[given] <- names(terms)[given]
  values <- names <- levels <- vector("list", length(terms))
  for (j in seq_along(terms)) {
    raw <- evaluate(terms[[j]], scope)
    if (is.call(terms[[j]])) terms[[j]] <- stats::makepredictcall(raw, terms[[j]])
    if (is.factor(raw)) levels[[j]] <- levels(raw)
    values[[j]] <- check_length(outcome_numbers(raw, labels[j]), labels[j], n)
    names[[j]] <- column_names(values[[j]], labels[j])
  }
  if (length(unlist(names)) == 0) {
    abort(
      "formula", "The formula must have at least one outcome on its left side.",
      "It has none, or every column is used elsewhere in the call."
    )
  }
  list(
    values = values,
    names = make.unique(c(composite_term, unlist(names)), sep = "_")[-1],
    recipe = list(
      terms = unname(terms), labels = labels, levels = levels,
      parts = names,
      columns = intersect(unlist(lapply(terms, free_variables)), names(scope$columns))
    )
  )
}

#' @param x Vector or matrix.
#' @param label String that names it.
#' @noRd
column_names <- function(x, label) {
  if (!is.matrix(x) || ncol(x) == 1) {
    return(label)
  }
  names <- sprintf("%s%d", label, seq_len(ncol(x)))
  own <- !is.na(colnames(x)) & nzchar(colnames(x))
  names[which(own)] <- colnames(x)[own]
  names
}

#' An outcome as a numeric or logical vector or matrix
#' @param x Any object.
#' @param label String that names it.
#' @noRd
outcome_numbers <- function(x, label) {
  if (is.data.frame(x)) {
    return(do.call(cbind, Map(outcome_numbers, x, names(x))))
  }
  if (is.factor(x)) {
    return(factor_outcome(x, label))
  }
  values <- if (!inherits(x, c("Date", "POSIXt"))) plain_values(x)
  if (is.character(values)) text_outcome(values, label)
  usable <- typeof(values) %in% c("double", "integer", "logical")
  if (!usable || length(dim(values)) > 2) {
    abort(
      "outcome_type", "An outcome must be numbers, logicals or a two-level factor.",
      sprintf("`%s` is a %s.", label, class(x)[1]),
      "Convert it to numbers, or leave it out."
    )
  }
  values
}

#' @param x Factor.
#' @param label String that names it.
#' @noRd
factor_outcome <- function(x, label) {
  if (nlevels(x) > 2) {
    abort(
      "outcome_type", "A factor outcome must have two levels.",
      sprintf("`%s` has %d: %s.", label, nlevels(x), listing(levels(x), "\"")),
      "Score it with numbers, make indicators, or drop unused levels."
    )
  }
  as.integer(x) - 1L
}

#' @param x Character vector or matrix.
#' @param label String that names it.
#' @noRd
text_outcome <- function(x, label) {
  seen <- x[!is.na(x)]
  odd <- is.na(suppressWarnings(as.numeric(seen)))
  abort(
    "outcome_type", "An outcome must be numbers, not text.",
    sprintf(
      "`%s` is text, with values such as %s.", label,
      listing(utils::head(unique(if (any(odd)) seen[odd] else seen[1]), 3), "\"")
    ),
    "Convert it to numbers, with NA for missing values, or leave it out."
  )
}

#' The same outcomes, from new data
#' @param recipe List from `read_outcomes()`.
#' @param scope List from `new_scope()`.
#' @param n Integer: the number of rows.
#' @noRd
reread_outcomes <- function(recipe, scope, n) {
  read <- function(term, label, levels, parts) {
    raw <- evaluate(term, scope)
    if (!is.null(levels)) raw <- refactor(raw, levels, label)
    values <- check_length(outcome_numbers(raw, label), label, n)
    if (!identical(column_names(values, label), parts) || is.factor(raw) != !is.null(levels)) {
      abort(
        "newdata", "An outcome in `newdata` must have the form it had in the fit.",
        sprintf("`%s` differs in its type, or in its columns' number or names.", label)
      )
    }
    values
  }
  Map(read, recipe$terms, recipe$labels, recipe$levels, recipe$parts)
}

#' @param x Vector.
#' @param levels Character vector: the levels in the fit.
#' @param label String that names it.
#' @noRd
refactor <- function(x, levels, label) {
  values <- factor(as.character(x), levels)
  new <- unique(x[is.na(values) & !is.na(x)])
  if (length(new) > 0) {
    abort(
      "newdata", sprintf("`%s` must be one of %s.", label, listing(levels, "\"")),
      sprintf("In `newdata` it has %s.", listing(new, "\""))
    )
  }
  values
}
