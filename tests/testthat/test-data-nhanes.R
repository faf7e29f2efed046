withr::local_envvar(R_USER_CACHE_DIR = withr::local_tempdir())

# Simulated tables of the published sizes. Of the first six people, who alone
# answer the smoking questions, the last two fail the cohort's rule.
simulated_tables <- lapply(nhanes_tables, function(table) {
  values <- rep(list(rep(2.5, table$rows)), length(table$columns))
  data.frame(SEQN = as.double(seq_len(table$rows)), setNames(values, table$columns))
})
simulated_tables$SMQ_D[1:6, -1] <- list(
  c(1, 1, 2, 2, 1, 2), c(30, 30, NA, NA, 29, NA), c(10, 999, NA, NA, 20, NA)
)
simulated_tables$DEMO_D[1:6, -1] <- list(
  c(1, 2), c(40, 50, 19, 39, 60, 60), c(3, 4, NA, 1, 3, 3), c(NA, NA, 15), c(2, 1.99, 5, 0, 1, NA)
)
simulated_tables$BMX_D$BMXBMI[1:4] <- c(30, 35, 20, 29.9)

write_tables <- function(write, name, tables = simulated_tables, env = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = env)
  for (table in names(tables)) write(tables[[table]], file.path(folder, name(table)))
  folder
}
write_csv <- function(table, path) write.csv(table, path, row.names = FALSE)
write_transport <- function(table, path) haven::write_xpt(table, path, version = 5)
as_csv <- function(table) paste0(table, ".csv")
as_xpt <- function(table) paste0(table, ".xpt")
expected <- nhanes_vitamins(write_tables(write_csv, as_csv, env = environment()))

test_that("the cohort follows its rules, with each cut in the upper group", {
  expect_equal(expected$seqn, 1:4)
  expect_equal(expected$smoker, c(1, 1, 0, 0))
  expect_equal(as.character(expected$gender), rep(c("male", "female"), 2))
  expect_equal(as.character(expected$age), c("40-49", ">=50", "<40", "<40"))
  expect_equal(as.integer(expected$education), c(2, 3, 3, 1))
  expect_equal(as.character(expected$bmi), c("30-34.9", ">=35", "<30", "<30"))
  expect_equal(as.character(expected$poverty), rep(c(">=2x", "<2x"), 2))
  expect_equal(nhanes_vitamins(write_tables(write_csv, as_csv), "adults")$seqn, c(1, 4))
})

test_that("the real tables give the published counts", {
  cohort <- nhanes_vitamins(real_data("nhanes"))
  expect_equal(tabulate(cohort$smoker + 1), c(1997, 524))
  expect_equal(tabulate(nhanes_vitamins(real_data("nhanes"), "adults")$smoker + 1), c(2143, 530))
  expect_equal(type.convert(cohort, as.is = TRUE), read.csv(real_data("nhanes-cohort.csv")))
  skip_if_not_installed("haven")
  tables <- Map(
    read_nhanes_table, real_data("nhanes", paste0(names(nhanes_tables), ".csv.xz")),
    names(nhanes_tables)
  )
  names(tables) <- names(nhanes_tables)
  expect_equal(nhanes_vitamins(write_tables(write_transport, as_xpt, tables)), cohort)
})

test_that("copies in other cases, encodings and compressions read the same", {
  connections <- list(gz = gzfile, bz2 = bzfile, xz = xzfile)
  for (kind in names(connections)) {
    write <- function(table, path) write_csv(table, connections[[kind]](path))
    expect_equal(
      nhanes_vitamins(write_tables(write, function(x) paste0(tolower(x), ".CSV.", kind))), expected
    )
  }
  european <- function(table, path) {
    write.csv2(
      setNames(table, tolower(names(table))), path, row.names = FALSE, na = "", eol = "\r\n"
    )
    text <- paste0("\ufeff", readChar(path, file.size(path)))
    writeBin(charToRaw(text), path)
  }
  expect_equal(nhanes_vitamins(write_tables(european, as_csv)), expected)
  skip_if_not_installed("haven")
  expect_equal(
    nhanes_vitamins(write_tables(write_transport, function(x) paste0(x, ".XPT"))), expected
  )
  expect_equal(nhanes_vitamins(write_tables(haven::write_xpt, as_xpt)), expected)
})

test_that("a missing, truncated or HTML file is named", {
  skip_if_not_installed("haven")
  for (format in list(list(write_csv, as_csv), list(write_transport, as_xpt))) {
    folder <- write_tables(format[[1]], format[[2]])
    path <- file.path(folder, format[[2]]("CRP_D"))
    bytes <- readBin(path, "raw", file.size(path))
    for (size in c(0, 100, 8000, length(bytes) - 2)) {
      writeBin(head(bytes, size), path)
      expect_refusal(nhanes_vitamins(folder), "file", basename(path))
    }
    writeLines("<!DOCTYPE html><html>Page not found</html>", path)
    expect_refusal(nhanes_vitamins(folder), "file", "CRP_D.*\n.*HTML")
    unlink(path)
    expect_refusal(
      nhanes_vitamins(folder, download = FALSE), "file", "`CRP_D`.*\n.*download = TRUE"
    )
  }
  for (value in c("1.190", "\uff11\uff12")) {
    folder <- write_tables(function(table, path) write.csv2(table, path, row.names = FALSE), as_csv)
    path <- file.path(folder, "B12_D.csv")
    writeLines(replace(readLines(path), 2, paste0("1;", value)), path, useBytes = TRUE)
    expect_refusal(nhanes_vitamins(folder), "file", "LBXB12")
  }
  worded <- simulated_tables
  worded$DEMO_D$RIAGENDR <- "Male"
  expect_refusal(nhanes_vitamins(write_tables(write_csv, as_csv, worded)), "file", "RIAGENDR.*Male")
})

test_that("downloads need consent, and leave whole tables or nothing", {
  skip_on_cran()
  skip_if_not_installed("haven")
  skip_if_not_installed("webfakes")
  withr::local_envvar(R_USER_CACHE_DIR = withr::local_tempdir(), no_proxy = "127.0.0.1")
  app <- webfakes::new_app()
  app$locals$folder <- write_tables(write_transport, as_xpt)
  app$get(webfakes::new_regexp("^/(?<kind>[a-z]+)/(?<file>.*)$"), function(req, res) {
    bytes <- readBin(file.path(req$app$locals$folder, req$params$file), "raw", 1e7)
    switch(req$params$kind,
      whole = res$send(bytes),
      cut = res$send(bytes[1:8000]),
      page = res$send("<html>Moved</html>"),
      res$send_status(404L)
    )
  })
  server <- webfakes::local_app_process(app)
  cache <- tools::R_user_dir("invreg", "cache")
  cached <- function() list.files(cache, all.files = TRUE, no.. = TRUE)
  if (!interactive()) expect_refusal(nhanes_vitamins(url = server$url("/whole")), "file", "consent")
  causes <- c("/cut" = "truncated", "/page" = "HTML", "/gone" = "404")
  for (kind in names(causes)) {
    expect_refusal(
      nhanes_vitamins(download = TRUE, url = server$url(kind)), "download",
      paste0("DEMO_D.*", causes[[kind]])
    )
    expect_length(cached(), 0)
  }
  partial <- write_tables(write_csv, as_csv, simulated_tables[-(1:2)])
  expect_equal(nhanes_vitamins(partial, download = TRUE, url = server$url("/whole")), expected)
  expect_setequal(cached(), c("DEMO_D.xpt", "BMX_D.xpt"))
  expect_equal(nhanes_vitamins(partial, download = FALSE), expected)
})
