# The design's numbers: sampling weights, counts and known probabilities.

#' @param formula Any object, which must be a one-sided formula.
#' @param name String: the argument's name.
#' @noRd
check_one_sided <- function(formula, name) {
  if (!inherits(formula, "formula") || length(formula) != 2) {
    abort(
      "formula", sprintf("`%s` must be a one-sided formula.", name),
      sprintf("Write it as `%s = ~ x1 + x2`, with nothing before the `~`.", name)
    )
  }
  formula
}

#' One column of numbers
#' @param value Formula, vector or `NULL`.
#' @param name String: the argument's name.
#' @param scope List from `new_scope()`.
#' @param n Integer: the number of rows.
#' @noRd
design_numbers <- function(value, name, scope, n) {
  # Adding zero makes a copy that the fit owns.
  if (!is.null(value)) as.double(check_numbers(single_variable(value, name, scope), name, n)) + 0
}

#' The value of a one-sided formula, or any other value as it is
#' @inheritParams design_numbers
#' @noRd
single_variable <- function(value, name, scope) {
  if (!inherits(value, "formula")) {
    return(value)
  }
  if (is_call_to(check_one_sided(value, name)[[2]], "+")) {
    abort(
      "formula", sprintf("`%s` must be a single variable.", name),
      sprintf("It is `%s`.", deparse1(value)), "Combine them first, as with I()."
    )
  }
  evaluate(value[[2]], formula_scope(value, scope))
}

#' @inheritParams design_numbers
#' @return The plain values, which are numbers unless all are missing.
#' @noRd
check_numbers <- function(value, name, n) {
  x <- check_length(check_vector(plain_values(value), name), name, n)
  if (!is.numeric(x) && !all(is.na(x))) {
    abort(
      "type", sprintf("`%s` must be numbers.", name),
      sprintf("It is a %s.", class(x)[1]), "Convert it to numbers."
    )
  }
  x
}

#' @param weights Numeric vector over the rows in use, or `NULL`.
#' @noRd
check_weights <- function(weights) {
  bad <- sum(weights < 0 | weights == Inf, na.rm = TRUE)
  if (bad > 0) {
    abort(
      "weights", "`weights` must be finite and not negative.",
      sprintf("It has %s.", count_of(bad, "negative or infinite value")),
      "Correct them, or set them to 0 to leave those rows out."
    )
  }
}

#' @param known Numeric vector over the rows in use, or `NULL`.
#' @noRd
check_probabilities <- function(known) {
  bad <- sum(known <= 0 | known >= 1)
  if (bad > 0) {
    abort(
      "propensity", "Known `propensity` values must lie strictly between 0 and 1.",
      sprintf("It has %s outside that range.", count_of(bad, "value")),
      "Give probabilities of treatment, or a formula such as `~ x` to fit them."
    )
  }
}
