#' Data in pieces, too large for memory
#'
#' As the `data` of [invreg()] or [invreg_set()], partitions are read one at a time, several times
#' over, and only sums are kept. The result is that of all their rows together, to within rounding.
#' They can be files, queries, an Arrow dataset or a Spark table. `vignette("large-data")` shows
#' each, and what it costs.
#'
#' @section Files:
#' | Name ends in | Read by |
#' |---|---|
#' | `.parquet` | `nanoparquet::read_parquet()` |
#' | `.csv`, `.tsv`, either with `.gz` | `data.table::fread()` |
#' | `.rds` | [readRDS()] |
#'
#' A text file needs a header that names each field, even if it has no rows, and must be in the
#' locale's encoding. An empty field counts as missing, as do `NA` and a spreadsheet's errors among
#' numbers. Decimal commas are read if your version of `fread()` detects them, and refused if not.
#' Marks between thousands are refused, but `1.250` is 1.25 in a file with no decimal commas.
#' So are UTF-16, notes among or below the rows, and a quotation mark that is never closed.
#' An archive that was cut short is refused, but a plain file that was cut at the end of a row, or
#' in its last field, looks whole.
#' **Codes that look like numbers are read as numbers**, so `007` is `7`, and `250.10` is `250.1`.
#' To set a type, a decimal mark or an encoding, give a `read` function.
#'
#' Parquet needs nanoparquet 0.5.2 or later, and the bit64 package for integers beyond 2^53.
#' A column in use is refused if nanoparquet cannot read it exactly: 64-bit values in the encoding
#' `DELTA_BINARY_PACKED`, integers beyond 2^53 as Arrow writes them, and the upper half of an
#' unsigned type's range.
#'
#' A folder stands for all the files in it and below it, but those whose names begin with
#' `.` or `_`. A folder's name, such as `site=3`, is not a column, unless Arrow opens it.
#' The files of a Delta Lake, Iceberg, Hudi, Paimon or Spark streaming table can hold rows that the
#' table does not. So its folders are refused, and files named from it get a warning. Read it
#' through Spark.
#'
#' @section Arrow:
#' Give the result of `arrow::open_dataset()`, after any `filter()`, `select()` or `mutate()` that
#' takes each row by itself. Each file is a partition, so must fit in memory. Only the columns in
#' use are read. Where folders give columns, `partitions()` scans the dataset once for their values,
#' and keeps the files that have rows after the filter. Arrow reads on its own threads, in this
#' process, whatever your future plan.
#'
#' This was tried with arrow 25, on local Parquet, CSV and Feather files, and on a local server that
#' speaks S3. It was not tried on any cloud's own storage.
#'
#' @section Spark:
#' Give a table from sparklyr 1.9.6 or later, after any dplyr verbs. For each call, Spark deals the
#' columns in use into partitions of about 20 million values, and holds them until the call ends.
#' It keeps together the rows of each cluster, and of each stratum if all are under a tenth of that
#' size and no cluster crosses them. Give those as plain columns, since a computed one is gathered
#' only by the columns that it comes from. Rows with no cluster all go to one partition, so filter
#' them out if they are many. The executors run each pass, and need R with arrow and this version of
#' invreg. Allow each task 4 GB. Spark tries a failed task again as it is configured to.
#'
#' This was tried with Spark 3.5.5, on Parquet tables, with two executors on one machine. It was not
#' tried on several machines, Spark Connect, Databricks, or a Delta Lake or Iceberg table, though
#' Spark offers those as it does any table.
#'
#' @section Workers:
#' Files and queries are read by the workers of your `future::plan()`, if you have set one. The
#' result does not depend on the workers. Each needs this version of invreg, and must see any files
#' under the same paths. Like one of Spark's executors, it is sent the objects that your formulas
#' and `read` function use, and calls the functions that they would call here, whichever packages it
#' has attached. So any `library()` call in them is also run here. The code is searched without
#' being run, so this misses a name that it builds, as in `get(paste0("f", k))`, and the names
#' within functions that it takes from an environment object.
#'
#' While it works, a worker takes this session's time zone, its locale for text and for dates, and
#' its `options()`: those for contrasts, for numbers as text and for `fread()`'s types, those that
#' your code names, and those named after a package that it calls. Other settings, such as
#' environment variables, stay the worker's own.
#'
#' @section What partitions may hold:
#' Any may be empty, or hold one arm, and strata may cross them. Their columns can come in
#' any order, and factors can have different levels. But:
#'
#' * A column has the same type in all of them. Whole and other numbers are one type, and a
#'   column of nothing but `NA` fits any. Text and a factor are different, as are two time zones.
#'   Value labels and codes for missing values must agree, and text must be valid in its encoding.
#' * Each cluster lies within one. So, for corrected inference, does each pair, or any other
#'   stratum that has a single unit in an arm.
#' * Each gives the same rows every time that it is read, though in any order. What `read` or Spark
#'   computes may differ by rounding, as a database's sums do. So among a million rows, one that
#'   changes by under a hundred-thousandth of its column's usual size can go unnoticed.
#' * Each row's values come from that row alone. Terms such as `poly(x, 2)`, `scale(x)` and
#'   `x > median(x)` would mean something else in each partition. Write `x + I(x^2)`, or give
#'   the centre, cut or knots as numbers. Each term is tried on a few rows, alone and beside others.
#'   That can miss a function of your own that depends on other rows only slightly.
#'
#' Anything else, an unreadable file, or a worker that dies, is an error that names the
#' partition. There is never a result from only some of them.
#'
#' Partitions that are copies of each other get a warning, unless they are small enough to agree by
#' chance. Those that share only some rows are not noticed.
#'
#' A factor's levels take their order from the first partition that has them all, or else
#' as [rbind()] would give it. For the treatment or an outcome that order sets the effect's sign, so
#' a warning says when the partitions leave it in doubt.
#'
#' @section What can be fitted:
#' Every design and estimand, with complete or available cases, a linear `outcome_model`,
#' `baseline`, `per`, `received` and `frequency`; and any set of those, with up to 5,000 effects.
#' Ranks, survival times, `cases = "likelihood"`, cross-fitting and other packages' objects need all
#' the rows at once, and are refused. Design arguments and `by` name columns; they cannot be
#' vectors. The result keeps no rows: see [invreg_saving]. The warnings about likely slips look at
#' one partition at a time, and only at the columns that are read. So they cannot see that files for
#' each visit hold the same people, who would need `clusters`.
#'
#' A plain trial takes three passes over the partitions, or four if its arms are unequal enough
#' to need the check for skewness. Other designs take more. The printout counts the passes, and
#' `options(invreg.progress = TRUE)` shows each, as an interactive session does.
#' A set's members share each pass. It takes one more if the first partition lacks an arm or a level
#' of `by`. That partition is read once or twice more, as are some that look like copies.
#'
#' Memory depends on the largest partition, and not on their number. Beyond that, each stratum
#' has sums of its own. With available cases, the residuals of rows with rare patterns of missing
#' values are kept, up to ten million values. Outside Spark, each cluster takes up to 32 bytes in
#' [tempdir()], to check that it lies in one partition.
#'
#' Time is in proportion to the rows. But beside clusters, available cases or `frequency`, or on
#' Spark, every partition also takes time for all the strata, so very many pairs are slow there.
#'
#' @param x Character vector: the paths of files or folders. Or a list of data frames. Or, with
#'   `read`, any vector or list of keys. Its names, if any, label the partitions. Or an Arrow
#'   dataset or a Spark table.
#' @param read Function of one key, which returns that partition as a data frame. It runs on a
#'   worker, so it should open and close any connection itself. If it has an argument `columns`,
#'   with no default or `NULL`, that is given the names of those that are needed. It is `NULL` when
#'   all are, as in the first read.
#'
#' @return A list of class `"invreg_partitions"`.
#' @examples
#' # The simulated trial's last visit, in three files
#' final <- subset(diet_trial, month == 18)
#' files <- tempfile(paste0("part", 1:3), fileext = ".rds")
#' invisible(Map(saveRDS, split(final, rep_len(1:3, nrow(final))), files))
#' invreg(cbind(hei, plant_density, sodium) ~ arm, partitions(files))
#' unlink(files)
#'
#' # Any keys, with a function that reads one
#' by_gears <- partitions(3:5, function(gears) mtcars[mtcars$gear == gears, ])
#' coef(invreg(cbind(mpg, qsec) ~ am, by_gears))
#'
#' # Two arms against a control
#' tidy(invreg_set(cbind(mpg, qsec) ~ cyl, by_gears, control = 4), contrast = "lift")
#' @export
partitions <- function(x, read = NULL) {
  arrow <- inherits(x, arrow_classes)
  engine <- if (arrow) arrow_partitions else if (inherits(x, "tbl_spark")) spark_partitions
  if (!is.null(engine) && !is.null(read)) {
    conflict("An Arrow dataset or a Spark table reads itself.", "Leave out `read`.")
  }
  parts <- if (is.null(engine)) keyed_partitions(x, read) else engine(x)
  structure(parts, class = "invreg_partitions")
}

