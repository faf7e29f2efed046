write_visits <- function(..., data = visits, env = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = env)
  arrow::write_dataset(data, folder, ...)
  folder
}

test_that("a hive dataset gives its folders' columns, with escapes and missing values", {
  dataset <- arrow::open_dataset(write_visits(partitioning = c("region", "shard")))
  parts <- partitions(dataset)
  expect_same_results(scorecard(parts, by = region), scorecard(visits, by = region))
  expect_same_results(two_arms(parts, strata = shard), two_arms(visits, strata = shard))
})

test_that("so do unnamed folders, other formats, and a folder with no columns", {
  unnamed <- write_visits(partitioning = c("arm", "shard"), hive_style = FALSE)
  for (dataset in list(
    arrow::open_dataset(unnamed, partitioning = c("arm", "shard")),
    arrow::open_dataset(write_visits(partitioning = "arm", format = "csv"), format = "csv"),
    arrow::open_dataset(write_visits(format = "feather", max_rows_per_file = 9000), format = "ipc")
  )) {
    expect_same_results(two_arms(partitions(dataset)), two_arms(visits))
  }
})

test_that("filters and computed columns are applied, and a file that is ruled out is not read", {
  folder <- write_visits(partitioning = "shard")
  query <- function(x) {
    x <- dplyr::filter(x, .data$shard != 1, .data$views < 8)
    dplyr::mutate(x, spend = .data$spend + .data$shard, views = .data$views * 2L)
  }
  dataset <- arrow::open_dataset(folder)
  writeLines("damaged", dataset$files[2])
  parts <- partitions(query(dataset))
  expect_length(parts$keys, 3)
  expect_same_results(scorecard(parts), scorecard(query(visits)))
})

test_that("only the columns in use are read", {
  schema <- arrow::open_dataset(write_visits())$schema
  # Reading this column would fail.
  schema$note <- arrow::int32()
  dataset <- arrow::open_dataset(write_visits(), schema = schema)
  expect_error(as.data.frame(dataset), "unused")
  expect_same_results(two_arms(partitions(dataset)), two_arms(visits))
  selected <- suppressWarnings(invreg(starts_with("sp") ~ arm == "red", partitions(dataset)))
  expect_equal(coef(selected)[["spend"]], coef(two_arms(visits))[["spend"]])
})

test_that("a column that only later files have is missing in the others", {
  folder <- withr::local_tempdir()
  early <- visits$shard == 0
  arrow::write_parquet(visits[early, names(visits) != "clicks"], file.path(folder, "a.parquet"))
  arrow::write_parquet(visits[!early, ], file.path(folder, "b.parquet"))
  dataset <- arrow::open_dataset(folder, unify_schemas = TRUE)
  expect_same_results(two_arms(partitions(dataset)), two_arms(visits[!early, ]))
})

test_that("a folder's value stands before a file's own, as it does for Arrow", {
  folder <- withr::local_tempdir()
  for (k in 0:1) {
    dir.create(own <- file.path(folder, paste0("shard=", k)))
    arrow::write_parquet(visits[visits$user %% 2 == k, ], file.path(own, "part.parquet"))
  }
  dataset <- arrow::open_dataset(folder)
  expect_same_results(
    scorecard(partitions(dataset), by = shard), scorecard(as.data.frame(dataset), by = shard)
  )
  expect_error(two_arms(dataset), "partitions(data)", fixed = TRUE)
})

test_that("what depends on other rows is refused, as is a cluster in two files", {
  dataset <- arrow::open_dataset(write_visits(max_rows_per_file = 20000))
  for (x in list(
    dplyr::summarise(dplyr::group_by(dataset, user), spend = sum(spend)), head(dataset, 10),
    dplyr::mutate(dataset, spend = spend - mean(spend)), arrow::arrow_table(visits),
    dplyr::left_join(dataset, arrow::arrow_table(user = 1L, more = 2), by = "user")
  )) {
    expect_error(partitions(x), "a row at a time", class = "invreg_error_partition")
  }
  expect_error(scorecard(partitions(dataset)), "within one partition")
})

test_that("a dataset can lie in an S3 bucket", {
  # The server and its keys are this test's own, and Arrow is to ask no other host.
  withr::local_envvar(AWS_EC2_METADATA_DISABLED = "true")
  root <- withr::local_tempdir()
  arrow::write_dataset(visits, file.path(root, "bucket", "visits"), partitioning = "shard")
  server <- callr::process$new(
    "rclone", c("serve", "s3", root, "--addr", "127.0.0.1:0", "--auth-key", "test,test"),
    stderr = "|"
  )
  withr::defer(server$kill())
  log <- ""
  while (!grepl("127.0.0.1:[0-9]+", log) && server$is_alive()) {
    server$poll_io(1000)
    log <- paste(log, server$read_error())
  }
  files <- arrow::S3FileSystem$create(
    access_key = "test", secret_key = "test", region = "us-east-1", scheme = "http",
    endpoint_override = regmatches(log, regexpr("127.0.0.1:[0-9]+", log))
  )
  dataset <- arrow::open_dataset(files$cd("bucket/visits"))
  expect_same_results(scorecard(partitions(dataset), by = shard), scorecard(visits, by = shard))
})
