test_that("the z test has Hedges and Pigott's power, and the default that of t", {
  v <- 4 / 60 + 0.3^2 / 120
  shift <- 0.3 / sqrt((v + 0.04) / c(5, 20))
  expected <- pnorm(shift - qnorm(0.975)) + pnorm(-shift - qnorm(0.975))
  expect_equal(meta_power(0.3, c(5, 20), 60, 0.04, test = "z")$power, expected)
  # Without sampling error the z limit never binds.
  t_test <- power.t.test(8, 0.3, 0.4, type = "one.sample", strict = TRUE)$power
  expect_equal(meta_power(0.3, 8, variance = 1e-12, tau2 = 0.16)$power, t_test, tolerance = 1e-6)
  ratio <- meta_power(1 / exp(0.3), 8, variance = 1e-12, tau2 = 0.16, measure = "OR")
  expect_equal(ratio$power, t_test, tolerance = 1e-6)
  expect_output(print(ratio), "odds ratio")
})

test_that("the number of studies is the least that will do", {
  found <- meta_power(0.15, power = c(0.8, 0.9), n = 50, tau2 = 0.02, measure = "COR")
  fewer <- meta_power(0.15, found$k - 1, 50, 0.02, measure = "COR")
  expect_true(all(found$power >= c(0.8, 0.9) & fewer$power < c(0.8, 0.9)))
})

test_that("the default's power is that of simulated fits", {
  skip_on_cran()
  set.seed(1)
  v <- rep(0.1, 4)
  rejects <- replicate(1000, {
    y <- rnorm(4, 0.5, sqrt(0.11))
    confint(suppressWarnings(meta_em(es(y, v) ~ 1)))[[1]] > 0
  })
  expect_lt(abs(mean(rejects) - meta_power(0.5, 4, variance = 0.1, tau2 = 0.01)$power), 0.04)
})

test_that("a plan that cannot be is refused", {
  expect_refusal(meta_power(0.3, n = 50, tau2 = 0), "bad_argument", "`k`", "`power`")
  expect_refusal(meta_power(0.3, 5, 50, -1), "bad_argument", "`tau2`")
  expect_refusal(meta_power(0.3, 1, 50, 0), "bad_argument", "`k`")
  expect_refusal(meta_power(-0.3, 5, 50, 0, measure = "OR"), "bad_argument", "not their logs")
  expect_refusal(meta_power(2, 5, 50, 0, measure = "OR"), "bad_argument", "`variance`")
  expect_refusal(meta_power(0, power = 0.8, n = 50, tau2 = 0), "bad_argument", "million")
  expect_refusal(meta_power(0.3, power = 80, n = 50, tau2 = 0), "bad_argument", "use 0.8")
})
