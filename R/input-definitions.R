# What each outcome is, beyond its values: its own `baseline`, its denominator in `per`, and a
# survival time's `horizon`.

own_arguments <- c("baseline", "per")

#' Like `read_argument()`, for an argument that gives some outcomes a formula each
#' @inheritParams read_argument
#' @param name String: the argument's name.
#' @return List whose `value` is a list of one-sided formulas, with `NULL` for none.
#' @noRd
read_own_argument <- function(expr, value, name, scope, caller) {
  check_not_selection(expr, name, scope)
  value <- if (is_call_to(expr, c("c", "list")) && mentions_column(expr, scope)) {
    lapply(as.list(expr)[-1], read_own_part, scope, caller)
  } else if (is_call_to(expr, "all_of") || mentions_column(expr, scope)) {
    read_own_part(expr, scope, caller)
  } else {
    evaluating(value, name)
  }
  if (length(value) == 0) {
    return(list())
  }
  if (inherits(value, "formula")) value <- list(value)
  if (is.data.frame(value) || !(is.list(value) || is.character(value))) bad_own(name, value)
  formulas <- lapply(value, own_formula, name, scope)
  list(value = formulas, variables = unlist(lapply(formulas, all.vars), use.names = FALSE))
}

#' @inheritParams read_own_argument
#' @noRd
check_not_selection <- function(expr, name, scope) {
  if (is_selection(expr, scope) && !is_spelt_out(expr)) {
    abort(
      "argument", sprintf("`%s` must say which column goes with which outcome.", name),
      sprintf("`%s` is a selection, which follows the order of the data.", label_of(expr)),
      "Give a column's name for each outcome, as paste0(outcomes, \"_0\") might."
    )
  }
}

#' An expression's value, or its formula if it uses a column
#' @inheritParams read_own_argument
#' @noRd
read_own_part <- function(expr, scope, caller) {
  code <- expr
  if (is_call_to(expr, "all_of")) {
    code <- expr[[2]]
  } else if (mentions_column(expr, scope)) {
    # With no `~`, an operator is arithmetic.
    code <- call("~", if (is_call_to(unwrap(expr), group_operators)) call("I", expr) else expr)
  }
  evaluating(eval(code, caller), label_of(expr))
}

#' @param given One outcome's part of the argument.
#' @inheritParams read_own_argument
#' @noRd
own_formula <- function(given, name, scope) {
  if (inherits(given, "formula")) {
    given[[2]] <- expand_helpers(check_one_sided(given, name)[[2]], formula_scope(given, scope))
    return(given)
  }
  if (length(given) == 0 || (length(given) == 1 && given %in% c(NA, ""))) {
    return(NULL)
  }
  if (!is.character(given)) bad_own(name, given)
  structure(
    call("~", sum_of(as_symbols(given, name, scope))),
    class = "formula", .Environment = scope$env
  )
}

#' @inheritParams read_own_argument
#' @noRd
bad_own <- function(name, value) {
  example <- c(baseline = "c(pain = \"pain0\")", per = "c(clicks = \"views\")")[[name]]
  bad_argument(name, paste("columns or formulas, named by their outcomes, as in", example), value)
}

#' @param horizon The argument.
#' @noRd
check_horizon <- function(horizon) {
  valid <- is.numeric(horizon) && length(horizon) > 0 && all(is.finite(horizon), horizon > 0)
  if (!is.null(horizon) && !valid) {
    bad_argument("horizon", "positive, finite numbers, in the units of the times", horizon)
  }
  horizon
}

#' An argument's parts, named by their outcomes
#' @param values List or vector: one for each of the outcomes, or some by name.
#' @param outcomes Character vector.
#' @param name String: the argument's name.
#' @param kind String: what those outcomes are called.
#' @noRd
name_by_outcome <- function(values, outcomes, name, kind = "outcome") {
  values <- as.list(values)
  if (is.null(names(values)) && length(values) %in% c(0, length(outcomes))) {
    return(stats::setNames(values, outcomes[seq_along(values)]))
  }
  given <- c(names(values), character(length(values)))[seq_along(values)]
  faults <- c(
    if ("" %in% given) sprintf("Without names, it needs one for each: %d.", length(outcomes)),
    if (!all(given %in% outcomes)) {
      sprintf("These match no %s: %s.", kind, listing(setdiff(given, outcomes)))
    },
    if (anyDuplicated(given)) sprintf("Repeated: %s.", listing(unique(given[duplicated(given)])))
  )
  if (length(faults) > 0) {
    abort(
      "argument", sprintf("`%s` must name each %s that it is for, once.", name, kind), faults[1],
      sprintf("The %ss are %s.", kind, listing(outcomes))
    )
  }
  values
}

