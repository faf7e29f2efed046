# Long runs: on the workers of the user's future plan, and with a progress bar.

#' Whether the future plan in force sends work to other processes
#' @noRd
has_workers <- function() {
  isNamespaceLoaded("future") && !inherits(future::plan(), "sequential")
}

#' @param total,pieces Integers.
#' @return List of pairs: the items before a batch, and those in it.
#' @noRd
split_batches <- function(total, pieces) {
  ends <- unique(round(seq(0, total, length.out = pieces + 1)))
  Map(c, ends[-length(ends)], diff(ends))
}

#' Share some items among the workers, and join their values in order
#' @param total Integer: the number of items.
#' @param items String: what they are.
#' @param code Call that gives a value for each item of `.batch`, one of `split_batches()`.
#' @inheritParams start_on_worker
#' @noRd
run_on_workers <- function(total, items, code, globals, ...) {
  progress <- new_progress(total)
  on.exit(progress$close())
  workers <- min(future::nbrOfWorkers(), 100)
  batches <- split_batches(total, if (progress$wanted) 5 * workers else workers)
  values <- list()
  stream_on_workers(
    batches, items,
    start = function(batch) start_on_worker(code, c(globals, list(.batch = batch)), ...),
    take = function(value, batch) {
      values[[length(values) + 1]] <<- value
      progress$update(sum(batch))
    }
  )
  values <- do.call(c, values)
  if (length(values) != total) worker_failed(items)
  values
}

#' Start batches as workers come free, and take each one's value in order, as soon as it can be
#' @param batches List.
#' @param items String: what they hold.
#' @param start Function of a batch that calls `start_on_worker()`.
#' @param take Function of a value and its batch.
#' @param describe Function of a batch that gives a sentence on it, for an error.
#' @noRd
stream_on_workers <- function(batches, items, start, take, describe = function(batch) NULL) {
  running <- list()
  taken <- 0
  guarded <- function(code) {
    tryCatch(code, error = function(error) {
      # A dead worker can come to light when another batch is started.
      failed <- Position(
        function(one) inherits(try(future::value(one), TRUE), "try-error"), running
      )
      at <- min(taken + failed, taken + length(running) + 1, length(batches), na.rm = TRUE)
      worker_failed(items, describe(batches[[at]]), paste("It says:", conditionMessage(error)))
    })
  }
  take_first <- function() {
    value <- worker_value(guarded(future::value(running[[1]])))
    running <<- running[-1]
    taken <<- taken + 1
    take(value, batches[[taken]])
  }
  for (batch in batches) {
    started <- guarded(start(batch))
    running <- c(running, list(started))
    # Asking an unfinished one takes time, and as many as there are workers may be.
    while (length(running) > future::nbrOfWorkers() && guarded(future::resolved(running[[1]]))) {
      take_first()
    }
  }
  while (length(running) > 0) take_first()
}

#' @param items String: what the batches hold.
#' @param ... Strings: what is known of the failure.
#' @noRd
worker_failed <- function(items, ...) {
  abort(
    "worker", sprintf("Every batch of %s must finish, and a worker's did not.", items), ...,
    "No partial result is given. Set the future plan again, and rerun."
  )
}

#' Start a future that runs some code only if its worker has this version of invreg
#'
#' The check travels with the code, because a plan cannot address each worker.
#' @param code Call.
#' @param globals Named list of what `code` uses. It must hold no function of
#'   invreg, or future would load the package before the check.
#' @param ... Further arguments of `future::future()`.
#' @return A future, whose value is for `worker_value()`.
#' @noRd
start_on_worker <- function(code, globals, ...) {
  checked <- bquote(local({
    found <- tryCatch(getNamespaceVersion("invreg"), error = identity)
    if (identical(found, .(getNamespaceVersion("invreg")))) {
      list(value = .(code))
    } else {
      list(found = found, host = Sys.info()[["nodename"]])
    }
  }))
  future::future(checked, substitute = FALSE, globals = globals, ...)
}

#' The value of a worker's code, or an error if it lacked this version of invreg
#' @param result Value of a future from `start_on_worker()`.
#' @noRd
worker_value <- function(result) {
  if (!is.null(result$found)) {
    version <- getNamespaceVersion("invreg")
    abort(
      "worker", sprintf("Every worker must have invreg %s, as this session does.", version),
      if (inherits(result$found, "error")) {
        sprintf("One on %s could not load it: %s", result$host, conditionMessage(result$found))
      } else {
        sprintf("One on %s has version %s.", result$host, result$found)
      },
      "Install this version in a library on the workers' .libPaths(), and restart them.",
      "To do without workers, call future::plan(\"sequential\")."
    )
  }
  result$value
}

#' A progress bar that appears once a run has lasted two seconds
#' @param total Number of steps.
#' @param delay Number of seconds.
#' @param title String to show above it, or `NULL`.
#' @noRd
new_progress <- function(total, delay = 2, title = NULL) {
  wanted <- check_flag(getOption("invreg.progress", interactive()), "invreg.progress")
  started <- proc.time()[["elapsed"]]
  force(delay)
  bar <- NULL
  list(
    wanted = wanted,
    update = function(done) {
      if (wanted && proc.time()[["elapsed"]] - started >= delay) {
        if (is.null(bar) && !is.null(title)) cat(title, "\n", sep = "", file = stderr())
        if (is.null(bar)) bar <<- utils::txtProgressBar(max = total, style = 3, file = stderr())
        utils::setTxtProgressBar(bar, done)
      }
    },
    close = function() if (!is.null(bar)) close(bar)
  )
}
