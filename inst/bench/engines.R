# Prints what a scorecard costs on each engine. This installs them, and runs it:
#   bash inst/scripts/engines.sh FOLDER bench

source("inst/bench/measure.R")
library(invreg)
options(invreg.threads = 2, invreg.simd = "avx2", invreg.progress = FALSE)
set.seed(1)

#' The time that more rows add, which leaves out what a call costs whatever its size
#' @param engine String.
#' @param open Function of a folder, which gives the argument of `partitions()`.
engine_row <- function(engine, open) {
  found <- vapply(folders[c(1, 1:2)], function(folder) {
    x <- open(folder)
    times <- system.time(set <- invreg_set(. ~ arm, partitions(x), control = "control"))
    c(seconds = times[["elapsed"]], rows = nobs(set), set$fits[[1]]$partitions["passes"])
  }, numeric(3))[, -1]
  each <- diff(found["seconds", ]) / diff(found["rows", ] * found["passes", ])
  data.frame(
    engine, rows = found["rows", 2], passes = found["passes", 2],
    seconds = signif(found["seconds", 2], 3), core_microseconds = signif(2e6 * each, 2)
  )
}

folders <- vapply(c(3, 16), write_scorecard, "", rows = 2.5e5, write = arrow::write_parquet)
settings <- sparklyr::spark_config()
settings[c("spark.executor.memory", "spark.driver.host")] <- list("4g", "127.0.0.1")
master <- "local-cluster[2,1,4096]"
spark <- withr::with_dir(tempdir(), sparklyr::spark_connect(master, config = settings))
results <- rbind(
  engine_row("Parquet files", identity), engine_row("An Arrow dataset", arrow::open_dataset),
  engine_row("A Spark table", function(folder) {
    sparklyr::spark_read_parquet(spark, path = folder, name = basename(folder), memory = FALSE)
  })
)
sparklyr::spark_disconnect(spark)
report_table(results, c("nanoparquet", "arrow", "sparklyr"))
