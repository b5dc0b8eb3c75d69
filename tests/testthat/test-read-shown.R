# A workbook with these rows. A cell that starts with "<" is its XML.
write_workbook <- function(rows, merged = NULL, book = "") {
  cell <- function(text, place) {
    typed <- if (grepl("^[-0-9.]+$", text)) "><v>%s</v>" else " t='inlineStr'><is><t>%s</t></is>"
    if (startsWith(text, "<")) typed <- ">%s"
    if (nzchar(text)) paste0("<c r='", place, "'", sprintf(typed, text), "</c>") else ""
  }
  rows <- vapply(seq_along(rows), function(i) {
    cells <- strsplit(rows[[i]], ",")[[1L]]
    cells <- unlist(Map(cell, cells, paste0(LETTERS[seq_along(cells)], i)))
    paste0("<row r='", i, "'>", paste(cells, collapse = ""), "</row>")
  }, "")
  link <- function(target) {
    paste0("<Relationships><Relationship Id='a' Type='x/", target, "'/></Relationships>")
  }
  write_zip(list(
    "_rels/.rels" = link("officeDocument' Target='xl/workbook.xml"),
    "xl/_rels/workbook.xml.rels" = link("worksheet' Target='worksheets/sheet1.xml"),
    "xl/workbook.xml" = c(
      "<workbook xmlns:r='urn:r'><sheets><sheet name='A' r:id='a'/></sheets>", book, "</workbook>"
    ),
    "xl/worksheets/sheet1.xml" = c(
      "<worksheet xmlns='urn:main'><sheetData>", rows, "</sheetData><mergeCells>",
      sprintf("<mergeCell ref='%s'/>", merged), "</mergeCells></worksheet>"
    )
  ))
}

write_zip <- function(files) {
  testthat::skip_if_not_installed("zip")
  folder <- tempfile()
  for (name in names(files)) {
    path <- file.path(folder, name)
    dir.create(dirname(path), FALSE, TRUE)
    if (is.raw(files[[name]])) writeBin(files[[name]], path) else writeLines(files[[name]], path)
  }
  zip::zip(path <- tempfile(fileext = ".zip"), names(files), root = folder)
  path
}

read_workbook <- function(...) {
  testthat::skip_if_not_installed("readxl")
  testthat::skip_if_not_installed("xml2")
  read_studies(write_workbook(...), quiet = TRUE)
}

test_that("a merged cell counts for each of its rows, and repeats no study", {
  rows <- c("Doses", "study,d,n1,n2,dose", "A,0.1,9,9,10", "B,0.2,8,8,99", "C,0.3,7,7,20", "")
  merged <- c("A1:E1", "E3:E4", paste0(LETTERS[1:5], "5:", LETTERS[1:5], 6))
  expect_equal(
    expect_silent(read_workbook(c(rows, "D,0.4,6,6"), merged)),
    data.frame(study = LETTERS[1:4], d = 1:4 / 10, n1 = 9:6, n2 = 9:6, dose = c(10, 10, 20, NA))
  )
})

test_that("a group's name covers the columns that it is merged over, and no more", {
  studies <- read_workbook(
    c("Study,Control,,,Treatment", ",Mean,SD,N,Mean,SD,N,N", "A,1,2,30,4,5,60,90"),
    c("A1:A2", "B1:D1", "E1:G1")
  )
  expect_equal(studies[c("study", "m1", "n1", "m2", "n2")], data.frame(
    study = "A", m1 = 4, n1 = 60, m2 = 1, n2 = 30
  ))
})

test_that("a control that is merged beside two treatments is counted once", {
  rows <- c("study,m1,sd1,n1,m2,sd2,n2", "A low,4,2,20,3,2,20", "A high,6,2,20", "B,5,2,20,3,2,20")
  studies <- read_workbook(rows, c("E2:E3", "F2:F3", "G2:G3"))
  fit <- meta_em(continuous(m1, sd1, n1, m2, sd2, n2) ~ 1, studies, model = "common", test = "z")
  # Each mean has a variance of 0.2, so A's average difference has 0.3, and B's has 0.4.
  expect_equal(c(vcov(fit)), 1 / (1 / 0.3 + 1 / 0.4), tolerance = 1e-6)
  expect_warning(meta_classic(studies), "more than once")
  rows[[3L]] <- "A later,6,2,20,4,2"
  expect_null(read_workbook(rows, "G2:G3")$shared_control)
})

test_that("a formula that was never calculated is missing, and named", {
  read <- function(value, ...) {
    rows <- c("study,d,n1,n2", "A,0.1,9,9", paste0("B,<f>1/2</f>", value, ",9,9"))
    read_workbook(rows, ...)$d
  }
  expect_identical(expect_silent(read("<v>0.5</v>")), c(0.1, 0.5))
  expect_identical(expect_silent(read("<v>0</v>")), c(0.1, 0))
  for (value in c("", "<v/>", "<v>0</v>")) {
    book <- if (value == "<v>0</v>") "<calcPr fullCalcOnLoad='1'/>" else ""
    d <- suppressWarnings(
      expect_sheet_warning(read(value, book = book), "uncalculated_formula", "B3")
    )
    expect_identical(d[2L], NA_real_)
  }
})

