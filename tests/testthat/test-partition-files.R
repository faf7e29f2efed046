# Files that could be misread in silence.

d <- simulate_study(180)
parts <- split(d, d$site)

write_text <- function(parts, ..., ending = "csv", env = parent.frame()) {
  folder <- withr::local_tempdir(.local_envir = env)
  paths <- file.path(folder, paste0("part", seq_along(parts), ".", ending))
  Map(utils::write.table, parts, paths, row.names = FALSE, ...)
  paths
}

test_that("decimal commas give the right numbers or a refusal, and never levels", {
  d$x1 <- round(d$x1, 1)
  d[c("a", "b", "c")] <- round(10 * d[c("a", "b", "c")])
  parts <- split(d, d$site)
  for (sep in c(";", "\t")) {
    paths <- write_text(parts, sep = sep, dec = ",")
    if (identical(formals(data.table::fread)$dec, "auto")) {
      expect_as_in_memory(paths, d, covariates = ~x1)
    } else {
      expect_refusal(invreg(abc, partitions(paths), covariates = ~x1), "partition", "`x1` has comm")
    }
    advised <- partitions(paths, function(path) data.table::fread(path, dec = ","))
    expect_same_fit(invreg(abc, advised, covariates = ~x1), invreg(abc, d, covariates = ~x1))
  }
  quoted <- write_text(lapply(parts, transform, x1 = chartr(".", ",", x1)), sep = ",")
  slips <- alist(covariates = ~x1, propensity = ~ x2 * x1, subset = ifelse(x1 > 1, FALSE, TRUE))
  for (k in seq_along(slips)) {
    expect_refusal(
      do.call(invreg, c(list(abc, partitions(quoted)), slips[k])), "partition",
      "`x1` has commas or spaces: \"-?[0-9],[0-9]\".*part1"
    )
  }
  expect_same_fit(invreg(abc, partitions(quoted)), invreg(abc, d))
  expect_same_fit(
    invreg(abc, partitions(quoted), covariates = ~ as.numeric(sub(",", ".", x1))),
    invreg(abc, d, covariates = ~x1)
  )
})

test_that("a comma between thousands is not taken for a decimal mark, nor one between codes", {
  counts <- data.frame(z = d$z, a = round(9 * d$a), steps = round(2000 * d$x2))
  counts$answers <- c("1,2", "1,3", "2")
  marked <- transform(counts, steps = prettyNum(steps, big.mark = ","))
  for (sep in c(";", "\t")) {
    data <- partitions(write_text(list(marked[1:3]), sep = sep, quote = FALSE))
    expect_refusal(invreg(steps ~ z, data), "partition", "`steps` has .*\"1,[0-9]{3}\"")
    expect_same_fit(invreg(a ~ z, data), invreg(a ~ z, counts))
  }
  # Where the decimal mark is a comma, a point stands between thousands.
  marked <- transform(counts[1:3], steps = chartr(",", ".", marked$steps), dose = "2,5")
  marked$spent <- marked$steps
  data <- partitions(write_text(list(marked), sep = ";", quote = FALSE))
  expect_refusal(invreg(steps ~ z, data), "partition", "`steps` has marks.*\"1[.][0-9]{3}\"")
  counts$steps <- counts$steps / 1000
  path <- write_text(list(counts), sep = ",")
  expect_as_in_memory(path, counts, formula = a ~ z, strata = ~answers, covariates = ~steps)
})

test_that("tabs are read, and a wrong header is shown", {
  paths <- write_text(parts, sep = "\t", ending = "tsv")
  expect_as_in_memory(paths, d)
  error <- expect_refusal(
    invreg(cost ~ z, partitions(paths)), "variable", "found are `x1`, `x2`, `site`"
  )
  expect_equal(conditionCall(error)[[1]], quote(invreg))
  # With row names, the header is one name short.
  for (rows in list(TRUE, 1)) {
    utils::write.table(parts[[2]][rows, ], paths[2], sep = "\t")
    expect_refusal(invreg(abc, partitions(paths)), "partition", "part2")
  }
  utils::write.table(parts[[2]], paths[2], sep = "\t", col.names = FALSE)
  expect_refusal(invreg(abc, partitions(paths)), "partition", "found are `2`.*row.names.*part2")
  writeLines("Access denied", paths[2])
  expect_refusal(invreg(abc, partitions(paths)), "partition", "header.*Access.*part2")
})

