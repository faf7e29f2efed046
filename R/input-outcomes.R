# The outcomes, as columns that the core can read where they lie.

censoring_advice <- paste(
  "Mean times and events depend on the censoring.",
  "Give `survival::Surv(time, event)` as the outcome, with a `horizon`."
)

#' Evaluate the outcomes
#' @param terms List of expressions, and of character vectors that name columns.
#' @param scope List from `new_scope()`.
#' @param n Integer: the number of rows.
#' @param scale String.
#' @return List of `values` (vectors and matrices), their columns' `names`, the marks of any
#'   survival times' `events` by name, and the `recipe` that gives the same outcomes from new data.
#'   Its `index` has each outcome's `term` and `column` in that, and for each term the columns that
#'   it `uses`, and whether it was a data `frame`.
#' @noRd
read_outcomes <- function(terms, scope, n, scale) {
  gathered <- gather_terms(terms, scope, n)
  terms <- gathered$terms
  values <- gathered$values
  names <- uses <- gathered$parts
  labels <- term_names(terms)
  single <- lengths(names) == 0
  symbol <- single & vapply(terms, is.symbol, NA)
  uses[symbol] <- symbol_names(terms[symbol])
  uses[single & !symbol] <- lapply(terms[single & !symbol], free_variables)
  scope <- with_features(scope, unlist(uses[single]))
  values[symbol] <- scope$columns[match(unlist(uses[symbol]), names(scope$columns))]
  bare <- replace(symbol, symbol, are_bare(values[symbol], n))
  names[bare] <- labels[bare]
  levels <- events <- vector("list", length(terms))
  orders <- rep(list(list()), length(terms))
  frames <- logical(length(terms))
  for (j in which(single & !bare)) {
    raw <- without_na_level(if (is.null(values[[j]])) evaluate(terms[[j]], scope) else values[[j]])
    if (is.call(terms[[j]])) terms[[j]] <- stats::makepredictcall(raw, terms[[j]])
    if (inherits(raw, "Surv")) {
      events[[j]] <- survival_events(raw, labels[j])
      raw <- replace(unclass(raw)[, 1], is.na(events[[j]]), NA)
      events[[j]][is.na(events[[j]])] <- 0L
    }
    if (is.factor(raw)) levels[[j]] <- levels(raw)
    frames[j] <- is.data.frame(raw)
    if (NCOL(raw) > most_columns) check_outcome_count(NCOL(raw))
    orders[[j]] <- ordinal_levels(raw, labels[j])
    values[[j]] <- check_length(outcome_numbers(raw, labels[j], scale), labels[j], n)
    names[[j]] <- column_names(values[[j]], labels[j])
  }
  widths <- lengths(names)
  distinct <- distinct_names(unlist(names))
  names(events) <- distinct[pmax(cumsum(widths), 1)]
  uses[single] <- among_columns(uses[single], scope)
  recipe <- list(
    terms = unname(terms), labels = labels, levels = levels, parts = names, orders = orders,
    columns = unique(unlist(uses))
  )
  recipe$assay <- scope$features$label
  list(
    values = values, names = distinct, events = events[!vapply(events, is.null, NA)],
    recipe = recipe,
    index = list(
      term = rep(seq_along(terms), widths), column = sequence(widths), uses = uses, frame = frames
    )
  )
}

#' @param names Character vector: the outcomes' own names.
#' @noRd
distinct_names <- function(names) {
  if (length(names) == 0) {
    abort(
      "formula", "The formula must have at least one outcome on its left side.",
      "It has none, or every column is used elsewhere in the call."
    )
  }
  check_outcome_count(length(names))
  all <- c(composite_term, names)
  if (anyDuplicated(all)) make.unique(all, sep = "_")[-1] else names
}

#' Of each term's variables, those that are columns
#' @param variables List of character vectors.
#' @inheritParams read_outcomes
#' @noRd
among_columns <- function(variables, scope) {
  all <- as.character(unlist(variables))
  known <- all %in% names(scope$columns)
  owners <- rep(seq_along(variables), lengths(variables))[known]
  levels <- as.character(seq_along(variables))
  unname(split(all[known], structure(owners, levels = levels, class = "factor")))
}

