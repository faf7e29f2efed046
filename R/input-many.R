# Many columns as one outcome term, so that no step is taken for each.
#
# Among a formula's terms, a character vector stands for the columns that it names. In a recipe,
# the term `.` stands for the columns that its `parts` name, and its value is their matrix.

#' Terms for some columns: a symbol for each, unless they are very many
#' @param names Character vector.
#' @param among Character vector: the selection that they are from, whose names can rename them.
#' @noRd
as_terms <- function(names, among) {
  if (all(names(among) == among)) names <- unname(names)
  if (length(names) > most_columns && is.null(names(names))) list(names) else lapply(names, as.name)
}

#' Each expression as text, and each column that is quoted
#' @inheritParams without_terms
#' @noRd
named_terms <- function(terms) {
  quoted <- vapply(terms, is.character, NA)
  c(term_names(unname(terms[!quoted])), unlist(terms[quoted], use.names = FALSE))
}

#' @param terms List of expressions and character vectors.
#' @param removed Character vector: the columns, or expressions as text, to leave out.
#' @noRd
without_terms <- function(terms, removed) {
  quoted <- vapply(terms, is.character, NA)
  terms[quoted] <- lapply(terms[quoted], function(names) names[!names %in% removed])
  kept <- lengths(terms) > 0
  kept[!quoted] <- !term_names(unname(terms[!quoted])) %in% removed
  terms[kept]
}

#' The variables of a left side, with the columns that its terms quote
#' @param expr Language object, with its selections written out.
#' @noRd
columns_in <- function(expr) {
  terms <- list_terms(expr)
  c(variables_in(expr), unlist(terms[vapply(terms, is.character, NA)], use.names = FALSE))
}

#' Replace quoted terms by matrices of their plain columns, and by symbols for the others
#' @param terms List of expressions and character vectors.
#' @inheritParams read_outcomes
#' @return List of the new `terms`, and of the `values` and `parts` of those that are `.`.
#' @noRd
gather_terms <- function(terms, scope, n) {
  quoted <- which(vapply(terms, is.character, NA))
  check_outcome_count(length(terms) - length(quoted) + sum(lengths(terms[quoted])))
  empty <- vector("list", length(terms))
  found <- list(terms = terms, values = empty, parts = empty)
  for (j in rev(quoted)) {
    own <- gather_columns(terms[[j]], scope, n)
    if (!is.null(own)) found <- Map(function(all, new) append(all[-j], new, j - 1), found, own)
  }
  found
}

#' The same for one such term; or `NULL` if it is text, and not names
#' @param names Character vector.
#' @inheritParams read_outcomes
#' @noRd
gather_columns <- function(names, scope, n) {
  features <- scope$features
  if (is.null(features)) {
    columns <- scope$columns[match(names, names(scope$columns))]
    known <- !is.na(names(columns))
    # Each partition must have the same terms, whatever types its columns have.
    plain <- logical(length(names))
    if (length(names) > most_columns && !isTRUE(scope$partial)) plain <- are_bare(columns, n)
    take <- function(at) `dim<-`(unlist(columns[at], use.names = FALSE), c(n, length(at)))
  } else {
    plain <- if (identical(names, features$names)) nzchar(names) else names %in% features$names
    known <- plain
    known[!plain] <- names[!plain] %in% names(scope$columns)
    take <- function(at) feature_values(features, names[at])
  }
  if (length(scope$columns) + length(features) > 0 && !all(known)) {
    return(NULL)
  }
  starts <- which(!plain | !c(FALSE, plain)[seq_along(plain)])
  runs <- plain[starts]
  places <- Map(seq.int, starts[runs], c(starts[-1] - 1L, length(names))[runs])
  terms <- values <- parts <- vector("list", length(starts))
  terms[!runs] <- lapply(names[starts[!runs]], as.name)
  terms[runs] <- list(quote(.))
  values[runs] <- lapply(places, take)
  parts[runs] <- lapply(places, function(at) names[at])
  list(terms = terms, values = values, parts = parts)
}

#' Which columns are numbers or logicals with no attributes, and so are outcomes as they stand
#' @param columns List.
#' @param n Integer: the number of rows.
#' @noRd
are_bare <- function(columns, n) {
  bare <- vapply(columns, is.numeric, NA, USE.NAMES = FALSE)
  bare[!bare] <- vapply(columns[!bare], is.logical, NA)
  bare[bare] <- lengths(lapply(columns[bare], attributes), FALSE) == 0
  bare[bare] <- lengths(columns[bare], FALSE) == n
  bare
}

#' The matrix of a recipe's `.`, from new data
#' @param names Character vector: its columns.
#' @inheritParams reread_outcomes
#' @noRd
reread_columns <- function(names, scope, n, scale) {
  found <- read_outcomes(list(names), scope, n, scale)
  changed <- lengths(found$recipe$levels) > 0 | lengths(found$recipe$orders) > 0
  if (any(changed) || length(found$names) != length(names)) {
    changed <- changed | (lengths(found$recipe$parts) > 1 & found$recipe$labels != ".")
    other_form(found$recipe$labels[changed][1])
  }
  do.call(cbind, found$values)
}

#' A recipe's terms, named and quoted so that a formula can have them
#' @param recipe List from `read_outcomes()`.
#' @noRd
recipe_terms <- function(recipe) {
  terms <- recipe$terms
  own <- term_names(terms)
  names(terms) <- ifelse(recipe$labels == own, "", recipe$labels)
  replace(terms, own == ".", recipe$parts[own == "."])
}
