# The treatment received, where the formula's is the one assigned.

#' @param value The argument `received`, evaluated.
#' @inheritParams design_numbers
#' @noRd
read_received <- function(value, scope, n) {
  value <- single_variable(value, "received", scope)
  if (!is.null(value)) {
    check_length(check_vector(without_na_level(plain_values(value)), "received"), "received", n)
  }
}

#' The treatment received as numbers, in a block for the core
#' @param variables List from `read_variables()`.
#' @param rows Integer vector, or `NULL` for all.
#' @param census List from `take_census()`.
#' @noRd
received_block <- function(variables, rows, census) {
  x <- variables$received
  name <- c(variables$arguments$received$label, "received")[1]
  arms <- census$arms$labels
  if (is.null(x) || !(is.factor(x) || is.character(x))) {
    return(if (is.null(x)) new_block(list(), NULL, character()) else new_block(list(x), rows, name))
  }
  # A partition need not have both of a factor's levels, nor have them in the others' order.
  own <- is.null(census$totals) && nlevels(x) == 2 && !any(levels(x) %in% arms)
  if (own) arms <- levels(x)
  others <- setdiff(as.character(unique(take_rows(x, rows))), arms)
  if (length(others) > 0) {
    abort(
      "received",
      "`received` must be numbers or logicals, or name the arm whose treatment was taken.",
      sprintf("It has %s, and the arms are %s.", listing(others, "\""), listing(arms, "\"")),
      "Give a condition that is true for those who took the treatment."
    )
  }
  new_block(list(x == arms[2]), rows, sprintf("%s = %s", name, arms[2]))
}

#' @param study List from `new_study()`.
#' @noRd
has_received <- function(study) {
  length(study$received$names) > 0
}
