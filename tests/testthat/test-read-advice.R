arms <- data.frame(
  study = c("A", "A", "B", "B", "C"),
  m1 = c(5.1, 6.2, 11.4, 9.3, 3.3), sd1 = c(1.1, 1.4, 2.5, 2.2, 0.9), n1 = c(20, 21, 33, 30, 15),
  m2 = c(4.6, 4.6, 9.8, 9.8, 3.1), sd2 = c(1.2, 1.2, 2.4, 2.4, 0.8), n2 = c(22, 22, 31, 31, 14)
)

as_sheet <- function(data) {
  utils::write.csv(data, path <- tempfile(fileext = ".csv"), row.names = FALSE)
  path
}

test_that("a worksheet without numbers is no rival to one with results", {
  grid <- function(...) list(text = do.call(rbind, strsplit(c(...), ",")))
  template <- grid("study,yi,vi,sei", "Do not type here,x,x,x")
  filled <- grid("study,yi,vi", "A,0.2,0.04")
  expect_identical(sheet_with_studies(list(template, filled), c("a", "b"), NULL), 2L)
})

test_that("a coder's own shared_control is used only if it labels the controls", {
  read <- function(labels) {
    read_studies(as_sheet(cbind(arms, shared_control = labels)), quiet = TRUE)
  }
  expect_equal(read(c(1, 1, 2, 2, 3))[["shared_control"]], c(1, 1, 2, 2, 3))
  for (labels in list(c("yes", "yes", "yes", "yes", "no"), rep(1, 5))) {
    studies <- read(labels)
    expect_identical(studies$shared_control_2, labels)
    expect_equal(coef(suppressWarnings(meta_em(studies))), coef(suppressWarnings(meta_em(arms))))
  }
})

test_that("correlations with signs are not reversed for their direction of effect", {
  data <- data.frame(r = c(0.3, -0.2, 0.4, -0.1), n = 40, direction_of_effect = c("+", "-"))
  expect_no_warning(meta_em(data))
  expect_warning(meta_em(transform(data, r = abs(r))), class = "metaem_doubt")
})

test_that("a source's id groups the rows", {
  data <- data.frame(yi = c(0.1, 0.3, 0.2, 0.6, 0.4), vi = 0.04, source_id = c(1, 1, 2, 3, 3))
  expect_warning(meta_em(data), "(1 | source_id)", fixed = TRUE)
})

test_that("a doubt adds its test to the subset, and lists no rows", {
  data <- data.frame(yi = sin(1:60) / 5, vi = 0.04, include = c("yes", "yes", "no"))
  said <- capture_warnings(meta_em(data, subset = -1))
  call <- strsplit(said, "\n")[[1L]][[2L]]
  expect_lt(nchar(call), 130L)
  expect_equal(coef(eval(str2lang(call))), coef(meta_em(data[-c(1, 3 * 1:20), 1:2])))
})

test_that("the reader offers no forms to a fit that names its columns", {
  path <- write_sheet(c("study,fell,stayed", "A,3,40", "B,9,52", "C,5,31"))
  expect_no_warning(meta_em(proportion(fell, stayed) ~ 1, read_studies(path, quiet = TRUE)))
  expect_warning(read_studies(path, quiet = TRUE), class = "metaem_incomplete_sheet")
})

test_that("scores before and after are not left to pass for two groups", {
  data <- stats::setNames(arms[-1L], paste0(c("m", "sd", "n"), rep(c("_pre", "_post"), each = 3)))
  expect_error(meta_em(data), "use mean_change()", fixed = TRUE)
})

test_that("arms that recur ask for `by`, even if the control is not known", {
  data <- data.frame(study = rep(1:2, each = 4), arm = c("a", "b"), events = 1:8, n = 30)
  expect_error(meta_em(data), "control = \"___\", by = \"___\"", fixed = TRUE)
})

test_that("a review does not pool what RevMan shows without any total", {
  path <- file.path(tempfile(), "x-data-rows.csv")
  dir.create(dirname(path))
  writeLines(con = path, c(
    paste0(
      "Analysis group,Analysis number,Subgroup,Study,Experimental cases,Experimental N,",
      "Control cases,Control N"
    ),
    paste0("1,", rep(1:3, each = 2), c(",", ",", ",", ",", ",Old", ",Old"), c(
      ",A,10,40,20,40", ",B,9,30,12,30"
    ))
  ))
  writeLines(con = revman_settings_file(path), c(
    "Analysis group,Analysis number,Effect measure,Subgroup estimates,Overall estimates",
    paste0("1,", 1:3, ",Risk Ratio,false,", c("true", "false", "false"))
  ))
  review <- expect_no_warning(meta_review(path))
  table <- findings(review)
  expect_identical(is.na(table$estimate), c(FALSE, TRUE, TRUE))
  expect_match(table$notes[2:3], "without pooling")
  expect_identical(review[[3L]]$data$events1, c(10, 9))
  expect_output(print(review[[2L]]), "^RevMan shows these studies without pooling")
})
