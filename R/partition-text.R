# Partitions that are delimited text.

#' @inheritParams read_partition_file
#' @noRd
read_text_partition <- function(path, checked) {
  data <- read_delimited(path)
  data[] <- lapply(data, unquote_missing)
  if (!is.null(checked)) {
    check_header(data, checked$columns)
    check_commas(data[names(data) %in% checked$numbers])
    check_thousands(
      read_delimited(path, colClasses = "character", nrows = 1000),
      intersect(checked$columns, names(Filter(is.numeric, data)))
    )
  }
  data
}

#' fread() takes what is quoted for text: an empty field, or an `NA` among numbers
#' @param x Column.
#' @noRd
unquote_missing <- function(x) {
  if (!is.character(x)) {
    return(x)
  }
  converted <- if ("NA" %in% x && all(validEnc(x))) {
    utils::type.convert(x, as.is = TRUE, numerals = "no.loss")
  }
  if (is.numeric(converted)) converted else replace(x, !nzchar(x), NA)
}

#' Refuse a file with no rows whose one line is no header, and so may be a row or a part of one
#' @param data Data frame.
#' @param columns Character vector: those that the call uses.
#' @noRd
check_header <- function(data, columns) {
  if (nrow(data) == 0 && !all(columns %in% names(data))) {
    abort(
      "partition", "A text file needs a header with the columns in use, even if it has no rows.",
      columns_found(names(data))
    )
  }
}

#' Refuse numbers that were left as text for their marks, and would become levels
#' @param data Data frame: the columns that the call takes as numbers.
#' @noRd
check_commas <- function(data) {
  # A comma, or the bytes of the no-break spaces that spreadsheets put between thousands.
  mark <- ",|\\xc2?\\xa0|\\xe2\\x80\\xaf"
  number <- sprintf("^ *[-+]?([0-9. ]|%s)*[0-9]([eE][-+]?[0-9]+)? *$", mark)
  for (name in names(Filter(is.character, data))) {
    values <- setdiff(data[[name]], NA)
    numbers <- values[has_pattern(values, number)]
    marked <- numbers[has_pattern(numbers, mark)]
    if (length(marked) > 0 && length(numbers) > length(values) / 2) {
      refuse_marks(name, marked, "commas or spaces", "If they are codes, use factor().")
    }
  }
}

#' Refuse numbers whose mark was taken as decimal, where the file does not show that it is
#'
#' fread() can take 1,250 for 1.25, and 1.250 for the same beside a column of decimal commas.
#' @param start Data frame: the file's first rows, as text.
#' @param columns Character vector: those in use that were read as numbers.
#' @noRd
check_thousands <- function(start, columns) {
  may_group <- function(x) has_pattern(x, "^ *[-+]?[1-9][0-9]{0,2}[.,][0-9]{3} *$")
  decimal_comma <- function(x) any(!may_group(x[has_pattern(x, "^ *[-+]?[0-9.]+,[0-9]+ *$")]))
  mark <- if (any(vapply(start, decimal_comma, NA))) "[.]" else ","
  for (name in columns) {
    marked <- start[[name]][has_pattern(start[[name]], mark)]
    if (length(marked) > 0 && all(may_group(marked))) {
      refuse_marks(name, marked, "marks that could be decimal or between thousands")
    }
  }
}

#' @param name String: the column.
#' @param values Character vector: some of its values.
#' @param found String: what they have.
#' @param ... Strings: more advice.
#' @noRd
refuse_marks <- function(name, values, found, ...) {
  abort(
    "partition", "A text file's numbers need a clear decimal mark, and none between thousands.",
    sprintf("`%s` has %s: %s.", name, found, listing(unique(values), "\"", 3)),
    "Save the file with no marks between thousands. If it has none, state its decimal mark,",
    "as in partitions(files, function(path) data.table::fread(path, dec = \",\")).", ...
  )
}
