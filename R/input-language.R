# Questions about unevaluated code.

# These take formulas as pairs of a condition and its value.
case_functions <- c("case_when", "case_match", "replace_when", "recode_values", "replace_values")

#' Like `all.vars()`, but not the `b` of `a$b`, nor anything in a model's formula
#' @param expr Language object.
#' @noRd
free_variables <- function(expr) {
  if (!is.call(expr) || is_call_to(expr, "~")) {
    return(if (is.symbol(expr)) as.character(expr))
  }
  parts <- if (is_call_to(expr, c("$", "@"))) as.list(expr)[2] else as.list(expr)[-1]
  if (is_call_to(expr, case_functions)) {
    parts <- do.call(c, lapply(parts, function(x) {
      if (is_call_to(x, "~")) as.list(x)[-1] else list(x)
    }))
  }
  unlist(lapply(parts, free_variables), use.names = FALSE)
}

#' Like `all.vars()`, whose time grows with the square of their number
#' @param expr Language object.
#' @noRd
variables_in <- function(expr) {
  unique(all.vars(expr, unique = FALSE))
}

#' @param expr Language object.
#' @param functions Character vector of function names.
#' @noRd
is_call_to <- function(expr, functions) {
  if (!is.call(expr)) {
    return(FALSE)
  }
  head <- expr[[1]]
  if (is.call(head) && identical(head[[1]], quote(`::`))) head <- head[[3]]
  is.symbol(head) && as.character(head) %in% functions
}

#' @param expr Language object.
#' @noRd
is_dot <- function(expr) {
  identical(expr, quote(.))
}

#' @param expr Language object, perhaps in parentheses.
#' @noRd
unwrap <- function(expr) {
  while (is_call_to(expr, "(")) expr <- expr[[2]]
  expr
}

#' An expression as one line of text
#' @param expr Language object.
#' @noRd
label_of <- function(expr) {
  if (is.symbol(expr)) as.character(expr) else deparse1(expr)
}

#' @param symbols List of symbols.
#' @noRd
symbol_names <- function(symbols) {
  vapply(symbols, as.character, "", USE.NAMES = FALSE)
}

#' @param terms List of language objects, to be joined by `+`.
#' @noRd
sum_of <- function(terms) {
  Reduce(function(a, b) call("+", a, b), terms)
}