test_that("an archive is read if it is whole, and refused wherever it was cut", {
  small <- round(d[1:24, c("z", "a")], 2)
  lines <- c("z,a", paste(small$z, small$a, sep = ","))
  path <- withr::local_tempfile(fileext = ".csv.gz")
  pack <- function(text, mode = "wb", ...) {
    archive <- gzfile(path, mode, ...)
    cat(text, file = archive)
    close(archive)
  }
  expect_whole <- function() expect_as_in_memory(path, small, formula = a ~ z)
  for (newline in c("\n", "\r\n")) {
    pack(paste(lines, collapse = newline))
    expect_whole()
  }
  # Archives can be joined end to end.
  pack(paste0(lines[1:9], "\n", collapse = ""))
  pack(paste(lines[-(1:9)], collapse = "\n"), "ab")
  expect_whole()
  # A browser may unpack one, and keep its name.
  writeLines(lines, path)
  expect_whole()
  for (compression in c(0, 6)) {
    pack(paste0(lines, "\n", collapse = ""), compression = compression)
    bytes <- readBin(path, "raw", 1e4)
    damaged <- c(
      lapply(seq_along(bytes[-1]), utils::head, x = bytes), list(replace(bytes, 60, !bytes[60]))
    )
    outcomes <- vapply(damaged, function(bytes) {
      writeBin(bytes, path)
      # R prints a line for a wrong checksum.
      utils::capture.output(
        found <- attempt(read_partition_file(path, NULL, list(columns = "z"))), type = "message"
      )
      c(found$error$message, "read")[1]
    }, "")
    # One byte does not show that the file is an archive.
    expect_match(outcomes[1], "needs a header")
    expect_match(outcomes[-1], "cut short or damaged")
  }
  expect_refusal(invreg(a ~ z, partitions(path)), "partition", "cut short.*csv.gz")
})

test_that("text that cannot be decoded is refused, if the call uses it", {
  skip_if_not(l10n_info()[["UTF-8"]], "the locale is not UTF-8")
  d$town <- rep(c("M\u00e1laga", "Sevilla"), each = 3)
  encodings <- c("UTF-8", "CP1252", "UTF-8")
  paths <- write_text(split(d, d$site), sep = ",", fileEncoding = encodings)
  for (data in list(partitions(paths), partitions(paths, utils::read.csv))) {
    expect_refusal(invreg(abc, data, covariates = ~town), "partition", "`town` has \"M.xe1.*part2")
    expect_refusal(invreg(abc, data, subset = town != "Sevilla"), "partition", "encoding")
    expect_same_fit(invreg(abc, data), invreg(abc, d))
  }
  stated <- function(k) utils::read.csv(paths[k], fileEncoding = encodings[k])
  expect_same_fit(
    invreg(abc, partitions(1:3, stated), strata = town), invreg(abc, d, strata = town)
  )
})

test_that("a table's folder is refused from above, within and below, and its files questioned", {
  logs <- c(
    "Delta Lake" = "_delta_log/00000.json", Hudi = ".hoodie/hoodie.properties",
    Iceberg = "metadata/00001-a.metadata.json", Paimon = "snapshot/snapshot-1",
    Spark = "_spark_metadata/0"
  )
  lay_out <- function(log, env = parent.frame()) {
    table <- file.path(withr::local_tempdir(.local_envir = env), "visits")
    paths <- file.path(table, c(log, "data/year=1/part.rds"))
    for (path in paths) dir.create(dirname(path), recursive = TRUE)
    lapply(paths, saveRDS, object = d)
    table
  }
  for (format in names(logs)) {
    table <- lay_out(logs[[format]])
    inside <- file.path(table, "data", "year=1")
    for (folder in c(dirname(table), table, inside)) {
      expect_refusal(partitions(folder), "partition", paste0("visits\" is a table of .*", format))
    }
    withr::with_dir(inside, expect_refusal(partitions("."), "partition", format))
    file <- file.path(inside, "part.rds")
    expect_caution(partitions(file), "partition", format)
    expect_no_warning(partitions(file, readRDS))
  }
  expect_as_in_memory(file.path(lay_out("metadata/codebook.json"), "data"), d)
})

