# Both fixtures hold values integrated at 40 digits by data-raw/nct-reference.py. nct-between.csv
# has random points: df from 1 to 1e7, whole or not, and |ncp| up to 200.
worst_error <- function(got, expected) max(abs(got - expected) / pmax(1, abs(expected)))

test_that("the density and both tails match values computed at 40 digits", {
  for (file in c("nct.csv", "nct-between.csv")) {
    r <- utils::read.csv(test_path("fixtures", file))
    expect_lt(worst_error(dnct(r$t, r$df, r$ncp, log = TRUE), r$log_density), 1e-11)
    expect_lt(worst_error(pnct(r$t, r$df, r$ncp, log.p = TRUE), r$log_lower), 1e-11)
    expect_lt(worst_error(pnct(r$t, r$df, r$ncp, FALSE, log.p = TRUE), r$log_upper), 1e-11)
  }
})

test_that("the tables for whole df agree with the series that serve any other", {
  set.seed(1)
  df <- rep(1:520, each = 40)
  t <- rnorm(length(df), 0, 10)
  ncp <- ifelse(runif(length(df)) < 0.5, t + rnorm(length(df)), rnorm(length(df), 0, 8))
  beside <- df * (1 + 4e-16)
  expect_true(all(beside != df))
  expect_lt(worst_error(dnct(t, df, ncp, TRUE), dnct(t, beside, ncp, TRUE)), 1e-12)
  expect_lt(worst_error(pnct(t, df, ncp, log.p = TRUE), pnct(t, beside, ncp, log.p = TRUE)), 1e-12)
})

test_that("special cases are the central t and the normal distribution", {
  x <- c(-300, -4, -0.3, 0, 1e-9, 2, 55)
  for (df in c(0.3, 1, 2.5, 7, 600, 1e6)) {
    expect_lt(worst_error(dnct(x, df, log = TRUE), dt(x, df, log = TRUE)), 1e-11)
    expect_lt(worst_error(pnct(x, df, log.p = TRUE), pt(x, df, log.p = TRUE)), 1e-11)
  }
  expect_equal(dnct(x, Inf, 1.5, log = TRUE), dnorm(x, 1.5, log = TRUE), tolerance = 1e-14)
  expect_equal(pnct(x, Inf, 1.5, log.p = TRUE), pnorm(x, 1.5, log.p = TRUE), tolerance = 1e-13)
  expect_equal(pnct(0, 4.2, x, log.p = TRUE), pnorm(-x, log.p = TRUE), tolerance = 1e-13)
})

test_that("changing both signs mirrors the distribution", {
  r <- utils::read.csv(test_path("fixtures", "nct-between.csv"))
  expect_lt(worst_error(dnct(-r$t, r$df, -r$ncp, log = TRUE), r$log_density), 1e-11)
  expect_lt(worst_error(pnct(-r$t, r$df, -r$ncp, log.p = TRUE), r$log_upper), 1e-11)
})

test_that("qnct() returns the points behind the reference tails", {
  r <- utils::read.csv(test_path("fixtures", "nct.csv"))
  lower <- r$log_lower < r$log_upper
  from_lower <- qnct(r$log_lower, r$df, r$ncp, log.p = TRUE)
  from_upper <- qnct(r$log_upper, r$df, r$ncp, lower.tail = FALSE, log.p = TRUE)
  expect_lt(worst_error(ifelse(lower, from_lower, from_upper), r$t), 1e-9)
  expect_identical(qnct(c(0, 1), 5, 2), c(-Inf, Inf))
})

test_that("extreme arguments give limits, never NaN", {
  huge <- c(-1e300, -1e120, -1e20, -1e-300, 1e-300, 1e20, 1e120, 1e300)
  grid <- expand.grid(t = huge, df = c(1e-3, 1, 3.5, 1e15), ncp = c(0, huge))
  expect_false(anyNA(dnct(grid$t, grid$df, grid$ncp, log = TRUE)))
  p <- pnct(grid$t, grid$df, grid$ncp)
  expect_true(all(p >= 0 & p <= 1))
  expect_identical(dnct(c(-Inf, Inf), 3, 1), c(0, 0))
  expect_identical(pnct(c(-Inf, Inf), 3, 1), c(0, 1))
})

test_that("arguments are recycled and checked as in R's own functions", {
  expect_identical(dnct(numeric(), 3, 1), numeric())
  expect_equal(dnct(1:4, c(3, 9), 1), dt(1:4, c(3, 9), 1), tolerance = 1e-9)
  expect_identical(is.na(pnct(c(a = NA, b = 1), 3, 1)), c(a = TRUE, b = FALSE))
  expect_identical(dim(dnct(matrix(1:6, 2), 3, 1)), 2:3)
  expect_warning(expect_identical(dnct(1, -1, 1), NaN), class = "metaem_nan")
  expect_warning(expect_identical(qnct(2, 3, 1), NaN), class = "metaem_nan")
  expect_error(dnct("1", 3, 1), "`x`", class = "metaem_bad_argument")
  expect_error(pnct(1, 3, 1, log.p = NA), "`log.p`", class = "metaem_bad_argument")
})
