# Checks on arguments that are single values.

#' Like `match.arg()`, with a classed error
#' @param value The argument: a string, or all the choices.
#' @param choices Character vector.
#' @param name String: the argument's name.
#' @noRd
check_choice <- function(value, choices, name) {
  # A script may pass on all the choices that an earlier version had.
  if (length(value) > 1 && identical(value, choices[seq_along(value)])) {
    return(choices[1])
  }
  position <- if (is_single(value, is.character)) pmatch(value, choices) else NA
  if (is.na(position)) {
    bad_argument(name, paste("one of", listing(choices, "\"", 12)), value)
  }
  choices[position]
}

#' @param value Any object.
#' @param is_type Function that tests its type.
#' @noRd
is_single <- function(value, is_type) {
  is_type(value) && length(value) == 1 && !is.na(value)
}

#' @param name String: the argument's name.
#' @param rule String: what it must be.
#' @param value The object that was given.
#' @noRd
bad_argument <- function(name, rule, value) {
  found <- if (is.atomic(value) && length(value) <= 4) {
    deparse1(value)
  } else {
    paste("a", class(value)[1], "of length", length(value))
  }
  abort(
    "argument", sprintf("`%s` must be %s.", name, rule),
    sprintf("It is %s.", found)
  )
}

#' @param value The argument, which must be `TRUE` or `FALSE`.
#' @param name String: its name.
#' @noRd
check_flag <- function(value, name) {
  if (!is_single(value, is.logical)) bad_argument(name, "TRUE or FALSE", value)
  value
}

#' @param value The argument, which must be a positive whole number.
#' @param name String: its name.
#' @param most Number: the largest that is allowed.
#' @noRd
check_count <- function(value, name, most = .Machine$integer.max) {
  check_number(value, name, value == round(value) && value >= 1, "a positive whole number")
  if (value > most) bad_argument(name, paste("a whole number of at most", with_commas(most)), value)
  as.integer(value)
}

#' @param value The argument, which must be one number.
#' @param name String: its name.
#' @param valid Logical, evaluated only if it is one.
#' @param rule String: what it must be.
#' @noRd
check_number <- function(value, name, valid, rule) {
  if (!is_single(value, is.numeric) || !valid) bad_argument(name, rule, value)
  value
}

#' @param level The argument, which must be a number in (0, 1).
#' @param name String: its name.
#' @noRd
check_level <- function(level, name = "level") {
  check_number(level, name, level > 0 && level < 1, "a number between 0 and 1, such as 0.95")
}

#' Refuse arguments that would otherwise be ignored
#' @param ... The caller's dots, which are not evaluated.
#' @param .allow Character vector: names that other packages are known to pass.
#' @noRd
check_no_dots <- function(..., .allow = character()) {
  if (...length() == 0) {
    return(invisible())
  }
  given <- c(...names(), rep("", ...length()))[seq_len(...length())]
  given <- setdiff(replace(given, is.na(given), ""), .allow)
  if (length(given) == 0) {
    return(invisible())
  }
  unknown_arguments(given, setdiff(names(formals(sys.function(sys.parent()))), "..."))
}

#' @param given,known Character vectors: the names that were not used, and those that are.
#' @noRd
unknown_arguments <- function(given, known) {
  distance <- utils::adist(given[1], known, ignore.case = TRUE)
  elsewhere <- misplaced_arguments(given, known)
  abort(
    "unknown_argument", "Every argument must be one that the function takes.",
    sprintf("Not used: %s.", listing(replace(given, given == "", "(unnamed)"))),
    if (length(elsewhere) > 0) {
      elsewhere
    } else if (min(distance, Inf) <= min(3, nchar(given[1]) / 3)) {
      sprintf("Did you mean `%s`?", known[which.min(distance)])
    } else {
      sprintf("It takes %s.", listing(known, most = 20))
    }
  )
}

#' @param fit The argument, which must be a fit in a known format.
#' @param name String: its name.
#' @return The fit, in the current format.
#' @noRd
check_fit <- function(fit, name = "fit") {
  if (is_set(fit)) bad_argument(name, "one fit, such as a member of a set's `$fits`", fit)
  if (!inherits(fit, "invreg")) bad_argument(name, "a fit from invreg()", fit)
  invisible(migrate_fit(fit))
}

#' The same, for a fit or a set
#' @inheritParams check_fit
#' @noRd
check_analysis <- function(fit, name = "fit") {
  if (is_set(fit)) migrate_set(fit) else check_fit(fit, name)
}

#' Refuse two options that do not go together
#' @param ... Strings: the rule and the remedy.
#' @noRd
conflict <- function(...) {
  abort("conflict", ...)
}

#' @param package String: a suggested package.
#' @param purpose String: what needs it.
#' @noRd
need_package <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort(
      "package", sprintf("%s needs the %s package.", purpose, package),
      if (package %in% c("Biobase", "SummarizedExperiment")) {
        sprintf("Run BiocManager::install(\"%s\").", package)
      } else {
        sprintf("Run install.packages(\"%s\").", package)
      }
    )
  }
}
