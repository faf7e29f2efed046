# Going through the partitions, here or on the workers.

# A worker returns the results of at most this many partitions at once.
most_in_batch <- 16

# A partition with this many values is freed as soon as it has been used.
least_collected <- 1e6

#' What lasts from one pass to the next
#' @param parts Result of `partitions()`.
#' @return Environment that counts the `passes`, and keeps the partitions' warnings as `notes`.
#' @noRd
new_reader <- function(parts) {
  reader <- list2env(list(
    parts = parts, passes = 0L, started = proc.time()[["elapsed"]], warned = character(),
    notes = character()
  ))
  equip_workers(reader, NULL, NULL)
  reader
}

#' Record what any workers will need: the objects and packages, and this session's settings
#' @param reader Environment from `new_reader()`.
#' @param here What `new_job()` gives as that, or `NULL` before there is a job.
#' @param columns List: the `columns` from `first_columns()`, or `NULL`.
#' @noRd
equip_workers <- function(reader, here, columns) {
  if (has_workers()) {
    reader$needs <- worker_needs(c(reader$parts$read, here$code))
    timed <- any(vapply(columns, inherits, NA, "POSIXt"))
    reader$session <- describe_session(reader$needs, timed)
  }
}

#' Run a task on each partition, and take the results in the partitions' order
#' @param reader Environment from `new_reader()`.
#' @param task String: the name of a function of the data, the partition's number and the job.
#' @param job List, whose `columns` are the only ones that need be read.
#' @param take Function of a result and the partition's number.
#' @param only Integer vector: some partitions, which are not counted as a pass.
#' @noRd
visit_partitions <- function(reader, task, job, take, only = NULL) {
  parts <- reader$parts
  numbers <- if (is.null(only)) seq_along(parts$keys) else only
  if (is.null(only)) reader$passes <- reader$passes + 1L
  progress <- new_progress(
    length(numbers), if (is.null(only)) reader$started + 2 - proc.time()[["elapsed"]] else Inf,
    sprintf("Pass %d over %s", reader$passes, count_of(length(numbers), "partition"))
  )
  on.exit(progress$close())
  job$read <- parts[c("read", "files")]
  receive <- function(result, k) {
    relay_warnings(reader, result$warnings, k)
    if (!is.null(result$error)) raise_in(result$error, parts$labels[k])
    take(result$value, k)
    progress$update(match(k, numbers))
  }
  if (has_workers()) {
    return(visit_on_workers(reader, task, job, numbers, receive))
  }
  for (k in numbers) receive(run_on_partition(parts$keys[[k]], k, task, job), k)
}

#' @inheritParams visit_partitions
#' @param numbers Integer vector: the partitions.
#' @param receive Function of a result of `run_on_partition()`, and its partition's number.
#' @noRd
visit_on_workers <- function(reader, task, job, numbers, receive) {
  parts <- reader$parts
  count <- length(numbers)
  # The same number for each worker, so that none is idle at the end.
  workers <- min(future::nbrOfWorkers(), count)
  pieces <- workers * max(4, ceiling(count / workers / most_in_batch))
  batches <- lapply(split_batches(count, pieces), function(batch) {
    numbers[batch[1] + seq_len(batch[2])]
  })
  needs <- reader$needs
  job$session <- reader$session
  code <- quote(
    Map(asNamespace("invreg")$run_on_partition, .keys, .batch, MoreArgs = list(.task, .job))
  )
  stream_on_workers(
    batches, "partitions",
    start = function(batch) {
      own <- list(.keys = parts$keys[batch], .batch = batch, .task = task, .job = job)
      start_on_worker(code, c(needs$globals, own), packages = needs$packages, seed = NULL)
    },
    take = function(results, batch) Map(receive, results, batch),
    describe = function(batch) {
      sprintf(
        "It had %s %s.", if (length(batch) > 1) "partitions" else "partition",
        listing(parts$labels[batch], "", 8)
      )
    }
  )
}

