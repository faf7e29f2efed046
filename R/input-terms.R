# Covariates and propensity terms, from a one-sided formula to columns.

#' Evaluate a one-sided formula's variables
#' @param formula One-sided formula, or `NULL`.
#' @param name String: the argument's name.
#' @param scope List from `new_scope()`.
#' @param n Integer: the number of rows.
#' @param used Character vector: the variables that `.` leaves out.
#' @return A model frame over all rows, or `NULL` if there are no terms.
#' @noRd
read_terms <- function(formula, name, scope, n, used) {
  if (is.null(formula)) {
    return(NULL)
  }
  template <- if ("." %in% all.vars(formula)) {
    scope$columns[unused_columns(scope, used)]
  }
  terms <- evaluating(stats::terms(formula, data = template), name)
  if (attr(terms, "intercept") == 0 || !is.null(attr(terms, "offset"))) {
    abort(
      "formula", sprintf("`%s` always has an intercept, and no offset.", name),
      sprintf("It is `%s`.", deparse1(formula)),
      "Remove the `- 1`, `0 +` or `offset()`."
    )
  }
  if (length(attr(terms, "term.labels")) == 0) {
    return(NULL)
  }
  scope <- formula_scope(formula, scope)
  for (expr in as.list(attr(terms, "variables"))[-1]) check_conditions(expr, name, scope)
  environment(terms) <- scope$env
  columns <- computable_columns(attr(terms, "variables"), scope)
  frame <- evaluating(stats::model.frame(terms, columns, na.action = NULL), name)
  check_length(frame, name, n)
  for (j in which(vapply(frame, is.object, NA))) {
    frame[[j]] <- plain_values(frame[[j]])
  }
  if (any(vapply(frame, typeof, "") %in% c("complex", "raw"))) {
    bad_argument(name, "a formula of numbers, factors and text", formula)
  }
  frame
}

#' For each of a frame's discrete variables, the values that occur
#' @param frame Model frame, or `NULL`.
#' @param rows Integer vector of the rows in use, or `NULL` for all.
#' @noRd
frame_levels <- function(frame, rows) {
  if (!is.null(frame)) {
    discrete <- vapply(frame, function(x) !is.numeric(x) && !is.matrix(x), NA)
    lapply(unclass(frame)[discrete], function(x) {
      unname(x[row_numbers(number_groups(list(x), rows)$firsts, rows)])
    })
  }
}

#' How many columns each term will have, found without building them
#' @param frame Model frame, or `NULL`.
#' @param levels List from `frame_levels()`.
#' @noRd
term_widths <- function(frame, levels) {
  if (is.null(frame)) {
    return(numeric())
  }
  discrete <- names(frame) %in% names(levels)
  sizes <- replace(vapply(frame, NCOL, 0), discrete, lengths(levels))
  # In this matrix 1 marks a variable coded by contrasts, and 2 by indicators.
  coding <- attr(attr(frame, "terms"), "factors")
  apply(coding, 2, function(code) {
    prod(pmax(sizes - (discrete & code == 1), 1)[code > 0])
  })
}

#' The model matrix without its intercept, as a block for the core
#' @param frame Model frame, or `NULL`.
#' @param rows Integer vector of the rows in use, or `NULL` for all.
#' @param name String: the argument's name.
#' @inheritParams term_widths
#' @noRd
term_block <- function(frame, rows, name, levels) {
  if (is.null(frame)) {
    return(new_block(list(), NULL, character()))
  }
  terms <- attr(frame, "terms")
  if (all(attr(terms, "order") == 1)) {
    values <- unclass(frame)[apply(attr(terms, "factors") > 0, 2, which)]
    if (all(vapply(values, function(x) is.numeric(x) && !is.matrix(x), NA))) {
      return(new_block(unname(values), rows, names(values)))
    }
  }
  variables <- lapply(frame, take_rows, rows)
  levels <- lapply(levels, used_levels)
  # A factor of one level is a constant, which is dropped and named like any collinear column.
  single <- names(levels)[vapply(levels, nlevels, 0) < 2]
  variables[single] <- lapply(variables[single], function(x) rep(1, length(x)))
  levels[single] <- NULL
  each <- lapply(seq_along(attr(terms, "order")), function(j) {
    banded <- if (name == "covariates") code_indicators(variables, levels, terms, j)
    if (is.null(banded)) evaluating(code_term(variables, levels, terms, j), name) else banded
  })
  new_block(lapply(each, `[[`, "value"), NULL, unlist(lapply(each, `[[`, "names")))
}

#' One term's columns, as their `value` and `names`
#'
#' A term with a factor is kept as `codes` for the combinations of its levels, a
#' `table` of its columns at each, and any numbers that multiply those, as `times`.
#' @param variables Named list of the variables, in the rows that are used.
#' @param levels Named list: for each that is discrete, a factor with its levels.
#' @param terms Their terms object.
#' @param j Integer: the term's position.
#' @noRd
code_term <- function(variables, levels, terms, j) {
  coding <- attr(terms, "factors")[, j, drop = FALSE]
  used <- coding[, 1] > 0
  variables <- variables[used]
  # A term of its own would be coded as if the model lacked the terms that it crosses.
  attributes(terms)[c("variables", "factors", "term.labels", "order")] <- list(
    attr(terms, "variables")[c(TRUE, used)], coding[used, , drop = FALSE], colnames(coding),
    sum(used)
  )
  factors <- names(variables) %in% names(levels)
  columns <- function(values) {
    values[factors] <- Map(with_levels, values[factors], levels[names(values)[factors]])
    frame <- structure(
      values,
      terms = terms, class = "data.frame", row.names = .set_row_names(NROW(values[[1]]))
    )
    stats::model.matrix(terms, frame)[, -1, drop = FALSE]
  }
  if (any(vapply(variables, is.matrix, NA)) || (!any(factors) && sum(used) > 1)) {
    x <- columns(variables)
    return(list(value = unname(x), names = colnames(x)))
  }
  if (!any(factors)) {
    return(list(value = variables[[1]], names = colnames(coding)))
  }
  groups <- number_groups(variables[factors], NULL)
  examples <- lapply(variables, `[`, groups$firsts)
  examples[!factors] <- list(rep(1, length(groups$firsts)))
  table <- columns(examples)
  times <- Reduce(`*`, lapply(variables[!factors], as.double))
  list(
    value = list(codes = groups$codes, table = unname(table), times = times),
    names = colnames(table)
  )
}

