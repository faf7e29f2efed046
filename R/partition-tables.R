# Tables whose log, and not their folder, says which files and rows they hold.

# Each format's folder for its log, and a pattern for the names in it.
table_formats <- list(
  "Delta Lake" = c("_delta_log", "."),
  "Apache Hudi" = c(".hoodie", "."),
  "Apache Iceberg" = c("metadata", "[.]metadata[.]json"),
  "Apache Paimon" = c("snapshot", "^snapshot-[0-9]+$"),
  "Spark streaming" = c("_spark_metadata", ".")
)

#' @param folders Character vector.
#' @return Sentences on a table that one of them is or lies in, or `NULL`.
#' @noRd
describe_table <- function(folders) {
  folders <- unique(absolute_paths(unique(folders)))
  while (!all(dirname(folders) %in% folders)) folders <- union(folders, dirname(folders))
  for (format in names(table_formats)) {
    log <- table_formats[[format]]
    found <- list.files(file.path(folders, log[1]), log[2], all.files = TRUE, full.names = TRUE)
    if (length(found) > 0) {
      return(c(
        sprintf("\"%s\" is a table of %s.", dirname(dirname(found[1])), format),
        "Its files can hold rows that were since replaced or deleted, or never committed.",
        "Export the table to plain files, read it through Spark, or query it in a `read` function."
      ))
    }
  }
}

#' @param folders Character vector: one that is to be read, and those in it that have files.
#' @noRd
check_not_table <- function(folders) {
  table <- describe_table(folders)
  if (!is.null(table)) {
    abort("partition", "A folder can stand for its files only if all their rows count.", table)
  }
}

#' Only a warning, since files that are named one by one may have been chosen from the log
#' @param files Character vector.
#' @noRd
caution_table_files <- function(files) {
  table <- describe_table(dirname(files))
  if (!is.null(table)) warn("partition", "Every row of these files will count.", table)
}
