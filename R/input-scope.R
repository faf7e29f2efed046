# Where a call's expressions are evaluated.

#' Where variables are looked up: `data` first, then `env`
#'
#' An environment given as `data` is `fixed`: no formula's own replaces it.
#' @param data Data frame, list, matrix, survey design, environment, Bioconductor object or `NULL`.
#' @param env Environment.
#' @param name String: the argument's name.
#' @noRd
new_scope <- function(data, env, name = "data") {
  if (has_features(data)) {
    return(features_scope(data, env, name))
  }
  if (is.environment(data)) {
    return(list(columns = list(), env = data, fixed = TRUE))
  }
  if (is_survey(data)) {
    survey <- read_survey(data)
    return(c(new_scope(data$variables, env, name), list(survey = survey)))
  }
  if (is.matrix(data)) data <- as.data.frame(data)
  if (!is.null(data) && !is.list(data)) bad_argument(name, "a data frame", data)
  columns <- unclass(data)
  attributes(columns) <- list(names = names(data))
  named_rows <- is.data.frame(data) && .row_names_info(data) > 0
  list(
    columns = as.list(columns), env = env,
    row_names = if (named_rows) attr(data, "row.names"),
    mutable = inherits(data, "data.table")
  )
}

#' Run user code, and report its failure as the package's own
#' @param code Expression, evaluated lazily.
#' @param label String that names it.
#' @noRd
evaluating <- function(code, label) {
  outcome <- tryCatch(list(code), error = identity)
  if (inherits(outcome, "error")) {
    if (inherits(outcome, "invreg_error")) stop(outcome)
    abort(
      "variable", sprintf("`%s` could not be evaluated.", label),
      paste("R says:", conditionMessage(outcome)),
      "Check the expression, and that its variables are in the data."
    )
  }
  outcome[[1]]
}

#' @param expr Language object.
#' @param scope List from `new_scope()`.
#' @noRd
evaluate <- function(expr, scope) {
  if (is.symbol(expr)) {
    value <- scope$columns[[as.character(expr)]]
    if (!is.null(value)) {
      return(value)
    }
  }
  columns <- computable_columns(expr, scope)
  evaluating(eval(expr, columns, scope$env), label_of(expr))
}

#' The columns, with those that `expr` computes on made safe to compute on
#'
#' Arithmetic would hide SPSS's user-missing codes and truncate `integer64`, and
#' many functions refuse a labelled column. Only `as_factor()` needs its class.
#' @param expr Language object.
#' @param scope List from `new_scope()`.
#' @noRd
computable_columns <- function(expr, scope) {
  columns <- scope$columns
  # eval() makes a variable of every column, which takes seconds for a million.
  if (length(columns) > 1e5 && !any(all.names(expr) %in% reflective_functions)) {
    columns <- columns[names(columns) %in% all.names(expr)]
  }
  for (name in if (is.call(expr)) all.vars(expr)) {
    value <- columns[[name]]
    if (is.null(value)) {
      value <- tryCatch(get0(name, scope$env), error = function(e) NULL)
    }
    if (is.data.frame(value) && any(vapply(value, needs_care, NA))) {
      value[] <- lapply(value, computable, expr)
      columns[[name]] <- value
    } else if (needs_care(value)) {
      columns[[name]] <- computable(value, expr)
    }
  }
  columns
}

# These can reach a column that the code does not name.
reflective_functions <- c("get", "get0", "mget", "exists", "eval", "environment")

#' @param x Any object.
#' @noRd
needs_care <- function(x) {
  inherits(x, c("haven_labelled", "integer64"))
}

#' @param x A column.
#' @param expr Language object that computes on it.
#' @noRd
computable <- function(x, expr) {
  if (!needs_care(x)) {
    return(x)
  }
  if (inherits(x, "haven_labelled")) {
    return(if ("as_factor" %in% all.names(expr)) blank_user_missing(x) else plain_values(x))
  }
  # Identifiers too long for a double stay as they are.
  numbers <- suppressWarnings(plain_values(x))
  if (may_be_rounded(numbers)) x else numbers
}

