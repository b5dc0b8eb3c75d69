test_that("a sheet of each measure gives its textbook estimate, on its scale", {
  pooled <- function(lines, ...) {
    fit <- meta_em(read_typed(lines, ...), model = "common")
    list(estimate = unname(coef(fit)), se = sqrt(vcov(fit)[[1L]]), link = fit_scale(fit)$link)
  }
  expect_equal(
    pooled(c("Correlation,Sample size", "0.5,28", "0.2,78")),
    list(estimate = (25 * atanh(0.5) + 75 * atanh(0.2)) / 100, se = 0.1, link = "fisher_z")
  )
  expect_equal(
    pooled(c("Cases,Total", "10,40", "15,60")),
    list(estimate = log(1 / 3), se = sqrt(1 / 25 + 1 / 75), link = "logit")
  )
  expect_equal(
    pooled(c("Events,Person-years", "10,400", "15,600")),
    list(estimate = log(0.025), se = 0.2, link = "log")
  )
  expect_equal(
    pooled(c("Trt events,Trt person-years,Ctl events,Ctl PY", "10,100,20,100", "5,9,10,9")),
    list(estimate = log(0.5), se = sqrt(1 / 15 + 1 / 30), link = "log")
  )
  expect_equal(
    pooled(c("Hazard ratio,Lower CI,Upper CI", "2,1,4", "1,0.5,2")),
    list(estimate = log(2) / 2, se = log(2) / stats::qnorm(0.975) / sqrt(2), link = "log")
  )
  means <- c("m1,sd1,n1,m2,sd2,n2,Metric", "5,3,9,3,3,9,md", "7,3,9,3,3,9,md")
  expect_equal(
    pooled(means, columns = c(effect_measure = "Metric")),
    list(estimate = 3, se = 1, link = "identity")
  )
})

test_that("designs may be mixed in one sheet, under everyday headers", {
  lines <- c(
    paste0(
      "Study design,Trt post mean,Trt post SD,Trt n,Ctl post mean,Ctl post SD,Ctl n,Trt pre mean,",
      "Trt pre SD,Ctl pre mean,Ctl pre SD,N,Pre-post correlation,ICC,Mean cluster size"
    ),
    "Independent,5,2,20,4,2,20,,,,,,,,", "Pre-post,6,2,20,4,2,20,3,2,2.5,2,,0.6,,",
    "Paired,5,2,,4,2,,,,,,15,0.7,,", "Cluster,5,2,100,4,2,100,,,,,,,0.1,20"
  )
  typed <- smd(
    m1 = c(5, 6, 5, 5), sd1 = 2, n1 = c(20, 20, NA, 100), m2 = 4, sd2 = 2, n2 = c(20, 20, NA, 100),
    pre_m1 = c(NA, 3, NA, NA), pre_sd1 = c(NA, 2, NA, NA), pre_m2 = c(NA, 2.5, NA, NA),
    pre_sd2 = c(NA, 2, NA, NA), n = c(NA, NA, 15, NA), r = c(NA, 0.6, 0.7, NA),
    icc = c(NA, NA, NA, 0.1), cluster_size = c(NA, NA, NA, 20),
    design = c("independent", "pre_post", "paired", "cluster")
  )
  response <- meta_em(expect_silent(read_typed(lines)), model = "common")$response
  expect_equal(response[c("d", "unit", "df")], typed[c("d", "unit", "df")], ignore_attr = TRUE)
  expect_equal(response$unit, c(0.1, 0.8 * 0.1, 0.6 / 15, 2.9 * 0.02))
})

test_that("named columns of designs and directions may be in words", {
  lines <- c("F value,p value,n1,n2,Sign,Kind", "4,,8,8,-,between", ",0.5,8,8,+,Between subjects")
  studies <- read_typed(lines, columns = c(direction = "Sign", design = "Kind"))
  expect_identical(studies$design, c("independent", "independent"))
  expect_equal(meta_em(studies, model = "common")$response$d, c(-2, stats::qt(0.75, 14)) / 2)
  expect_sheet_error(read_typed(lines, columns = c(direction = "Kind")), "bad_cell", "Row 2")
})

test_that("a design that needs a correlation never gets a guessed one", {
  expect_error(
    meta_em(read_typed(c("design,m1,sd1,m2,sd2,n", "paired,5,2,4,2,15"))), "`r`",
    class = "metaem_error"
  )
})