#' What `read_outcomes()` gives for just some of its columns, without the `index`
#' @param outcomes List from `read_outcomes()`.
#' @param places Integer vector: their positions, in the order that they are to have.
#' @noRd
outcomes_at <- function(outcomes, places) {
  recipe <- outcomes$recipe
  index <- outcomes$index
  names <- outcomes$names[places]
  term <- index$term[places]
  column <- index$column[places]
  events <- outcomes$events[if (length(outcomes$events) > 0) names(outcomes$events) %in% names]
  if (length(events) > 1) events <- events[intersect(names, names(events))]
  if (all(term == term[1]) && stays_together(outcomes, term[1], column, names)) {
    source <- recipe$terms[[term[1]]]
    dot <- is_dot(source)
    values <- list(outcomes$values[[term[1]]][, column, drop = FALSE])
    own <- list(
      terms = list(if (dot) source else call("[", source, TRUE, column, drop = FALSE)),
      labels = recipe$labels[term[1]], levels = list(NULL), parts = list(names),
      orders = list(list()), columns = if (dot) names else index$uses[[term[1]]]
    )
  } else {
    values <- outcomes$values[term]
    own <- list(
      terms = recipe$terms[term], labels = names, levels = recipe$levels[term],
      parts = as.list(names), orders = recipe$orders[term], columns = index$uses[term]
    )
    for (k in which(lengths(recipe$parts[term]) > 1 | recipe$labels[term] == ".")) {
      one <- column_of_term(outcomes, term[k], column[k])
      values[[k]] <- values[[k]][, column[k]]
      for (field in names(one)) own[[field]][[k]] <- one[[field]]
    }
    own$columns <- unique(unlist(own$columns))
  }
  recipe[names(own)] <- own
  list(values = values, names = names, events = events, recipe = recipe)
}

#' Whether some columns of one term can be one term still, and keep their names
#' @param term,columns Integers: its position, and theirs in it.
#' @param names Character vector: their names as outcomes.
#' @inheritParams outcomes_at
#' @noRd
stays_together <- function(outcomes, term, columns, names) {
  if (is_dot(outcomes$recipe$terms[[term]])) {
    return(identical(outcomes$recipe$parts[[term]][columns], names))
  }
  x <- outcomes$values[[term]]
  length(columns) > 1 && !outcomes$index$frame[term] &&
    identical(colnames(x)[columns], names)
}

#' The recipe's entries for one column of a term
#' @param column Integer: its position in that.
#' @inheritParams stays_together
#' @noRd
column_of_term <- function(outcomes, term, column) {
  source <- outcomes$recipe$terms[[term]]
  name <- outcomes$recipe$parts[[term]][column]
  if (is_dot(source)) {
    return(list(terms = as.name(name), columns = name))
  }
  orders <- outcomes$recipe$orders[[term]]
  list(
    terms = bquote(.(source)[, .(column), drop = .(!outcomes$index$frame[term])]),
    orders = if (name %in% names(orders)) orders[name] else list()
  )
}

#' 1 where a survival time is an event's, and 0 where it is censored
#' @param x Object from `survival::Surv()`.
#' @param label String that names it.
#' @noRd
survival_events <- function(x, label) {
  kinds <- c(
    left = "is censored on the left", interval = "is censored within intervals",
    counting = "has times of entry", mright = "has competing events",
    mcounting = "has several states"
  )
  type <- attr(x, "type")
  if (!identical(type, "right")) {
    abort(
      "outcome_type",
      "A survival time must have one kind of event, and be censored only on the right.",
      sprintf("`%s` %s.", label, c(kinds[names(kinds) %in% type], "is of another kind")[1]),
      "Write it as Surv(time, event), with an event that is logical, or 0 and 1."
    )
  }
  as.integer(unclass(x)[, 2])
}

#' @param terms List of expressions, some of which may have been given names.
#' @noRd
term_names <- function(terms) {
  symbol <- vapply(terms, is.symbol, NA, USE.NAMES = FALSE)
  labels <- character(length(terms))
  labels[symbol] <- symbol_names(terms[symbol])
  labels[!symbol] <- vapply(terms[!symbol], label_of, "")
  given <- nzchar(names(terms))
  labels[given] <- names(terms)[given]
  labels
}

