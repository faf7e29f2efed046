# A simulated table of the published size, whose second column repeats `values`.
table_lines <- function(values, name = "CRP_D", sep = ",") {
  table <- nhanes_tables[[name]]
  rows <- paste(30000 + seq_len(table$rows), values, sep = sep)
  c(paste("SEQN", table$columns, sep = sep), rows)
}
as_bytes <- function(lines, end = "\n", encoding = "UTF-8") {
  iconv(paste0(paste(lines, collapse = "\n"), end), "UTF-8", encoding, toRaw = TRUE)[[1]]
}
read_copy <- function(contents, name = "CRP_D") {
  path <- withr::local_tempfile(fileext = ".csv")
  writeBin(if (is.raw(contents)) contents else as_bytes(contents), path)
  read_nhanes_table(path, name)
}
read_cells <- function(values, name = "CRP_D", sep = "\t") {
  read_copy(table_lines(values, name, sep), name)[seq_along(values), 2]
}
expect_cause <- function(code, pattern, cut = FALSE) {
  message <- conditionMessage(expect_refusal(code, "file", pattern))
  expect_length(strsplit(message, "\n")[[1]], 3)
  expect_identical(grepl("complete copy", message), cut)
}
lines <- table_lines(c("0.25", "12.5", "NA", "0.37"))
plain <- data.frame(SEQN = 30000 + 1:9440, LBXCRP = c(0.25, 12.5, NA, 0.37))

test_that("every usual mark for missing is read, but not an error that hides a value", {
  marks <- c("", ".", "NA", "#N/A", "#NULL!", "NaN", "nan", "n/a", "NULL", "#NV", "\" NA \"")
  expect_equal(read_cells(c("0,5", marks)), c(0.5, rep(NA, length(marks))))
  for (cell in c("#REF!", "#DIV/0!", "Inf", "-1", "1,19,0", "11 90", "1.2.3")) {
    expect_cause(read_cells(c("0.5", cell)), "LBXCRP.*data row 2")
  }
})

test_that("a point or a comma is the decimal mark", {
  for (sep in c(",", ";", "\t", "|")) {
    expect_equal(read_cells(c("\"0,25\"", "\"12,5\"", "3"), sep = sep), c(0.25, 12.5, 3))
  }
  expect_equal(read_cells(c("0,25", "1,190", "1.190"), sep = ";"), c(0.25, 1.19, 1.19))
  expect_equal(read_cells(c("1190,000", "688,5"), "B12_D"), c(1190, 688.5))
  expect_cause(read_cells(c("0,25", "1,5"), sep = ","), "header|column names")
  expect_cause(read_copy(paste0(table_lines("0,25"), ",")), "header|column names")
  expect_cause(read_copy(c("LBXCRP,SEQN", paste0("0,25,", plain$SEQN))), "header|column names")
})

test_that("marks between thousands are refused", {
  for (mark in c(",", ".", " ", "'", "\u00a0", "\u202f", "\u2019")) {
    for (cell in paste0(c(1, 70), mark, c(190, 200))) {
      expect_cause(read_cells(c("688", cell), "B12_D"), "LBXB12.*data row 2.*between thousands")
    }
    marked <- sub("^(3.)", paste0("\\1", mark), chartr(",", "\t", lines))
    expect_cause(read_copy(marked), "SEQN.*data row 1.*between thousands")
  }
  expect_cause(read_cells(c("688", "1.190,0"), "B12_D"), "between thousands")
})

test_that("UTF-8 and Western code pages are read, and wider encodings are named", {
  noted <- paste0(lines, ",caf\u00e9")
  for (encoding in c("UTF-8", "CP1252")) {
    expect_equal(read_copy(as_bytes(noted, encoding = encoding)), plain)
  }
  expect_equal(read_copy(c(paste0("\ufeff", lines[1]), lines[-1])), plain)
  for (encoding in c("UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE")) {
    for (start in c("", "\ufeff")) {
      marked <- c(paste0(start, lines[1]), lines[-1])
      expect_cause(read_copy(as_bytes(marked, encoding = encoding)), "UTF-16.*CSV in UTF-8")
    }
  }
})

test_that("a spreadsheet's empty rows and columns are passed over, and a wrong header is shown", {
  expect_equal(read_copy(c(paste0(lines, ",,\r"), ",,,\r", "\"\",,,\r", "\r")), plain)
  expect_equal(read_copy(append(lines, c(",", ""), 99)), plain)
  expect_equal(read_copy(c("NHANES", "", tolower(lines))), plain)
  expect_equal(read_copy(paste0(c("\"\"", 1:9440), ",", lines)), plain)
  expect_equal(read_copy(paste0(lines, ",\"two\nlines\"")), plain)
  expect_cause(read_copy(c("Title,", lines)), "header was read as `TITLE`.*first line")
  expect_cause(read_copy(c("sep=;", chartr(",", ";", lines))), "header was read as `SEP=`")
  expect_cause(read_copy(c(lines[1], paste0(1:9440, ",", lines[-1]))), "header|column names")
  expect_cause(read_copy(replace(lines, 999, paste0(lines[999], ",1"))), "line 999")
})

