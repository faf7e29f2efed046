# Families: named subsets of a formula's outcomes.

#' @param families The argument.
#' @noRd
check_families <- function(families) {
  if (is.null(families)) {
    return(NULL)
  }
  names <- names(families)
  named <- length(names) > 0 && all(nzchar(names), !is.na(names), !duplicated(names))
  is_family <- function(x) is.character(x) && all(length(x) > 0, !is.na(x), !duplicated(x))
  if (!is.list(families) || !named || !all(vapply(families, is_family, NA))) {
    example <- "list(mood = c(\"a\", \"b\"), pain = \"c\")"
    bad_argument("families", paste("a list of the outcomes' names, such as", example), families)
  }
  families
}

#' The call's variables, with each family's outcomes in turn
#' @param request List from `read_request()`, with the set's `families`.
#' @param arguments Named list from `read_arguments()`.
#' @param scope List from `new_scope()`.
#' @return List of results of `read_variables()`, with any `note` as an attribute.
#' @noRd
read_families <- function(request, arguments, scope) {
  read <- function(family) {
    read_variables(request$formula, arguments, scope, request$options, family)
  }
  if (is.null(request$families)) {
    return(list(read(NULL)))
  }
  families <- once_each(lapply(request$families, read))
  left_out <- Reduce(intersect, lapply(families, `[[`, "other_outcomes"))
  structure(families, note = if (length(left_out) > 0 && !"." %in% families[[1]]$typed) {
    warn("no_family", sprintf("In no family, and so not analysed: %s.", listing(left_out)))
  })
}

#' The expressions of some outcomes. The others are evaluated only to find a matrix's columns.
#' @param terms List of expressions.
#' @param family Character vector.
#' @inheritParams read_families
#' @return List of those `terms`, and the names of the `others`.
#' @noRd
family_terms <- function(terms, family, scope) {
  names(terms) <- term_names(terms)
  if (!all(family %in% names(terms))) {
    terms <- do.call(c, unname(Map(column_terms, terms, names(terms), list(scope))))
  }
  unknown <- setdiff(family, names(terms))
  if (length(unknown) > 0) {
    abort(
      "argument", "`families` must name outcomes of `formula`.",
      sprintf("These are not: %s.", listing(unknown)),
      sprintf("Its outcomes are %s.", listing(names(terms)))
    )
  }
  chosen <- terms[family]
  names(chosen)[family == vapply(chosen, label_of, "")] <- ""
  list(terms = chosen, others = setdiff(names(terms), family))
}

#' An expression for each column of an outcome, by the name that a fit gives it
#' @param term Language object.
#' @param label String that names it.
#' @inheritParams read_families
#' @noRd
column_terms <- function(term, label, scope) {
  value <- evaluate(term, scope)
  if (NCOL(value) == 1) {
    return(stats::setNames(list(term), label))
  }
  names <- if (is.data.frame(value)) names(value) else column_names(value, label)
  stats::setNames(lapply(seq_along(names), function(j) bquote(.(term)[, .(j), drop = TRUE])), names)
}
