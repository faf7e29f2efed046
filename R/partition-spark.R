# Partitions of a Spark table. Spark deals out the rows once, and its executors run each pass.

# A partition is meant to hold this many values, and so many results come here at once.
values_in_partition <- 2e7
most_collected <- 64

#' @param x Spark table, from sparklyr.
#' @return List with the fields of `partitions()`. Its keys wait for a call's clusters.
#' @noRd
spark_partitions <- function(x) {
  need_package("sparklyr", "A Spark table")
  # Without it, sparklyr builds a data frame for each row.
  need_package("arrow", "A Spark table")
  need_package("globals", "A Spark table")
  list(
    keys = list(NULL), labels = "1 of the Spark table", read = NULL, files = FALSE,
    engine = "spark", table = x
  )
}

#' The table's columns, with no rows
#' @param parts List from `spark_partitions()`.
#' @noRd
spark_columns <- function(parts) {
  none <- sparklyr::invoke(sparklyr::spark_dataframe(parts$table), "limit", 0L)
  # By way of arrow, it would have no columns either.
  sparklyr::sdf_collect(none, arrow = FALSE)
}

#' Deal out the columns that a job uses, so that each cluster or small stratum stays whole
#' @param reader Environment from `new_reader()`, whose parts get their keys and their `dealt` rows.
#' @param job List from `new_job()`.
#' @return Logical: whether that is sure to have gathered each cluster.
#' @noRd
deal_spark_table <- function(reader, job) {
  table <- sparklyr::spark_dataframe(reader$parts$table)
  connection <- sparklyr::spark_connection(table)
  used <- job$uses$columns
  table <- with_columns(table, "select", used)
  most <- values_in_partition / length(used)
  cores <- sparklyr::invoke(sparklyr::spark_context(connection), "defaultParallelism")
  count <- as.integer(max(ceiling(sparklyr::invoke(table, "count") / most), cores))
  groups <- lapply(job$arguments[c("clusters", "strata")], function(x) intersect(all.vars(x), used))
  by <- if (can_gather_strata(table, groups, most / 10)) groups$strata else groups$clusters
  table <- if (length(by) > 0) {
    with_columns(table, "repartition", by, count)
  } else {
    sparklyr::invoke(table, "repartition", count)
  }
  reader$parts[c("keys", "labels", "dealt")] <- list(
    vector("list", count), sprintf("%d of the Spark table", seq_len(count)),
    sparklyr::invoke(table, "persist")
  )
  reader$own <- rep(list(list()), count)
  clusters <- job$arguments$clusters
  is.null(clusters) || is.symbol(if (inherits(clusters, "formula")) clusters[[2]] else clusters)
}

#' Call one of a table's methods
#' @param table Spark's own object for it.
#' @param method String.
#' @param names Character vector: the columns that are its last argument.
#' @param ... Its other arguments.
#' @noRd
with_columns <- function(table, method, names, ...) {
  columns <- lapply(sprintf("`%s`", gsub("`", "``", names, fixed = TRUE)), function(name) {
    sparklyr::invoke(table, "col", name)
  })
  sparklyr::invoke(table, method, ..., columns)
}

#' Whether every stratum is small, and holds whole clusters
#' @param groups List of the columns of the `clusters` and of the `strata`.
#' @param most Number: the rows of a small one.
#' @inheritParams with_columns
#' @noRd
can_gather_strata <- function(table, groups, most) {
  if (length(groups$strata) == 0) {
    return(FALSE)
  }
  sizes <- function(names) {
    counted <- sparklyr::invoke(with_columns(table, "groupBy", names), "count")
    sparklyr::invoke(counted, "toDF", as.list(c(paste0("key", seq_along(names)), "size")))
  }
  count <- function(x) sparklyr::invoke(x, "count")
  nested <- length(groups$clusters) == 0 ||
    count(sizes(groups$clusters)) == count(sizes(unique(unlist(groups))))
  large <- sparklyr::invoke(sizes(groups$strata), "filter", sprintf("size > %.0f", most))
  nested && count(large) == 0
}