#' @inheritParams check_keys
#' @return List with the fields of `partitions()`.
#' @noRd
keyed_partitions <- function(x, read) {
  check_keys(x, read)
  if (is.factor(x)) x <- stats::setNames(as.character(x), names(x))
  files <- is.null(read) && is.character(x)
  if (files) x <- list_partition_files(x)
  labels <- partition_labels(x)
  keys <- unname(as.list(if (files) absolute_paths(x) else x))
  if ((files || !is.null(read)) && anyDuplicated(keys)) {
    abort(
      "partition", "Each partition must be given once, or its rows would count twice.",
      sprintf("Repeated: %s.", listing(unique(labels[duplicated(keys)]), ""))
    )
  }
  list(keys = keys, labels = labels, read = read, files = files)
}

#' @export
print.invreg_partitions <- function(x, ...) {
  check_no_dots(..., .allow = print_arguments)
  if (is_on_spark(x)) {
    cat("A Spark table, which each call deals into partitions\n")
  } else {
    cat(sprintf("%s: %s\n", count_of(length(x$keys), "partition"), listing(x$labels, "", 3)))
  }
  invisible(x)
}

#' @param x Anything.
#' @noRd
is_partitions <- function(x) {
  inherits(x, "invreg_partitions")
}

#' @param parts Result of `partitions()`.
#' @noRd
is_on_spark <- function(parts) {
  identical(parts$engine, "spark")
}

