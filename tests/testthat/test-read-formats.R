# creativity.xlsx has a sheet of notes, then the studies from cell B3 under a title, with the first
# effect typed as the text "-0,583". awkward.xlsx has the sheets described where they are read.

test_that("the table is found in a workbook, whatever its extension", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("xml2")
  path <- test_path("fixtures", "creativity.xlsx")
  expect_message(studies <- read_studies(path), "Used the sheet \"Studies\"")
  expect_equal(studies, creativity_table())
  renamed <- tempfile(fileext = ".csv")
  file.copy(path, renamed)
  expect_equal(read_studies(renamed, sheet = 2, header_row = 3, quiet = TRUE), creativity_table())
  expect_sheet_error(read_studies(path, sheet = "Data"), "bad_argument", "\"Notes\" or \"Studies\"")
  expect_sheet_error(read_studies(path, sep = ","), "bad_argument", "`sep`")
})

test_that("Excel's typed cells keep their values", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("xml2")
  path <- test_path("fixtures", "awkward.xlsx")
  read <- function(sheet, ...) read_studies(path, sheet = sheet, ..., quiet = TRUE)
  # Numbers, text, dates and logicals; stored numbers owe nothing to the decimal mark.
  expect_equal(read("Types", decimal = ","), data.frame(
    study = c("007", "100000"), d = c(1.052, NA), n1 = 9, n2 = 9, reported = c(NA, "ns"),
    coded = c("2020-01-31", "2020-02-01"), blind = c(TRUE, FALSE)
  ))
  # An effect in C4 that Excel turned into a date.
  expect_sheet_error(read("Date"), "bad_cell", "Row 4, column 3 (\"d\") holds \"2020-05-01\"")
  # One cell in the last row, and one in the last column.
  expect_sheet_error(read("Long"), "file_too_large", "rows")
  expect_sheet_error(read("Wide"), "file_too_large", "columns")
})

test_that("xls files are read, and a choice of sheets is left to the user", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("xml2")
  path <- readxl::readxl_example("datasets.xls")
  expect_sheet_error(read_studies(path), "ambiguous_sheet", "\"mtcars\"")
  cars <- read_studies(path, c(yi = "mpg", vi = "wt"), sheet = "mtcars", quiet = TRUE)
  expect_equal(cars$yi, datasets::mtcars$mpg)
})

test_that("SPSS and Stata files are read, with value labels as factors", {
  skip_if_not_installed("haven")
  expected <- creativity_table()
  data <- expected
  data$Setting <- haven::labelled(rep(c(2, 1), 5), c(urban = 1, rural = 2))
  data$age <- haven::labelled(c(99, 1:9), c("not reported" = 99))
  expected$setting <- factor(rep(c("rural", "urban"), 5), c("urban", "rural"))
  expected$age <- c(NA, 1:9)
  spss <- haven::write_sav(data, sav <- tempfile(fileext = ".sav"))
  haven::write_dta(spss, dta <- tempfile(fileext = ".dta"))
  expect_equal(read_studies(sav, quiet = TRUE), expected)
  expect_equal(read_studies(dta, quiet = TRUE), expected)
})

test_that("SPSS missing codes are missing, or results if so labelled", {
  skip_if_not_installed("haven")
  data <- data.frame(n1 = c(9, 9, 9), n2 = 9)
  data$d <- haven::labelled_spss(c(1.052, -98, -99), c(n.s. = -98, lost = -99), c(-98, -99))
  haven::write_sav(data, path <- tempfile(fileext = ".sav"))
  expect_identical(
    read_studies(path, quiet = TRUE),
    data.frame(d = c(1.052, NA, NA), n1 = 9, n2 = 9, reported = c(NA, "ns", NA))
  )
})

test_that("damaged files give the package's own error", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("xml2")
  skip_if_not_installed("haven")
  for (start in list(c(0x50, 0x4b, 3, 4), c(0xd0, 0xcf, 0x11, 0xe0), charToRaw("$FL2"))) {
    expect_sheet_error(read_studies(write_sheet("cut", mark = start)), "bad_file", "damaged")
  }
})
