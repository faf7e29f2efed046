# The model formula: outcomes ~ treatment.

#' @param formula Any object, which must be a two-sided formula.
#' @noRd
check_formula <- function(formula) {
  if (!inherits(formula, "formula") || length(formula) != 3) {
    abort(
      "formula", "`formula` must have the form `outcomes ~ treatment`.",
      "For example: invreg(cbind(y1, y2) ~ treatment, data)."
    )
  }
}

#' Evaluate the right side, which must be the treatment alone
#' @param formula Formula.
#' @param scope List from `new_scope()`.
#' @noRd
read_treatment <- function(formula, scope) {
  expr <- unwrap(formula[[3]])
  several <- is_call_to(expr, c("+", "-", "*", ":", "/", "|", "^", "cbind", "offset"))
  value <- if (!several && !is_dot(expr) && is.language(expr)) list(evaluate(expr, scope))
  if (is.null(value) || NCOL(value[[1]]) > 1) misplaced_terms(expr)
  check_vector(without_na_level(plain_values(value[[1]])), label_of(expr))
}

#' The terms of `a + b` and `cbind(a, b)`, as a list of expressions
#'
#' Each is evaluated by itself, because `cbind()` would copy the columns and
#' turn factors into their codes.
#' @param expr Language object.
#' @noRd
list_terms <- function(expr) {
  expr <- unwrap(expr)
  if (is_call_to(expr, "cbind")) {
    terms <- as.list(expr)[-1]
    terms$deparse.level <- NULL
    if (length(terms) > 0 && !any(vapply(terms, is.call, NA))) {
      return(terms)
    }
    # Within cbind(), a + b is a sum.
    return(do.call(c, lapply(terms, function(term) {
      if (is_call_to(term, "cbind")) list_terms(term) else list(term)
    })))
  }
  # A long sum nests to the left, too deep for recursion.
  terms <- list()
  while (is_call_to(expr, "+") && length(expr) == 3) {
    terms[[length(terms) + 1]] <- list_terms(expr[[3]])
    expr <- unwrap(expr[[2]])
  }
  c(if (is_call_to(expr, "cbind")) list_terms(expr) else list(expr), do.call(c, rev(terms)))
}

#' The outcomes' expressions, with `.` and `. - column` written out
#' @param left Language object: the formula's left side.
#' @param scope List from `new_scope()`.
#' @param used Character vector: variables used elsewhere in the call.
#' @noRd
outcome_terms <- function(left, scope, used) {
  removed <- character()
  rest <- unwrap(left)
  while (is_call_to(rest, "-") && length(rest) == 3) {
    removed <- c(removed, columns_in(rest[[3]]))
    rest <- unwrap(rest[[2]])
  }
  terms <- list_terms(rest)
  dots <- vapply(terms, is.symbol, NA)
  dots[dots] <- symbol_names(terms[dots]) == "."
  if (!any(dots)) {
    if (length(removed) > 0) ambiguous_difference(left)
    return(terms)
  }
  features <- scope$features$names
  absent <- if (length(removed) > 0) setdiff(removed, c(names(scope$columns), features))
  for (name in absent) evaluate(as.name(name), scope)
  named <- setdiff(c(removed, columns_in(rest)), ".")
  # A feature has no other role, even if an annotation with its name does.
  columns <- features[!features %in% named]
  if (is.null(features)) columns <- unused_columns(scope, c(used, named, "."))
  append(terms[!dots], list(columns), after = which(dots)[1] - 1)
}

#' @param left Language object with a minus sign at the top.
#' @noRd
ambiguous_difference <- function(left) {
  abort(
    "formula", "On the left side, `-` only removes columns from `.` or a selection.",
    sprintf("It is `%s`.", deparse1(left)),
    "Write a difference as I(a - b), or inside cbind()."
  )
}

#' What `.` stands for
#' @param scope List from `new_scope()`.
#' @param used Character vector of variable names.
#' @noRd
unused_columns <- function(scope, used) {
  names <- names(named_columns(scope, quote(.)))
  names[!names %in% used]
}

#' The data's columns, which must have names to be chosen by
#' @param scope List from `new_scope()`.
#' @param expr Language object that chooses among them.
#' @noRd
named_columns <- function(scope, expr) {
  names <- names(scope$columns)
  if (length(names) == 0 || anyDuplicated(names) || !all(nzchar(names))) {
    abort(
      "formula",
      sprintf("`%s` needs a data frame whose columns have distinct names.", label_of(expr)),
      if (anyDuplicated(names)) {
        sprintf("Repeated: %s.", listing(unique(names[duplicated(names)])))
      },
      "Give such a data frame as `data`, or name the columns in the formula."
    )
  }
  scope$columns
}