test_that("a whole file that cannot be read is told why, and not to get a complete copy", {
  zip <- function(entry) c(charToRaw("PK\003\004"), raw(26), charToRaw(entry))
  expect_cause(read_copy(zip("xl/workbook.xml")), "workbook or a zip archive.*as CSV")
  expect_cause(read_copy(c(as.raw(c(0xd0, 0xcf, 0x11, 0xe0)), raw(508))), "workbook")
  expect_cause(read_copy(serialize(plain, NULL)), "zero bytes")
  expect_cause(read_copy("<?xml version=\"1.0\"?>"), "XML")
  expect_cause(read_copy(raw()), "empty")
  expect_cause(read_nhanes_table(tempdir(), "CRP_D"), "cannot open|not a regular file")
  expect_cause(read_cells(c("", "#N/A")), "`LBXCRP` is empty")
  expect_cause(read_copy(lines[-1]), "lacks.*SEQN")
  expect_cause(read_copy(lines, "B12_D"), "lacks.*LBXB12")
  expect_cause(read_copy(c(lines, "Source: CDC")), "footer.*Source: CDC")
  expect_cause(read_copy(c(lines, lines[2])), "data row 9441.*repeated")
  expect_cause(read_copy(replace(lines, 5, "30004,\"0.37")), "quot")
  expect_cause(read_copy(replace(lines, 5:6, paste0(lines[5:6], "\""))), "0.37.\".*data row 4")
})

test_that("a final line break is needed only if the last value may have been cut", {
  bytes <- as_bytes(lines, "")
  for (lost in 1:4) expect_cause(read_copy(head(bytes, -lost)), "may be truncated.*line break")
  expect_equal(read_copy(as_bytes(replace(lines, 9441, "39440,\"0.37\""), "")), plain)
  expect_equal(read_copy(as_bytes(paste0(lines, ",unused"), "")), plain)
  reversed <- as_bytes(sub("(.*),(.*)", "\\2,\\1", lines), "")
  expect_cause(read_copy(head(reversed, -1)), "`SEQN` may be truncated")
})

test_that("a truncated file is told to get a complete copy", {
  bytes <- as_bytes(lines)
  for (size in c(11, 12, 8000, length(bytes) - 11)) {
    expect_cause(read_copy(head(bytes, size)), "truncated", cut = TRUE)
  }
  expect_cause(read_copy(head(bytes, -7)), "footer: <<3944>>")
  expect_cause(read_copy(as_bytes(c(lines[-9441], "39440,\"0.3"), "")), "quot")
  for (compress in list(gzfile, bzfile, xzfile)) {
    path <- withr::local_tempfile()
    connection <- compress(path, "wb")
    writeBin(bytes, connection)
    close(connection)
    packed <- readBin(path, "raw", file.size(path))
    expect_equal(read_copy(packed), plain)
    for (lost in c(4, length(packed) %/% 2)) {
      utils::capture.output(
        expect_cause(read_copy(head(packed, -lost)), "truncated", cut = TRUE), type = "message"
      )
    }
  }
})

test_that("the real tables have the recorded checksums, and few columns reach 1,000", {
  for (name in names(nhanes_tables)) {
    table <- read_nhanes_table(real_data("nhanes", paste0(name, ".csv.xz")), name)[-1]
    expect_equal(vapply(table, checksum, 0), nhanes_checksums[names(table)])
    large <- vapply(table, max, 0, na.rm = TRUE) >= 1000
    expect_equal(unname(large), names(table) %in% nhanes_thousands)
  }
})

test_that("a real table's last value is known to be whole or cut, in any order of rows", {
  for (name in c("CRP_D", "VID_D", "B12_D")) {
    table <- read_nhanes_table(real_data("nhanes", paste0(name, ".csv.xz")), name)
    for (rows in list(seq_len(nrow(table)), order(table[[2]], na.last = FALSE))) {
      cells <- paste(table$SEQN, table[[2]], sep = ",")[rows]
      bytes <- as_bytes(c(paste(names(table), collapse = ","), cells), "")
      expect_equal(read_copy(bytes, name)[[2]], table[[2]][rows])
      for (lost in 1:3) expect_cause(read_copy(head(bytes, -lost), name), "may be truncated")
    }
  }
})
