# Multiply imputed data from the mice package, as `data`.

#' Read each completed data set, and give a warning that they share only once
#' @param imputed Object of class `"mids"`.
#' @param read Function of a data frame.
#' @noRd
read_imputations <- function(imputed, read) {
  need_package("mice", "Reading a `mids` object")
  check_imputation_count(imputed$m)
  once_each(lapply(seq_len(imputed$m), function(k) {
    completed <- evaluating(mice::complete(imputed, k), "data")
    read(completed)
  }))
}

#' Refuse the lists of completed data sets that imputation packages return
#' @param data The argument of `invreg()`.
#' @noRd
check_not_imputation_list <- function(data) {
  if (inherits(data, c("mild", "amelia", "mi", "imputationList", "svyimputationList"))) {
    abort(
      "argument", "Of imputed data, `data` takes only a `mids` object from mice.",
      sprintf("It has the class \"%s\".", class(data)[1]),
      "Fit each completed data set, and give the fits to pool_invreg()."
    )
  }
}

#' Look for imputations stacked in one table, as mice writes them
#' @param columns Named list: the data's columns.
#' @param rows Integer vector of the rows in use, or `NULL` for all.
#' @noRd
caution_stacked <- function(columns, rows) {
  count <- length(unique(take_rows(columns[[".imp"]], rows)))
  if (count > 1) {
    warn(
      "stacked_imputations", sprintf("The column `.imp` numbers %d stacked imputations.", count),
      "As one data set, they give standard errors that are too small, even with `clusters`.",
      "Give the `mids` object as `data`; mice::as.mids() makes one."
    )
  }
}
