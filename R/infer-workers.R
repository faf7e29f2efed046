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
  results <- tryCatch(
    {
      futures <- lapply(batches, function(batch) {
        progress$update(batch[1])
        start_on_worker(code, c(globals, list(.batch = batch)), ...)
      })
      lapply(futures, future::value)
    },
    error = identity
  )
  values <- if (!inherits(results, "error")) do.call(c, worker_values(results))
  if (length(values) != total) {
    abort(
      "worker", sprintf("Every batch of %s must finish, and a worker's did not.", items),
      if (inherits(results, "error")) paste("It says:", conditionMessage(results)),
      "No partial result is given. Set the future plan again, and rerun."
    )
  }
  values
}

#' Start a future that runs some code only if its worker has this version of invreg
#'
#' The check travels with the code, because a plan cannot address each worker.
#' @param code Call.
#' @param globals Named list of what `code` uses. It must hold no function of
#'   invreg, or future would load the package before the check.
#' @param ... Further arguments of `future::future()`.
#' @return A future, whose value is for `worker_values()`.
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

#' The values of the workers' code, or an error if one lacked this version of invreg
#' @param results List of the values of futures from `start_on_worker()`.
#' @noRd
worker_values <- function(results) {
  unfit <- Find(function(result) !is.null(result$found), results)
  if (!is.null(unfit)) {
    version <- getNamespaceVersion("invreg")
    abort(
      "worker", sprintf("Every worker must have invreg %s, as this session does.", version),
      if (inherits(unfit$found, "error")) {
        sprintf("One on %s could not load it: %s", unfit$host, conditionMessage(unfit$found))
      } else {
        sprintf("One on %s has version %s.", unfit$host, unfit$found)
      },
      "Install this version in a library on the workers' .libPaths(), and restart them.",
      "To do without workers, call future::plan(\"sequential\")."
    )
  }
  lapply(results, `[[`, "value")
}

#' A progress bar that appears once a run has lasted two seconds
#' @param total Number of steps.
#' @param delay Number of seconds.
#' @noRd
new_progress <- function(total, delay = 2) {
  wanted <- check_flag(getOption("invreg.progress", interactive()), "invreg.progress")
  started <- proc.time()[["elapsed"]]
  bar <- NULL
  list(
    wanted = wanted,
    update = function(done) {
      if (wanted && proc.time()[["elapsed"]] - started >= delay) {
        if (is.null(bar)) bar <<- utils::txtProgressBar(max = total, style = 3, file = stderr())
        utils::setTxtProgressBar(bar, done)
      }
    },
    close = function() if (!is.null(bar)) close(bar)
  )
}
