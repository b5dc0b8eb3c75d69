test_that("no fit of an awkward data set fails, or falls short of a fine grid", {
  source(system.file("bench", "sweep.R", package = "metaem"), local = TRUE)
  results <- sweep_fits(1:400)
  expect_gt(sum(results$maxima > 1), 3)
  expect_true(all(results$converged == 1))
  expect_lt(max(results$shortfall), 1e-6)
})
