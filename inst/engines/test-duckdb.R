test_that("DuckDB's sums differ between reads, and are the same data until a row changes", {
  connection <- DBI::dbConnect(duckdb::duckdb())
  withr::defer(DBI::dbDisconnect(connection))
  DBI::dbExecute(connection, "SET threads = 4")
  DBI::dbExecute(connection, "CREATE TABLE events AS SELECT (hash(i) % 2000)::INT AS user,
    exp(sin(i)) AS amount, cos(i) AS change FROM range(6000000) t(i)")
  sums <- "SELECT user, user % 2 AS arm, sum(amount) AS amount, sum(change) AS change
    FROM events GROUP BY user"
  seen <- list()
  read <- function(part, columns) {
    chosen <- if (is.null(columns)) "*" else toString(DBI::dbQuoteIdentifier(connection, columns))
    query <- sprintf("SELECT %s FROM (%s) WHERE user // 1000 = ?", chosen, sums)
    found <- DBI::dbGetQuery(connection, query, params = list(part))
    if (part == 1) seen <<- c(seen, list(sort(found$amount)))
    found
  }
  fit <- invreg(amount + change ~ arm, partitions(0:1, read))
  expect_gt(length(unique(seen)), 1)
  expected <- invreg(amount + change ~ arm, DBI::dbGetQuery(connection, sums))
  expect_equal(vcov(fit), vcov(expected), tolerance = 1e-7)

  seen <- list()
  written_to <- function(part, columns) {
    if (length(seen) == 1) DBI::dbExecute(connection, "INSERT INTO events VALUES (1500, 0.01, 0)")
    read(part, columns)
  }
  expect_error(invreg(amount + change ~ arm, partitions(0:1, written_to)), "one changed")
})

test_that("a scorecard is that of the table in memory", {
  connection <- DBI::dbConnect(duckdb::duckdb())
  withr::defer(DBI::dbDisconnect(connection))
  DBI::dbWriteTable(connection, "visits", visits)
  read <- function(shard) {
    DBI::dbGetQuery(connection, "SELECT * FROM visits WHERE shard = ?", params = list(shard))
  }
  expect_same_results(scorecard(partitions(0:3, read), by = region), scorecard(visits, by = region))
})
