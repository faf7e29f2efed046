# Partitions that are files.

file_patterns <- c(parquet = "[.]parquet$", text = "[.][ct]sv([.]gz)?$", rds = "[.]rds$")

#' @param path String.
#' @return The name of one of `file_patterns`, or `NA`.
#' @noRd
file_kind <- function(path) {
  names(file_patterns)[vapply(file_patterns, grepl, NA, path, ignore.case = TRUE)][1]
}

#' The files that some paths stand for
#' @param paths Character vector of files and folders.
#' @noRd
list_partition_files <- function(paths) {
  files <- unlist(lapply(seq_along(paths), function(k) {
    if (!dir.exists(paths[[k]])) {
      return(paths[k])
    }
    inside <- sort(list.files(paths[[k]], recursive = TRUE), method = "radix")
    inside <- inside[!grepl("(^|/)_", inside)]
    if (length(inside) == 0) {
      abort("partition", sprintf("The folder \"%s\" has no files.", paths[[k]]))
    }
    stems <- sub(paste(file_patterns, collapse = "|"), "", inside, ignore.case = TRUE)
    if (anyDuplicated(stems)) {
      warn(
        "partition",
        "Some files differ only in their endings. If they are copies, rows count twice.",
        sprintf("They are %s.", listing(inside[stems %in% stems[duplicated(stems)]], "\""))
      )
    }
    file.path(sub("(.)/+$", "\\1", paths[[k]]), inside)
  }))
  unknown <- is.na(vapply(files, file_kind, ""))
  if (any(unknown)) {
    abort(
      "partition",
      "A partition must be a folder, or a file that ends in .parquet, .csv, .tsv or .rds.",
      sprintf("Not so: %s.", listing(files[unknown], "\"")),
      "For other files, or for keys that are no files, give a `read` function."
    )
  }
  files
}

#' Paths that do not depend on a worker's working directory
#' @param paths Character vector. The files may exist only where the workers are.
#' @noRd
absolute_paths <- function(paths) {
  relative <- !grepl("^([/\\\\~]|[A-Za-z]:)", paths)
  paths[relative] <- file.path(getwd(), paths[relative])
  normalizePath(paths, mustWork = FALSE)
}

#' @param path String.
#' @param columns Character vector: the only ones that are wanted, or `NULL` for all.
#' @noRd
read_partition_file <- function(path, columns) {
  if (!file.exists(path)) stop(sprintf("There is no file \"%s\".", path), call. = FALSE)
  switch(file_kind(path),
    rds = readRDS(path),
    parquet = read_parquet_partition(path, columns),
    text = read_text_partition(path)
  )
}

#' @inheritParams read_partition_file
#' @noRd
read_parquet_partition <- function(path, columns) {
  need_package("nanoparquet", "Reading a Parquet file")
  exact <- requireNamespace("bit64", quietly = TRUE)
  options <- nanoparquet::parquet_options(read_int64_type = if (exact) "integer64" else "double")
  read <- function(names) nanoparquet::read_parquet(path, if (length(names) > 0) names, options)
  # Asking for the schema sets off a garbage collection, which can outlast the reading.
  data <- tryCatch(read(columns), error = function(error) {
    read(intersect(columns, nanoparquet::read_parquet_schema(path)$name[-1]))
  })
  # As groups, long integers go by way of text, which is slow.
  data[] <- lapply(data, computable, NULL)
  data
}

#' fread() only warns when it stops early or leaves out a line, so its warnings are errors
#' @param path String.
#' @noRd
read_text_partition <- function(path) {
  need_package("data.table", "Reading a CSV file")
  problems <- character()
  data <- withCallingHandlers(
    {
      packed <- grepl("[.]gz$", path, ignore.case = TRUE)
      data.table::fread(
        file = if (!packed) path, text = if (packed) c(readLines(path), ""), header = TRUE,
        na.strings = c("NA", ""), blank.lines.skip = TRUE, data.table = FALSE, showProgress = FALSE
      )
    },
    warning = function(warning) {
      problems <<- c(problems, conditionMessage(warning))
      invokeRestart("muffleWarning")
    }
  )
  if (length(problems) > 0) stop(problems[1], call. = FALSE)
  data[] <- lapply(data, unquote_missing)
  data
}

#' fread() takes what is quoted for text: an empty field, or an `NA` among numbers
#' @param x Column.
#' @noRd
unquote_missing <- function(x) {
  if (!is.character(x)) {
    return(x)
  }
  converted <- if ("NA" %in% x) utils::type.convert(x, as.is = TRUE, numerals = "no.loss")
  if (is.numeric(converted)) converted else replace(x, !nzchar(x), NA)
}