test_that("partitions with the same rows are questioned, in any order and under any label", {
  copied <- c(parts, list(again = transform(parts[[2]][60:1, ], id = 1:60)))
  fit <- expect_caution(invreg(abc, partitions(copied)), "partition", "alike: \"2\", \"again\"")
  expect_match(fit$data_notes, "same rows", all = FALSE)
  few <- partitions(list(d[1:12, ], d[13:99, ], d[12:1, ]))
  expect_caution(invreg(abc, few), "partition", "alike: 1, 3")
  binary <- data.frame(z = d$z, event = d$a > 0)
  expect_caution(
    invreg(event ~ z, partitions(1:3, function(key) cbind(binary, key))), "partition", "1, 2, 3"
  )
  visits <- split(cbind(binary, user = 1:180), rep(1:9, each = 20))
  expect_caution(invreg(event ~ z, partitions(visits[c(1:9, 4)])), "partition", "\"4\", \"4\"")
})

test_that("partitions that agree by chance are not", {
  withr::local_seed(5)
  binary <- data.frame(z = 0:1, event = rbinom(1200, 1, 0.1))
  expect_no_warning(invreg(event ~ z, partitions(split(binary, rep(1:40, each = 30)))))
  # Other people had the same outcomes.
  others <- list(cbind(binary, user = 1:1200), cbind(binary, user = 1201:2400))
  expect_no_warning(invreg(event ~ z, partitions(others)))
  expect_no_warning(invreg(abc, partitions(list(d[0, ], d, d[0, ]))))
})

test_that("Parquet's integers are read exactly, or refused if the call uses them", {
  skip_if_not_installed("nanoparquet", "0.5.2")
  # pyarrow wrote these, for k from 1 to 100. `y` (int32), `delta` (int64) and `at` (a timestamp)
  # are in DELTA_BINARY_PACKED. `user` (int64) is 2^60 + k %% 20, `hash` (uint64) is 2^64 - k,
  # and `bytes` (uint32) is 2^31 - 50 + k. `plain` is int64, and `small` is uint32.
  path <- test_path("fixtures", "arrow-integers.parquet")
  k <- 1:100
  exact <- data.frame(
    z = k %% 2, y = k^2 %% 17, plain = ifelse(k %% 10 > 0, 2^40 + k^2 %% 23, NA), small = k %% 7
  )
  expect_as_in_memory(path, exact, formula = cbind(y, plain - 2^40, small) ~ z)
  data <- partitions(path)
  expect_refusal(invreg(delta ~ z, data), "partition", "`delta`.*DELTA_BINARY_PACKED.*arrow-int")
  expect_refusal(invreg(y ~ z, data, strata = at), "partition", "`at`.*DELTA_BINARY_PACKED")
  expect_refusal(invreg(y ~ z, data, clusters = user), "partition", "`user`.*beyond 2\\^53")
  expect_refusal(invreg(y ~ z, data, subset = hash > 0), "partition", "`hash`.*(unsigned|beyond)")
  expect_refusal(invreg(bytes ~ z, data), "partition", "`bytes`.*unsigned")
  expect_refusal(invreg(. ~ z, data), "partition", "read exactly")
})

test_that("a nanoparquet that misplaces missing values is refused", {
  skip_if_not_installed("nanoparquet", "0.5.2")
  read <- read_parquet_partition
  environment(read) <- list2env(
    list(least_nanoparquet = package_version("999.0")), parent = environment(read)
  )
  expect_error(read(test_path("fixtures", "arrow-integers.parquet"), "y", NULL), ">= 999.0")
})
