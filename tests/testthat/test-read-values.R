test_that("thousands separators in counts are removed", {
  for (n in c("1,200", "1.200", "1 200", "1\u202f200", "1'200")) {
    expect_identical(read_typed(c("d;n1;n2", paste0("1;", n, ";9"), "2;30;9"))$n1, c(1200, 30))
  }
  expect_identical(read_typed(c("d,n1,n2", "0.5,\"1,200\",9"))$n1, 1200)
  expect_identical(read_typed(c("d;n1;n2", "0,5;1.200;9"))$n1, 1200)
  expect_identical(read_typed(c("d;n1;n2", "0.500;20.000;30.000"))$n1, 20)
})

test_that("a mark that could mean two things needs `decimal`", {
  lines <- c("d;n1;n2", "1,052;20;20")
  expect_sheet_error(read_typed(lines), "ambiguous_number", "Row 2, column 1 (\"d\")")
  expect_identical(read_typed(lines, decimal = ",")$d, 1.052)
  expect_identical(read_typed(c(lines, "0,5;9;9"))$d, c(1.052, 0.5))
  expect_identical(read_typed(c("d,n1,n2", "1.052,20,20"))$d, 1.052)
  expect_sheet_error(read_typed(c("d;n1;n2", "1;20.000;9")), "ambiguous_number", "\"20.000\"")
  doubtful <- c("d;n1;n2", "0,5;1,200;9", "0,5;30;9")
  expect_sheet_error(read_typed(doubtful), "ambiguous_number", "\"1,200\"")
  mixed <- c("d;n1;n2", "0,5;9;9", "0.7;9;9")
  expect_sheet_error(read_typed(mixed), "ambiguous_number", "Row 3, column 1")
  expect_sheet_error(read_typed(mixed, decimal = ","), "bad_cell", "\"0.7\"")
})

test_that("numbers may be written in the usual ways, and in no others", {
  column <- function(cells) read_typed(c("d,n1,n2", paste0(cells, ",9,9")))$d
  expect_identical(
    column(c(".5", "-.5", "+2", "1E-1", "3.", "\u2013 1.5", "\uff12")),
    c(0.5, -0.5, 2, 0.1, 3, -1.5, 2)
  )
  for (cell in c("0x1A", "Inf", "1e999", "0.5*", "<0.1", "1 2", "1.2.3", "sig", "5%")) {
    expect_sheet_error(column(c("1", cell)), "bad_cell", "Row 3, column 1 (\"d\")")
  }
})

test_that("missing values are known by `na`", {
  cells <- c("1", "NA", "nr", "-", "\u2014", ".", "", "N/A")
  studies <- read_typed(c("d,n1,n2,age", paste0(cells, ",9,9,", cells)))
  expect_identical(studies$d, c(1, rep(NA, 7)))
  expect_identical(studies$age, studies$d)
  studies <- read_typed(c("d,n1,n2,region", "-99,9,9,NA", "1,9,9,EU"), na = "-99")
  expect_identical(studies[c("d", "region")], data.frame(d = c(NA, 1), region = c("NA", "EU")))
})

test_that("results in words move to `reported`", {
  cells <- c("0.5", "N.S.", "non-significant", "positive", "neg", "Sig. positive", "sig_negative")
  studies <- read_typed(c("g,n1,n2", paste0(cells, ",9,9")))
  expect_identical(studies$g, c(0.5, rep(NA, 6)))
  expect_identical(
    studies$reported, c(NA, "ns", "ns", "positive", "negative", "sig_positive", "sig_negative")
  )
  lines <- c("d,t,n1,n2,reported", "0.1,n.s.,9,9,", ",,9,9,Not significant")
  expect_identical(read_typed(lines)$reported, c(NA, "ns"))
  expect_message(read_typed(lines, quiet = FALSE), "not the words, in row 2")
  expect_sheet_error(read_typed(c(lines, "ns,,9,9,positive")), "bad_cell", "Row 4, column 5")
  expect_sheet_error(read_typed(c(lines, ",,9,9,maybe")), "bad_cell", "\"sig_positive\"")
  expect_sheet_error(read_typed(c(lines, "1,,ns,9,")), "bad_cell", "`n1` needs a number")
})

test_that("moderators get their types", {
  studies <- read_typed(c(
    "d;n1;n2;age;female;code;blind;place;cost;none",
    "0,5;9;9;7,5;45%;007;TRUE;town;1.200,5;", "1;9;9;NR;50,5 %;12;false;-;3;"
  ))
  expect_identical(studies[-(1:3)], data.frame(
    age = c(7.5, NA), female = c(45, 50.5), code = c("007", "12"), blind = c(TRUE, FALSE),
    place = c("town", NA), cost = c(1200.5, 3), none = NA_real_
  ))
})
