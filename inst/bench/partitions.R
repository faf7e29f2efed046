# Prints the table for partitions. Run it on an idle machine, under Linux:
#   Rscript inst/bench/partitions.R [file to write the table to]
# It writes 3 GB of temporary files, and installs any of the other packages that are missing.

file <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
here <- dirname(gsub("~+~", " ", file, fixed = TRUE))
source(file.path(here, "..", "scripts", "packages.R"))
install_missing(c("callr", "future", "nanoparquet"))
source(file.path(here, "measure.R"))

#' Parquet files of a million simulated rows and ten outcomes each
#'
#' To spare the disk, all but the first ten are further names for those.
#' @param count Integer.
write_partitions <- function(count) {
  files <- file.path(tempdir(), sprintf("part-%03d.parquet", seq_len(count)))
  set.seed(1)
  for (file in files[1:10]) nanoparquet::write_parquet(simulate_trial(1e6, 10), file)
  stopifnot(file.link(rep_len(files[1:10], count - 10), files[-(1:10)]))
  files
}

#' In a new process: the seconds of a fit and of reading its partitions once, its passes, and
#' the peak memory in MB of the largest process and of the main one
#' @param keys Vector.
#' @param read Function of a key, or `NULL` for Parquet files.
#' @param workers Integer: 0 for none.
#' @param analysis Call that gives a fit, in which the data are `parts`.
measure_fit <- function(keys, read, workers, analysis = quote(invreg::invreg(. ~ z, parts))) {
  callr::r(args = list(keys, read, workers, list(analysis)), function(keys, read, workers, code) {
    options(invreg.threads = 2, invreg.simd = "avx2")
    if (workers > 0) future::plan("multisession", workers = workers)
    # The files are copies of one another, which invreg would question.
    fit <- function(keys) {
      suppressWarnings(
        eval(code[[1]], list(parts = invreg::partitions(keys, read))),
        classes = "invreg_warning_partition"
      )
    }
    on_each <- function(work) {
      if (workers == 0) {
        return(work(keys))
      }
      shares <- split(keys, seq_along(keys) %% workers)
      future::value(lapply(shares, function(some) future::future(work(some), seed = NULL)))
    }
    read_all <- function(keys) {
      for (key in keys) if (is.null(read)) nanoparquet::read_parquet(key) else read(key)
    }
    peak <- function(...) {
      Sys.sleep(0.5) # so that each worker is asked
      line <- grep("VmHWM", readLines("/proc/self/status"), value = TRUE)
      as.numeric(gsub("\\D", "", line)) / 1024
    }
    fit(keys[1:2])
    seconds <- system.time(passes <- fit(keys)$partitions[["passes"]])[["elapsed"]]
    main <- peak()
    memory <- max(main, unlist(on_each(peak)))
    reading <- system.time(on_each(read_all))[["elapsed"]]
    c(seconds = seconds, reading = reading, passes = passes, memory = memory, main = main)
  })
}

#' @param source String: what the partitions are.
#' @inheritParams measure_fit
partition_rows <- function(source, keys, read, workers) {
  small <- measure_fit(keys[1:10], read, workers)
  large <- measure_fit(keys, read, workers)
  work <- paste0(source, ", ", if (workers > 0) workers else "no", " workers")
  scaling <- function(what, name, measure, target, unit) {
    values <- c(large[[name]], small[[name]])
    at_most(paste0(what, ", ", work), "a tenth of the partitions", values, measure, target, unit)
  }
  rbind(
    beside_reading(paste("Time,", work), large, 1.5),
    scaling("Time", "seconds", "times as long", 12, "s"),
    scaling("Memory", "memory", "times as much", 1.05, "MB")
  )
}

#' @param work,beside,measure,unit Strings.
#' @param values Numeric vector: ours, then the other's.
#' @param target Number.
at_most <- function(work, beside, values, measure, target, unit) {
  table_row(work, beside, values, measure, values[1] / values[2], target, FALSE, unit)
}

#' @param found Numeric vector from `measure_fit()`.
#' @inheritParams at_most
beside_reading <- function(work, found, target) {
  at_most(
    work, sprintf("reading them for each of %d passes", found[["passes"]]),
    c(found[["seconds"]], found[["passes"]] * found[["reading"]]), "times as long", target, "s"
  )
}

#' Four arms and 50 metrics, with lift, on ten million rows
scorecard_rows <- function() {
  folder <- write_scorecard(2.5e5, 40, nanoparquet::write_parquet)
  on.exit(unlink(folder, recursive = TRUE))
  found <- measure_fit(list.files(folder, full.names = TRUE), NULL, 0, quote({
    set <- invreg::invreg_set(. ~ arm, parts, control = "control")
    invreg::tidy(set, contrast = "lift")
    set$fits[[1]]
  }))
  memory <- c(found[["memory"]], 1000)
  rbind(
    beside_reading("Time, a scorecard", found, 3),
    at_most("Memory, a scorecard", "its limit", memory, "times as much", 1, "MB")
  )
}

#' @param seed Integer.
draw_users <- function(seed) {
  set.seed(seed)
  data.frame(g = 1e6 * seed + 1:5e5, z = 0:1, a = stats::rnorm(5e5), b = stats::rnorm(5e5))
}

#' Ten times the partitions, each with 5,000 pairs or half a million clusters of its own
group_rows <- function() {
  set.seed(1)
  pairs <- lapply(1:80, function(k) {
    d <- simulate_trial(1e4, 10, 5e3, "strata")
    replace(d, "g", d["g"] + 1e4 * k)
  })
  fit <- function(count) invreg::invreg(. ~ z, invreg::partitions(pairs[1:count]), strata = ~g)
  seconds <- paired_times(function() fit(80), function() fit(8), 5) / 1000
  clustered <- quote(invreg::invreg(. ~ z, parts, clusters = ~g))
  main <- vapply(c(200, 20), function(count) {
    measure_fit(seq_len(count), draw_users, 2, clustered)[["main"]]
  }, 0)
  tenth <- "a tenth of the partitions"
  rbind(
    at_most("Time, pairs", tenth, seconds, "times as long", 12, "s"),
    at_most("Memory of the main process, clusters", tenth, main, "times as much", 1.05, "MB")
  )
}

#' @param seed Integer.
draw_partition <- function(seed) {
  set.seed(seed)
  z <- stats::rbinom(1e6, 1, 0.5)
  outcomes <- lapply(stats::setNames(nm = paste0("y", 1:10)), function(name) {
    stats::rnorm(1e6) + z / 1000
  })
  list2DF(c(list(z = z), outcomes))
}

files <- write_partitions(100)
results <- rbind(
  partition_rows("a seeded `read`", 1:100, draw_partition, 0),
  partition_rows("a seeded `read`", 1:100, draw_partition, 2),
  partition_rows("Parquet files", files, NULL, 0), partition_rows("Parquet files", files, NULL, 2),
  scorecard_rows(), group_rows()
)
report_table(results, c("nanoparquet", "future"))
