test_that("no fit of an awkward data set fails, or falls short of a fine grid", {
  skip_on_cran()
  results <- allow_wild(sweep_fits(1:400))
  expect_gt(sum(results$maxima > 1), 3)
  expect_true(all(results$converged == 1))
  expect_lt(max(results$shortfall), 1e-6)
})

test_that("nor does one under selection, or with rows that have no value", {
  skip_on_cran()
  results <- sweep_selective_fits(1:120)
  expect_true(all(c("ok", "unbounded", "tau2_unbounded") %in% results$status))
  expect_false("not_converged" %in% results$status)
  expect_lt(max(results$shortfall), 1e-6)
})
