# Columns that are chosen by quoted name, or by tidyselect's helpers.

selection_helpers <- c(
  "all_of", "any_of", "one_of", "starts_with", "ends_with", "contains", "matches",
  "num_range", "everything", "last_col", "where"
)

#' Whether a value is the names of columns, rather than a column of text
#' @param value Any object.
#' @param scope List from `new_scope()`.
#' @param n Integer: the number of rows.
#' @noRd
is_names <- function(value, scope, n) {
  is.character(value) && is.null(dim(value)) && !length(value) %in% c(0, n) &&
    (length(value) == 1 || any(has_variable(unique(value), scope)))
}

#' @param names Character vector.
#' @param scope List from `new_scope()`.
#' @noRd
has_variable <- function(names, scope) {
  if (length(scope$columns) > 0) {
    return(names %in% names(scope$columns))
  }
  vapply(names, function(name) {
    !name %in% c("", NA) && !is.function(get0(name, scope$env, ifnotfound = c))
  }, NA)
}

#' @param names Character vector, which must name columns.
#' @param label String: what gave them.
#' @param scope List from `new_scope()`.
#' @noRd
as_symbols <- function(names, label, scope) {
  lapply(known_names(names, label, scope), as.name)
}

#' The same names, once each
#' @inheritParams as_symbols
#' @noRd
known_names <- function(names, label, scope) {
  absent <- names[!has_variable(names, scope)]
  if (length(absent) > 0) {
    abort(
      "variable", sprintf("The names in `%s` must be those of columns.", label),
      sprintf("Not in the data: %s.", listing(absent, "\""))
    )
  }
  unique(as.vector(names))
}

#' Read a design argument's quoted names as if they had been typed bare
#' @param argument List from `read_argument()`.
#' @param name String: the argument's name.
#' @inheritParams is_names
#' @noRd
unquote_argument <- function(argument, name, scope, n) {
  if (name == "subset" || !is_names(argument$value, scope, n)) {
    return(argument)
  }
  expr <- sum_of(as_symbols(argument$value, name, scope))
  if (name == "propensity" && !is.symbol(expr)) {
    abort(
      "formula", "A quoted `propensity` is one column of known probabilities.",
      sprintf("To fit a model, write `propensity = ~ %s`.", deparse1(expr))
    )
  }
  formula <- stats::as.formula(call("~", expr), scope$env)
  list(
    value = if (name == "propensity") evaluate(expr, scope) else formula,
    variables = all.vars(expr), label = label_of(expr)
  )
}

#' Whether tidyselect is to read an expression
#' @param expr Language object.
#' @param scope List from `new_scope()`.
#' @noRd
is_selection <- function(expr, scope) {
  if (!is_call_to(expr, c(selection_helpers, "c", ":", "!", "&", "|", "-", "("))) {
    return(FALSE)
  }
  parts <- as.list(expr)[-1]
  columns <- are_columns(parts, scope)
  if (is_call_to(expr, selection_helpers)) {
    # A function of the user's own may have a helper's name, and take columns.
    return(is_call_to(expr, c("all_of", "any_of")) || !any(columns))
  }
  listed <- is_call_to(expr, "c") && all(columns)
  range <- is_call_to(expr, ":") && any(columns, vapply(parts, is.character, NA))
  listed || range || any(vapply(parts, is_selection, NA, scope))
}

#' Which expressions are the bare names of columns
#' @param terms List of language objects.
#' @inheritParams is_selection
#' @noRd
are_columns <- function(terms, scope) {
  symbol <- vapply(terms, is.symbol, NA)
  replace(symbol, symbol, symbol_names(terms[symbol]) %in% names(scope$columns))
}

#' The names that a term chooses, or `NULL` if it is an ordinary variable
#' @param expr Language object.
#' @param computed Logical: whether to try any call that uses no column, such as `paste0("y", 1:3)`.
#' @inheritParams is_names
#' @noRd
selected_names <- function(expr, scope, n, computed) {
  if (is_selection(expr, scope)) {
    return(tidy_names(expr, scope))
  }
  quoted <- is.character(expr) || is_call_to(expr, "c") ||
    (is.symbol(expr) && !as.character(expr) %in% c(".", names(scope$columns)))
  value <- if (quoted) quoted_value(expr, scope) else if (computed) computed_names(expr, scope)
  if (is_names(value, scope, n) || names_a_square(value, scope, n)) {
    known_names(value, label_of(expr), scope)
  }
}

#' @inheritParams is_selection
#' @noRd
quoted_value <- function(expr, scope) {
  # A symbol here is no column, and a million columns take a second to search.
  if (!is.call(expr)) scope$columns <- list()
  evaluate(expr, scope)
}

#' Whether text with a value for each row is the names of just as many columns
#' @inheritParams is_names
#' @noRd
names_a_square <- function(value, scope, n) {
  is.character(value) && is.null(dim(value)) && length(value) == max(n, 2) &&
    !anyDuplicated(value) && all(value %in% names(scope$columns))
}

#' The value of a call that uses no column, and so may give names; or `NULL`
#' @inheritParams is_selection
#' @noRd
computed_names <- function(expr, scope) {
  value <- if (is.call(expr) && !mentions_column(expr, scope)) try_evaluate(expr, scope)
  if (is.character(value) && length(value) == 0) no_match(expr)
  value
}

