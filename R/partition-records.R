# Whether a partition has the same rows each time that it is read.

# A database adds in any order, so its sums can differ between reads. This much of each value can
# be such an error in one direction, and this much can fall either way.
rounding_drift <- 64 * .Machine$double.eps
rounding_noise <- 1e-12

#' Columns as numbers, with a digest for each text
#' @param data List of columns.
#' @noRd
digested_block <- function(data) {
  numbers <- function(x) {
    if (is.factor(x)) {
      return(list(core_digest_texts(enc2utf8(levels(x)))[x]))
    }
    if (inherits(x, "POSIXlt")) x <- as.POSIXct(x)
    if (is.data.frame(x)) {
      return(do.call(c, lapply(unname(x), numbers)))
    }
    if (typeof(x) %in% c("double", "integer", "logical")) {
      return(list(x))
    }
    list(matrix(core_digest_texts(enc2utf8(as.character(x))), NROW(x)))
  }
  new_block(c(list(), do.call(c, lapply(unname(data), numbers))), NULL, NULL)
}

#' A number that changes if any row of these columns does
#' @inheritParams digested_block
#' @noRd
digest_columns <- function(data) {
  if (length(data) > 0) core_digest_rows(digested_block(data), core_settings()) else 0
}

#' What is kept of a partition's rows, or an error if they are not what they were
#' @param job List from `new_job()`, with any earlier `record` among the partition's `own`.
#' @inheritParams digested_block
#' @return List of their `digest`, and unless they are from a file, their `sketch`.
#' @noRd
checked_record <- function(data, job) {
  before <- job$own$record
  digest <- digest_columns(data)
  if (identical(digest, before$digest)) {
    return(before)
  }
  inexact <- vapply(data, function(x) is.double(x) && !is.object(x), NA)
  sketch <- if (any(inexact) && job$read$computed) {
    blocks <- lapply(list(data[!inexact], data[inexact]), digested_block)
    core_sketch(blocks, as.double(before$sketch$scales), core_settings())
  }
  if (is.null(before)) {
    return(list(digest = digest, sketch = sketch))
  }
  if (!is_only_rounding(sketch, before$sketch)) partition_changed()
  before
}

#' @param sketch,before Lists from `core_sketch()`, or `NULL`.
#' @noRd
is_only_rounding <- function(sketch, before) {
  if (is.null(sketch) || !identical(sketch[c("digest", "scales")], before[c("digest", "scales")])) {
    return(FALSE)
  }
  share <- rounding_drift + rounding_noise / sqrt(sketch$rows)
  isTRUE(all(abs(sketch$sums - before$sums) <= share * before$bounds))
}

#' @noRd
partition_changed <- function() {
  abort(
    "partition", "A partition must have the same rows whenever it is read, and one changed.",
    "Read from a snapshot, or fix the seed of anything random in `read`."
  )
}
