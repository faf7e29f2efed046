# Classed errors and warnings. A message states the rule, then what was found,
# then the remedy.

#' Signal an error of class `invreg_error_<kind>`
#' @param kind String.
#' @param ... Strings: the message's sentences, one to a line.
#' @noRd
abort <- function(kind, ...) {
  stop(new_condition("error", kind, c(...)))
}

#' Signal a warning of class `invreg_warning_<kind>`
#' @param kind String.
#' @param ... Strings: the message's sentences, one to a line.
#' @return The message on one line, for a fit to keep.
#' @noRd
warn <- function(kind, ...) {
  warning(new_condition("warning", kind, c(...)))
  invisible(paste(c(...), collapse = " "))
}

#' Run some code, and give each of its warnings only once
#' @param code Expression, evaluated lazily.
#' @noRd
once_each <- function(code) {
  given <- character()
  withCallingHandlers(code, warning = function(warning) {
    if (conditionMessage(warning) %in% given) invokeRestart("muffleWarning")
    given <<- c(given, conditionMessage(warning))
  })
}

#' @param type String: "error" or "warning".
#' @param kind String.
#' @param lines Character vector.
#' @noRd
new_condition <- function(type, kind, lines) {
  family <- paste0("invreg_", type)
  structure(
    list(message = paste(lines, collapse = "\n"), call = user_call()),
    class = c(paste0(family, "_", kind), family, type, "condition")
  )
}

#' @param code Code.
#' @return List of its `value`, or of its `error`.
#' @noRd
attempt <- function(code) {
  tryCatch(list(value = code), error = function(error) list(error = bare_condition(error)))
}

#' Run user code where its conditions cannot be shown, as on a worker
#' @param code Expression, evaluated lazily.
#' @return List from `attempt()`, with the `warnings` as results of `bare_condition()`.
#' @noRd
attempt_quietly <- function(code) {
  warnings <- list()
  result <- withCallingHandlers(attempt(code), warning = function(warning) {
    warnings[[length(warnings) + 1]] <<- bare_condition(warning)
    invokeRestart("muffleWarning")
  })
  c(result, list(warnings = warnings))
}

#' A condition without its call, which can hold the data
#' @param condition Condition.
#' @noRd
bare_condition <- function(condition) {
  kind <- grep("^invreg_(error|warning)_", class(condition), value = TRUE)
  list(
    kind = sub("^invreg_[a-z]+_", "", kind), message = conditionMessage(condition),
    member = condition[["member"]]
  )
}

#' The outermost call into the package on the chain of callers
#' @noRd
user_call <- function() {
  parents <- sys.parents()
  frame <- sys.nframe()
  found <- frame
  while (frame > 0) {
    if (identical(environment(sys.function(frame)), environment(user_call))) {
      found <- frame
    }
    frame <- if (parents[frame] < frame) parents[frame] else 0
  }
  brief_call(sys.call(found))
}

#' Replace the data that `do.call()` writes into a call by a placeholder
#' @param call Call.
#' @noRd
brief_call <- function(call) {
  parts <- as.list(call)
  if (is.function(parts[[1]])) {
    namespace <- environment(brief_call)
    same <- function(name) identical(namespace[[name]], parts[[1]])
    parts[[1]] <- as.name(c(Filter(same, names(namespace)), "FUN")[1])
  }
  bulky <- vapply(parts, function(x) !is.language(x) && length(x) > 1, NA)
  parts[bulky] <- lapply(parts[bulky], function(x) {
    as.name(paste0("<", class(x)[1], ">"))
  })
  as.call(parts)
}

#' Join the first few items for a message
#' @param items Vector.
#' @param quote String to put around each item.
#' @param most,total Integers: how many to show, and how many there are.
#' @noRd
listing <- function(items, quote = "`", most = 6, total = length(items)) {
  shown <- encodeString(as.character(utils::head(items, most)), quote = quote)
  more <- total - length(shown)
  paste0(
    paste(shown, collapse = ", "),
    if (more > 0) paste(" and", count_of(more, "other"))
  )
}

#' A count with its noun: "1 row", "1,200 rows", "3 to 5 rows"
#' @param n Number, or several.
#' @param singular,plural Strings.
#' @noRd
count_of <- function(n, singular, plural = paste0(singular, "s")) {
  counts <- paste(with_commas(unique(range(n))), collapse = " to ")
  paste(counts, if (all(n == 1)) singular else plural)
}

#' @param n Numeric vector of whole numbers.
#' @noRd
with_commas <- function(n) {
  formatC(n, format = "f", digits = 0, big.mark = ",")
}

#' Columns with their counts of rows: "`a` (12), `b` (3)"
#' @param counts Named numeric vector.
#' @noRd
with_counts <- function(counts) {
  shown <- utils::head(counts)
  listing(sprintf("`%s` (%s)", names(shown), with_commas(shown)), "", total = length(counts))
}
