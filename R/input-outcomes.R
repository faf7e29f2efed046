# The outcomes, as columns that the core can read where they lie.

censoring_advice <- paste(
  "Mean times and events depend on the censoring.",
  "Give `survival::Surv(time, event)` as the outcome, with a `horizon`."
)

#' Evaluate the outcomes
#' @param terms List of expressions.
#' @param scope List from `new_scope()`.
#' @param n Integer: the number of rows.
#' @param scale String.
#' @return List of `values` (vectors and matrices), their columns' `names`, the marks of any
#'   survival times' `events` by name, and the `recipe` that gives the same outcomes from new data.
#' @noRd
read_outcomes <- function(terms, scope, n, scale) {
  labels <- term_names(terms)
  values <- names <- levels <- orders <- events <- vector("list", length(terms))
  for (j in seq_along(terms)) {
    raw <- without_na_level(evaluate(terms[[j]], scope))
    if (is.call(terms[[j]])) terms[[j]] <- stats::makepredictcall(raw, terms[[j]])
    if (inherits(raw, "Surv")) {
      events[[j]] <- survival_events(raw, labels[j])
      raw <- replace(unclass(raw)[, 1], is.na(events[[j]]), NA)
      events[[j]][is.na(events[[j]])] <- 0L
    }
    if (is.factor(raw)) levels[[j]] <- levels(raw)
    orders[[j]] <- ordinal_levels(raw, labels[j])
    values[[j]] <- check_length(outcome_numbers(raw, labels[j], scale), labels[j], n)
    names[[j]] <- column_names(values[[j]], labels[j])
  }
  if (length(unlist(names)) == 0) {
    abort(
      "formula", "The formula must have at least one outcome on its left side.",
      "It has none, or every column is used elsewhere in the call."
    )
  }
  distinct <- make.unique(c(composite_term, unlist(names)), sep = "_")[-1]
  names(events) <- distinct[pmax(cumsum(lengths(names)), 1)]
  list(
    values = values, names = distinct, events = Filter(Negate(is.null), events),
    recipe = list(
      terms = unname(terms), labels = labels, levels = levels,
      parts = names, orders = orders,
      columns = intersect(unlist(lapply(terms, free_variables)), names(scope$columns))
    )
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
  labels <- vapply(terms, label_of, "", USE.NAMES = FALSE)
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
  names <- sprintf("%s%d", label, seq_len(ncol(x)))
  own <- !is.na(colnames(x)) & nzchar(colnames(x))
  names[which(own)] <- colnames(x)[own]
  names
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
  read <- function(term, label, levels, parts, orders) {
    raw <- evaluate(term, scope)
    if (!is.null(levels)) raw <- refactor(raw, levels, label, length(orders) > 0)
    values <- check_length(outcome_numbers(raw, label, scale), label, n)
    same <- identical(column_names(values, label), parts) &&
      identical(ordinal_levels(raw, label), orders) && is.factor(raw) == !is.null(levels)
    if (!same) {
      abort(
        "newdata", "An outcome in `newdata` must have the form it had in the fit.",
        sprintf("`%s` differs in its type or levels, or in its columns' number or names.", label)
      )
    }
    values
  }
  Map(read, recipe$terms, recipe$labels, recipe$levels, recipe$parts, recipe$orders)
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
