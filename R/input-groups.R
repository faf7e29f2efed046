# Strata and clusters, however they are typed. Arithmetic on group numbers merges
# groups, so between variables an operator has the meaning it has in a formula.

crossing_operators <- c("+", "*", ":", "/", "^")
group_operators <- c(crossing_operators, "-", "%in%", "|", "&")

#' Like `read_argument()`, but a bare `a + b` is read as `~ (a + b)`
#' @inheritParams read_argument
#' @noRd
read_group_argument <- function(expr, value, scope, caller) {
  home <- if (is_call_to(unwrap(expr), group_operators)) argument_home(expr, value, scope, caller)
  if (is.null(home)) {
    return(read_argument(expr, value, scope, caller))
  }
  list(
    value = stats::as.formula(call("~", call("(", expr)), home),
    variables = all.vars(expr), label = label_of(expr), bare = TRUE
  )
}

#' Where an argument's variables are, or `NULL` if it came through `...` from afar
#' @inheritParams read_argument
#' @noRd
argument_home <- function(expr, value, scope, caller) {
  if (mentions_column(expr, scope)) {
    return(caller)
  }
  value_of <- function(code) attempt(suppressWarnings(code))$value
  given <- value_of(value)
  Find(function(env) {
    all(vapply(free_variables(expr), exists, NA, env)) &&
      (is.null(given) || identical(value_of(eval(expr, env)), given))
  }, list(caller, scope$env))
}

#' The columns whose combinations are the groups
#' @inheritParams design_numbers
#' @return List of the `columns`, any `notes` that were given as warnings, any note on their
#'   `crossing`, and a formula's expressions for them, as `terms`.
#' @noRd
read_groups <- function(value, name, scope, n) {
  if (is.null(value)) {
    return(list())
  }
  plain <- function(x) check_length(check_vector(plain_identifiers(x), name), name, n)
  if (!inherits(value, "formula")) {
    columns <- list(plain(value))
    return(list(columns = columns, notes = caution_rounded_groups(columns, name)))
  }
  expr <- check_one_sided(value, name)[[2]]
  scope <- formula_scope(value, scope)
  terms <- do.call(c, lapply(formula_pieces(expr), piece_terms, name, scope, n))
  constant <- vapply(terms, is_constant_term, NA, scope, n)
  if (!all(constant)) terms <- terms[!constant]
  columns <- lapply(terms, function(term) plain(term$value))
  if (name == "clusters" && length(columns) > 1) check_one_way(expr, columns, scope)
  crossing <- if (name == "strata" && length(columns) > 1 && is_call_to(expr, "(")) {
    sprintf(
      "The strata are the combinations of %s. For arithmetic, use I().",
      listing(vapply(terms, function(term) label_of(term$expr), ""))
    )
  }
  notes <- c(
    unlist(lapply(terms, caution_computed_groups, name)), caution_rounded_groups(columns, name)
  )
  list(columns = columns, notes = notes, crossing = crossing, terms = lapply(terms, `[[`, "expr"))
}

#' The terms of `a + b`, `a:b`, `a * b` or `a / b` outside any parentheses
#' @param expr Language object.
#' @noRd
formula_pieces <- function(expr) {
  if (!is_call_to(expr, setdiff(crossing_operators, "^"))) {
    return(list(expr))
  }
  do.call(c, lapply(as.list(expr)[-1], formula_pieces))
}

#' Like `crossed_terms()`, but what can only be arithmetic is computed
#'
#' That is an expression in one variable, or one with a coefficient, such as
#' `10 * site + sex`. It `merges` if it joins some of the variables' combinations.
#' @inheritParams crossed_terms
#' @noRd
piece_terms <- function(expr, name, scope, n) {
  expr <- unwrap(expr)
  terms <- crossed_terms(expr, name, scope, n)
  single <- length(unique(data_variables(expr, scope))) <= 1
  arithmetic <- is_call_to(expr, c(crossing_operators, "-")) && (single || has_coefficient(expr))
  value <- if (arithmetic) try_evaluate(expr, scope)
  if (is.null(value)) {
    return(terms)
  }
  columns <- lapply(terms, function(term) plain_identifiers(term$value))
  merges <- if (single) FALSE else if (length(columns) > 1) !same_groups(value, columns)
  list(list(expr = expr, value = value, merges = merges))
}

