# What the simulation studies share: options, a resumable loop over tasks, and quick fits.

library(invreg)

#' Options given on the command line as --name=value
#' @param defaults Named list: each option's default, which also gives its type.
study_options <- function(defaults) {
  defaults <- c(defaults, list(workers = 0, out = ".", cache = ""))
  for (argument in commandArgs(trailingOnly = TRUE)) {
    name <- sub("^--([a-z]+)=.*$", "\\1", argument)
    if (!name %in% names(defaults)) {
      stop(
        "Unknown option ", argument, ". The options are ",
        toString(paste0("--", names(defaults), "=", defaults)),
        call. = FALSE
      )
    }
    value <- sub("^[^=]*=", "", argument)
    defaults[[name]] <- if (is.numeric(defaults[[name]])) as.numeric(value) else value
  }
  if (defaults$workers > 0) future::plan("multisession", workers = defaults$workers)
  defaults
}

#' Run every row of `tasks`, and bind the results
#'
#' Each task sets its own seed, so the result is the same on any future plan.
#' With a cache folder, tasks that finished in an earlier run are not repeated.
#' A worker that dies, or lacks this version of invreg, stops the study with an error.
#' @param tasks Data frame with a `seed` column.
#' @param simulate Function of one row that returns a data frame.
#' @param cache String: a folder, or "" for none.
run_tasks <- function(tasks, simulate, cache = "") {
  parallel <- invreg:::has_workers()
  keys <- gsub("[^[:alnum:].]+", "-", do.call(paste, tasks))
  files <- file.path(cache, paste0(keys, ".rds"))
  if (nzchar(cache)) dir.create(cache, showWarnings = FALSE, recursive = TRUE)
  run <- function(task) {
    old <- options(invreg.threads = if (parallel) 1 else getOption("invreg.threads"))
    on.exit(options(old))
    set.seed(task$seed, "Mersenne-Twister", "Inversion", "Rejection")
    simulate(task)
  }
  results <- vector("list", nrow(tasks))
  done <- nzchar(cache) & file.exists(files)
  results[done] <- lapply(files[done], readRDS)
  waiting <- which(!done)
  size <- if (parallel) 6 * future::nbrOfWorkers() else 1
  for (batch in split(waiting, ceiling(seq_along(waiting) / size))) {
    rows <- lapply(batch, function(i) tasks[i, , drop = FALSE])
    results[batch] <- run_batch(rows, run, parallel)
    for (i in batch[nzchar(cache)]) {
      saveRDS(results[[i]], paste0(files[i], ".part"))
      file.rename(paste0(files[i], ".part"), files[i])
    }
    message(sprintf("%s  %d of %d tasks", format(Sys.time(), "%T"), max(batch), nrow(tasks)))
  }
  do.call(rbind, c(results, make.row.names = FALSE))
}

#' @param tasks List of one-row data frames.
#' @param run Function of one of them.
#' @param parallel Logical.
run_batch <- function(tasks, run, parallel) {
  if (!parallel) {
    return(lapply(tasks, run))
  }
  # The studies keep functions inside lists, where future would not look.
  helpers <- as.list(globalenv())
  code <- quote({
    library(invreg)
    .run(.task)
  })
  futures <- lapply(tasks, function(task) {
    globals <- c(helpers, list(.run = run, .task = task))
    invreg:::start_on_worker(code, globals, seed = NULL)
  })
  lapply(futures, function(one) invreg:::worker_value(future::value(one)))
}

#' Analyse a fit again with other outcomes, which have the same shape and gaps
#' @param fit Fit from invreg().
#' @param values List of numeric vectors or matrices.
refit_outcomes <- function(fit, values) {
  study <- fit$study
  study$outcomes$values <- values
  digests <- invreg:::block_digests(study, "outcomes")
  invreg:::new_fit(list(invreg:::seal_study(study, digests, FALSE)), fit$inference, fit)
}

#' A function that fits data sets in turn, from the arguments of invreg() for `y ~ z`
#'
#' Reading a call takes most of a small fit's time. So where only complete outcomes differ
#' from the last data set's, they are put into its fit, which is analysed again.
new_fitter <- function() {
  last <- NULL
  fit <- NULL
  function(arguments) {
    y <- arguments$data$y
    design <- arguments
    design$data$y <- dim(as.matrix(y))
    if (identical(design, last, ignore.environment = TRUE) && !anyNA(y)) {
      return(refit_outcomes(fit, list(y + 0)))
    }
    fit <<- do.call(invreg, c(y ~ z, arguments))
    last <<- if (!anyNA(y)) design
    fit
  }
}

#' The parts of summary() that are scored, in half of its time
#' @param fit Fit from invreg().
scored_parts <- function(fit) {
  effects <- invreg:::estimates_of(fit, "effects")
  list(coefficients = invreg:::estimate_table(fit, effects, 0.95, NULL, "none"), tests = fit$tests)
}

#' Whether each familywise adjustment claims an effect. Bonferroni's makes a
#' claim when Holm's does, and Hochberg's only when Hommel's does.
#' @param fit Fit from invreg().
#' @param report List from `scored_parts()`.
score_family <- function(fit, report) {
  p <- stats::na.omit(report$coefficients[-1, "p.value"])
  claims <- function(method) any(stats::p.adjust(p, method) < 0.05)
  # The smallest of Romano and Wolf's p-values lies between these two.
  largest <- claims("holm") || (claims("none") && global_test(fit, "max")$p.value < 0.05)
  c(claims("holm"), claims("hommel"), largest)
}

#' @param results Data frame.
#' @param name String: the file's name, without its extension.
#' @param folder String.
write_results <- function(results, name, folder) {
  path <- file.path(folder, paste0(name, ".csv"))
  numbers <- vapply(results, is.double, NA)
  results[numbers] <- lapply(results[numbers], signif, 5)
  utils::write.csv(results, path, row.names = FALSE)
  message("Wrote ", path)
}
