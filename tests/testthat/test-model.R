test_that("studies cannot be assigned to, and choosing among them leaves them as they were", {
  studies <- new_studies(meta_em(open_attitude))
  expect_refusal(studies$used <- 1L, "internal", "new_studies")
  expect_refusal(studies[["used"]] <- 1L, "internal", "new_studies")
  expect_refusal(studies["used"] <- list(1L), "internal", "new_studies")
  fewer <- suppressMessages(leave_out(studies, studies$used > 3L, "to test", inform))
  expect_identical(c(fewer$k, studies$k), c(3L, nrow(open_attitude)))
})

test_that("one table of parameters describes ordinary and multilevel fits", {
  rows <- transform(open_self_concept, lab = rep(1:6, 3), size = log(n1 + n2))
  expect_identical(meta_em(rows, model = "common")$parameters$held, 0)
  table <- quiet_fit(meta_em(rows, ~ size + (size | lab)))$parameters
  expect_identical(table$role, c("variance", "correlation", "variance", "variance"))
  expect_identical(table$covariance, rep(c("unstructured", "diagonal"), c(3L, 1L)))
  expect_identical(table$of_rows, c(FALSE, FALSE, FALSE, TRUE))
})

test_that("every conflict names a trait, and every trait is in some conflict", {
  expect_setequal(unlist(lapply(conflicts, names)), names(model_traits))
})

test_that("a plain sum of numeric columns is coded as model.matrix() codes it", {
  rows <- data.frame(a = c(1.5, NA, 3, 4), b = 4:1, `c d` = c(0, 2, 1, 7), check.names = FALSE)
  for (formula in c(~ a + b, ~ 0 + b + a, ~ a + `c d`, ~ a + b - b, ~ a * b)) {
    coded <- code_moderators(gather_moderators(formula, rows, 4L, 1:4), 1:4, 1:4)
    expected <- model.matrix(formula, model.frame(formula, rows, na.action = na.pass))
    expect_identical(coded$x, `rownames<-`(expected, NULL))
  }
})