#' The names that tidyselect chooses
#' @inheritParams is_selection
#' @noRd
tidy_names <- function(expr, scope) {
  need_package("tidyselect", sprintf("`%s`", label_of(expr)))
  if (length(scope$unmatched) > 0 && !is_spelt_out(expr)) {
    scope$columns <- scope$columns[-scope$unmatched]
  }
  chosen <- evaluating(
    tidyselect::eval_select(expr, named_columns(scope, expr), env = scope$env), label_of(expr)
  )
  if (length(chosen) == 0 && !is_call_to(expr, "any_of")) no_match(expr)
  stats::setNames(names(scope$columns)[chosen], names(chosen))
}

#' @param expr Language object that chooses columns.
#' @noRd
no_match <- function(expr) {
  abort("variable", sprintf("`%s` matches no column of the data.", label_of(expr)))
}

#' Whether an argument of baseline terms is a selection, such as `age:bmi`
#' @param name String: the argument's name.
#' @inheritParams is_selection
#' @noRd
selects_terms <- function(expr, name, scope) {
  name %in% c("covariates", "outcome_model") && length(expr) > 1 && !is_call_to(expr, "all_of") &&
    is_selection(expr, scope)
}

#' The one-sided formula of a selection's columns
#' @param caller Environment of the call.
#' @inheritParams is_selection
#' @noRd
selection_formula <- function(expr, scope, caller) {
  stats::as.formula(call("~", selection_sum(expr, replace(scope, "env", list(caller)))), caller)
}

#' @inheritParams is_selection
#' @noRd
selection_sum <- function(expr, scope) {
  names <- unname(tidy_names(expr, scope))
  if (length(names) == 0) 1 else sum_of(lapply(names, as.name))
}

#' Write out tidyselect's helpers among a one-sided formula's terms
#' @inheritParams is_selection
#' @noRd
expand_helpers <- function(expr, scope) {
  if (!any(all.names(expr) %in% selection_helpers)) {
    return(expr)
  }
  if (is_call_to(expr, c("+", "-", "*", ":", "^", "("))) {
    return(as.call(c(expr[[1]], lapply(as.list(expr)[-1], expand_helpers, scope))))
  }
  helper <- is_call_to(expr, selection_helpers) && is_selection(expr, scope)
  own <- helper && !is_call_to(expr, "all_of") && NROW(try_evaluate(expr, scope)) > 1
  if (helper && !own) selection_sum(expr, scope) else expr
}

#' Write out the selections on a formula's left side
#'
#' Like `.`, a pattern or range passes over the columns that have another role.
#' @param left Language object.
#' @param used Character vector: the variables used elsewhere in the call.
#' @inheritParams selected_names
#' @return List of the new `left` side, and the columns `passed` over.
#' @noRd
expand_selections <- function(left, scope, n, used, computed = TRUE) {
  passed <- character()
  if (is_dot(left) || selects_nothing(left, scope)) {
    return(list(left = left, passed = passed))
  }
  expand <- function(expr, taken, computed) {
    expr <- unwrap(expr)
    if (is_call_to(expr, "-") && length(expr) == 3) {
      from <- expand(expr[[2]], taken, computed)
      return(subtract_selection(expr, from, expand(expr[[3]], NULL, TRUE), scope))
    }
    terms <- list_terms(expr)
    chosen <- vector("list", length(terms))
    others <- !are_columns(terms, scope)
    chosen[others] <- lapply(terms[others], selected_names, scope, n, computed)
    if (all(vapply(chosen, is.null, NA))) {
      return(expr)
    }
    seen <- vapply(terms[lengths(chosen) == 0], label_of, "")
    parts <- lapply(seq_along(terms), function(j) terms[j])
    for (j in which(!vapply(chosen, is.null, NA))) {
      skipped <- if (is_pattern(terms[[j]], scope)) intersect(chosen[[j]], taken)
      passed <<- union(passed, skipped)
      parts[[j]] <- as_terms(chosen[[j]][!chosen[[j]] %in% c(skipped, seen)], chosen[[j]])
      seen <- c(seen, chosen[[j]])
    }
    as.call(c(quote(cbind), do.call(c, parts)))
  }
  list(left = expand(left, used, computed), passed = passed)
}

#' Whether a left side only lists columns by their bare names
#' @inheritParams expand_selections
#' @noRd
selects_nothing <- function(left, scope) {
  names <- setdiff(all.names(left), c("+", "cbind", "."))
  all(names %in% names(scope$columns)) && !any(names %in% c("c", selection_helpers)) &&
    !any(vapply(list_terms(left), is.character, NA))
}

#' @param expr Language object: a difference.
#' @param from,less Language objects: its sides, with their selections written out.
#' @param scope List from `new_scope()`.
#' @noRd
subtract_selection <- function(expr, from, less, scope) {
  if ("." %in% variables_in(from) || identical(from, unwrap(expr[[2]]))) {
    return(call("-", from, less))
  }
  removed <- known_names(columns_in(less), label_of(expr), scope)
  as.call(c(quote(cbind), without_terms(list_terms(from), removed)))
}

#' Whether a term chooses its columns by a pattern or range, and not by giving their names
#' @inheritParams is_selection
#' @noRd
is_pattern <- function(expr, scope) {
  (is_call_to(expr, "c") || is_selection(expr, scope)) && !is_spelt_out(expr)
}

#' Whether a selection names its columns one by one
#' @param expr Language object.
#' @noRd
is_spelt_out <- function(expr) {
  patterns <- setdiff(selection_helpers, c("all_of", "any_of", "one_of"))
  !any(all.names(expr) %in% c(patterns, ":", "!"))
}
