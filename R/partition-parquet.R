# Partitions that are Parquet files.

# Before this version, nanoparquet misplaces missing values when columns are selected.
least_nanoparquet <- package_version("0.5.2")

#' @inheritParams read_partition_file
#' @noRd
read_parquet_partition <- function(path, columns, checked) {
  need_package("nanoparquet", "Reading a Parquet file")
  loadNamespace("nanoparquet", versionCheck = list(op = ">=", version = least_nanoparquet))
  exact <- requireNamespace("bit64", quietly = TRUE)
  options <- nanoparquet::parquet_options(read_int64_type = if (exact) "integer64" else "double")
  read <- function(names) nanoparquet::read_parquet(path, if (length(names) > 0) names, options)
  # Asking for the schema sets off a garbage collection, which can outlast the reading.
  stored <- if (!is.null(checked)) nanoparquet::read_parquet_metadata(path)
  data <- tryCatch(read(columns), error = function(error) {
    read(intersect(columns, nanoparquet::read_parquet_schema(path)$name[-1]))
  })
  for (name in intersect(checked$columns, names(data))) check_integers(data[[name]], name, stored)
  # As groups, long integers go by way of text, which is slow.
  data[] <- lapply(data, computable, NULL)
  data
}

#' Refuse a column of integers that nanoparquet does not read exactly
#'
#' It garbles 64-bit deltas, takes unsigned integers for signed, and gives doubles for 64-bit
#' integers that have no logical type, even if asked for `integer64`.
#' @param x Column, as it was read.
#' @param name String: its name.
#' @param stored List from `nanoparquet::read_parquet_metadata()`.
#' @noRd
check_integers <- function(x, name, stored) {
  chunks <- stored$column_chunks
  own <- vapply(chunks$path_in_schema, function(path) name %in% path, NA)
  long <- any(chunks$type[own] == "INT64")
  field <- match(name, stored$schema$name[-1]) + 1
  converted <- stored$schema$converted_type[field]
  logical <- stored$schema$logical_type[[field]]
  unsigned <- any(grepl("^UINT", converted), isFALSE(logical$is_signed))
  fault <- if (long && "DELTA_BINARY_PACKED" %in% unlist(chunks$encodings[own])) {
    c(
      "has 64-bit values in the encoding DELTA_BINARY_PACKED, which nanoparquet misreads.",
      "Write the file without that encoding, as DuckDB does with PARQUET_VERSION v1."
    )
  } else if (long && !converted %in% "DECIMAL" && may_be_rounded(x)) {
    c(
      "has integers beyond 2^53, which nanoparquet rounds.",
      if (converted %in% "INT_64") "Install the bit64 package." else "Store the column as text."
    )
  } else if (unsigned && any(x < 0, na.rm = TRUE)) {
    c("has large unsigned integers, which nanoparquet makes negative.", "Store the column as text.")
  }
  if (!is.null(fault)) {
    abort(
      "partition", "A Parquet file's integers must be read exactly.",
      sprintf("`%s` %s", name, fault[1]), fault[2],
      "Or give a `read` function that uses another reader, such as arrow::read_parquet()."
    )
  }
}
