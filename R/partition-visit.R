# Going through the partitions, here or on the workers.

# A worker returns the results of at most this many partitions at once.
most_in_batch <- 16

# A partition with this many values is freed as soon as it has been used.
least_collected <- 1e6

#' What lasts from one pass to the next
#' @param parts Result of `partitions()`.
#' @inheritParams read_members
#' @return Environment that counts the `passes`. It keeps the partitions' warnings as `notes`, with
#'   the members that they were `noted` for; and what each partition is told as its `own`.
#' @noRd
new_reader <- function(parts, collect) {
  reader <- list2env(list(
    parts = parts, collect = collect, passes = 0L, started = proc.time()[["elapsed"]],
    warned = character(), notes = character(), noted = character(),
    own = rep(list(list()), length(parts$keys))
  ))
  equip_workers(reader, NULL, NULL)
  reader
}

#' Add to what each partition is told
#' @param reader Environment from `new_reader()`.
#' @param m Integer: the position of the member that it concerns, or `NULL` for none.
#' @param ... Named vectors or lists, with a value for each partition.
#' @noRd
note_own <- function(reader, m, ...) {
  reader$own <- Map(function(own, ...) {
    values <- list(...)
    if (is.null(m)) {
      return(replace(own, names(values), values))
    }
    own$members[m] <- list(replace(as.list(own$members[m][[1]]), names(values), values))
    own
  }, reader$own, ...)
}

#' Record what any workers will need: the objects and packages, and this session's settings
#' @param reader Environment from `new_reader()`.
#' @param here What `new_job()` gives as that, or `NULL` before there is a job.
#' @param columns List: the `columns` from `first_columns()`, or `NULL`.
#' @noRd
equip_workers <- function(reader, here, columns) {
  if (is_remote(reader$parts)) {
    reader$needs <- worker_needs(c(reader$parts$read, here$code))
    timed <- any(vapply(columns, inherits, NA, "POSIXt"))
    reader$session <- describe_session(reader$needs, timed)
  }
}

#' Run a task on each partition, and take the results in the partitions' order
#' @param reader Environment from `new_reader()`.
#' @param task String: the name of a function of the data and the job.
#' @param job List, whose `columns` are the only ones that need be read.
#' @param take Function of a result and the partition's number.
#' @param only Integer vector: some partitions, which are not counted as a pass.
#' @param own Function of a partition's number, which gives what its job has as `own`.
#' @noRd
visit_partitions <- function(reader, task, job, take, only = NULL,
                             own = function(k) reader$own[[k]]) {
  parts <- reader$parts
  numbers <- if (is.null(only)) seq_along(parts$keys) else only
  if (is.null(only)) reader$passes <- reader$passes + 1L
  progress <- new_progress(
    length(numbers), if (is.null(only)) reader$started + 2 - proc.time()[["elapsed"]] else Inf,
    sprintf("Pass %d over %s", reader$passes, count_of(length(numbers), "partition"))
  )
  on.exit(progress$close())
  # Only what is computed afresh can differ by rounding.
  computed <- if (is.null(parts$engine)) !is.null(parts$read) else is_on_spark(parts)
  job$read <- c(parts[c("read", "files")], computed = computed)
  receive <- function(result, k) {
    relay_warnings(reader, result$warnings, k)
    if (!is.null(result$error)) raise_in(reader, result$error, k)
    take(result$value, k)
    progress$update(match(k, numbers))
  }
  if (is_remote(parts)) {
    visit <- if (is_on_spark(parts)) visit_on_spark else visit_on_workers
    return(visit(reader, task, job, numbers, receive, own))
  }
  for (k in numbers) receive(run_on_partition(parts$keys[[k]], own(k), task, job), k)
}

