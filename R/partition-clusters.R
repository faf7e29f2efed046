# Whether each cluster lies in one partition. The clusters' digests go to a temporary file, so that
# memory does not grow with their number.

# The most digests that are held at once, and that are looked up at once.
most_digests <- 2^18
most_looked_up <- 1e4

#' A number for each group, which is the same in every partition
#' @param groups List: the `values` from `distinct_groups()`.
#' @noRd
group_digests <- function(groups) {
  core_digest_each(new_block(lapply(groups, function(x) {
    if (!is.character(x)) {
      return(as.double(x) + 0)
    }
    # Long integers are text in a partition that has any beyond 2^53, and numbers in the others.
    whole <- which(has_pattern(x, "^(0|-?[1-9][0-9]{0,15})$"))
    whole <- whole[abs(as.double(x[whole])) < 2^53]
    replace(core_digest_texts(enc2utf8(x)), whole, as.double(x[whole]))
  }), NULL, NULL))
}

#' For each of some groups, a text that is the same in every partition, as its label need not be
#' @inheritParams group_digests
#' @noRd
group_keys <- function(groups) {
  texts <- lapply(unname(groups), function(x) {
    if (is.numeric(x)) sprintf("%.17g", x + 0) else enc2utf8(as.character(x))
  })
  do.call(paste, c(texts, sep = "\x1f"))
}

#' @param path String: the file.
#' @param digests Numeric vector, or `NULL`.
#' @param owners Numeric vector: their partition's number, or each one's.
#' @noRd
register_clusters <- function(path, digests, owners) {
  if (length(digests) > 0) {
    size <- max(file.size(path), 0, na.rm = TRUE) + 16 * length(digests)
    connection <- file(path, "ab")
    writeBin(c(rbind(digests, owners)), connection)
    close(connection)
    if (file.size(path) != size) {
      abort(
        "partition", "Each cluster takes 16 bytes of a temporary file, which could not be written.",
        sprintf("Make room in \"%s\", or start R with another TMPDIR.", tempdir())
      )
    }
  }
}

#' Some of the digests that occur more than once, if any do
#'
#' A long file is dealt into shorter ones, by the next of its digests' digits.
#' @param unit Number: the value of that digit.
#' @inheritParams register_clusters
#' @return Matrix with a column for each time that one occurs: it, and its partition's number.
#' @noRd
repeated_clusters <- function(path, unit = 1) {
  if (!file.exists(path)) {
    return(matrix(0, 2, 0))
  }
  pieces <- paste0(path, "-", 1:64)
  on.exit(unlink(c(path, pieces)))
  if (file.size(path) <= 16 * most_digests || unit > 2^53) {
    all <- matrix(readBin(path, "double", 2 * most_digests), 2)
    return(all[, all[1, ] %in% all[1, duplicated(all[1, ])], drop = FALSE])
  }
  deal_digests(path, pieces, unit)
  found <- NULL
  for (piece in pieces) {
    # So many cannot all agree by chance.
    if (NCOL(found) < most_looked_up) found <- cbind(found, repeated_clusters(piece, 64 * unit))
  }
  found
}

#' @param pieces Character vector: a file for each value of the digit.
#' @inheritParams repeated_clusters
#' @noRd
deal_digests <- function(path, pieces, unit) {
  connection <- file(path, "rb")
  on.exit(close(connection))
  while (length(some <- matrix(readBin(connection, "double", 2 * most_digests), 2)) > 0) {
    digits <- as.integer(some[1, ] %/% unit %% length(pieces)) + 1L
    places <- split(seq_along(digits), as_groups(digits, length(pieces)))
    Map(function(piece, at) register_clusters(piece, some[1, at], some[2, at]), pieces, places)
  }
}

#' Refuse a cluster that lies in two partitions. Digests can agree by chance, so are looked up.
#' @param repeated Matrix from `repeated_clusters()`.
#' @inheritParams census_partitions
#' @noRd
check_clusters_apart <- function(reader, job, repeated) {
  if (length(repeated) == 0) {
    return(invisible())
  }
  job$digests <- unique(repeated[1, ])
  seen <- integer()
  look_up <- function(labels, k) {
    keys <- names(labels)
    again <- match(keys, names(seen), 0)
    if (any(again > 0)) {
      first <- which.max(again > 0)
      abort(
        "partition", "Each cluster must lie within one partition.",
        sprintf(
          "Cluster %s is in partition %s and in partition %s.", listing(labels[first], "\""),
          reader$parts$labels[seen[again[first]]], reader$parts$labels[k]
        ),
        "Partition the data by cluster. If each numbers its own afresh, paste() its key to them."
      )
    }
    seen <<- c(seen, stats::setNames(rep(k, length(keys)), keys))
  }
  visit_partitions(reader, "name_clusters", job, look_up, sort(unique(repeated[2, ])))
}

#' The labels of the clusters that have the job's `digests`, named by their keys
#' @inheritParams inspect_partition
#' @noRd
name_clusters <- function(data, job) {
  parts <- open_members(conform_columns(used_columns(data, job), job), job)$parts
  clusters <- distinct_groups(parts[[1]]$variables$clusters, rows_of_members(parts))$values
  found <- which(group_digests(clusters) %in% job$digests)
  stats::setNames(group_labels(clusters, found), group_keys(lapply(clusters, `[`, found)))
}
