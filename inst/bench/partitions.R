# Prints the table for partitions. Run it on an idle machine, under Linux:
#   Rscript inst/bench/partitions.R [file to write the table to]
# It writes 1 GB of temporary files, and installs any of the other packages that are missing.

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
#' the peak memory in MB of the largest process
#' @param keys Vector.
#' @param read Function of a key, or `NULL` for Parquet files.
#' @param workers Integer: 0 for none.
measure_fit <- function(keys, read, workers) {
  callr::r(args = list(keys, read, workers), function(keys, read, workers) {
    options(invreg.threads = 2, invreg.simd = "avx2")
    if (workers > 0) future::plan("multisession", workers = workers)
    # The files are copies of one another, which invreg would question.
    fit <- function(keys) {
      suppressWarnings(
        invreg::invreg(. ~ z, invreg::partitions(keys, read)),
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
    memory <- max(peak(), unlist(on_each(peak)))
    reading <- system.time(on_each(read_all))[["elapsed"]]
    c(seconds = seconds, reading = reading, passes = passes, memory = memory)
  })
}

#' @param source String: what the partitions are.
#' @inheritParams measure_fit
partition_rows <- function(source, keys, read, workers) {
  small <- measure_fit(keys[1:10], read, workers)
  large <- measure_fit(keys, read, workers)
  work <- paste0(source, ", ", if (workers > 0) workers else "no", " workers")
  at_most <- function(what, beside, values, measure, target, unit) {
    table_row(
      paste0(what, ", ", work), beside, values, measure, values[1] / values[2], target, FALSE, unit
    )
  }
  both <- function(name) c(large[[name]], small[[name]])
  rbind(
    at_most(
      "Time", sprintf("reading them for each of %d passes", large[["passes"]]),
      c(large[["seconds"]], large[["passes"]] * large[["reading"]]), "times as long", 1.5, "s"
    ),
    at_most("Time", "a tenth of the partitions", both("seconds"), "times as long", 12, "s"),
    at_most("Memory", "a tenth of the partitions", both("memory"), "times as much", 1.05, "MB")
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
  partition_rows("Parquet files", files, NULL, 0), partition_rows("Parquet files", files, NULL, 2)
)
report_table(results, c("nanoparquet", "future"))