#' Free what Spark holds for a call
#' @inheritParams deal_spark_table
#' @noRd
release_spark_table <- function(reader) {
  if (!is.null(reader$parts$dealt)) attempt(sparklyr::invoke(reader$parts$dealt, "unpersist"))
}

#' @inheritParams visit_on_workers
#' @noRd
visit_on_spark <- function(reader, task, job, numbers, receive, own) {
  table <- reader$parts$dealt
  if (length(numbers) < length(reader$parts$keys)) {
    wanted <- sprintf("spark_partition_id() + 1 in (%s)", toString(as.integer(numbers)))
    table <- sparklyr::invoke(table, "filter", wanted)
  }
  job$session <- reader$session
  # Each executor reads only its own part of this.
  owns <- replace(list(), numbers, lapply(numbers, function(k) serialize(own(k), NULL)))
  shared <- c(reader$needs[c("globals", "packages")], list(task = task, job = job))
  sent <- list(
    version = getNamespaceVersion("invreg"), shared = serialize(shared, NULL), owns = owns
  )
  views <- basename(tempfile(c("invreg_rows", "invreg_sums")))
  session <- sparklyr::spark_session(sparklyr::spark_connection(table))
  on.exit(for (view in views) {
    attempt(sparklyr::invoke(sparklyr::invoke(session, "catalog"), "dropTempView", view))
  })
  on_spark <- function(code) {
    tryCatch(code, error = function(error) {
      abort(
        "worker", "Every task on Spark must finish, and one did not.",
        paste("It says:", substr(conditionMessage(error), 1, 500)),
        "No partial result is given. The executors need R, with invreg and arrow."
      )
    })
  }
  results <- on_spark(sparklyr::spark_dataframe(sparklyr::spark_apply(
    sparklyr::sdf_register(table, views[1]), `environment<-`(run_on_executor, globalenv()),
    columns = list(number = "integer", result = "character"), packages = FALSE, context = sent,
    name = views[2], partition_index_param = "index", arrow = TRUE,
    # With a smaller batch, the function would see part of a partition.
    arrow_max_records_per_batch = .Machine$integer.max
  )))
  for (batch in split(numbers, (seq_along(numbers) - 1) %/% most_collected)) {
    wanted <- sprintf("number between %d and %d", min(batch), max(batch))
    found <- on_spark(sparklyr::sdf_collect(sparklyr::invoke(results, "filter", wanted)))
    if (anyDuplicated(found$number)) {
      abort("worker", "Spark must give each partition to R whole, and this version split one.")
    }
    for (k in batch) {
      text <- found$result[found$number == k]
      # Spark passes over an empty partition.
      receive(k = k, if (length(text) == 0) {
        run_on_partition(NULL, own(k), task, replace(job, "session", NULL))
      } else {
        worker_value(unserialize(charToRaw(text)))
      })
    }
  }
}

#' What an executor runs. It goes there without its namespace, so that the version can be checked.
#' @param data Data frame: a partition.
#' @param sent List from `visit_on_spark()`.
#' @param index Integer: the partition's number, from zero.
#' @return Data frame of one row, whose `result` is as `worker_value()` takes it, in exact text.
#' @noRd
run_on_executor <- function(data, sent, index) {
  found <- tryCatch(getNamespaceVersion("invreg"), error = identity)
  result <- list(found = found, host = Sys.info()[["nodename"]])
  if (identical(found, sent$version)) {
    shared <- unserialize(sent$shared)
    lapply(shared$packages, library, character.only = TRUE)
    list2env(as.list(shared$globals), globalenv())
    own <- unserialize(sent$owns[[index + 1]])
    package <- asNamespace("invreg")
    data[] <- lapply(data, package$computable, NULL)
    result <- list(value = package$run_on_partition(data, own, shared$task, shared$job))
  }
  text <- rawToChar(serialize(result, NULL, ascii = NA))
  data.frame(number = as.integer(index + 1), result = text)
}
