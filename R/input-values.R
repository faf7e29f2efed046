# From classed columns to plain vectors, without copying the ordinary ones.

#' @param x Vector of class `haven_labelled`.
#' @noRd
blank_user_missing <- function(x) {
  values <- unclass(x)
  absent <- values %in% attr(x, "na_values")
  limits <- attr(x, "na_range")
  if (!is.null(limits)) {
    absent[which(values >= limits[1] & values <= limits[2])] <- TRUE
  }
  values[absent] <- NA
  class(values) <- class(x)
  values
}

#' The numbers or text under a class. Value labels stay, as an attribute.
#' @param x Any vector.
#' @noRd
plain_values <- function(x) {
  if (!is.object(x) || is.factor(x)) {
    return(x)
  }
  if (inherits(x, "integer64")) {
    need_package("bit64", "An integer64 column")
    return(as.double(x))
  }
  if (isS4(x) && inherits(x, "Period")) {
    abort(
      "type", "A lubridate period keeps its days and hours apart from its seconds.",
      "Convert it to one number, as lubridate::period_to_seconds() does."
    )
  }
  if (inherits(x, "haven_labelled_spss")) x <- blank_user_missing(x)
  if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
  if (is.atomic(x)) unclass(x) else x
}

#' Whether some numbers are too large for a double to hold every whole one
#' @param x Any vector.
#' @noRd
may_be_rounded <- function(x) {
  is.double(x) && !is.object(x) && any(abs(x) >= 2^53, na.rm = TRUE)
}

#' Values that only tell groups apart, which a double must not round together
#' @param x Any vector.
#' @noRd
plain_identifiers <- function(x) {
  if (inherits(x, "integer64")) {
    need_package("bit64", "An integer64 column")
    return(as.character(x))
  }
  if (inherits(x, "POSIXt")) {
    # As text, times lose their fractions of a second and their summer time.
    seconds <- as.double(x)
    first <- !duplicated(seconds) & !is.na(seconds)
    labels <- make.unique(format(x[first]), " #")
    codes <- match(seconds, seconds[first])
    times <- .POSIXct(seconds[first], c(attr(x, "tzone"), "")[1])
    return(structure(codes, levels = labels, times = times, class = "factor"))
  }
  if (inherits(x, "Date")) as.character(x) else plain_values(x)
}

#' @param x Any object.
#' @param label String that names it.
#' @param n Integer: the number of rows that it must have.
#' @noRd
check_length <- function(x, label, n) {
  if (NROW(x) != n) {
    abort(
      "length", sprintf("`%s` must have one value for each row.", label),
      sprintf(
        "It has %s, and the data have %s.",
        count_of(NROW(x), "value"), count_of(n, "row")
      ),
      "Give a column of `data`, by its bare name or as `~ name`."
    )
  }
  x
}

#' @param x Any object, which must be a vector or one-column matrix.
#' @param label String that names it.
#' @noRd
check_vector <- function(x, label) {
  if (!typeof(x) %in% c("logical", "integer", "double", "character") || NCOL(x) != 1) {
    abort(
      "type", sprintf("`%s` must be a single column.", label),
      sprintf("It is a %s with %s.", class(x)[1], count_of(NCOL(x), "column")),
      "Give one column of `data`."
    )
  }
  if (!is.null(dim(x))) dim(x) <- NULL
  x
}

#' A factor's `NA` level, as `addNA()` makes it, is missing
#' @param x Any vector.
#' @noRd
without_na_level <- function(x) {
  if (is.factor(x) && anyNA(levels(x))) factor(x, levels(x), exclude = NA) else x
}

#' Which rows hold text that is empty or only spaces; or `FALSE` if none can
#' @param x Any vector.
#' @param rows Integer vector of the rows in use, or `NULL` for all.
#' @param na_level Logical: whether a factor's `NA` level counts too.
#' @noRd
is_blank <- function(x, rows, na_level = FALSE) {
  blank <- if (is.character(x) || is.factor(x)) core_blank_texts(if (is.factor(x)) levels(x) else x)
  if (na_level) blank <- c(blank, which(is.na(levels(x))))
  if (length(blank) == 0) {
    return(FALSE)
  }
  take_rows(if (is.factor(x)) as.integer(x) else `dim<-`(seq_along(x), dim(x)), rows) %in% blank
}

#' Like `grepl()`, for text that may not be valid in its encoding
#' @param text Character vector, or `NULL`.
#' @param pattern String: a Perl regular expression over bytes.
#' @noRd
has_pattern <- function(text, pattern) {
  if (length(text) == 0) logical() else grepl(pattern, text, perl = TRUE, useBytes = TRUE)
}
