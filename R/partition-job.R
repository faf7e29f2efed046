# A call of invreg(), as a job that can be run on each partition, in any process.

#' @param request List from `read_request()`.
#' @noRd
check_partition_options <- function(request) {
  options <- request$options
  check_pairs(c(
    chosen_options(options), partitioned = TRUE, survival = !is.null(options$horizon),
    folds = learns_in_folds(options$learning) || !is.null(request$call$folds)
  ))
  if (!is.null(request$call$keep_rows) && request$keep_rows) {
    conflict("These do not go together: partitions() and `keep_rows = TRUE`.", "Leave it out.")
  }
}

#' @param request List from `read_request()`.
#' @param columns List: the `columns` from `first_columns()`.
#' @return List of the `formula` and `arguments`, with the environments that they need;
#'   the `pieces` that they compute; the `columns` to read; as `uses`, the `columns` that they
#'   use, and those that they take as `numbers`; the `options`; and any `set`.
#'   What it has as `here` is not for the workers: the `formulas` as written, and all the `code`,
#'   as functions that see the columns.
#' @noRd
new_job <- function(request, columns) {
  scope <- new_scope(columns, request$home)
  arguments <- sapply(
    column_arguments, partition_argument, request$frame, request, scope,
    simplify = FALSE
  )
  if (!is.null(request$set)) arguments$by <- partition_argument("by", request$set, request, scope)
  # Each outcome's own formula goes the way of the others, under a name of its own.
  own <- arguments[own_arguments]
  keys <- Map(function(one, name) sprintf("%s %d", name, seq_along(one)), own, own_arguments)
  arguments <- c(
    arguments[!names(arguments) %in% own_arguments],
    stats::setNames(c(list(), own$baseline, own$per), unlist(keys))
  )
  named <- c(all.vars(request$formula[[3]]), unlist(lapply(arguments, all.vars)))
  # Quoted names are settled here: in a partition with as many rows, they would pass for values.
  selected <- expand_selections(request$formula[[2]], scope, -1, named)
  formula <- stats::as.formula(call("~", selected$left, request$formula[[3]]), request$home)
  formulas <- c(list(formula = formula), Filter(function(x) inherits(x, "formula"), arguments))
  bare <- Filter(is.language, arguments[!names(arguments) %in% names(formulas)])

  listed <- as.call(c(quote(list), bare))
  remote <- is_remote(request$data)
  caller <- portable(listed, request$caller, names(columns), remote)
  homes <- lapply(formulas, function(one) portable(one, environment(one), names(columns), remote))
  moved <- Map(`environment<-`, formulas, homes)
  arguments[names(moved)[-1]] <- moved[-1]
  own <- Map(function(one, keys) stats::setNames(arguments[keys], names(one)), own, keys)
  arguments <- c(arguments[!names(arguments) %in% unlist(keys)], own)
  pieces <- Map(function(expr, name) {
    env <- if (name %in% names(homes)) homes[[name]] else caller
    # A partition can have no value of a baseline, and must then be told its type.
    plain <- if (name %in% keys$baseline) intersect(all.vars(expr), names(columns))
    found <- c(computed_pieces(expr, new_scope(columns, env)), lapply(plain, as.name))
    lapply(found, function(piece) list(expr = piece, env = env, argument = name))
  }, c(formulas, bare), names(c(formulas, bare)))
  mentioned <- c(all.vars(formula), named)
  in_call <- !names(formulas) %in% c(unlist(keys), "by")
  # A source that is asked for its columns has the same ones throughout.
  asked <- takes_columns(request$data$read) || is_on_spark(request$data)
  if (asked) mentioned <- intersect(mentioned, c(".", names(columns)))
  open <- "." %in% mentioned || !(asked || is_spelt_out(request$formula[[2]]))
  list(
    formula = moved$formula, arguments = arguments, caller = caller,
    pieces = do.call(c, unname(pieces)), first = names(columns),
    open = open, mentioned = setdiff(mentioned, "."), columns = if (!open) unique(mentioned),
    uses = list(
      columns = names(columns)["." %in% mentioned | names(columns) %in% mentioned],
      numbers = taken_as_numbers(c(formulas, bare), names(columns))
    ),
    options = request$options, na_action = request$na_action,
    set = if (!is.null(request$set)) list(families = request$families),
    notes = note_passed(setdiff(selected$passed, all.vars(formula[[3]]))),
    here = list(formulas = formulas[in_call], code = Map(function(expr, env) {
      as.function(list(expr), list2env(columns[nzchar(names(columns))], parent = env))
    }, c(listed, formulas), c(caller, homes)))
  )
}

#' An argument that can name columns, as code or a single value
#' @param name String: the argument.
#' @param frame Environment that holds it.
#' @param request List from `read_request()`.
#' @param scope List from `new_scope()`, whose columns have no rows.
#' @noRd
partition_argument <- function(name, frame, request, scope) {
  written <- do.call(substitute, list(as.name(name), frame))
  if (name %in% own_arguments) {
    return(read_own_argument(written, frame[[name]], name, scope, request$caller)$value)
  }
  if (selects_terms(written, name, scope)) {
    return(selection_formula(written, scope, request$caller))
  }
  if (mentions_column(written, scope) && !is_call_to(written, "all_of")) {
    caution_shadowed(written, scope, request$caller)
    return(written)
  }
  check_not_from_partitions(written, name, request$caller)
  argument <- read_argument(written, frame[[name]], scope, request$caller)
  value <- argument$value
  if (name != "subset" && is_names(value, scope, -1)) {
    quoted <- unquote_argument(argument, name, scope, -1)
    return(if (name == "propensity") as.name(quoted$variables) else quoted$value)
  }
  check_from_columns(value, name, written)
  value
}