#' Whether they are read in other processes
#' @inheritParams is_on_spark
#' @noRd
is_remote <- function(parts) {
  if (is.null(parts$engine)) has_workers() else is_on_spark(parts)
}

#' @param x,read The arguments of `partitions()`.
#' @noRd
check_keys <- function(x, read) {
  if (!is.null(read) && !is.function(read)) bad_argument("read", "a function of one key", read)
  usable <- if (is.list(x)) !is.data.frame(x) else is.atomic(x) && !anyNA(x)
  if (!usable || length(x) == 0) {
    bad_argument("x", "one or more paths, keys or data frames, in a vector or list", x)
  }
  is_frame <- function(one) any(is.data.frame(one), is.null(one))
  if (!any(is.function(read), is.character(x), is.factor(x), all(vapply(x, is_frame, NA)))) {
    bad_argument("x", "the paths of files, or a list of data frames, unless `read` is given", x)
  }
}

#' How messages name each partition: by its name, its key, or its position
#' @param x Vector or list of keys.
#' @noRd
partition_labels <- function(x) {
  vapply(seq_along(x), function(k) {
    name <- c(names(x)[k], "")[1]
    key <- if (isTRUE(nzchar(name, TRUE))) name else x[[k]]
    if (!is_single(key, is.atomic)) key <- k
    if (is.character(key)) sprintf("\"%s\"", key) else format(key, scientific = FALSE)
  }, "")
}
