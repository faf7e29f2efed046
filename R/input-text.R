# Numbers that are stored as text, which a model's terms would take as categories.

# A category for each of so few values fits as well as a slope would.
most_categories <- 10

number_pattern <- "^\\s*[-+]?(\\d+[.,]?\\d*|[.,]\\d+)([eE][-+]?\\d+)?\\s*$"

# As in 007, V45 and 12B.
code_pattern <- "^\\s*(0\\d|[A-Za-z]+[-_ ]?\\d|\\d+[A-Za-z]\\s*$)"

# What stands for a missing or censored measurement, and is no category's name.
mark_pattern <- "(?i)^\\s*([-.?*_]+|#?n[./]?[ad]\\.?|nan|null|missing|#\\S+|[<>].*)\\s*$"

#' Refuse a model's variable that can only be a measurement, and question one that may be
#' @param frames Named list of model frames, or of `NULL`, by argument.
#' @return Character vector: the warnings that were given.
#' @noRd
question_texts <- function(frames) {
  unlist(lapply(names(frames)[lengths(frames) > 0], function(argument) {
    columns <- unclass(frames[[argument]])
    names <- names(columns)[vapply(columns, holds_many_numbers, NA)]
    if (length(names) > 0) {
      names <- intersect(names, names(frame_terms(frames[[argument]])))
      Map(question_text, columns[names], names, argument)
    }
  }), use.names = FALSE)
}

#' A quick look at some rows, which rules out most columns
#' @param x A model's variable.
#' @noRd
holds_many_numbers <- function(x) {
  values <- if (is.character(x)) unique(x[scattered_rows(length(x))]) else levels(x)
  length(values) > most_categories && !is.ordered(x) &&
    sum(has_pattern(values, number_pattern)) > max(most_categories, length(values) / 2)
}

#' @param x Character vector or factor.
#' @param name,argument Strings: the variable, and the argument whose term it is.
#' @noRd
question_text <- function(x, name, argument) {
  # A call such as factor(x) asks for categories.
  if (has_pattern(name, if (is.factor(x)) "^[\\w.:]+\\(" else "^(as.character|paste0?)\\(")) {
    return(NULL)
  }
  values <- if (is.factor(x)) levels(x) else unique(as.vector(x))
  values <- values[has_pattern(values, "\\S")]
  odd <- values[!has_pattern(values, number_pattern) | has_pattern(values, ",")]
  signs <- measurement_signs(values, odd, is.character(x))
  if (signs == 0) {
    return(NULL)
  }
  text <- c(
    sprintf(
      "In `%s`, `%s` is %s with %s, such as %s.", argument, name,
      if (is.factor(x)) "a factor" else "text", count_of(length(values), "value"),
      listing(c(utils::head(setdiff(values, odd), 2), utils::head(odd, 3)), "\"")
    ),
    "Convert a measurement to numbers, with NA for missing values. Put categories in factor()."
  )
  if (signs > 1) abort("type", "Numbers in a model's terms must not be stored as text.", text)
  warn("text_numbers", "Text that looks like numbers is taken as categories.", text)
}

#' How many signs there are that text holds a measurement, and not the codes of categories
#' @param values,odd Character vectors: its distinct values, and those that R reads as no number.
#' @param text Logical: whether it is text, and not a factor.
#' @noRd
measurement_signs <- function(values, odd, text) {
  numbers <- values[has_pattern(values, number_pattern)]
  coded <- has_pattern(values, code_pattern) & !has_pattern(values, "\\d[eE][-+]?\\d")
  # A factor of nothing but numbers was made on purpose.
  if (any(coded) || (!text && length(odd) == 0)) {
    return(0)
  }
  fractions <- any(has_pattern(numbers, "[.,]\\d*[1-9]"))
  marked <- any(has_pattern(odd, mark_pattern))
  # Groups are numbered from 1, or with a fixed number of digits.
  widths <- range(nchar(numbers, "bytes"))
  numbered <- all(seq_along(numbers) %in% numbers) || (widths[1] == widths[2] && widths[1] > 2)
  fractions + marked + (text && (fractions || marked || !numbered))
}