#' Evaluate an argument that may be a column, a formula or a vector
#'
#' An expression that mentions a column is evaluated in the data. Any other is
#' an ordinary argument, which also works when passed on through `...`; failing
#' that, it is looked for where the formula was written, as `lm()` does.
#' @param expr Language object: the argument as written.
#' @param value The argument itself, not yet evaluated.
#' @param scope List from `new_scope()`.
#' @param caller Environment of the call.
#' @return List of the `value`, and the `variables` and `label` that name it.
#' @noRd
read_argument <- function(expr, value, scope, caller) {
  if (is.null(expr)) {
    return(list())
  }
  inner <- scope
  if (!isTRUE(scope$fixed)) inner$env <- caller
  variables <- all.vars(expr)
  result <- if (is_call_to(expr, "all_of") && length(expr) == 2) {
    evaluating(eval(expr[[2]], caller), label_of(expr))
  } else if (mentions_column(expr, scope)) {
    caution_shadowed(expr, scope, caller)
    evaluate(expr, inner)
  } else {
    tryCatch(value, error = function(first) {
      tryCatch(evaluate(expr, scope), error = function(e) {
        if (!is_selection(expr, scope)) evaluating(stop(first), label_of(expr))
        unname(tidy_names(expr, inner))
      })
    })
  }
  if (is.null(result)) check_not_misspelt(expr, caller)
  if (inherits(result, "formula")) {
    expr <- expand_helpers(result[[length(result)]], formula_scope(result, scope))
    result[[length(result)]] <- expr
    variables <- all.vars(expr)
  }
  list(
    value = result, variables = variables,
    label = if (is.language(expr)) label_of(expr)
  )
}

#' `data$typo` is `NULL`, which would silently drop that part of the design
#' @param expr Language object whose value is `NULL`.
#' @param caller Environment of the call.
#' @noRd
check_not_misspelt <- function(expr, caller) {
  source <- if (is_call_to(expr, c("$", "[["))) {
    tryCatch(eval(expr[[2]], caller), error = function(e) NULL)
  }
  if (is.data.frame(source)) {
    abort("variable", sprintf("`%s` is not a column of that data frame.", label_of(expr)))
  }
}

#' A side formula finds its variables where it was written
#' @param formula Formula.
#' @param scope List from `new_scope()`.
#' @noRd
formula_scope <- function(formula, scope) {
  if (!isTRUE(scope$fixed) && !is.null(environment(formula))) {
    scope$env <- environment(formula)
  }
  scope
}

#' @param expr Language object.
#' @param scope List from `new_scope()`.
#' @noRd
mentions_column <- function(expr, scope) {
  any(free_variables(expr) %in% names(if (isTRUE(scope$fixed)) scope$env else scope$columns))
}

#' The variables of an expression that have a value for each row
#'
#' `d$y` is the data's `y` if it holds the same values. Any other part of an
#' object, or an earlier row's value, is a variable of its own.
#' @param expr Language object.
#' @param scope List from `new_scope()`.
#' @noRd
data_variables <- function(expr, scope) {
  if (is_call_to(expr, c("$", "[[", "[", "function", "lag", "lead", "shift"))) {
    label <- if (is_call_to(expr, c("$", "[["))) as.character(expr[[3]])[1] else ""
    column <- scope$columns[[label]]
    own <- !is.null(column) && identical(column, try_evaluate(expr, scope))
    return(if (own) label else label_of(expr))
  }
  if (is.call(expr)) {
    return(unlist(lapply(as.list(expr)[-1], data_variables, scope)))
  }
  name <- if (is.symbol(expr)) as.character(expr) else ""
  if (name %in% names(scope$columns) || (nzchar(name) && NROW(get0(name, scope$env)) > 1)) name
}

#' A column hides the calling function's own argument of that name
#' @inheritParams read_argument
#' @noRd
caution_shadowed <- function(expr, scope, caller) {
  name <- if (is.symbol(expr)) as.character(expr) else ""
  if (!name %in% intersect(names(scope$columns), names(caller))) {
    return(invisible())
  }
  frame <- Position(function(env) identical(env, caller), sys.frames())
  own <- if (!is.na(frame) && name %in% names(formals(sys.function(frame)))) {
    tryCatch(list(caller[[name]]), error = function(e) NULL)
  }
  meant <- list(scope$columns[[name]], name)
  if (!is.null(own) && !is.language(own[[1]]) && !any(vapply(meant, identical, NA, own[[1]]))) {
    warn(
      "shadowed",
      sprintf("`%s` is both a column and an argument of the calling function.", name),
      "The column is used. To pass the argument on, give it another name."
    )
  }
}

#' An expression's value, or `NULL` if it has none, as a sum of factors has none
#' @param expr Language object.
#' @param scope List from `new_scope()`.
#' @noRd
try_evaluate <- function(expr, scope) {
  tryCatch(evaluate(expr, scope), error = function(e) NULL, warning = function(w) NULL)
}
