# The numbers in these snapshots are checked elsewhere; here the layout is.

test_that("print() shows the likelihood, the columns and the studies used", {
  expect_snapshot(meta_em(open_attitude))
  expect_snapshot(meta_classic(open_creativity, method = "hedges_ml"))
})

test_that("summary() adds the interval for tau2 and the tests", {
  expect_snapshot(summary(meta_em(open_creativity)))
  expect_snapshot(summary(meta_classic(open_self_concept, ~ I(n1 > 60), tau2 = "DL")))
})

test_that("summary() describes the gaps", {
  skip_if_not_installed("metadat")
  expect_snapshot(summary(meta_em(metadat::dat.bangertdrowns2004, ~ length + minutes + grade)))
})

test_that("print() fits one screen however many coefficients there are", {
  studies <- random_studies(1, 120)
  studies$site <- factor(1:40)
  fit <- meta_em(studies, ~site)
  lines <- capture.output(shown <- withVisible(print(fit)))
  expect_lte(length(lines), 24)
  expect_lte(max(nchar(lines)), 80)
  expect_identical(shown, list(value = fit, visible = FALSE))
  expect_match(printed_text(summary(fit)), "site40")
})

test_that("tiny effects keep their digits", {
  fit <- meta_em(es(c(1, 2, 6) * 1e-6, 1e-12), model = "common")
  expect_match(printed_text(fit), "3.00e-06 5.77e-07", fixed = TRUE)
})
