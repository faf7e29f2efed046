# The one reader of delimited text, for partitions and the NHANES tables.

#' Give up on a file. The caller adds which one it is.
#' @param cause,remedy Strings.
#' @noRd
unreadable <- function(cause, remedy = "Correct that, or save the table again as CSV.") {
  abort("file", cause, remedy)
}

#' @param sign String: what shows that the file was cut.
#' @noRd
truncated <- function(sign) {
  unreadable(sprintf("it is truncated: %s.", sign), "Replace it with a complete copy.")
}

#' Read every row of a delimited file, or stop
#'
#' data.table is called with `::`, and is not in NAMESPACE. An import there would load it with
#' invreg, and give `[` its own meaning wherever this package subsets a user's data.table.
#' @param path String: a file that is not compressed.
#' @param ... Further arguments of `data.table::fread()`.
#' @return Data frame.
#' @noRd
read_delimited <- function(path, ...) {
  if (file.size(path) == 0) unreadable("it is empty.", "Save or download the table again.")
  if (any(readBin(path, "raw", 16) == 0)) {
    unreadable(
      "its start has zero bytes, as UTF-16 text, a workbook or a zip archive does.",
      "Save the table itself as CSV in UTF-8. Renaming a file does not convert it."
    )
  }
  # fread() only warns when it leaves out lines. It must return, or its next call warns too.
  found <- attempt_quietly(data.table::fread(
    file = path, header = TRUE, na.strings = c("NA", ""), blank.lines.skip = TRUE,
    data.table = FALSE, showProgress = FALSE, ...
  ))
  if (!is.null(found$error)) stop(found$error$message, call. = FALSE)
  if (length(found$warnings) > 0) {
    unreadable(paste("fread() stopped or warned:", found$warnings[[1]]$message))
  }
  data <- found$value
  # With no warning, a quote that opens in the last column takes in the rest of the file.
  if (any(has_pattern(data[nrow(data), ncol(data)], "^\"(\"\")*+(?!\")"))) {
    unreadable(sprintf("a quotation mark in data row %d is never closed.", nrow(data)))
  }
  data
}

#' Call a function on a file or, if that is compressed, on a copy of its contents
#'
#' R is silent when an archive ends early. But a mark that is appended, as a member of its own,
#' comes out only if all before it is whole.
#' @param path String.
#' @param read Function of a path.
#' @param ... Its further arguments.
#' @noRd
with_unpacked <- function(path, read, ...) {
  probe <- file(path)
  kind <- summary(probe)$class
  close(probe)
  # fread() goes by the name, which a file can keep after it is unpacked.
  if (kind == "file" && !grepl("[.](gz|bz2)$", path)) {
    return(read(path, ...))
  }
  copy <- tempfile()
  on.exit(unlink(copy))
  stopifnot("it could not be copied." = file.copy(path, copy, copy.mode = FALSE))
  mark <- charToRaw("The end of the archive")
  archive <- match.fun(kind)(copy, "ab")
  writeBin(mark, archive)
  close(archive)
  bytes <- tryCatch(read_archive(copy), warning = function(warning) NULL, error = function(e) NULL)
  if (!identical(utils::tail(bytes, length(mark)), mark)) {
    truncated("the archive was cut short or damaged")
  }
  length(bytes) <- length(bytes) - length(mark)
  writeBin(bytes, copy)
  rm(bytes)
  read(copy, ...)
}

#' @param path String: a file that is plain, or compressed by gzip, bzip2 or xz.
#' @return Raw vector.
#' @noRd
read_archive <- function(path) {
  archive <- gzfile(path, "rb")
  on.exit(close(archive))
  blocks <- list()
  while (length(block <- readBin(archive, "raw", 2^20)) > 0) blocks <- c(blocks, list(block))
  unlist(blocks)
}