#' Whether there is a number other than the 0, 1 and powers that formulas have
#' @param expr Language object.
#' @param added Logical: whether it is a term of the outermost sum.
#' @noRd
has_coefficient <- function(expr, added = TRUE) {
  if (!is_call_to(expr, c(crossing_operators, "-", "("))) {
    return(is.numeric(expr) && !(added && expr %in% 0:1))
  }
  parts <- as.list(expr)[if (is_call_to(expr, "^")) 2 else -1]
  any(vapply(parts, has_coefficient, NA, added && !is_call_to(expr, c("*", "/", ":"))))
}

#' Whether a code tells apart just the combinations of some columns
#' @param code Vector, or `NULL`.
#' @param columns List of vectors.
#' @noRd
same_groups <- function(code, columns) {
  complete <- which(do.call(stats::complete.cases, columns))
  code <- code[complete]
  identical(match(code, unique(code)), group_codes(columns, complete))
}

#' The variables that an expression crosses
#'
#' Constants fall away, as those of `a + b - 1` and `(a + b)^2` do.
#' @param expr Language object.
#' @inheritParams design_numbers
#' @return List of lists, each of an `expr` and its `value`.
#' @noRd
crossed_terms <- function(expr, name, scope, n) {
  expr <- unwrap(expr)
  if (is_call_to(expr, "|") && is.numeric(expr[[2]])) {
    return(crossed_terms(expr[[3]], name, scope, n))
  }
  nested <- is_call_to(expr, "%in%") && label_of(expr[[3]]) %in% names(scope$columns)
  if (nested || is_call_to(expr, c(crossing_operators, "-"))) {
    terms <- operand_terms(expr, name, scope, n)
    if (length(terms) > 0) {
      return(terms)
    }
  }
  check_conditions(expr, name, scope)
  list(list(expr = expr, value = evaluate(expr, scope)))
}

#' The variables on both sides of an operator, or `NULL` if it is to be computed
#' @inheritParams crossed_terms
#' @noRd
operand_terms <- function(expr, name, scope, n) {
  sides <- lapply(as.list(expr)[-1], crossed_terms, name, scope, n)
  terms <- do.call(c, sides)
  sizes <- vapply(terms, function(term) NROW(term$value), 0)
  varies <- sizes == n & !vapply(terms, is_constant_term, NA, scope, n)
  varying <- rep(seq_along(sides), lengths(sides))[varies]
  difference <- is_call_to(expr, "-") && length(unique(varying)) == 2
  if (all(sizes %in% c(1, n)) && !difference) terms[varies]
}

#' In a partition of one row, a term's length cannot tell
#' @param term List of an `expr` and its `value`.
#' @inheritParams crossed_terms
#' @noRd
is_constant_term <- function(term, scope, n) {
  NROW(term$value) == 1 && (n > 1 || !mentions_column(term$expr, scope))
}

#' Several variables give clusters only as a code for their combinations
#' @param expr Language object: the right side of the formula.
#' @param columns List of the vectors that it crosses.
#' @param scope List from `new_scope()`.
#' @noRd
check_one_way <- function(expr, columns, scope) {
  code <- if (length(formula_pieces(expr)) == 1) try_evaluate(expr, scope)
  if (!same_groups(code, columns)) {
    abort(
      "formula", "`clusters` must be a single variable.",
      sprintf("It is `%s`.", label_of(unwrap(expr))),
      "Two-way clustering is not offered. For nested groups, give the outermost.",
      "For a cluster in each combination, use interaction(); for arithmetic, use I()."
    )
  }
}

#' @param term List from `piece_terms()`: one variable of `strata` or `clusters`.
#' @param name String: which of them.
#' @noRd
caution_computed_groups <- function(term, name) {
  expr <- term$expr
  between_names <- is_call_to(expr, c("-", "|", "&")) && length(expr) == 3 &&
    length(all.vars(expr)) > 1 && is.symbol(expr[[3]]) &&
    !is_call_to(expr[[2]], c("!", "==", "!=", "<", ">", "<=", ">="))
  if (c(term$merges, between_names)[1]) {
    warn(
      "computed_groups",
      sprintf("In `%s`, `%s` is computed as one column.", name, label_of(expr)),
      "For the variables' combinations, use interaction(). If that is meant, put it in I()."
    )
  }
}
