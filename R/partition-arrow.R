# Partitions that are the files of an Arrow dataset. Arrow's objects cannot be sent to a worker, so
# they are read here, on Arrow's own threads.

arrow_classes <- c("ArrowObject", "arrow_dplyr_query")

# What a query has if it takes each row by itself.
row_wise_parts <- c(
  ".data", "selected_columns", "filtered_rows", "group_by_vars", "drop_empty_groups",
  "arrange_vars", "arrange_desc"
)

#' @param x Arrow object, or a dplyr query of one.
#' @return List with the fields of `partitions()`.
#' @noRd
arrow_partitions <- function(x) {
  need_package("arrow", "An Arrow dataset")
  query <- as_arrow_query(x)
  keys <- arrow_files(query)
  if (length(keys) == 0) no_rows_left(NULL)
  list(
    keys = unname(keys), labels = sprintf("\"%s\"", vapply(keys, `[[`, "", "path")),
    read = function(file, columns) read_arrow_file(query, file, columns), files = FALSE,
    engine = "arrow"
  )
}

#' @inheritParams arrow_partitions
#' @return List of the `dataset`, the expressions of its `columns`, and that of any `filter`.
#' @noRd
as_arrow_query <- function(x) {
  if (inherits(x, "FileSystemDataset")) {
    return(list(dataset = x, columns = arrow_fields(names(x$schema)), filter = TRUE))
  }
  parts <- if (inherits(x, "arrow_dplyr_query")) Filter(Negate(is.null), unclass(x))
  if (!inherits(parts$.data, "FileSystemDataset") || !all(names(parts) %in% row_wise_parts)) {
    abort(
      "partition", "Arrow's data must come from open_dataset(), and be taken a row at a time.",
      "These are in memory, or have a join, a union, head(), or a summary such as mean().",
      "Save the result with arrow::write_dataset(), or collect() it for a data frame."
    )
  }
  list(dataset = parts$.data, columns = parts$selected_columns, filter = parts$filtered_rows)
}

#' @param names Character vector.
#' @noRd
arrow_fields <- function(names) {
  sapply(names, arrow::Expression$field_ref, simplify = FALSE)
}

#' One of a dataset's files, as a dataset
#' @param dataset Arrow dataset.
#' @param path String.
#' @param schema Arrow schema, or `NULL` for the file's own.
#' @noRd
open_arrow_file <- function(dataset, path, schema = NULL) {
  arrow::dataset_factory(path, dataset$filesystem, dataset$format)$Finish(schema)
}

#' The columns that some files' folders name, or that the first file lacks
#' @param paths,names Character vectors: the files, and the columns in question.
#' @inheritParams open_arrow_file
#' @noRd
given_by_folders <- function(dataset, paths, names) {
  folders <- unlist(strsplit(unique(dirname(paths)), "/", fixed = TRUE))
  stored <- if (length(names) > 0) names(open_arrow_file(dataset, paths[1])$schema)
  names[paste0(names, "=") %in% sub("=.*", "=", folders) | !names %in% stored]
}

#' The files to read, each with its `path` and the `values` that its folders give
#'
#' Only a scan shows what Arrow makes of the folders. It skips the files that a filter rules out.
#' @param query List from `as_arrow_query()`.
#' @noRd
arrow_files <- function(query) {
  dataset <- query$dataset
  paths <- dataset$files
  given <- if (length(paths) > 0) given_by_folders(dataset, paths, names(dataset$schema))
  if (length(given) == 0) {
    return(lapply(paths, function(path) list(path = path)))
  }
  need_package("dplyr", "An Arrow dataset whose folders give columns")
  scan <- dplyr::select(dataset, 1)
  scan$selected_columns <- arrow_fields(c("__filename", given))
  scan$filtered_rows <- query$filter
  batches <- arrow::as_record_batch_reader(scan)
  on.exit(batches$Close())
  found <- new.env()
  while (!is.null(batch <- batches$read_next_batch())) {
    first <- if (batch$num_rows > 0) as.list(as.data.frame(batch$Slice(0, 1)))
    if (!is.null(first)) found[[first[[1]]]] <- list(path = first[[1]], values = first[-1])
    # R does not see the size of a batch, so would keep many.
    gc(verbose = FALSE, full = FALSE)
  }
  mget(intersect(paths, names(found)), found)
}

#' @param file List from `arrow_files()`, or `NULL` for the columns with no rows.
#' @param columns Character vector: the only ones that are wanted, or `NULL` for all.
#' @inheritParams arrow_files
#' @noRd
read_arrow_file <- function(query, file, columns) {
  schema <- query$dataset$schema
  wanted <- if (is.null(columns)) query$columns else query$columns[columns]
  table <- if (is.null(file)) {
    arrow::Table$create(schema = schema)
  } else {
    uses <- lapply(c(wanted, Filter(Negate(is.logical), list(query$filter))), function(expression) {
      expression$field_names_in_expression()
    })
    fields <- arrow_fields(unique(unlist(uses)))
    given <- intersect(names(fields), names(file$values))
    given <- given_by_folders(query$dataset, file$path, given)
    fields[given] <- lapply(given, function(name) {
      arrow::Expression$scalar(arrow::Scalar$create(file$values[[name]], schema[[name]]$type))
    })
    arrow::Scanner$create(open_arrow_file(query$dataset, file$path, schema), fields)$ToTable()
  }
  data <- as.data.frame(arrow::Scanner$create(table, wanted, query$filter)$ToTable())
  data[] <- lapply(data, computable, NULL)
  data
}
