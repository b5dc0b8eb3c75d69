test_that("the sample sheets hold the published figures", {
  expected <- creativity_table()
  expect_identical(read_studies(sample_sheet(), quiet = TRUE), expected)
  expected$d[5:10] <- NA
  expected$reported <- rep(c(NA, "ns"), c(4, 6))
  expect_identical(read_studies(sample_sheet("creativity-sheet.csv"), quiet = TRUE), expected)
})

test_that("the way a file was saved does not change the table", {
  sheets <- messy_sheets()
  for (name in names(sheets)) {
    expect_silent(studies <- read_studies(sheets[[name]], quiet = TRUE))
    expect_identical(studies, creativity_table(), info = name)
  }
})

test_that("the message gives the mapping and what was skipped", {
  lines <- c("Title", "Author;Hedges' g;nt;nc;Mean age", "A;0,5;10;12;9", "B;ns;8;8;7")
  message <- expect_message(read_typed(lines, quiet = FALSE), class = "metaem_message")
  said <- conditionMessage(message)
  expect_match(said, "Read 2 studies")
  expect_match(said, "study = \"Author\", g = \"Hedges' g\", n1 = \"nt\", n2 = \"nc\"")
  expect_match(said, "mean_age = \"Mean age\"")
  expect_match(said, "1 result given only in words")
  expect_match(said, "decimal marks")
  expect_match(said, "Skipped row 1")
})

test_that("a code page is assumed aloud, or taken from `encoding`", {
  western <- write_sheet(c("study,d,n1,n2", "\u00c9tude 1,\u20130.5,9,9"), "CP1252")
  studies <- expect_sheet_warning(read_studies(western, quiet = TRUE), "assumed_encoding", "Line 2")
  expect_identical(studies[1:2], data.frame(study = "\u00c9tude 1", d = -0.5))
  label <- "\u041e\u043f\u044b\u0442"
  cyrillic <- write_sheet(c("study,d,n1,n2", paste0(label, ",1,9,9")), "CP1251")
  expect_identical(read_studies(cyrillic, encoding = "CP1251", quiet = TRUE)$study, label)
  expect_sheet_error(read_studies(cyrillic, encoding = "UTF-8"), "bad_encoding", "`encoding`")
  mixed <- write_sheet(c("", "study,d,n1,n2", paste0(label, ",1,9,9")), mark = 0xe9)
  expect_sheet_error(read_studies(mixed), "bad_encoding", "line 1")
})

test_that("labels come out unchanged", {
  labels <- c(
    "NA", "007", "-", "{stop()}", "100% %s %d", "`a`", "O'Study", "5\" disk", "\"Open\" plan",
    "a\\b\\", "#1", "1e3", "\u7814\u7a76"
  )
  expect_identical(read_typed(c("study,d,n1,n2", paste0(labels, ",1,9,9")))$study, labels)
  labels <- c(labels, "a, b", "two\nlines", "\"all\"")
  quoted <- paste0("\"", gsub("\"", "\"\"", labels), "\",1,9,9")
  expect_identical(read_typed(c("study,d,n1,n2", quoted))$study, labels)
  expect_sheet_error(
    read_typed(c("d,n1,n2", "1,9,9", "{x} %s `,9,9")), "bad_cell", "\"{x} %s `\""
  )
})

test_that("rows that do not line up with the header are reported", {
  lines <- c("study,d,n1,n2,age", "A,0.5,9,9,7")
  expect_sheet_error(read_typed(c(lines, "B,0,5,9,9,7")), "ragged_rows", "Row 3 has 6 cells")
  expect_sheet_warning(read_typed(c(lines, "B,0,5,9,9,")), "ragged_rows", "Row 3 has 6 cells")
  short <- expect_sheet_warning(read_typed(c(lines, "B,1,9,9")), "ragged_rows", "Row 3 has 4")
  expect_identical(short$age, c(7, NA))
  stray <- c(lines, "\"B,1,9,9,7", "C\",1,9,9,7")
  expect_sheet_warning(read_typed(stray), "ragged_rows", "Row 3, column 1")
})

