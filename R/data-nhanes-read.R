# Reading one NHANES table, and refusing anything that is not all of it.

# The `checksum()` of each published column.
nhanes_checksums <- c(
  RIAGENDR = 25964, RIDAGEYR = 300048, DMDEDUC2 = 21309, DMDEDUC3 = 29448, INDFMPIR = 33059.39,
  BMXBMI = 233482.48, SMQ020 = 12625, SMD641 = 35507, SMD650 = 20956, LBXVIA = 387597.6,
  LBXVIE = 7780992, LBXBEC = 126383.6, LBXCBC = 13432.9, LBXB12 = 5218398, LBXVIC = 14818.08,
  LBDVIDMS = 489669.4, LBXFOL = 122657.6, LBXCRP = 11127.57
)

# The only columns that reach 1,000. In the others a mark can only be decimal.
nhanes_thousands <- c("SEQN", "LBXVIE", "LBXB12")

# How R, SAS, Stata, SPSS, Python, databases and spreadsheets in several languages
# write a missing value. Errors such as #REF! are left out: they hide a value.
missing_marks <- c(
  "", ".", "NA", "<NA>", "N/A", "NAN", "NULL", "\\N", "#N/A", "#NV", "#N/D", "#N/B", "#NULL!"
)

#' @param path,name Strings: the file, and the table that it should hold.
#' @param shown String: what to call the file in an error.
#' @return Data frame of `SEQN` and the columns that are used, as numbers.
#' @noRd
read_nhanes_table <- function(path, name, shown = path) {
  table <- tryCatch(
    check_table(with_unpacked(path, parse_table), name),
    error = identity, warning = identity
  )
  if (inherits(table, "condition")) {
    abort(
      "file", sprintf("The NHANES table %s could not be read from %s.", name, shown),
      paste("Cause:", conditionMessage(table)),
      if (!inherits(table, "invreg_error")) "Save it again as CSV, or use the CDC's .xpt file."
    )
  }
  table
}

#' @param path String: a SAS transport file or delimited text, whatever its name says.
#' @return Data frame, for `check_table()`.
#' @noRd
parse_table <- function(path) {
  bytes <- readBin(path, "raw", file.size(path))
  starts <- function(pattern) length(grepRaw(pattern, utils::head(bytes, 80))) > 0
  if (starts("^\\s*<")) {
    unreadable("it is an HTML page or an XML document.", "Download or save the table itself.")
  }
  if (!starts("^HEADER RECORD")) {
    # As text, or fread() would take #REF! for missing. Any byte is valid in Latin-1, and the
    # columns in use are ASCII.
    cells <- read_delimited(path, colClasses = "character", encoding = "Latin-1")
    filled <- rowSums(cells != "", na.rm = TRUE) > 0
    unended <- !utils::tail(bytes, 1) %in% charToRaw("\n\r\"")
    return(structure(cells[filled, , drop = FALSE], unended = unended))
  }
  if (length(bytes) %% 80 != 0) truncated("its last record is incomplete")
  if (length(grepRaw("HEADER RECORD[*]+OBS", bytes)) == 0) truncated("it ends before its rows")
  # The CDC writes version 5. Copies made with haven are version 8.
  if (starts("LIBV8")) {
    need_package("haven", "A version 8 transport file")
    return(as.data.frame(haven::read_xpt(bytes)))
  }
  need_package("foreign", "A transport file")
  foreign::read.xport(path)
}

#' @param table Data frame. Its attribute `unended` is `TRUE` if the file stops at its last
#'   value, which may then have lost its end.
#' @param name String.
#' @noRd
check_table <- function(table, name) {
  expected <- nhanes_tables[[name]]
  columns <- c("SEQN", expected$columns)
  names(table) <- toupper(trimws(names(table)))
  if (!all(columns %in% names(table))) {
    unreadable(
      sprintf(
        "it lacks the columns %s. Its header was read as %s.",
        listing(setdiff(columns, names(table))), listing(names(table))
      ),
      sprintf("Check that it is %s, and that its first line gives each field its CDC name.", name)
    )
  }
  if (nrow(table) < expected$rows) {
    truncated(sprintf(
      "it has %s of the published %s", with_commas(nrow(table)), count_of(expected$rows, "row")
    ))
  }
  numbers <- list2DF(Map(as_numbers, table[columns], columns))
  last <- intersect(names(table)[ncol(table)], columns)
  if (isTRUE(attr(table, "unended")) && length(last) > 0 &&
        !isTRUE(abs(checksum(numbers[[last]]) - nhanes_checksums[last]) < 0.005)) {
    unreadable(
      sprintf("it has no final line break, and the last value of `%s` may be truncated.", last),
      "If that value is whole, add a line break after it. If not, save the table again."
    )
  }
  row <- which(is.na(numbers$SEQN) | numbers$SEQN %% 1 != 0 | duplicated(numbers$SEQN))[1]
  if (!is.na(row)) {
    unreadable(sprintf("the SEQN of data row %d is missing, repeated or not a whole number.", row))
  }
  numbers
}

#' A sum that no order of the rows changes, and that tells zero from missing
#' @param values Numeric vector.
#' @noRd
checksum <- function(values) {
  sum(round(values, 2) + 1, na.rm = TRUE)
}

#' @param x Character or numeric vector: a column as it is in the file.
#' @param column String: its name.
#' @noRd
as_numbers <- function(x, column) {
  cells <- trimws(x)
  absent <- is.na(x) | toupper(cells) %in% missing_marks
  if (all(absent)) unreadable(sprintf("the column `%s` is empty.", column))
  values <- suppressWarnings(as.numeric(if (is.numeric(x)) x else chartr(",", ".", cells)))
  grouped <- column %in% nhanes_thousands & has_pattern(cells, "^\\d{1,3}[.,]\\d{3}$")
  row <- which(!absent & (grouped | !is.finite(values) | values < 0))[1]
  if (!is.na(row)) {
    unreadable(
      sprintf(
        "`%s` should hold the CDC's numbers, and has %s in data row %d.",
        column, listing(cells[row], "\""), row
      ),
      "Write numbers with no marks between thousands, or NA. Remove rows that are not data."
    )
  }
  replace(values, absent, NA)
}
