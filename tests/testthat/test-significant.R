test_that("single-study estimates are those of Hedges' Tables II and V, recomputed", {
  each_alone <- function(studies) by(studies, seq_len(nrow(studies)), recomputed_significant)
  sizes <- rep(c(10, 20, 40), c(3, 3, 2))
  studies <- data.frame(d = c(0.95, 1.2, 1.5, 0.7, 1, 1.2, 0.7, 0.95), n1 = sizes, n2 = sizes)
  table_ii <- c(0.246, 0.511, 1.322, 0.195, 0.862, 1.166, 0.608, 0.944)
  expect_near(correct_significant(studies)$studies$estimate, table_ii, 5e-4)
  expect_near(each_alone(studies), table_ii, 5e-4)
  found <- expect_signal(correct_significant(open_creativity), "left_out", "5, 6, 7", "message")
  table_v <- c(-0.5725, 0.1836, 0.7109, 0.9542)
  expect_near(found$studies$estimate[1:4], table_v, 5e-5)
  expect_near(each_alone(open_creativity[1:4, ]), table_v, 5e-5)
  expect_true(all(is.na(found$studies$estimate[5:10])))
  expect_near(found$mean, weighted.mean(table_v, c(90, 40, 36, 20)), 5e-5)
})

test_that("with unequal groups the estimate still maximises the truncated likelihood", {
  study <- data.frame(d = -0.9, n1 = 8, n2 = 31)
  rows <- oracle_selected(study, c(1, 0, 1), alpha = 0.1)
  top <- optimize(\(mu) rows(mu, 0), c(-2, 0), maximum = TRUE, tol = 1e-9)
  expect_near(correct_significant(study, alpha = 0.1)$mean, top$maximum, 1e-5)
})

test_that("a fit supplies its own level of significance", {
  fit <- suppressMessages(meta_em(open_creativity, selection = select_significant(0.01)))
  found <- suppressMessages(correct_significant(fit))
  expect_identical(which(!is.na(found$studies$estimate)), c(1L, 3L, 4L))
})

test_that("the moments are those of Hedges' Tables I and III", {
  moments <- significant_moments(c(0.25, 0.5, 0.75, 1, 1.5), n1 = 10)
  expect_near(moments$mean_observed, c(1.01, 1.22, 1.30, 1.39, 1.67), 0.015)
  expect_near(moments$var_observed, c(0.44, 0.11, 0.10, 0.13, 0.24), 0.015)
  expect_near(significant_moments(c(1.5, 0.5), c(10, 50))$mean_ml, c(1.435, 0.451), 5e-4)
  expect_near(moments$power[[2L]], power.t.test(10, 0.5, strict = TRUE)$power)
})

test_that("when every result is significant, the moments are the noncentral t's", {
  for (n in c(10, 1e6)) {
    df <- 2 * n - 2
    moments <- significant_moments(-6, n)
    expect_near(moments$mean_observed, -6 / oracle_j(df), 1e-6)
    expect_near(moments$var_observed, df / (df - 2) * (2 / n + 36) - 36 / oracle_j(df)^2, 1e-6)
  }
  expect_identical(significant_moments(1, 2)$var_observed, Inf)
})

test_that("the densities integrate to the right chances", {
  study <- data.frame(d = 1, n1 = 9, n2 = 14)
  expect_near(dsignificant(1, 0.4, 9, 14), exp(oracle_selected(study, c(1, 0, 1))(0.4, 0)), 1e-9)
  expect_identical(dsignificant(c(0.1, Inf, NA), 0.4, 9, 14), c(0, 0, NA))
  expect_identical(dsignificant(0.1, 0.4, 9, 14, of = "ml"), 0)
  for (d in list(c(1, 1.6), c(-1.3, -1))) {
    ends <- correct_significant(smd(d = d, n1 = 9, n2 = 14))$studies$estimate
    mass <- integrate(dsignificant, ends[[1L]], ends[[2L]], 0.4, 9, 14, of = "ml")$value
    expect_near(mass, integrate(dsignificant, d[[1L]], d[[2L]], 0.4, 9, 14)$value, 1e-5)
  }
})

test_that("bad input is refused", {
  expect_refusal(correct_significant(open_creativity[5:10, ]), "no_studies", "significant")
  expect_refusal(correct_significant(es(1, 0.1)), "unsupported", "smd()")
  expect_refusal(significant_moments(0.5, 1), "bad_value", "`n1`")
  expect_refusal(dsignificant(1, c(0.5, NA), 10), "bad_value", "`effect`", "study 2")
})
