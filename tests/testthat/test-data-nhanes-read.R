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

test_that("decimal and thousands marks are told apart", {
  skip_on_cran()
  expect_equal(read_cells(c("\"0,25\"", "\"12,5\"", "3"), sep = ","), c(0.25, 12.5, 3))
  for (mark in c(",", ".", " ", "'", "\u00a0", "\u202f", "\u2019")) {
    for (sep in c(",", ";", "\t")) {
      cells <- c("688", sprintf("\"%s%s%s\"", c(1, 70), mark, c(190, 200)))
      expect_equal(read_cells(cells, "B12_D", sep), c(688, 1190, 70200))
    }
    expect_equal(read_copy(sub("^(3.)", paste0("\\1", mark), chartr(",", "\t", lines))), plain)
  }
  for (cells in list(c("1,190", "688.5"), c("1.190", "688,5"), c("1.190,0", "688,5"))) {
    expect_equal(read_cells(cells, "B12_D"), c(1190, 688.5))
  }
  expect_equal(read_cells(c("1,190", "2")), c(1.19, 2))
  expect_equal(read_cells(c("1.190", "2")), c(1.19, 2))
  expect_equal(read_cells(c("688,000", "542,000"), "B12_D"), c(688, 542))
})

test_that("marks that nothing settles are refused", {
  expect_cause(read_cells(c("688", "70,200"), "B12_D"), "70,200.*decimals or thousands")
  expect_cause(read_cells(c("0,25", "1.190")), "1.190.*decimals or thousands")
  expect_cause(read_cells(c("0,25", "0.25")), "mixes decimal marks")
  stray <- replace(table_lines(c("688", "1,190"), "B12_D", "\t"), 2, "30001\t1,5")
  expect_cause(read_copy(stray, "B12_D"), "decimals or thousands")
  expect_cause(read_cells(c("0,25", "1,5"), sep = ","), "line 2 has 3 fields")
  expect_cause(read_copy(paste0(table_lines("0,25"), ",")), "line 2 has 4 fields")
  expect_cause(read_copy(c("LBXCRP,SEQN", paste0("0,25,", plain$SEQN))), "line 2 has 3 fields")
})

test_that("encodings are told with or without a mark", {
  skip_on_cran()
  for (encoding in c("UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE")) {
    for (start in c("", "\ufeff", "\u8868\u683c\n")) {
      marked <- c(paste0(start, lines[1]), lines[-1])
      expect_equal(read_copy(as_bytes(marked, encoding = encoding)), plain)
    }
  }
  noted <- c("\ufeffSEQN,LBXCRP,note", paste0(lines[-1], ",", strrep("\u8868", 30)))
  expect_equal(read_copy(as_bytes(noted, encoding = "UTF-16LE")), plain)
  western <- table_lines(c("1\u00a0190", "1\u2019190"), "B12_D")
  expect_equal(unique(read_copy(as_bytes(western, encoding = "CP1252"), "B12_D")$LBXB12), 1190)
})

test_that("titles, row names and trailing separators are passed over", {
  for (title in c("Sorted by SEQN; 2005", "Key,SEQN", "SEQN", "SEQN, LBXCRP", "5\" SEQN")) {
    expect_equal(read_copy(c(title, "", lines)), plain)
  }
  expect_equal(read_copy(c(lines[1], paste0(1:9440, ",", lines[-1]))), plain)
  expect_equal(read_copy(c(lines[1], paste0(lines[-1], ","))), plain)
  expect_equal(read_copy(c(lines[1], paste0(",", lines[-1]))), plain)
  expect_equal(read_copy(replace(lines, 99, paste0(lines[99], ","))), plain)
  expect_equal(read_copy(paste0(lines, ",\"two\nlines\"")), plain)
})

