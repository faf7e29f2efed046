# Partitions on the workers of a real cluster, and in a real database.

skip_on_cran()
skip_if_not_installed("future")
skip_unless_installed_copy()

d <- with_gaps(simulate_study(600), 0.03)
d$shard <- d$id %% 10

local_cluster <- function(workers, env = parent.frame()) {
  cluster <- parallel::makeCluster(workers)
  parallel::clusterCall(cluster, eval, call(".libPaths", .libPaths()))
  withr::defer(
    lapply(seq_len(workers), function(k) try(parallel::stopCluster(cluster[k]), TRUE)), env
  )
  old <- future::plan("cluster", workers = cluster)
  withr::defer(future::plan(old), env)
}

test_that("the fit is identical for any number of workers", {
  paths <- write_parts(split(d, d$shard), "rds")
  fits <- function() {
    list(
      invreg(abc, partitions(paths), strata = site, weights = f),
      invreg(abc, partitions(paths[1:3]), cases = "available")
    )
  }
  alone <- fits()
  for (workers in 1:2) {
    local({
      local_cluster(workers)
      expect_identical(fits(), alone)
    })
  }
  expect_same_fit(alone[[1]], invreg(abc, d, strata = site, weights = f))
})

test_that("workers read a database, and get what the user's code needs", {
  skip_if_not_installed("RSQLite")
  database <- withr::local_tempfile()
  connection <- DBI::dbConnect(RSQLite::SQLite(), database)
  DBI::dbWriteTable(connection, "trial", d)
  DBI::dbDisconnect(connection)
  # As at the prompt: the workers do not have these unless they are sent.
  workspace <- list(
    database = database, invreg_cut = 0.4, invreg_high = function(x) x > invreg_cut,
    invreg_read = function(half) {
      connection <- DBI::dbConnect(RSQLite::SQLite(), database)
      on.exit(DBI::dbDisconnect(connection))
      DBI::dbGetQuery(
        connection, "SELECT * FROM trial WHERE id % 2 = ? ORDER BY random()", list(half)
      )
    }
  )
  workspace[3:4] <- lapply(workspace[3:4], `environment<-`, globalenv())
  list2env(workspace, globalenv())
  withr::defer(rm(list = names(workspace), envir = globalenv()))
  fit <- function(data) {
    terms <- stats::as.formula("~ invreg_high(x2)", globalenv())
    invreg(abc, data, covariates = terms, clusters = id, subset = x1 < 5 * invreg_cut)
  }
  expected <- all_results(fit(d))
  expect_equal(all_results(fit(partitions(0:2, workspace$invreg_read))), expected)
  local_cluster(2)
  expect_equal(all_results(fit(partitions(0:2, workspace$invreg_read))), expected)
})

test_that("a local object does not take the place of a namesake, and times keep their zone", {
  skip_if_not_installed("data.table")
  d$at <- .POSIXct(3600 * 8 * d$site)
  workspace <- list(
    invreg_table = data.table::as.data.table(d), invreg_limit = 1,
    invreg_read = function(k) invreg_table[shard %% 2 == k & x1 < invreg_limit],
    invreg_times = function(x) x * invreg_limit
  )
  workspace[3:4] <- lapply(workspace[3:4], `environment<-`, globalenv())
  list2env(workspace, globalenv())
  withr::defer(rm(list = names(workspace), envir = globalenv()))
  fit <- function(data, invreg_limit = 0, b = function(x) x / 2) {
    invreg(cbind(invreg_times(a), b(b), c > invreg_limit) ~ z, data, strata = format(at, "%d"))
  }
  environment(fit) <- list2env(list(invreg = invreg), parent = globalenv())
  local_cluster(2)
  withr::local_timezone("Asia/Tokyo")
  expect_same_fit(fit(partitions(0:1, workspace$invreg_read)), fit(d[d$x1 < 1, ]))
})

test_that("the options that a term depends on reach the workers, and do not stay", {
  skip_if_not_installed("bit64")
  d$code <- 1e5 * d$site
  parts <- partitions(split(d, d$shard %% 2))
  high <- function(x) x > getOption("my_limit", 0)
  # Only the package's name shows that this option matters.
  low <- function(x) x < getOption(paste0("bit64", ".limit"), 0) + bit64::is.integer64(x)
  environment(high) <- environment(low) <- globalenv()
  fit <- function(data) {
    invreg(cbind(high(a), low(b), c) ~ z, data, subset = paste(code) != "100000")
  }
  local_cluster(2)
  withr::with_options(list(my_limit = 1, bit64.limit = 1, scipen = 99), {
    expect_same_fit(fit(parts), fit(d))
  })
  expect_same_fit(fit(parts), fit(d))
})

test_that("an error on a worker, or its death, names the partition", {
  local_cluster(2)
  paths <- write_parts(split(d, d$shard %% 4), "rds")
  expect_refusal(invreg(abc, partitions(c(paths, "absent.rds"))), "partition", "absent.rds")
  read <- function(path) {
    if (grepl("part3", path)) tools::pskill(Sys.getpid(), tools::SIGKILL)
    readRDS(path)
  }
  environment(read) <- globalenv()
  expect_refusal(invreg(abc, partitions(paths, read)), "worker", "had partition \"[^ ]*part3")
})