#' Read a partition and run a task on it, wherever this is called
#' @param key The partition's key.
#' @param k Integer: its number.
#' @inheritParams visit_partitions
#' @return List of the task's `value` or `error`, and any `warnings`.
#' @noRd
run_on_partition <- function(key, k, task, job) {
  values <- 0
  work <- function() {
    data <- read_partition(key, job)
    values <<- sum(as.double(lengths(data)))
    get(task)(data, k, job)
  }
  result <- with_session(job$session, attempt_quietly(work()))
  # A partition that lingers grows old, and R must then run a full collection to free it.
  # That can take as long as the reading.
  if (values >= least_collected) gc(verbose = FALSE, full = FALSE)
  result
}

#' @inheritParams run_on_partition
#' @return The partition's columns as a list, which is empty if it has no rows.
#' @noRd
read_partition <- function(key, job) {
  found <- attempt(if (job$read$files) {
    read_partition_file(key, job$columns, job$checked)
  } else if (is.null(job$read$read)) {
    key
  } else {
    job$read$read(key)
  })
  if (isTRUE(found$error$kind %in% c("package", "partition"))) {
    abort(found$error$kind, found$error$message)
  }
  if (!is.null(found$error)) {
    abort(
      "partition", "Every partition must be read, and one could not be.",
      paste("R says:", found$error$message)
    )
  }
  data <- found$value
  if (is.matrix(data)) data <- as.data.frame(data)
  if (!is.null(data) && !is.data.frame(data)) {
    abort("partition", "A partition must be a data frame.", sprintf("It is a %s.", class(data)[1]))
  }
  if (any(vapply(data, inherits, NA, "integer64"))) need_package("bit64", "An integer64 column")
  if (NROW(data) > 0) new_scope(data, emptyenv())$columns else list()
}

#' Raise a partition's error here
#' @param error List from `bare_condition()`.
#' @param label String: the partition's.
#' @param ... Strings: more sentences.
#' @noRd
raise_in <- function(error, label, ...) {
  of_levels <- identical(error$kind, "variable") && grepl("level|'labels'", error$message)
  abort(
    c(error$kind, "partition")[1], error$message, sprintf("This concerns partition %s.", label),
    if (of_levels) "A partition can lack some values, so give factor() all its `levels`.", ...
  )
}

#' Give each kind of warning once, for the first partition that has it
#' @param reader Environment from `new_reader()`.
#' @param warnings List of results of `bare_condition()`.
#' @param k Integer: the partition's number.
#' @noRd
relay_warnings <- function(reader, warnings, k) {
  for (one in warnings) {
    gist <- gsub("[0-9,]+| rows?", "", one$message)
    if (gist %in% reader$warned) next
    reader$warned <- c(reader$warned, gist)
    where <- sprintf(
      "This was first seen in partition %s%s.", reader$parts$labels[k],
      if (grepl("\\b[0-9]", one$message)) ", and any count is of that alone" else ""
    )
    note <- warn(c(one$kind, "partition")[1], strsplit(one$message, "\n")[[1]], where)
    if (length(one$kind) > 0) reader$notes <- c(reader$notes, note)
  }
}

#' The first partition that has rows: its `label`, and its `columns` cut to none
#' @param reader Environment from `new_reader()`.
#' @noRd
first_columns <- function(reader) {
  columns <- list()
  for (k in seq_along(reader$parts$keys)) {
    visit_partitions(reader, "cut_to_no_rows", list(), function(found, k) columns <<- found, k)
    if (length(columns) > 0) {
      return(list(label = reader$parts$labels[k], columns = columns))
    }
  }
  abort("no_rows", "The data must have rows to analyse, and every partition is empty.")
}

#' @param data List of columns.
#' @param ... Not used.
#' @noRd
cut_to_no_rows <- function(data, ...) {
  lapply(data, take_rows, 0L)
}
