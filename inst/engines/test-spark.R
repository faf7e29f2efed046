# Two executors, each a process of its own with one core. A task may be tried twice.
settings <- sparklyr::spark_config()
settings[c("spark.task.maxFailures", "spark.driver.host")] <- list(2, "127.0.0.1")
withr::local_dir(withr::local_tempdir())
spark <- sparklyr::spark_connect("local-cluster[2,1,1024]", config = settings)
withr::defer(sparklyr::spark_disconnect(spark))

# Each file has some of each user's rows.
on_spark <- function(data) {
  folder <- tempfile()
  arrow::write_dataset(data, folder, max_rows_per_file = ceiling(nrow(data) / 3))
  sparklyr::spark_read_parquet(spark, path = folder, name = basename(folder), memory = FALSE)
}
table <- on_spark(visits)

test_that("Spark brings each cluster's rows together, for a whole scorecard", {
  set <- scorecard(partitions(table), by = region)
  expect_same_results(set, scorecard(visits, by = region))
  context <- sparklyr::spark_context(spark)
  executors <- length(sparklyr::invoke(context, "getExecutorIds"))
  expect_equal(c(executors, set$fits[[1]]$partitions[["count"]]), c(2, 2))
  expect_length(sparklyr::invoke(context, "getPersistentRDDs"), 0)
})

test_that("and each pair's, after a filter, with arrow attached", {
  withr::local_package("arrow")
  pairs <- transform(visits[1:30000, ], pair = 1:15000, arm = rep(c("old", "red"), each = 15000))
  kept <- function(x) dplyr::filter(x, .data$pair > 100)
  expect_same_results(
    two_arms(partitions(kept(on_spark(pairs))), strata = pair), two_arms(kept(pairs), strata = pair)
  )
})

test_that("a task that dies is tried again, and one that always dies gives no result", {
  marker <- tempfile()
  dying <- function(x, always) {
    if (length(x) > 10000 && (dir.create(marker, FALSE) || always)) tools::pskill(Sys.getpid(), 9)
    x
  }
  fit <- function(always) {
    formula <- cbind(spend = dying(spend, always), clicks) ~ arm == "red"
    suppressWarnings(invreg(formula, partitions(table)))
  }
  expect_same_results(fit(FALSE), two_arms(visits))
  expect_true(dir.exists(marker))
  expect_error(fit(TRUE), "No partial result", class = "invreg_error_worker")
})

test_that("an executor's errors come back, and most partitions can be empty", {
  parts <- partitions(table)
  expect_error(invreg(log(spend) ~ arm == "red", parts), class = "invreg_error_infinite")
  few <- transform(visits[1:200, ], site = 1L)
  expect_same_results(two_arms(partitions(on_spark(few)), strata = site), two_arms(few))
})
