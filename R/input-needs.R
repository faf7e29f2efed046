# The objects that a user's code needs, when it is to run in another process or be saved.

#' The names that some code calls as `functions`, and those that it uses as `variables`
#' @param code Expression or function.
#' @noRd
used_names <- function(code) {
  if (is.function(code)) {
    return(codetools::findGlobals(code, merge = FALSE))
  }
  called <- function(expr) {
    if (is.call(expr)) {
      c(if (is.symbol(expr[[1]])) label_of(expr[[1]]), unlist(lapply(as.list(expr), called)))
    }
  }
  list(functions = unique(called(code)), variables = all.vars(code))
}

#' Each name's object, with the environment that holds it
#' @param names List from `used_names()`.
#' @param env Environment where the search begins.
#' @return List of the `name`, `value`, `home` and `mode` of each that can be found.
#' @noRd
find_objects <- function(names, env) {
  find <- function(name, mode) {
    home <- env
    while (!identical(home, emptyenv())) {
      found <- attempt(mget(name, home, mode, ifnotfound = list(NULL)))$value[[1]]
      if (!is.null(found) || (mode == "any" && name %in% names(home))) {
        return(list(name = name, value = found, home = home, mode = mode))
      }
      home <- parent.env(home)
    }
  }
  Filter(length, c(lapply(names$functions, find, "function"), lapply(names$variables, find, "any")))
}

#' Whether an object belongs to a call of a function, not to the workspace or a package
#' @param object List from `find_objects()`.
#' @noRd
is_local <- function(object) {
  !nzchar(environmentName(object$home))
}

#' An environment with just the local objects that some code uses
#' @param objects List from `find_objects()`.
#' @param env Environment that the code was written in.
#' @noRd
local_copy <- function(objects, env) {
  # A function and a variable can share a name.
  Reduce(function(parent, mode) {
    own <- Filter(function(object) is_local(object) && object$mode == mode, objects)
    if (length(own) == 0) {
      return(parent)
    }
    list2env(
      stats::setNames(lapply(own, `[[`, "value"), lapply(own, `[[`, "name")), parent = parent
    )
  }, c("function", "any"), topenv(env))
}

#' The workspace's `globals`, the `packages` and the user's `functions` that some objects lead to
#'
#' A local object travels in its own environment, and never among the globals, where
#' it would stand in for another of its name.
#' @param objects List from `find_objects()`, or of `value`s alone.
#' @noRd
worker_needs <- function(objects) {
  needs <- list(globals = list(), packages = character())
  seen <- list()
  while (length(objects) > 0) {
    object <- objects[[1]]
    objects <- objects[-1]
    home <- if (is.null(object$home)) "" else environmentName(object$home)
    if (startsWith(home, "package:")) needs$packages <- union(needs$packages, substring(home, 9))
    if (grepl("^(package|imports):", home) || home %in% loadedNamespaces()) next
    if (nzchar(home)) needs$globals[object$name] <- list(object$value)
    needs$packages <- union(needs$packages, class_package(object$value))
    if (is_users_function(object$value) && !any(vapply(seen, identical, NA, object$value))) {
      seen <- c(seen, object$value)
      objects <- c(objects, find_objects(used_names(object$value), environment(object$value)))
    }
  }
  c(needs, list(functions = seen))
}

#' @param x Anything.
#' @noRd
is_users_function <- function(x) {
  typeof(x) == "closure" && !isNamespace(environment(x))
}

#' The package whose method subsets an object, as data.table's does
#' @param x Anything.
#' @noRd
class_package <- function(x) {
  method <- if (is.object(x)) utils::getS3method("[", class(x)[1], optional = TRUE)
  if (is.function(method) && isNamespace(environment(method))) {
    setdiff(environmentName(environment(method)), "base")
  }
}

#' A formula whose environment has the small constants that it needs, and no data
#'
#' Any other local object gives an error, so that no namesake can take its place.
#' @param formula Formula.
#' @inheritParams code_alone
#' @param others Character vector: more names whose constants are to be kept.
#' @noRd
light_formula <- function(formula, rows, others = character()) {
  env <- environment(formula)
  if (is.null(env)) env <- globalenv()
  own <- used_names(formula)
  objects <- Filter(
    is_local, find_objects(replace(own, "variables", list(c(own$variables, others))), env)
  )
  small <- vapply(objects, function(object) is_constant(object$value, rows), NA)
  names <- vapply(objects, `[[`, "", "name")
  lost <- intersect(names[!small], unlist(own))
  home <- topenv(env)
  if (any(small) || length(lost) > 0) {
    constants <- stats::setNames(lapply(objects[small], `[[`, "value"), names[small])
    home <- list2env(constants, parent = home)
  }
  for (name in setdiff(lost, names(home))) {
    message <- sprintf("`%s` was local to the function that made this fit, and was not kept.", name)
    makeActiveBinding(
      name, as.function(list(call("stop", message, call. = FALSE)), baseenv()), home
    )
  }
  stats::as.formula(code_alone(as.call(as.list(formula)), rows), home)
}

#' Whether a value is too short to be data
#' @param x Anything.
#' @inheritParams code_alone
#' @noRd
is_constant <- function(x, rows) {
  is.null(x) || (is.atomic(x) && length(x) < min(rows, 100))
}

#' An expression with no source files, light formulas, and a placeholder for any data
#' @param expr Expression, or a value that stands in one.
#' @param rows Number: the rows of the data.
#' @noRd
code_alone <- function(expr, rows = Inf) {
  if (inherits(expr, "formula")) {
    return(light_formula(expr, rows))
  }
  if (is.call(expr)) {
    parts <- as.list(expr)
    if (is_call_to(expr, "function")) parts[4] <- list(NULL)
    return(as.call(lapply(parts, code_alone, rows)))
  }
  kept <- is.symbol(expr) || is.pairlist(expr) || is_constant(expr, rows)
  if (kept) expr else as.name(sprintf("<%s>", class(expr)[1]))
}