test_that("a whole file that cannot be read is told why, and not to get a complete copy", {
  zip <- function(entry) c(charToRaw("PK\003\004"), raw(26), charToRaw(entry))
  expect_cause(read_copy(zip("xl/workbook.xml")), "workbook.*save it as CSV")
  expect_cause(read_copy(zip("application/vnd.oasis.opendocument.spreadsheet")), "workbook")
  expect_cause(read_copy(c(as.raw(c(0xd0, 0xcf, 0x11, 0xe0)), raw(508))), "workbook")
  expect_cause(read_copy(zip("CRP_D.csv")), "zip archive.*Unzip")
  expect_cause(read_copy(serialize(plain, NULL)), "binary")
  expect_cause(read_copy("<?xml version=\"1.0\"?>"), "XML")
  expect_cause(read_copy(raw()), "empty")
  expect_cause(read_nhanes_table(tempdir(), "CRP_D"), "cannot be opened")
  expect_cause(read_cells(c("", "#N/A")), "`LBXCRP` is empty")
  expect_cause(read_copy(c("Sorted by SEQN", lines[-1])), "no SEQN column")
  expect_cause(read_copy(lines, "B12_D"), "lacks.*LBXB12")
  expect_cause(read_copy(c(lines, "Source: CDC")), "line 9442 has 1 field")
  expect_cause(read_copy(c(lines, lines[2])), "data row 9441.*repeated")
  expect_cause(read_copy(replace(lines, 5, "30004,\"0.37")), "quotation mark on line 5")
  expect_cause(read_copy(replace(lines, 5:6, paste0(lines[5:6], "\""))), "quotation mark on line 5")
})

test_that("a final line break is needed only if the last value may have been cut", {
  bytes <- as_bytes(lines, "")
  expect_equal(read_copy(bytes), plain)
  for (lost in 1:4) expect_cause(read_copy(head(bytes, -lost)), "may be truncated.*line break")
  for (last in c("NA", "\"0.3\"")) {
    ended <- replace(lines, 9441, paste0("39440,", last))
    expect_equal(read_copy(as_bytes(ended, "")), read_copy(ended))
  }
  reversed <- as_bytes(sub("(.*),(.*)", "\\2,\\1", lines), "")
  expect_equal(read_copy(reversed), plain)
  expect_cause(read_copy(head(reversed, -1)), "may be truncated")
})

test_that("a truncated file is told to get a complete copy", {
  bytes <- as_bytes(lines)
  for (size in c(8, 12, 15, 8000, length(bytes) - 7)) {
    expect_cause(read_copy(head(bytes, size)), "truncated", cut = TRUE)
  }
  expect_cause(read_copy(as_bytes(c(lines[-9441], "39440,\"0.3"), "")), "truncated", cut = TRUE)
  for (compress in list(gzfile, bzfile, xzfile)) {
    path <- withr::local_tempfile()
    connection <- compress(path, "wb")
    writeBin(bytes, connection)
    close(connection)
    expect_cause(read_copy(readBin(path, "raw", file.size(path) %/% 2)), "truncated", cut = TRUE)
  }
})

test_that("the real tables have the recorded ranges and checksums", {
  for (name in names(nhanes_tables)) {
    table <- read_nhanes_table(real_data("nhanes", paste0(name, ".csv.xz")), name)[-1]
    facts <- t(vapply(table, function(x) c(range(x, na.rm = TRUE), checksum(x)), numeric(3)))
    expect_equal(facts, nhanes_columns[names(table), , drop = FALSE], ignore_attr = TRUE)
  }
})

test_that("a real table's last value is known to be whole or cut, in any order of rows", {
  for (name in c("CRP_D", "VID_D", "B12_D")) {
    table <- read_nhanes_table(real_data("nhanes", paste0(name, ".csv.xz")), name)
    for (rows in list(seq_len(nrow(table)), order(table[[2]], na.last = FALSE))) {
      cells <- paste(table$SEQN, table[[2]], sep = ",")[rows]
      bytes <- as_bytes(c(paste(names(table), collapse = ","), cells), "")
      expect_equal(read_copy(bytes, name)[[2]], table[[2]][rows])
      for (lost in 1:3) expect_cause(read_copy(head(bytes, -lost), name), "truncated", cut = TRUE)
    }
  }
})
