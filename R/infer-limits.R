# Limits on counts that would otherwise end in a failure to allocate memory.

most_values <- 1e8
most_weights <- 1e7

#' @param count Any object. What is not one number is left to the check of its type.
#' @param most Number.
#' @param name String: the argument's name.
#' @param what String: what is counted, in the plural.
#' @noRd
check_at_most <- function(count, most, name, what) {
  if (is_single(count, is.numeric) && count > most) {
    abort(
      "argument", sprintf("The limit for `%s` is %s %s.", name, with_commas(most), what),
      sprintf("This call needs %s.", if (count < 1e15) with_commas(count) else format(count))
    )
  }
}