#' @inheritParams visit_partitions
#' @param numbers Integer vector: the partitions.
#' @param receive Function of a result of `run_on_partition()`, and its partition's number.
#' @noRd
visit_on_workers <- function(reader, task, job, numbers, receive, own) {
  parts <- reader$parts
  count <- length(numbers)
  # The same number for each worker, so that none is idle at the end.
  workers <- min(future::nbrOfWorkers(), count)
  # A digest of each cluster can make a result large.
  most <- if (task == "inspect_partition" && !is.null(job$arguments$clusters)) 2 else most_in_batch
  pieces <- workers * max(4, ceiling(count / workers / most))
  batches <- lapply(split_batches(count, pieces), function(batch) {
    numbers[batch[1] + seq_len(batch[2])]
  })
  needs <- reader$needs
  job$session <- reader$session
  code <- quote(
    Map(asNamespace("invreg")$run_on_partition, .keys, .own, MoreArgs = list(.task, .job))
  )
  stream_on_workers(
    batches, "partitions",
    start = function(batch) {
      sent <- list(.keys = parts$keys[batch], .own = lapply(batch, own), .task = task, .job = job)
      start_on_worker(code, c(needs$globals, sent), packages = needs$packages, seed = NULL)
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
#' @param own List: what this partition alone is told.
#' @inheritParams visit_partitions
#' @return List of the task's `value` or `error`, and any `warnings`.
#' @noRd
run_on_partition <- function(key, own, task, job) {
  job$own <- own
  values <- 0
  work <- function() {
    data <- read_partition(key, job)
    values <<- sum(as.double(lengths(data)))
    get(task)(data, job)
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
  } else if (takes_columns(job$read$read)) {
    job$read$read(key, columns = job$columns)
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

#' Whether a `read` function asks which columns are needed. One with a default of its own does not.
#' @param read Function, or `NULL`.
#' @noRd
takes_columns <- function(read) {
  others <- if (is.function(read)) as.list(formals(read))[-1]
  "columns" %in% names(others) && deparse1(others[["columns"]]) %in% c("", "NULL")
}

#' Raise a partition's error here
#' @param reader Environment from `new_reader()`.
#' @param error List from `bare_condition()`.
#' @param k Integer: the partition's number.
#' @param ... Strings: more sentences.
#' @noRd
raise_in <- function(reader, error, k, ...) {
  of_levels <- identical(error$kind, "variable") && grepl("level|'labels'", error$message)
  condition <- new_condition("error", c(error$kind, "partition")[1], c(
    error$message, sprintf("This concerns partition %s.", reader$parts$labels[k]),
    if (of_levels) "A partition can lack some values, so give factor() all its `levels`.", ...,
    if (reader$parts$files) describe_hive(reader$parts$keys[[k]], error$message)
  ))
  condition$member <- error$member
  stop(condition)
}

#' Give each kind of warning once, for the first partition that has it
#' @param reader Environment from `new_reader()`.
#' @param warnings List of results of `bare_condition()`.
#' @param k Integer: the partition's number.
#' @noRd
relay_warnings <- function(reader, warnings, k) {
  for (one in warnings) {
    gist <- paste(one$member, gsub("[0-9,]+| rows?", "", one$message))
    if (gist %in% reader$warned) next
    reader$warned <- c(reader$warned, gist)
    where <- sprintf(
      "This was first seen in partition %s%s.", reader$parts$labels[k],
      if (grepl("\\b[0-9]", one$message)) ", and any count is of that alone" else ""
    )
    lines <- c(strsplit(one$message, "\n")[[1]], where)
    note <- reader$collect(one$member, warn(c(one$kind, "partition")[1], lines))
    if (length(one$kind) > 0) {
      reader$notes <- c(reader$notes, note)
      reader$noted <- c(reader$noted, c(one$member, NA)[1])
    }
  }
}

#' The first partition that has rows: its `number`, and its `columns` cut to none
#' @param reader Environment from `new_reader()`.
#' @noRd
first_columns <- function(reader) {
  parts <- reader$parts
  if (!is.null(parts$engine)) {
    schema <- if (is_on_spark(parts)) spark_columns(parts) else parts$read(NULL, NULL)
    return(list(number = 1, columns = as.list(schema)))
  }
  columns <- list()
  for (k in seq_along(reader$parts$keys)) {
    visit_partitions(reader, "cut_to_no_rows", list(), function(found, k) columns <<- found, k)
    if (length(columns) > 0) {
      return(list(number = k, columns = columns))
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
