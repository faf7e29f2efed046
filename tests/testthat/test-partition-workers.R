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
  invisible(cluster)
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

test_that("workers follow a study's plan, and get the objects that it names", {
  d <- with_plan(d)
  paths <- write_parts(split(d, d$site), "rds")
  year <- 365
  least <- 0.5
  fits <- function(data) {
    list(
      invreg(abc, data, baseline = list(a = ~ I(x3 > least)), per = c(b = v / year), frequency = m),
      invreg(abc, data, received = took > least, estimand = "regression", cases = "available")
    )
  }
  local_cluster(2)
  expect_equal(lapply(fits(partitions(paths)), all_results), lapply(fits(d), all_results))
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

# As at the prompt, so that the code sees the search path, and not this package's namespace.
in_workspace <- function(code, env = parent.frame()) {
  before <- names(globalenv())
  withr::defer(rm(list = setdiff(names(globalenv()), before), envir = globalenv()), env)
  eval(substitute(code), globalenv())
}

local_attached <- function(packages, env = parent.frame()) {
  for (package in packages) {
    withr::local_package(package, warn.conflicts = FALSE, .local_envir = env)
  }
}

test_that("a name calls the same function on workers, whatever they have attached", {
  withr::local_timezone("UTC")
  skip_if_not_installed("data.table")
  skip_if_not_installed("lubridate")
  # lubridate's second() keeps the fraction, and data.table's drops it.
  d$at <- .POSIXct(3 * d$x2, "UTC")
  pieces <- split(d, d$shard %% 2)
  formulas <- in_workspace({
    invreg_helpers <- list(get = function(x) second(x))
    invreg_by_name <- function(x) do.call("second", list(x))
    list(
      cbind(a, second(at)) ~ z, cbind(a, invreg_helpers$get(at)) ~ z,
      cbind(a, invreg_by_name(at)) ~ z,
      local({
        second <- 1
        cbind(a, second(at + second - 1)) ~ z
      })
    )
  })
  learner <- in_workspace(function(x, y, newx) mean(y) + second(.POSIXct(newx[, 1], "UTC")))
  learnt <- function() {
    coef(invreg(x1 ~ z, d, outcome_model = ~x2, learner = learner, folds = shard %% 2))
  }
  seconds <- list(lubridate = 3 * d$x2, data.table = floor(3 * d$x2))
  cluster <- local_cluster(2)
  parallel::clusterEvalQ(cluster[1], c(library(lubridate), library(data.table)))
  parallel::clusterEvalQ(cluster[2], c(library(data.table), library(lubridate)))
  paths <- parallel::clusterEvalQ(cluster, search())
  learning <- lapply(names(seconds), function(first) {
    local_attached(c(setdiff(names(seconds), first), first))
    expected <- invreg(cbind(a, s) ~ z, cbind(d, s = seconds[[first]]))
    for (formula in if (first == "lubridate") formulas else formulas[1]) {
      expect_same_fit(invreg(formula, partitions(pieces)), expected)
    }
    on_workers <- learnt()
    plan <- future::plan("sequential")
    withr::defer(future::plan(plan))
    expect_identical(on_workers, learnt())
    on_workers
  })
  expect_false(identical(learning[[1]], learning[[2]]))
  expect_identical(parallel::clusterEvalQ(cluster, search()), paths)
})

test_that("workers follow the workspace's aliases and methods, and a library() in the code", {
  withr::local_timezone("UTC")
  skip_if_not_installed("data.table")
  skip_if_not_installed("lubridate")
  d$at <- .POSIXct(3 * d$x2, "UTC")
  pieces <- split(d, d$shard %% 2)
  expect_column <- function(formula, column, data = partitions(pieces)) {
    expect_same_fit(invreg(formula, data), invreg(cbind(a, s) ~ z, cbind(d, s = column)))
  }
  cluster <- local_cluster(1)
  local_attached("lubridate")
  local({
    alias <- in_workspace({
      second <- data.table::second
      cbind(a, second(at)) ~ z
    })
    expect_column(alias, floor(3 * d$x2))
  })
  local({
    hidden <- in_workspace({
      second <- 2
      cbind(a, I(second(at)^second)) ~ z
    })
    expect_column(hidden, (3 * d$x2)^2)
  })
  method <- in_workspace({
    rev.invreg_kind <- function(x) -unclass(x)
    cbind(a, rev(structure(x1, class = "invreg_kind"))) ~ z
  })
  expect_column(method, -d$x1)

  # The worker has a namesake of a function of R's own, which this session does not.
  parallel::clusterEvalQ(cluster, names(attach(list(plogis = abs), name = "other")))
  expect_column(in_workspace(cbind(a, plogis(x1)) ~ z), stats::plogis(d$x1))

  read <- in_workspace(function(part) {
    library(data.table, warn.conflicts = FALSE)
    transform(part, s = second(at))
  })
  withr::defer(detach("package:data.table"))
  expect_column(cbind(a, s) ~ z, floor(3 * d$x2), partitions(pieces, read))
})

test_that("workers decode and type a text file as this session would", {
  skip_if_not_installed("data.table")
  skip_if_not(l10n_info()[["UTF-8"]], "the locale is not UTF-8")
  d$town <- c("Malm\u00f6", "Lund", "Lund")
  d$code <- c("01", "001", "1", "2")
  paths <- write_parts(split(d, d$shard %% 2), "csv")
  parallel::clusterCall(local_cluster(1), "Sys.setlocale", "LC_CTYPE", "C")
  withr::local_options(datatable.keepLeadingZeros = TRUE)
  fit <- function(data) invreg(abc, data, strata = code, covariates = ~ I(nchar(town) == 5))
  expect_same_fit(fit(partitions(paths)), fit(d))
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
