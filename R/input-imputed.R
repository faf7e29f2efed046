# Multiply imputed data from the mice package, as `data`.

#' Read each completed data set, and give a warning that they share only once
#' @param imputed Object of class `"mids"`.
#' @param read Function of a data frame, and of the arguments that an earlier
#'   one gave. It returns a list like that of `read_study()`.
#' @noRd
read_imputations <- function(imputed, read) {
  need_package("mice", "Reading a `mids` object")
  check_imputation_count(imputed$m)
  given <- character()
  once <- function(warning) {
    if (conditionMessage(warning) %in% given) invokeRestart("muffleWarning")
    given <<- c(given, conditionMessage(warning))
  }
  found <- list()
  for (k in seq_len(imputed$m)) {
    completed <- evaluating(mice::complete(imputed, k), "data")
    earlier <- if (k > 1) found[[1]]$arguments
    found[[k]] <- withCallingHandlers(read(completed, earlier), warning = once)
  }
  found
}
