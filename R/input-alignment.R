# Whether another package's object was made from the rows of `data`.

#' @param object List from one of the readers of `read_object()`.
#' @param treatment Vector over all rows.
#' @param scope List from `new_scope()`.
#' @return The warning that was given if little could be compared, or `NULL`.
#' @noRd
check_alignment <- function(object, treatment, scope) {
  if (length(object$treat) != length(treatment)) {
    misaligned(object, sprintf(
      "It has %s, and the data have %s.", count_of(length(object$treat), "row"),
      with_commas(length(treatment))
    ))
  }
  rows <- which(!is.na(object$treat) & !is.na(treatment))
  arms <- list(object$treat, treatment)
  if (max(group_codes(arms, rows), 0) != 2 || max(group_codes(arms[2], rows), 0) != 2) {
    misaligned(object, "Its treatment differs from the one in `formula`.")
  }
  held <- c(as.list(object$covariates), as.list(object$copied))
  same <- unlist(Map(
    function(expr, values) same_values(try_evaluate(expr, scope), values, rows),
    covariate_expressions(held, scope), held
  ))
  if (!all(same)) {
    misaligned(object, sprintf("They differ in %s.", listing(unique(names(same)[!same]))))
  }
  named <- compare_row_names(object, as.character(scope$row_names))
  if (all(length(same) == 0, length(object$covariates) > 0, !named)) {
    warn(
      "alignment",
      sprintf("`data` lacks the %s object's covariates,", object$source),
      "so only the arms were compared.",
      "Make sure that its rows are in the same order."
    )
  }
}

#' @param object List from one of the readers of `read_object()`.
#' @param found String that says what differs.
#' @noRd
misaligned <- function(object, found) {
  abort(
    "alignment", sprintf("The %s object's rows must be those of `data`, in order.", object$source),
    found, sprintf("Give the very data that %s() was given.", object$source),
    if (object$source == "matchit") "Do not use match.data(): unmatched rows are left out here."
  )
}

#' @param object List from one of the readers of `read_object()`.
#' @param names Character vector: the data's row names, if it has any.
#' @return Whether the two have the same names to compare.
#' @noRd
compare_row_names <- function(object, names) {
  comparable <- length(names) > 0 && setequal(names, object$names)
  if (comparable && !identical(names, object$names)) {
    misaligned(object, "Their row names are in another order.")
  }
  comparable
}

#' A data.table that is sorted in place takes an object's covariates with it, and
#' leaves its weights behind. Only a model's own copy of them would show that.
#' @inheritParams check_alignment
#' @noRd
caution_in_place <- function(object, scope) {
  copied <- length(object$copied) > 0 && nrow(object$copied) == length(object$treat)
  if (isTRUE(scope$mutable) && object$use == "weights" && !copied) {
    warn(
      "alignment",
      sprintf(
        "It cannot be checked that this data.table has kept the order that %s() saw.", object$source
      ),
      "If it has been sorted or keyed since, the results are wrong. A data frame can be checked."
    )
  }
}

#' How to compute an object's covariates from the data, or `NULL` for one that cannot be
#' @param covariates Named list.
#' @param scope List from `new_scope()`.
#' @noRd
covariate_expressions <- function(covariates, scope) {
  columns <- names(scope$columns)
  lapply(stats::setNames(nm = names(covariates)), function(name) {
    expr <- as.name(name)
    if (!name %in% columns) expr <- tryCatch(str2lang(name), error = function(e) NULL)
    if (length(columns) == 0 || all(all.vars(expr) %in% columns)) expr
  })
}

#' @param found,held Vectors or matrices: the data's, and the object's.
#' @param rows Integer vector: those to compare.
#' @return Logical, or `NULL` if the data have nothing to compare.
#' @noRd
same_values <- function(found, held, rows) {
  if (!is.atomic(found) || NROW(found) != NROW(held)) {
    return(NULL)
  }
  both <- lapply(list(found, held), function(x) as.vector(take_rows(plain_values(x), rows)))
  if (all(vapply(both, is.numeric, NA))) {
    return(isTRUE(all.equal(both[[1]], both[[2]], tolerance = 1e-8)))
  }
  identical(as.character(both[[1]]), as.character(both[[2]]))
}
