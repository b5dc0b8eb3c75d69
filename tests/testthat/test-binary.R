tables <- data.frame(
  study = c("Ames", "Bell", "Cole", "Dunn", "Egan"), events1 = c(4, 0, 12, 0, 62),
  n1 = c(123, 31, 12, 20, 1359), events2 = c(11, 5, 7, 0, 248), n2 = c(139, 30, 15, 25, 1286)
)

test_that("each measure agrees with metafor, zero cells included", {
  skip_if_not_installed("metafor")
  for (measure in c("OR", "RR", "RD")) {
    for (add in c(0.5, 0.1)) {
      ours <- suppressMessages(with(tables, binary(events1, n1, events2, n2, measure, add)))
      peer <- metafor::escalc(
        measure, ai = events1, n1i = n1, ci = events2, n2i = n2, data = tables, add = add
      )
      expect_near(ours[c("yi", "vi")], as.data.frame(peer)[c("yi", "vi")], 1e-12)
    }
  }
})

test_that("the log odds ratio is the slope of a logistic regression", {
  logistic <- glm(cbind(c(11, 4), c(128, 119)) ~ I(0:1), binomial, control = list(epsilon = 1e-12))
  expect_near(effect_size(binary(4, 123, 11, 139))[1:2], coef(summary(logistic))[2L, 1:2])
})

test_that("the zero-cell rule names the studies it touched, and only those", {
  touched <- "studies \"Bell\", \"Cole\" and \"Dunn\"."
  kept <- binary(events1, n1, events2, n2, double_zero = "keep") ~ 1
  fit <- suppressMessages(expect_signal(meta_em(kept, tables), "zero_cells", touched, "message"))
  expect_match(fit$notes[[1L]], touched, fixed = TRUE)
  expect_identical(nobs(fit), 5L)
  expect_silent(meta_em(tables, subset = c(1, 5)))
})

test_that("impossible counts and options are refused", {
  expect_refusal(binary(c(1, 12), 10, 3, 10), "bad_value", "`events1`", "study 2")
  expect_refusal(binary(1, 10, -3, 10), "bad_value", "`events2`")
  expect_refusal(binary(0, 0, 3, 10), "bad_value", "`n1`")
  expect_refusal(binary(0, 10, 3, 10, add = 0), "bad_value", "`add`", "study 1")
  expect_refusal(binary(1, 10, 3, 10, add = -1), "bad_argument", "`add`")
  expect_refusal(binary(1, 10, 3, 10, "HR"), "bad_argument", "`measure`")
  expect_refusal(binary(1, 10, 3), "bad_argument", "`n2`")
})