#' @param x Vector or matrix.
#' @param label String that names it.
#' @noRd
column_names <- function(x, label) {
  if (!is.matrix(x) || ncol(x) == 1) {
    return(label)
  }
  names <- if (is.null(colnames(x))) character(ncol(x)) else as.vector(colnames(x))
  blank <- which(is.na(names) | !nzchar(names))
  replace(names, blank, sprintf("%s%d", label, blank))
}

#' The levels of the ordered factors that only ranks can take, as a named list
#' @param x Any object.
#' @param label String that names it.
#' @noRd
ordinal_levels <- function(x, label) {
  if (is.data.frame(x)) {
    return(c(list(), do.call(c, unname(Map(ordinal_levels, x, names(x))))))
  }
  if (is.ordered(x) && nlevels(x) > 2) stats::setNames(list(levels(x)), label) else list()
}

#' An outcome as a numeric or logical vector or matrix
#' @param x Any object.
#' @param label String that names it.
#' @param scale String.
#' @noRd
outcome_numbers <- function(x, label, scale) {
  if (is.data.frame(x)) {
    return(do.call(cbind, Map(outcome_numbers, x, names(x), scale)))
  }
  if (is.factor(x)) {
    return(factor_outcome(without_na_level(x), label, scale))
  }
  if (inherits(x, c("Surv", "Surv2", "Hist", "Event"))) {
    abort(
      "outcome_type", "A censored time must be a Surv() that is a term by itself.",
      sprintf("`%s` is a %s object.", label, class(x)[1]), censoring_advice
    )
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
#' @param scale String.
#' @noRd
factor_outcome <- function(x, label, scale) {
  check_ordinal(ordinal_levels(x, label), scale)
  if (nlevels(x) > 2 && !is.ordered(x)) {
    abort(
      "outcome_type", "A factor outcome must have two levels.",
      sprintf("`%s` has %d: %s.", label, nlevels(x), listing(levels(x), "\"")),
      "Score it with numbers, make indicators, or drop unused levels.",
      "If its levels have an order, make it an ordered factor and use `scale = \"rank\"`."
    )
  }
  structure(as.integer(x) - 1L, label = attr(x, "label", exact = TRUE))
}

#' @param orders List from `ordinal_levels()`.
#' @param scale String.
#' @noRd
check_ordinal <- function(orders, scale) {
  if (length(orders) > 0 && scale == "raw") {
    abort(
      "outcome_type", "On the raw scale, a factor outcome must have two levels.",
      sprintf(
        "`%s` has %d: %s.", names(orders)[1], length(orders[[1]]), listing(orders[[1]], "\"")
      ),
      "Use `scale = \"rank\"`, which takes ordered factors, or score it with numbers."
    )
  }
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
#' @param scale String.
#' @noRd
reread_outcomes <- function(recipe, scope, n, scale) {
  scope <- with_features(scope, unlist(lapply(recipe$terms, free_variables)))
  read <- function(term, label, levels, parts, orders) {
    if (is_dot(term)) {
      return(reread_columns(parts, scope, n, scale))
    }
    raw <- evaluate(term, scope)
    if (!is.null(levels)) raw <- refactor(raw, levels, label, length(orders) > 0)
    values <- check_length(outcome_numbers(raw, label, scale), label, n)
    same <- identical(column_names(values, label), parts) &&
      identical(ordinal_levels(raw, label), orders) && is.factor(raw) == !is.null(levels)
    if (!same) other_form(label)
    values
  }
  Map(read, recipe$terms, recipe$labels, recipe$levels, recipe$parts, recipe$orders)
}

#' @param label String that names an outcome.
#' @noRd
other_form <- function(label) {
  abort(
    "newdata", "An outcome in `newdata` must have the form it had in the fit.",
    sprintf("`%s` differs in its type or levels, or in its columns' number or names.", label)
  )
}

#' @param x Vector.
#' @param levels Character vector: the levels in the fit.
#' @param label String that names it.
#' @param ordered Logical.
#' @noRd
refactor <- function(x, levels, label, ordered) {
  values <- factor(as.character(x), levels, ordered = ordered)
  new <- unique(x[is.na(values) & !is.na(x)])
  if (length(new) > 0) {
    abort(
      "newdata", sprintf("`%s` must be one of %s.", label, listing(levels, "\"")),
      sprintf("In `newdata` it has %s.", listing(new, "\""))
    )
  }
  values
}