test_that("notes, repeated headers and totals are not studies", {
  clean <- readLines(sample_sheet())
  lines <- c(append(clean, c("Later studies,,,", clean[1L]), 5L), "Total,,327,327", "* d is raw")
  studies <- expect_sheet_warning(read_typed(lines), "rows_left_out", "row 14 (\"Total\")")
  expect_identical(studies, creativity_table())
  units <- append(clean, ",(SD units),(pupils),(pupils)", 1L)
  expect_identical(expect_sheet_warning(read_typed(units), "rows_left_out", "row 2"), studies)
  scales <- read_typed(c("scale,study,d,n1,n2", "Total,A,1,9,9", "Verbal,B,1,9,9"))
  expect_identical(scales$scale, c("Total", "Verbal"))
})

test_that("groups may be named in a row above their columns", {
  lines <- c("Study,Control,,,Treatment,,,", ",Mean,SD,N,Mean,SD,N,Year", "A,1,2,3,4,5,6,1999")
  expected <- data.frame(
    study = "A", m1 = 4, sd1 = 5, m2 = 1, sd2 = 2, n1 = 6, n2 = 3, year = 1999
  )
  expect_identical(read_typed(lines), expected, ignore_attr = "arms")
  expect_identical(read_typed(lines, header_row = 1:2), expected, ignore_attr = "arms")
})

test_that("`header_row` and `sep` override what would be found", {
  lines <- c("study:g:n1:n2", "study:d:n1:n2", "A:1:9:9")
  expect_named(read_typed(lines, header_row = 2, sep = ":"), c("study", "d", "n1", "n2"))
  expect_sheet_error(read_typed(lines, header_row = 9), "bad_argument", "row 9")
  expect_sheet_error(read_typed(c("A,1,9,9", "B,2,9,9")), "no_header", "Row 1")
})

test_that("what is not a table of studies is refused", {
  expect_sheet_error(read_studies(tempfile()), "bad_file", "no file")
  expect_sheet_error(read_studies(tempdir()), "bad_file", "folder")
  expect_sheet_error(read_studies(write_sheet("", eol = "")), "bad_file", "no studies")
  expect_sheet_error(read_typed(c("", ",,")), "bad_file", "no studies")
  expect_sheet_error(read_typed("study,d,n1,n2"), "bad_file", "no studies")
  expect_sheet_error(read_typed("<?xml version=\"1.0\"?>"), "bad_file", "not delimited text")
  expect_sheet_error(read_studies(write_sheet("a", mark = 0:255)), "bad_file", "not delimited")
})

test_that("files past the limits are refused", {
  expect_sheet_error(read_typed(c("d,n1", rep("1,2", 1e5))), "file_too_large", "100,000 rows")
  expect_sheet_error(read_typed(strrep("d,", 1000)), "file_too_large", "1,000 columns")
  expect_sheet_error(
    read_typed(c(strrep("d,", 999), rep("1,2", 2000))), "file_too_large", "2,000,000 cells"
  )
  expect_sheet_error(read_typed(strrep("d", 1e5 + 1)), "file_too_large", "in one cell")
  large <- tempfile()
  on.exit(unlink(large))
  writeBin(raw(2e7 + 1), large)
  expect_sheet_error(read_studies(large), "file_too_large", "20,000,000 bytes")
})

test_that("each bad argument is named", {
  bad <- list(
    path = 1, path = NA_character_, columns = "d", columns = c(n3 = "d"), columns = list(d = 1),
    columns = c(d = "absent"), columns = c(d = 9), columns = c(d = "d", g = "d"), sheet = 1,
    sheet = NA, header_row = 0, header_row = c(1, 3), header_row = "1", sep = "ab", decimal = ";",
    encoding = "no such", na = NA, analysis = 1.1, analysis = "1.1", quiet = NA
  )
  for (i in seq_along(bad)) {
    arguments <- utils::modifyList(list(path = sample_sheet()), bad[i])
    expect_sheet_error(do.call(read_studies, arguments), "bad_argument", names(bad)[i])
  }
})
