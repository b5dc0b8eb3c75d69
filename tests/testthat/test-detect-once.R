# How often `code` calls one of the package's functions.
times_called <- function(name, code) {
  count <- 0L
  package <- asNamespace("metaem")
  suppressMessages(trace(name, function() count <<- count + 1L, print = FALSE, where = package))
  on.exit(suppressMessages(untrace(name, where = package)))
  force(code)
  count
}

trials <- data.frame(
  events1 = c(4, 6, 3, 62, 33), n1 = c(123, 306, 231, 1359, 506),
  events2 = c(11, 29, 11, 248, 47), n2 = c(139, 303, 220, 1286, 580)
)
computed <- transform(trials, yi = c(-0.5, -0.1, 0.3, -0.8, 0.2), vi = c(0.3, 0.2, 0.4, 0.1, 0.1))

test_that("a table is searched once, and not at all when the left side is given", {
  expect_identical(times_called("detect_response", meta_em(computed)), 1L)
  expect_identical(times_called("detect_response", meta_em(es(yi, vi) ~ 1, computed)), 0L)
  fit <- meta_em(computed)
  expect_identical(times_called("detect_response", update(fit, reml = FALSE)), 0L)
  for (left in expression(binary(events1, n1, events2, n2), es(yi, vi, scale = "log"))) {
    formula <- eval(call("~", left, 1))
    expect_identical(times_called("find_columns", meta_em(formula, computed)), 0L)
  }
})

test_that("the printout tells of unused raw columns without looking at the table", {
  fit <- meta_em(computed)
  line <- "5 as given, since a computed effect comes before raw columns"
  expect_identical(times_called("find_columns", expect_output(print(fit), line)), 0L)
  expect_output(print(update(fit, reml = FALSE)), line)
  expect_no_match(capture_output(print(meta_em(computed[c("yi", "vi")]))), "raw columns")
})

test_that("the reader calls a set of columns complete just when it gives a left side", {
  values <- list(design = "one_sample", direction = 1, reported = "ns", lower = 0.1, upper = 0.9)
  forms <- list(
    c("d", "n1", "n2"), c("t", "design", "n"), c("p", "direction", "n1", "n2"), c("r", "n"),
    c("m1", "sd1", "m2", "sd2", "n1", "n2"), c("events1", "events2", "time1", "time2"),
    c("yi", "lower", "upper"), c("g", "vi"), c("ratio", "lower", "upper"), c("events", "n")
  )
  for (form in forms) {
    table <- list2DF(lapply(stats::setNames(nm = form), function(role) values[[role]] %||% 0.5))
    expect_true(sheet_is_complete(form))
    expect_type(detect_response(table, NULL), "language")
    for (j in seq_along(form)) {
      expect_false(sheet_is_complete(form[-j]))
      expect_error(detect_response(table[-j], NULL), class = "metaem_no_response")
    }
  }
})