review <- list(
  "x/CD1-data-rows.csv" = c(
    paste0(
      "Analysis group,Analysis number,Subgroup,Applicability,Study,Experimental cases,",
      "Experimental N,Control cases,Control N"
    ),
    paste0("1,", rep(1:2, each = 4), ",", c(
      ",OVERALL_ONLY,A,13,40,25,40", "Young,SUBGROUP_ONLY,A,6,20,11,20",
      "Old,SUBGROUP_ONLY,A,7,20,14,20", "Old,SUBGROUP_AND_OVERALL,B,9,30,12,30"
    ))
  ),
  "x/CD1-overall-estimates-and-settings.csv" = c(
    paste0(
      "Analysis group,Analysis number,Statistical method,Effect measure,Analysis model,",
      "Subgroup estimates,Overall estimates"
    ),
    "1,1,MH,Risk Ratio,Fixed effect,true,true", "1,2,MH,Risk Ratio,Fixed effect,true,false"
  )
)

test_that("RevMan's archive is read as downloaded, with its totals and subgroups", {
  path <- write_zip(review)
  read <- function(analysis, file = path) read_studies(file, analysis = analysis, quiet = TRUE)
  expect_message(total <- read_studies(path, analysis = "1.1"), "\"1.1.\\*\".*pooled result is")
  expect_identical(total$events1, c(13, 9))
  expect_identical(total$effect_measure, c("RR", "RR"))
  expect_null(total$subgroup)
  expect_identical(read("1.1.*")$subgroup, c("Young", "Old", "Old"))
  expect_identical(read("1.1.2")$events1, c(7, 9))
  expect_sheet_error(read("1.1.3"), "ambiguous_analysis", "\"1.1.2\" (Old)")
  expect_message(parts <- read_studies(path, analysis = "1.2"), "only within subgroups")
  expect_identical(parts$events1, c(6, 7, 9))
  nested <- write_zip(list("files/CD1-data.zip" = readBin(path, "raw", file.size(path))))
  expect_identical(read("1.1", nested), total)
  expect_sheet_error(read(NULL, write_zip(list(a.csv = "x"))), "bad_file", "Unpack")
})

test_that("medians under plain headers become means and SDs", {
  arms <- function(...) paste(rep(c("Intervention", "Control"), each = ...length()), c(...))
  sheet <- function(headers, ...) read_typed(c(paste(c("Study", headers), collapse = ","), ...))
  studies <- expect_silent(sheet(
    arms("N", "median", "Q1", "Q3"), "A,40,5,3,9,41,7,4,12", "B,60,4,2,8,58,6,3,10",
    "C,25,6,4,10,25,6.5,4,11"
  ))
  quietly <- function(...) suppressWarnings(suppressMessages(meta_em(...)))
  fit <- quietly(continuous(m1, sd1, n1, m2, sd2, n2) ~ 1, studies)
  expect_equal(unname(coef(fit)), -1.52, tolerance = 0.004) # from meta 8.5
  expect_match(quietly(studies)$notes[[1L]], "3 of 3 rows")
  typed <- sheet(
    arms("N", "median (IQR)", "mean (SD)"), "A,40,5 (3-9),,41,7 (4 to 12),", "B,9,,1 (2),9,,3 (4)"
  )
  expect_equal(typed[1L, mean_columns], studies[1L, mean_columns])
  above <- read_typed(c(
    ",Treatment,,,,Control,,,", "Study,N,Median,Q1,Q3,N,Median,Q1,Q3", "A,40,5,3,9,41,7,4,12"
  ))
  expect_equal(above[mean_columns], studies[1L, mean_columns])

  mixed <- sheet(
    arms("N", "mean", "SD", "SE", "median", "min", "max"), "A,9,1,2,,3,1,7,9,4,5,,,,",
    "B,9,1,,2,,,,9,4,5,,,,", "C,40,,,,5,1,19,16,4,,2,,,"
  )
  expect_equal(c(mixed$sd1, mixed$sd2), c(2, 6, 4.1647385, 5, 5, 8), tolerance = 1e-7)
  expect_identical(mixed$from1, c("reported", "se", "range"))
  errors <- sheet(arms("N", "mean", "SE"), "A,9,1,2,9,4,5", "B,9,1,2,16,4,5")
  expect_match(quietly(errors)$notes[[1L]], "2 from a standard error")
  expect_sheet_error(
    sheet(arms("N", "median", "Q1", "Q3"), "A,40,5,6,9,41,7,4,12"), "bad_value", "row 2"
  )
})
