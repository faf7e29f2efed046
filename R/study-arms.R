# The treatment: which two arms there are, and which of them is treated.

#' The treatment's distinct `values` in some rows, and the rows' `codes` for them, from 0
#' @param x Plain vector or factor, with any value labels, over all rows.
#' @param rows Integer vector, or `NULL` for all.
#' @noRd
distinct_arms <- function(x, rows) {
  size <- length(if (is.null(rows)) x else rows)
  found <- if (size > 0 && !is.character(x)) core_two_values(new_block(list(x), rows, NULL), size)
  if (length(found$firsts) != 2) {
    found <- number_groups(list(x), rows)
    found$codes <- found$codes - 1L
  }
  list(codes = found$codes, values = take_labelled(x, row_numbers(found$firsts, rows)))
}

#' A column's distinct values in some rows, in their natural order: for text, that of C
#' @param x Plain vector or factor.
#' @param rows Integer vector, or `NULL` for all.
#' @return List of the `values` as a call would write them, their `labels`, and the `codes` of
#'   all the rows.
#' @noRd
distinct_values <- function(x, rows) {
  plain <- as.vector(unclass(x))
  values <- unique(take_rows(plain, rows))
  values <- values[!is.na(values)]
  values <- values[order(if (is.character(x)) enc2utf8(values) else values, method = "radix")]
  labels <- arm_labels(values, x)
  list(values = if (is.factor(x)) labels else values, labels = labels, codes = match(plain, values))
}

#' Say which value of the treatment is which arm
#' @param values Vector or factor of its distinct values, with any value labels.
#' @param variables List from `read_variables()`.
#' @param treated The user's choice of arm, or `NULL`.
#' @param after_dropping Logical: whether rows have been left out.
#' @return List of the two arms' plain `values` and their `labels`, control first.
#' @noRd
settle_arms <- function(values, variables, treated, after_dropping) {
  # Known probabilities belong to one arm, and text does not say which.
  if (all(is.null(treated), is.character(values), !is.null(variables$known), !variables$fitted)) {
    abort(
      "treatment", "With known probabilities, a text treatment needs `treated`.",
      sprintf("`%s` takes the values %s.", variables$name, listing(values, "\"")),
      "Give the arm that `propensity` is the probability of, as `treated = `."
    )
  }
  if (length(values) != 2) {
    found <- arm_labels(utils::head(c(unclass(values)), 100), values)
    wrong_arm_count(found, length(values), variables$name, after_dropping)
  }
  arms <- distinct_values(values, NULL)[c("values", "labels")]
  if (is.null(treated) || arm_position(treated, arms$values, arms$labels, values, "treated") == 2) {
    return(arms)
  }
  lapply(arms, rev)
}

#' Whether a partition gives the code 0 to the second of two arms
#' @param values Vector from `distinct_arms()`.
#' @param arms Vector of the two arms' values.
#' @noRd
is_flipped <- function(values, arms) {
  as.vector(values)[1] %in% as.vector(arms)[-1]
}

#' @param values Vector of distinct values, or of a factor's codes.
#' @param x The treatment that they came from.
#' @noRd
arm_labels <- function(values, x) {
  if (is.factor(x)) {
    return(levels(x)[values])
  }
  labels <- as.character(as.vector(values, typeof(x)))
  known <- attr(x, "labels", exact = TRUE)
  position <- match(values, known)
  labels[!is.na(position)] <- names(known)[position[!is.na(position)]]
  labels
}

#' The number of some rows that have each value of the treatment, named by its label
#' @param x The treatment.
#' @param rows Integer vector, or `NULL` for none.
#' @param frequency Numeric vector of every row's people, or `NULL`.
#' @noRd
count_labels <- function(x, rows, frequency) {
  if (length(rows) > 0) {
    arms <- distinct_arms(x, rows)
    counts <- tabulate_people(arms$codes + 1L, length(arms$values), take_rows(frequency, rows))
    stats::setNames(counts, arm_labels(c(unclass(arms$values)), x))
  }
}

#' Total those as control, treated or neither
#' @param counts Results of `count_labels()`, joined.
#' @param labels Character vector: the two arms' labels.
#' @noRd
count_by_arm <- function(counts, labels) {
  arm <- match(names(counts), labels, 3)
  vapply(1:3, function(z) sum(as.double(counts[arm == z])), 0)
}

#' Whether arms' labels are numbers or logicals, which do not say what they count
#' @param labels Character vector.
#' @noRd
is_bare_value <- function(labels) {
  has_pattern(labels, "^([-+.0-9]*(e[-+][0-9]+)?|TRUE|FALSE)$")
}

#' @param treated The user's choice of arm.
#' @param values Vector of the arms' values, or of a factor's codes.
#' @param labels Character vector of their labels.
#' @param x The treatment that they came from.
#' @param name String: the argument that made the choice.
#' @noRd
arm_position <- function(treated, values, labels, x, name) {
  choice <- plain_values(treated)
  position <- NA
  if (is_single(choice, is.atomic)) {
    # A number is a value before it is a label, and never a factor's code.
    if (!is.factor(x) && !is.factor(choice)) position <- match(choice, values)
    if (is.na(position) || is.character(choice)) {
      position <- c(which(labels == as.character(choice)), position)[1]
    }
  }
  if (is.na(position)) {
    rule <- paste("one of the treatment's values:", listing(labels, "\""))
    bad_argument(name, rule, treated)
  }
  position
}

#' @param found Character vector: the first values that the treatment takes.
#' @param count Integer: how many it takes in all.
#' @param name String: the treatment's expression.
#' @param after_dropping Logical: whether rows have been left out.
#' @noRd
wrong_arm_count <- function(found, count, name, after_dropping) {
  tidied <- tolower(gsub("[\\h\\v]", "", iconv(found, to = "UTF-8", sub = "byte"), perl = TRUE))
  alike <- found[tidied %in% tidied[duplicated(tidied)]]
  abort(
    "treatment", sprintf("The treatment `%s` must take exactly two values.", name),
    sprintf(
      "It takes %s%s: %s.", with_commas(count),
      if (after_dropping) " in the rows that are left" else "",
      listing(found, "\"", total = count)
    ),
    if (length(alike) > 0) {
      sprintf(
        "%s differ only by case or spaces: give them one spelling.",
        listing(alike, "\"")
      )
    } else if (count == 1) {
      "Check `subset`, the weights and the missing values in the other arm."
    } else {
      c(
        "invreg_set() compares each of several arms with a control. `subset` can choose two.",
        "The outcomes go on the left: invreg(cbind(y1, y2) ~ treatment, data)."
      )
    }
  )
}

#' Beside two named arms, blank text is a missing value
#' @param x Plain vector or factor, over all rows.
#' @param rows Integer vector of the rows in `subset`, or `NULL` for all.
#' @param name String: the treatment's expression.
#' @return List of the `treatment`, and any `note` that was given as a warning.
#' @noRd
blank_arm_to_missing <- function(x, rows, name) {
  blank <- is_blank(x, rows)
  if (!any(blank) || sum(!is.na(unique(take_rows(x, rows)[!blank]))) < 2) {
    return(list(treatment = x))
  }
  note <- warn_blank_arm(name, count_of(sum(blank), "row"))
  list(treatment = replace(x, is_blank(x, NULL), NA), note = note)
}

#' @param name,rows Strings: the treatment's expression, and how many rows are blank.
#' @noRd
warn_blank_arm <- function(name, rows) {
  warn(
    "blank", sprintf("The treatment `%s` is blank in %s, where it counts as missing.", name, rows)
  )
}
