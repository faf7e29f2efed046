# Partitions that hold the same rows, as when a file was copied or a query ignores its key.

# Partitions that are alike are questioned if chance would make them so less often than this.
copy_chance <- 1e-3

# Fewer rows than this cannot be so unlikely: n! / n^n is the least chance of n rows.
least_copied <- 9

#' Whether a glance shows too many distinct values for another partition to match by chance
#' @param data List of columns.
#' @noRd
is_varied <- function(data) {
  any(vapply(data, function(x) NROW(unique(utils::head(x, 100))) >= 50, NA))
}

#' Warn of partitions that are copies of each other
#'
#' Digests can agree by coincidence if the columns in use have few distinct values, as for a
#' binary outcome. Only such partitions are read again.
#' @inheritParams census_partitions
#' @param varied Logical vector: `is_varied()` for each partition.
#' @return The warning's text, or `NULL`.
#' @noRd
caution_copies <- function(reader, job, varied) {
  digests <- vapply(reader$own, function(own) own$record$digest, 0)
  suspect <- reader$sizes >= least_copied & digests %in% digests[duplicated(digests)]
  doubtful <- which(suspect & !digests %in% digests[varied])
  chances <- numeric(length(digests))
  job["columns"] <- list(NULL)
  if (length(doubtful) > 0) {
    visit_partitions(reader, "identify_rows", job, function(result, k) {
      digests[k] <<- result$digest
      chances[k] <<- result$chance
    }, doubtful)
  }
  copies <- Filter(function(set) {
    pairs <- choose(sum(reader$sizes > 0) - length(set) + 2, 2)
    length(set) > 1 && chances[set[1]] * pairs < copy_chance
  }, split(which(suspect), match(digests, digests)[suspect]))
  if (length(copies) > 0) {
    warn(
      "partition", "Some partitions hold the same rows. If they are copies, rows count twice.",
      sprintf("These are alike: %s.", listing(reader$parts$labels[copies[[1]]], "")),
      if (length(copies) > 1) sprintf("So are %s.", count_of(length(copies) - 1, "other set")),
      "Give each row once, and check that any `read` function uses its key."
    )
  }
}

#' A `digest` of a partition's rows, and the most `chance` that as many random rows equal them
#'
#' Where the columns in use leave most rows alike, the others must tell them apart. Those that are
#' constant are left out, since they may only name the partition.
#' @inheritParams inspect_partition
#' @noRd
identify_rows <- function(data, job) {
  count_rows <- function(columns) {
    vectors <- Filter(function(x) is.atomic(x) && is.null(dim(x)), columns)
    codes <- lapply(vectors, function(x) match(unclass(x), unique(unclass(x))))
    tabulate(c(number_groups(codes, NULL)$codes, if (length(codes) == 0) 1))
  }
  columns <- data[job$uses$columns]
  counts <- count_rows(columns)
  if (length(counts) < NROW(data[[1]]) / 2) {
    others <- Filter(function(x) length(unique(x)) > 1, data[!names(data) %in% names(columns)])
    columns <- c(columns, others[order(names(others), method = "radix")])
    counts <- count_rows(columns)
  }
  list(digest = digest_columns(columns), chance = stats::dmultinom(counts, prob = counts))
}