# A covariate with more levels than this is coded so that the core can absorb it.
most_tabled <- 50

#' The same for a factor with many levels, or `NULL` for any other term
#'
#' Its `table` is a band, in which each level's indicator starts one place before the last's.
#' @inheritParams code_term
#' @noRd
code_indicators <- function(variables, levels, terms, j) {
  name <- names(variables)[attr(terms, "factors")[, j] > 0]
  like <- if (length(name) == 1) levels[[name]]
  count <- nlevels(like)
  if (count > most_tabled && is.null(attr(like, "contrasts"))) {
    codes <- as.integer(unclass(with_levels(variables[[name]], like)))
    band <- replace(numeric(2 * count - 1), count, 1)
    label <- attr(terms, "term.labels")[j]
    list(
      value = list(codes = codes, table = band, times = NULL, label = label),
      names = paste0(label, levels(like)[-1])
    )
  }
}

#' A factor with only the levels that occur. One that has them all keeps its contrasts.
#' @param x Factor, character or logical vector.
#' @noRd
used_levels <- function(x) {
  if (!is.factor(x)) factor(x) else if (any(tabulate(x, nlevels(x)) == 0)) droplevels(x) else x
}

#' @param x Factor, text or logical vector.
#' @param like Factor, whose levels and contrasts it is to have.
#' @noRd
with_levels <- function(x, like) {
  codes <- if (is.factor(x)) match(levels(x), levels(like))[x] else match(x, levels(like))
  `attributes<-`(codes, attributes(like)[names(attributes(like)) != "names"])
}

#' Columns as the core takes them
#' @param values List of numeric vectors and matrices.
#' @param rows Integer vector of the rows in use, or `NULL` for all.
#' @param names Character vector: a name for each column.
#' @noRd
new_block <- function(values, rows, names) {
  list(values = values, rows = rows, names = names)
}

#' `|` and `&` make every number but 0 true, so `x | site` would be a constant
#' @param expr Language object: one variable of a formula.
#' @param name String: the argument's name.
#' @param scope List from `new_scope()`.
#' @noRd
check_conditions <- function(expr, name, scope) {
  is_condition <- function(side) {
    x <- if (is.language(side)) plain_values(evaluate(side, scope))
    is.logical(x) || (is.numeric(x) && all(x %in% c(0, 1, NA)))
  }
  if (is_call_to(expr, c("|", "||", "&")) && !all(vapply(as.list(expr)[-1], is_condition, NA))) {
    abort(
      "formula", sprintf("In `%s`, `%s` can only join conditions.", name, label_of(expr[[1]])),
      sprintf("It has `%s`.", label_of(expr)),
      "Join variables with `+`. Groups go in `strata` or `clusters`."
    )
  }
}

#' The variables that a model frame's terms use, without any that `-` removed
#' @param frame Model frame.
#' @return List of language objects, named as the frame's columns.
#' @noRd
frame_terms <- function(frame) {
  terms <- attr(frame, "terms")
  variables <- stats::setNames(as.list(attr(terms, "variables"))[-1], names(frame))
  variables[rowSums(attr(terms, "factors")) > 0]
}

#' A model frame in which each column is a term
#' @param columns Data frame, matrix or `NULL`.
#' @return That frame, or `NULL` if there is no column.
#' @noRd
plain_frame <- function(columns) {
  if (length(columns) > 0) {
    columns <- as.data.frame(columns)
    columns[] <- lapply(columns, plain_values)
    stats::model.frame(~., columns, na.action = NULL)
  }
}

#' The model matrix over all rows, without its intercept
#' @param frame Model frame, or `NULL`.
#' @param n Integer: the number of rows.
#' @noRd
term_matrix <- function(frame, n) {
  named_matrix(term_block(frame, NULL, "propensity", frame_levels(frame, NULL)), n)
}

#' A block's rows in use, as a matrix of doubles with the columns' names
#' @param block List from `new_block()`.
#' @param n Integer: the number of those rows.
#' @noRd
named_matrix <- function(block, n) {
  names <- gsub("`", "", block$names)
  matrix(as.double(block_matrix(block)), n, length(names), dimnames = list(NULL, names))
}

#' The factors' first levels, which have no column, where they are one of several
#' @param levels List from `frame_levels()`.
#' @return List of the other levels' columns, named as that level's would be.
#' @noRd
reference_levels <- function(levels) {
  do.call(c, lapply(seq_along(levels), function(j) {
    if (length(levels[[j]]) > most_columns) {
      return(NULL)
    }
    columns <- paste0(names(levels)[j], levels(used_levels(levels[[j]])))
    if (length(columns) > 2) stats::setNames(list(columns[-1]), columns[1])
  }))
}
