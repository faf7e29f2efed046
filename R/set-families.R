# Families: named subsets of a formula's outcomes.

#' @param families The argument.
#' @noRd
check_families <- function(families) {
  if (is.null(families)) {
    return(NULL)
  }
  names <- names(families)
  named <- length(names) > 0 && all(nzchar(names), !is.na(names), !duplicated(names))
  if (!is.list(families) || !named || !all(vapply(families, is.character, NA))) {
    example <- "list(mood = c(\"a\", \"b\"), pain = \"c\")"
    bad_argument("families", paste("a list of the outcomes' names, such as", example), families)
  }
  flaws <- list(
    "are empty" = lengths(families) == 0, "hold NA" = vapply(families, anyNA, NA),
    "repeat a name" = vapply(families, anyDuplicated, 0) > 0
  )
  for (flaw in names(Filter(any, flaws))) {
    abort(
      "argument", "Each of `families` must name at least one outcome, and each just once.",
      sprintf("These %s: %s.", flaw, listing(names[flaws[[flaw]]])), dropping_advice
    )
  }
  families
}

dropping_advice <- paste(
  "`Filter(length, lapply(families, intersect, outcomes))` keeps just the names in `outcomes`,",
  "such as an assay's row names."
)

#' @param families Named list of character vectors.
#' @param outcomes Character vector: those of the formula.
#' @noRd
check_family_names <- function(families, outcomes) {
  names <- unlist(families, use.names = FALSE)
  absent <- !names %in% outcomes
  if (any(absent)) {
    unknown <- unique(names[absent])
    owners <- unique(rep(seq_along(families), lengths(families))[absent])
    abort(
      "argument", "`families` must name outcomes of `formula`.",
      sprintf(
        "%s in %s %s not: %s.", count_of(length(unknown), "name"),
        count_of(length(owners), "family", "families"),
        if (length(unknown) == 1) "is" else "are", listing(unknown)
      ),
      sprintf("Its outcomes are %s.", listing(outcomes)), dropping_advice
    )
  }
}

#' The call's variables, with each family's outcomes in turn
#' @param request List from `read_request()`, with the set's `families`.
#' @param arguments Named list from `read_arguments()`.
#' @param scope List from `new_scope()`.
#' @return List of results of `read_variables()`, with any `note` as an attribute.
#' @noRd
read_families <- function(request, arguments, scope) {
  if (is.null(request$families)) {
    return(list(read_variables(request$formula, arguments, scope, request$options)))
  }
  read <- function(k) {
    family <- structure(request$families[[k]], among = request$families)
    variables <- read_variables(request$formula, arguments, scope, request$options, family)
    if (k > 1) variables$other_outcomes <- NULL
    variables
  }
  together <- read_together(request, arguments, scope)
  each <- stats::setNames(seq_along(request$families), names(request$families))
  families <- if (is.null(together)) once_each(lapply(each, read)) else list(together)
  left_out <- setdiff(families[[1]]$other_outcomes, unlist(request$families, use.names = FALSE))
  structure(families, note = if (length(left_out) > 0 && !"." %in% families[[1]]$typed) {
    warn("no_family", sprintf("In no family, and so not analysed: %s.", listing(left_out)))
  })
}

#' The expressions of some outcomes. The others are evaluated only to find a matrix's columns.
#' @param terms List of expressions, and of character vectors that name columns.
#' @param family Character vector, with all the families that it is `among` as an attribute.
#' @inheritParams read_families
#' @return List of those `terms`, and the names of the `others`.
#' @noRd
family_terms <- function(terms, family, scope) {
  quoted <- vapply(terms, is.character, NA)
  names <- replace(terms, !quoted, as.list(term_names(terms[!quoted])))
  split <- logical(length(terms))
  for (j in if (!all(family %in% unlist(names))) which(!quoted)) {
    value <- evaluate(terms[[j]], with_features(scope, free_variables(terms[[j]])))
    split[j] <- NCOL(value) > 1
    if (split[j]) {
      names[[j]] <- if (is.data.frame(value)) names(value) else column_names(value, names[[j]])
    }
  }
  all <- unlist(names, use.names = FALSE)
  places <- match(family, all)
  if (anyNA(places)) check_family_names(attr(family, "among"), all)
  chosen <- Map(function(name, j, column) {
    term <- if (quoted[j]) as.name(name) else terms[[j]]
    if (split[j]) bquote(.(term)[, .(column), drop = TRUE]) else term
  }, family, rep(seq_along(names), lengths(names))[places], sequence(lengths(names))[places])
  names(chosen)[family == term_names(unname(chosen))] <- ""
  list(terms = chosen, others = all[-places])
}