#' Those three arguments, each as a list by outcome
#' @param arguments Named list of results of `read_argument()`.
#' @param horizon Numeric vector, or `NULL`.
#' @param outcomes List from `read_outcomes()`.
#' @noRd
match_definitions <- function(arguments, horizon, outcomes) {
  times <- names(outcomes$events)
  if (length(times) == 0 && !is.null(horizon)) {
    conflict("`horizon` is for a `Surv()` outcome, and this call has none.")
  }
  if (length(horizon) == 1 && is.null(names(horizon))) horizon <- rep(horizon, length(times))
  own <- sapply(own_arguments, simplify = FALSE, function(name) {
    Filter(Negate(is.null), name_by_outcome(arguments[[name]]$value, outcomes$names, name))
  })
  own$horizon <- name_by_outcome(horizon, times, "horizon", "survival time")
  if (!all(times %in% names(own$horizon))) {
    abort(
      "outcome_type", "A censored time needs a `horizon`, and is analysed as its mean up to that.",
      sprintf("There is none for %s.", listing(setdiff(times, names(own$horizon)))),
      "Give a time that both arms were followed to, chosen before you see the results."
    )
  }
  if (any(times %in% names(own$per))) {
    both <- listing(intersect(times, names(own$per)))
    conflict(sprintf("A survival time has no denominator, and `per` gives one to %s.", both))
  }
  own
}

#' Read the columns that define the outcomes
#' @param own List from `match_definitions()`, which can cover other outcomes too.
#' @param outcomes List from `read_outcomes()`.
#' @inheritParams read_terms
#' @return List of the model frame of all the `baselines`, and the `companions`: denominators, and
#'   marks of events. Each outcome has an element in the parts of the `definitions`: its `terms` in
#'   that frame, its `companion`, its `horizon`, and in words its `baseline` and `per`.
#' @noRd
read_definitions <- function(own, outcomes, scope, n, used) {
  if (!any(unlist(lapply(own, names)) %in% outcomes$names)) {
    return(list())
  }
  own <- lapply(own, function(parts) unname(parts[outcomes$names]))
  label <- function(formula) if (is.null(formula)) "" else label_of(formula[[2]])
  labels <- lapply(own[own_arguments], vapply, label, "")
  rates <- which(nzchar(labels$per))
  denominators <- lapply(own$per[rates], read_denominator, scope, n)
  events <- outcomes$events
  companions <- c(
    stats::setNames(denominators, labels$per[rates]),
    stats::setNames(events, sprintf("(event) %s", names(events)))
  )
  baselines <- read_baselines(own$baseline, scope, n, used)
  list(
    baselines = baselines$frame, companions = companions,
    definitions = c(labels, list(
      terms = baselines$terms,
      companion = match(seq_along(outcomes$names), c(rates, match(names(events), outcomes$names))),
      horizon = vapply(own$horizon, function(time) as.double(c(time, NA)[1]), 0)
    ))
  )
}

#' @param formula One-sided formula.
#' @inheritParams read_terms
#' @noRd
read_denominator <- function(formula, scope, n) {
  value <- single_variable(formula, "per", scope)
  if (inherits(value, c("Date", "POSIXt"))) {
    bad_argument("per", "an amount or a length of time, and not a date", value)
  }
  x <- check_numbers(if (is.logical(value)) as.integer(value) else value, "per", n)
  if (is.numeric(x)) x else as.double(x)
}

#' An outcome is missing wherever a column that defines it is
#' @param variables List from `read_variables()`.
#' @return Its `outcomes$values`.
#' @noRd
blank_undefined <- function(variables) {
  values <- variables$outcomes$values
  definitions <- variables$definitions
  frame <- variables$baselines
  if (!anyNA(c(unclass(frame), variables$companions), recursive = TRUE)) {
    return(values)
  }
  uses <- attr(attr(frame, "terms"), "factors") > 0
  widths <- vapply(values, NCOL, 0L)
  source <- rep(seq_along(values), widths)
  offsets <- (sequence(widths) - 1) * variables$n
  for (j in seq_along(source)) {
    terms <- definitions$terms[[j]]
    columns <- c(
      if (length(terms) > 0) unclass(frame)[rowSums(uses[, terms, drop = FALSE]) > 0],
      variables$companions[stats::na.omit(definitions$companion[j])]
    )
    if (anyNA(columns, recursive = TRUE)) {
      values[[source[j]]][offsets[j] + which(!stats::complete.cases(columns))] <- NA
    }
  }
  values
}

#' Refuse a negative denominator or survival time, in the rows that are used
#' @inheritParams blank_undefined
#' @param rows Integer vector, or `NULL` for all.
#' @noRd
check_definitions <- function(variables, rows) {
  definitions <- variables$definitions
  for (j in which(!is.na(definitions$companion))) {
    rate <- is.na(definitions$horizon[j])
    x <- if (rate) {
      variables$companions[[definitions$companion[j]]]
    } else {
      block_column(variables$outcomes, j)
    }
    negative <- if (min(x, 0, na.rm = TRUE) < 0) sum(take_rows(x, rows) < 0, na.rm = TRUE) else 0
    if (negative > 0) {
      abort(
        "negative", paste(if (rate) "A denominator" else "A survival time", "cannot be negative."),
        sprintf(
          "`%s` has %s.", if (rate) definitions$per[j] else variables$outcomes$names[j],
          count_of(negative, "negative value")
        ),
        "Correct them, or set them to NA."
      )
    }
  }
}
