# The objects that a user's code needs, when it is to run in another process or be saved.

#' What some names stand for, by name. Those that cannot be had are left out.
#' @param names Character vector.
#' @param env Environment that they are seen from.
#' @param mode String: "function" passes over other objects, as a call does.
#' @noRd
look_up <- function(names, env, mode = "any") {
  # An argument that cannot be evaluated, such as a column's bare name, warns when tried again.
  one <- function(name) attempt(suppressWarnings(mget(name, env, mode, inherits = TRUE)))$value
  do.call(c, c(list(list()), lapply(unique(names), one)))
}

#' The names that belong to calls of functions, not to the workspace or a package
#' @inheritParams look_up
#' @noRd
local_names <- function(env) {
  if (!nzchar(environmentName(env))) c(names(env), local_names(parent.env(env)))
}

#' What the user's functions, and those that they lead to, take from outside themselves
#'
#' Local objects travel in their functions' environments. Each function is searched by itself,
#' since globals::globalsOf() would keep only one of two objects that share a name.
#' @param pending List of functions.
#' @return List of the `globals` for a worker's workspace, the `functions` that its search path
#'   must give, the `packages` that it must attach, and the `code` that was searched.
#' @noRd
worker_needs <- function(pending) {
  seen <- shared <- called <- packages <- NULL
  workspace <- as.character(utils::lsf.str(globalenv()))
  while (length(pending) > 0) {
    one <- pending[[1]]
    pending <- pending[-1]
    if (!is_users_function(one) || any(vapply(seen, identical, NA, one))) next
    seen <- c(seen, one)
    packages <- c(packages, attach_as_written(body(one)))
    used <- globals::findGlobals(one, dotdotdot = "ignore")
    # A generic can lead to the workspace's methods, and a string can name a function.
    used <- c(used, Filter(function(name) any(startsWith(name, paste0(used, "."))), workspace))
    words <- c(used, code_words(body(one)))
    reached <- c(look_up(used, environment(one)), look_up(words, environment(one), "function"))
    pending <- c(pending, rapply(reached, list, "function", how = "unlist"))
    packages <- c(packages, unlist(lapply(reached, class_package)))
    shared <- union(shared, setdiff(used, local_names(environment(one))))
    called <- c(called, words)
  }
  globals <- globals::cleanup(globals::globalsByName(shared, globalenv(), mustExist = FALSE))
  list(
    globals = Filter(function(x) !is.function(x) || is_users_function(x), unclass(globals)),
    functions = look_up(called, globalenv(), "function"),
    packages = union(packages, globals::packagesOf(globals)), code = lapply(seen, body)
  )
}

#' Attach the packages that some code would attach if it ran here, since they decide its names
#' @param code Expression.
#' @return Character vector: those packages.
#' @noRd
attach_as_written <- function(code) {
  if (!is_call_to(code, c("library", "require"))) {
    return(if (is.call(code)) unlist(lapply(as.list(code), attach_as_written)))
  }
  attempt(suppressWarnings(eval(code, globalenv())))
  intersect(as.character(code[-1]), .packages())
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
  objects <- look_up(intersect(c(all.names(formula), others), local_names(env)), env)
  small <- vapply(objects, is_constant, NA, rows)
  lost <- c(all.vars(formula), intersect(all.names(formula), names(Filter(is.function, objects))))
  lost <- intersect(names(objects)[!small], lost)
  home <- topenv(env)
  if (any(small) || length(lost) > 0) home <- list2env(objects[small], parent = home)
  for (name in lost) {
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