#' @param written Language object.
#' @param name String: the argument.
#' @param caller Environment that the call was made in.
#' @noRd
check_not_from_partitions <- function(written, name, caller) {
  owner <- if (is_call_to(written, c("$", "[["))) attempt(eval(written[[2]], caller))$value
  if (is_partitions(owner)) {
    not_a_column(name, sprintf("Give the column's bare name, not `%s`.", label_of(written)))
  }
}

#' Refuse a value that is neither a formula nor the same for every row
#' @param value Anything.
#' @inheritParams check_not_from_partitions
#' @noRd
check_from_columns <- function(value, name, written) {
  if (is.function(value)) {
    abort("variable", sprintf("`%s` must be a column, and is only a function.", label_of(written)))
  }
  single <- is_single(value, switch(name, propensity = is.numeric, subset = is.logical, is.null))
  if (!any(is.null(value), inherits(value, "formula"), single)) {
    check_pairs(c(partitioned = TRUE, balanced = inherits(value, c("matchit", "weightit"))))
    not_a_column(name, sprintf("It is a %s of length %d.", class(value)[1], length(value)))
  }
}

#' @param label String: an argument or term.
#' @param found String: what it is.
#' @noRd
not_a_column <- function(label, found) {
  conflict(
    sprintf("With partitions(), `%s` must come from their columns.", label), found,
    "A value for each row cannot be matched to them from outside. Have `read` add it as a column."
  )
}

#' An environment that has what some code needs, and no more if it must go to a worker
#' @param expr Expression.
#' @param env Environment that it was written in.
#' @param columns Character vector: the names that it finds in the data.
#' @param remote Logical: whether it must go.
#' @noRd
portable <- function(expr, env, columns, remote) {
  if (is.null(env)) env <- globalenv()
  if (!remote) {
    return(new.env(parent = env))
  }
  own <- intersect(c(all.names(expr), code_words(expr)), local_names(env))
  # A function and a variable can share a name.
  functions <- list2env(look_up(own, env, "function"), parent = topenv(env))
  list2env(look_up(setdiff(own, columns), env), parent = functions)
}

#' The calls that an expression's operators join, where those use the data's columns
#' @param expr Expression.
#' @param scope List from `new_scope()`, whose columns have no rows.
#' @noRd
computed_pieces <- function(expr, scope) {
  if (is_call_to(expr, c("~", "(", "cbind", "-", crossing_operators))) {
    return(do.call(c, lapply(as.list(expr)[-1], computed_pieces, scope)))
  }
  if (!mentions_column(expr, scope)) check_same_for_all(expr, scope)
  # A function can also read columns through a formula among its arguments.
  if (is.call(expr) && any(all.vars(expr) %in% names(scope$columns))) list(expr)
}

#' The columns that a call takes as they are, where text would pass for a number or for levels
#' @param code Named list of the `formula` and the arguments' expressions.
#' @param columns Character vector: the names of all.
#' @noRd
taken_as_numbers <- function(code, columns) {
  joining <- c("~", "(", "I", "cbind", "-", crossing_operators)
  within <- function(expr, bare) {
    if (!is.call(expr)) {
      return(if (bare && is.symbol(expr)) as.character(expr))
    }
    ordering <- is_call_to(expr, c("<", ">", "<=", ">=", "pmin", "pmax"))
    unlist(lapply(as.list(expr)[-1], within, ordering || (bare && is_call_to(expr, joining))))
  }
  found <- unlist(Map(within, code, !names(code) %in% c("strata", "clusters", "received", "by")))
  columns["." %in% found | columns %in% found]
}

#' Refuse a term that takes several values from outside the partitions
#' @inheritParams computed_pieces
#' @noRd
check_same_for_all <- function(expr, scope) {
  value <- if (is.language(expr) && !is_dot(expr)) try_evaluate(expr, scope)
  if (NROW(value) > 1 && !is.function(value)) {
    not_a_column(label_of(expr), sprintf("It has %s.", count_of(NROW(value), "value")))
  }
}

#' A partition's variables
#' @param data List from `conform_columns()`.
#' @param job List from `new_job()`.
#' @return List from `read_slices()`. A fit has only its one of the `families`.
#' @noRd
partition_variables <- function(data, job) {
  scope <- c(new_scope(data, environment(job$formula)), partial = TRUE)
  scope$blank_arm <- job$blank_arm
  frame <- do.call(invreg_frame(), job$arguments, envir = job$caller)
  arguments <- read_arguments(frame, scope, job$caller, NULL)
  if (!is.null(arguments$subset$value) && !is.logical(arguments$subset$value)) {
    conflict("With partitions(), `subset` must be a condition, not the rows' numbers or names.")
  }
  request <- c(job[c("formula", "options")], job$set)
  if (is.null(job$set)) {
    return(list(families = read_families(request, arguments, scope)))
  }
  written <- job$arguments[["by"]]
  by <- c(read_group_argument(written, frame$by, scope, job$caller), list(written = written))
  read <- read_slices(request, by, arguments, scope)
  count <- length(read$slices$rows)
  if (count > 4 * most_columns) {
    abort(
      "too_wide",
      sprintf("A set of partitions can have at most %s.", count_of(most_columns, "effect")),
      sprintf("The treatment and `by` have %s.", count_of(count, "combination")),
      "If either is a measurement, cut() it into a few groups."
    )
  }
  read
}
