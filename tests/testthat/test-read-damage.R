# shown.xlsx has three studies on each sheet, with the cell formats described where they are read.

test_that("a stray control byte is removed and its cell named", {
  clean <- read_typed(c("Study,d,n1,n2", "Ab 2017,0.3,20,20", "B 2019,0.5,30,30"))
  for (byte in c(0L, 1L, 8L, 27L, 127L)) {
    path <- write_sheet(c("b 2017,0.3,20,20", "B 2019,0.5,30,30"),
      mark = c(charToRaw("Study,d,n1,n2\nA"), as.raw(byte))
    )
    studies <- expect_sheet_warning(
      read_studies(path, quiet = TRUE), "control_character", "row 2, column 1"
    )
    expect_identical(studies, clean)
  }
  suppressWarnings(
    expect_sheet_error(read_typed(c("d,n1,n2", "1,9,9", "1,2\0010,9")), "bad_cell", "Row 3")
  )
})

test_that("one accent typed two ways is one level, one label and one header", {
  sites <- c("Montr\u00e9al", "Montre\u0301al", "Os\u200blo", "Oslo")
  lines <- c("study,d,n1,n2,cite\u0301", paste0(sites, ",", 1:4 / 10, ",20,20,", sites))
  studies <- expect_silent(read_typed(lines))
  expect_identical(studies[["cit\u00e9"]], sites[c(1, 1, 4, 4)])
  expect_identical(studies$study, sites[c(1, 1, 4, 4)])
  typed <- data.frame(yi = c(1, 3, 6, 8), vi = 1, site = sites)
  fit <- meta_em(typed, ~ 0 + site, model = "common")
  expect_equal(unname(coef(fit)), c(2, 7))
  expect_equal(predict(fit, typed)$estimate, c(2, 2, 7, 7))
})

test_that("code pages are detected", {
  names <- list(
    CP1252 = c("Garc\u00eda", "Mu\u00f1oz", "\u201copen\u201d"),
    CP1250 = c("Wa\u0142\u0119sa", "D\u0105browski"),
    MACINTOSH = c("M\u00fcller", "P\u00e9rez"),
    CP1251 = c("\u0418\u0432\u0430\u043d\u043e\u0432", "\u041f\u0435\u0442\u0440\u043e\u0432"),
    CP1253 = "\u039c\u03b5\u03bb\u03ad\u03c4\u03b7",
    CP932 = c("\u7530\u4e2d", "\u9234\u6728"),
    CP949 = c("\uae40\ubbfc\uc218", "\uc774\uc601\ud76c"),
    GB18030 = c("\u5f20\u4f1f", "\u738b\u82b3")
  )
  for (page in names(names)) {
    path <- write_sheet(c("study,d,n1,n2", paste0(names[[page]], ",1,9,9")), page)
    studies <- expect_sheet_warning(read_studies(path, quiet = TRUE), "assumed_encoding", page)
    expect_identical(studies$study, names[[page]])
  }
})

test_that("a cell formatted as a percentage reads as it does in a text file, or is named", {
  skip_if_not_installed("readxl")
  skip_if_not_installed("xml2")
  read <- function(sheet) {
    read_studies(test_path("fixtures", "shown.xlsx"), sheet = sheet, quiet = TRUE)
  }
  # 45%, 50% and 7%; `dose` has a percent sign in quotation marks, which does not scale it.
  expect_identical(read("Percent")[5:6], data.frame(female = c(45, 50, 7), dose = c(1, 2, 3)))
  cell <- "Row 3, column 5 (\"female\") holds \"50%\""
  expect_sheet_warning(read("Mixed"), "disguised_number", cell)
  studies <- expect_sheet_warning(read("Effect"), "disguised_number", "Row 3, column 2")
  expect_identical(studies$d, c(0.2, 0.5, 0.1))
})

test_that("a spreadsheet's error is missing, and named", {
  lines <- c("study,d,n1,n2", "A,0.2,20,20", "B,#DIV/0!,20,20", "C,0.1,20,20")
  typed <- expect_sheet_warning(read_typed(lines), "error_cell", "Row 3, column 2")
  expect_identical(typed$d, c(0.2, NA, 0.1))
  expect_identical(expect_silent(read_typed(lines, na = "#DIV/0!")), typed)
  skip_if_not_installed("readxl")
  skip_if_not_installed("xml2")
  path <- test_path("fixtures", "shown.xlsx")
  stored <- expect_sheet_warning(
    read_studies(path, sheet = "Error", quiet = TRUE), "error_cell", "Row 3, column 2"
  )
  expect_identical(stored, typed)
})

test_that("an SPSS quantity with one value label stays a number", {
  skip_if_not_installed("haven")
  data <- data.frame(d = c(0.1, 0.2, 0.3, 0.4), n1 = 9, n2 = 9)
  data$age <- haven::labelled(c(8, 99, 11, 14), c(unknown = 99))
  haven::write_sav(data, path <- tempfile(fileext = ".sav"))
  cell <- "Row 2, column 4 (\"age\") holds \"unknown\""
  studies <- expect_sheet_warning(read_studies(path, quiet = TRUE), "disguised_number", cell)
  expect_identical(studies$age, c(8, 99, 11, 14))
  expect_identical(read_studies(path, na = "unknown", quiet = TRUE)$age, c(8, NA, 11, 14))
})
