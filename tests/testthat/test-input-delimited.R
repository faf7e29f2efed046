# Partitions as spreadsheets and Windows save them: the clean file's result, or the cause.

d <- simulate_study(400)[c("z", "a", "b", "x1", "id")]
d[2:4] <- round(d[2:4], 2)
d$steps <- 1000 + 17 * seq_len(400)
d$town <- rep(c("Lund", "Bath"), each = 200)
as_lines <- function(d, sep = ",") {
  c(paste(names(d), collapse = sep), do.call(paste, c(d, sep = sep)))
}
lines <- as_lines(d)

fit <- function(data, ...) invreg(cbind(a, b) ~ z, data, covariates = ~ x1 + steps + town, ...)
fit_text <- function(lines, ..., end = "\n", encoding = "UTF-8") {
  path <- withr::local_tempfile(fileext = ".csv")
  writeBin(iconv(paste0(lines, end, collapse = ""), "UTF-8", encoding, toRaw = TRUE)[[1]], path)
  fit(partitions(path), ...)
}
clean <- fit(d)

test_that("line ends, separators, quotes and empty rows or columns change nothing", {
  for (end in c("\r\n", "\r")) expect_same_fit(fit_text(lines, end = end), clean)
  forms <- list(
    c(paste0("\ufeff", lines[1]), lines[-1]), as_lines(d, ";"), as_lines(d, "\t"),
    as_lines(d, ", "), paste0("\"", as_lines(d, "\",\""), "\""), paste0(lines, ",,"),
    c(append(lines, "", 9), "", ""), c("A title", "", lines), c("sep=,", lines),
    paste0(lines, c(",note", rep(",\"\"\"Two\"\"\nlines\"", 400)))
  )
  for (form in forms) expect_same_fit(fit_text(form), clean)
  expect_same_fit(quietly(fit_text(c(lines, ",,,,,,", ",,,,,,"))), clean)
  expect_same_fit(fit_text(paste0(lines, ",caf\u00e9"), encoding = "CP1252"), clean)
})

test_that("what cannot be read is told why", {
  for (start in c("", "\ufeff")) {
    expect_refusal(fit_text(c(start, lines), encoding = "UTF-16LE"), "partition", "UTF-16")
  }
  expect_refusal(fit_text(character(), end = character()), "partition", "is empty")
  expect_refusal(fit_text(c("Report,,,,,,", lines)), "variable", "found are `Report`, `V2`")
  for (space in c("\u00a0", "\u202f")) {
    spaced <- transform(d, steps = sub("(.)", paste0("\\1", space), steps))
    expect_refusal(fit_text(as_lines(spaced)), "partition", "`steps` has commas or spaces")
  }
})

test_that("no row is lost in silence", {
  expect_refusal(fit_text(c(lines, "Source: a trial")), "partition", "footer.*Source: a trial")
  expect_refusal(fit_text(append(lines, "Second site", 200)), "partition", "line 201")
  for (row in c(5, 200, 390, 401)) {
    for (opened in c(sub(",([LB])", ",\"\\1", lines[row]), paste0("\"", lines[row]))) {
      expect_refusal(fit_text(replace(lines, row, opened)), "partition", "quot|line")
    }
  }
})

test_that("long identifiers stay apart, wherever they begin", {
  skip_if_not_installed("bit64")
  for (prefix in c("90071992547410", "99999999999999999", "12345678901234567890")) {
    for (rows in list(1:400, 201:400)) {
      long <- d
      long$id[rows] <- sprintf("%s%02d", prefix, d$id[rows])
      expect_same_fit(fit_text(as_lines(long), clusters = id), fit(long, clusters = id))
    }
  }
})

test_that("data.table is not in the namespace's imports, which would change its `[` here", {
  expect_false("data.table" %in% names(getNamespaceImports("invreg")))
})
