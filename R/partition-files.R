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
    check_not_table(c(paths[[k]], dirname(file.path(paths[[k]], inside))))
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
  caution_table_files(paths[!dir.exists(paths)])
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

#' The remedy, if an error names what a file's folders give as a column
#' @param path,message Strings.
#' @noRd
describe_hive <- function(path, message) {
  folders <- strsplit(dirname(path), "/", fixed = TRUE)[[1]]
  named <- function(folder) has_pattern(message, sprintf("\\b\\Q%s\\E\\b", sub("=.*", "", folder)))
  folders <- Filter(named, folders[has_pattern(folders, "^[^=]+=")])
  if (length(folders) > 0) {
    c(
      sprintf("A folder's name, such as %s, is not a column.", listing(folders[1], "\"")),
      "To have it as one, use partitions(arrow::open_dataset(folder))."
    )
  }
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
#' @param checked What `new_job()` gives as `uses`, in the pass that checks the files; else `NULL`.
#' @noRd
read_partition_file <- function(path, columns, checked) {
  if (!file.exists(path)) stop(sprintf("There is no file \"%s\".", path), call. = FALSE)
  switch(file_kind(path),
    rds = readRDS(path),
    parquet = read_parquet_partition(path, columns, checked),
    text = with_unpacked(path, read_text_partition, checked)
  )
}
