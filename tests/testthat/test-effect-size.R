treated <- c(12.1, 9.4, 14.8, 11.0, 13.3, 10.2, 15.9)
control <- c(8.8, 11.5, 9.9, 7.2, 10.4)
trial <- smd(
  m1 = mean(treated), sd1 = sd(treated), m2 = mean(control), sd2 = sd(control), n1 = 7, n2 = 5
)

test_that("the five estimators agree with the raw scores", {
  estimate <- function(estimator) effect_size(trial, estimator)$estimate
  scores <- lm(c(control, treated) ~ rep(0:1, c(5, 7)))
  gap <- coef(scores)[[2L]]
  d <- gap / sigma(scores)
  expect_near(estimate("d"), d, 1e-12)
  expect_near(estimate("g"), oracle_j(10) * d, 1e-12)
  expect_near(estimate("glass"), gap / sd(control), 1e-12)
  expect_near(estimate("ml"), gap / sqrt(mean(residuals(scores)^2)), 1e-12)
  # The multiple of d with the least squared error for a large effect is E(1/S) / E(1/S^2).
  moment <- function(power) integrate(function(x) (x / 10)^power * dchisq(x, 10), 0, Inf)$value
  expect_near(estimate("shrunken"), d * moment(-1 / 2) / moment(-1))
})

test_that("g, its normal interval and the raw difference agree with metafor", {
  skip_if_not_installed("metafor")
  skip_if_not_installed("metadat")
  studies <- metadat::dat.normand1999
  peer <- function(...) {
    effects <- suppressWarnings(metafor::escalc( # it remarks on an effect above 2
      m1i = m1i, sd1i = sd1i, n1i = n1i, m2i = m2i, sd2i = sd2i, n2i = n2i, data = studies, ...
    ))
    as.data.frame(summary(effects, level = 90))[c("yi", "sei", "ci.lb", "ci.ub")]
  }
  ours <- function(...) effect_size(studies, ci = "normal", level = 0.9, ...)
  expect_near(ours(), peer(measure = "SMD"), 1e-10)
  expect_near(ours(scale = "difference"), peer(measure = "MD", vtype = "HO"), 1e-10)
  expect_near(ours("d", scale = "r")$estimate, peer(measure = "RPB")$yi, 1e-10)
})

test_that("exact limits cut off the right tails, from 2 per group to a million df", {
  cases <- data.frame(
    t = c(56, -56, 56, 0, 1.3, -9, 300, 2.2), n1 = c(500001, 500001, 2, 2, 2, 2, 4, 1),
    n2 = c(500001, 500001, 2, 2, 2, 2, 30, 3)
  )
  df <- cases$n1 + cases$n2 - 2
  # P(T <= t) is the mean of pnorm(t S - ncp) over the quantiles of S.
  below <- function(t, df, ncp) {
    chance <- function(z) dnorm(z) * pnorm(t * sqrt(qchisq(pnorm(z), df) / df) - ncp)
    ends <- seq(-7, 7, 0.25)
    sum(mapply(function(a, b) integrate(chance, a, b)$value, head(ends, -1), ends[-1]))
  }
  for (level in c(0.95, 0.9999)) {
    ncp <- effect_size(cases, level = level) / sqrt(1 / cases$n1 + 1 / cases$n2)
    expect_near(1 - mapply(below, cases$t, df, ncp$lower), rep((1 - level) / 2, 8), 1e-8)
    expect_near(mapply(below, cases$t, df, ncp$upper), rep((1 - level) / 2, 8), 1e-8)
  }
})

test_that("exact intervals cover at their level, Glass's too", {
  set.seed(4)
  runs <- 4000
  spread <- function(n) sqrt(rchisq(runs, n - 1) / (n - 1))
  studies <- suppressWarnings(smd(
    m1 = rnorm(runs, 1.5, sqrt(1 / 6)), sd1 = spread(6), m2 = rnorm(runs, 0, sqrt(1 / 2)),
    sd2 = spread(2), n1 = 6, n2 = 2
  ))
  for (estimator in c("g", "glass")) {
    limits <- effect_size(studies, estimator, level = 0.8)
    expect_near(c(mean(limits$lower > 1.5), mean(limits$upper < 1.5)), c(0.1, 0.1), 0.015)
  }
})

test_that("stabilized limits lie z standard errors away, measured along the path", {
  for (estimator in c("g", "glass")) {
    row <- effect_size(trial, estimator, "stabilized")
    size <- if (estimator == "g") 12 else 4
    precision <- function(e) 1 / sqrt(1 / 7 + 1 / 5 + e^2 / (2 * size))
    expect_near(row$se, 1 / precision(row$estimate))
    expect_near(integrate(precision, row$lower, row$estimate)$value, qnorm(0.975))
    expect_near(integrate(precision, row$estimate, row$upper)$value, qnorm(0.975))
  }
})

test_that("the other scales agree with t.test(), cor() and Boykova's example", {
  student <- t.test(treated, control, var.equal = TRUE)
  expect_near(
    effect_size(trial, scale = "difference"),
    c(-diff(student$estimate), student$stderr, student$conf.int), 1e-12
  )
  r <- effect_size(trial, "d", scale = "r")
  expect_near(r$estimate, cor(c(control, treated), rep(0:1, c(5, 7))), 1e-12)
  halves <- smd(g = c(0.5, -0.5), n1 = 4000, n2 = 6000)
  expect_near(effect_size(halves, scale = "u3")$estimate, c(0.69, 0.31), 0.005)
  for (scale in c("r", "u3")) {
    large <- effect_size(halves, scale = scale)
    expect_near((large$upper - large$lower) / large$se, rep(2 * qnorm(0.975), 2), 0.002)
  }
})

test_that("equal means still have a standard error", {
  tied <- smd(m1 = 5, sd1 = 2, m2 = 5, sd2 = 3, n1 = 9, n2 = 9)
  expect_near(effect_size(tied, scale = "difference")$se, sqrt(6.5 * 2 / 9))
})

test_that("tables and fits give one row a study, under its label", {
  studies <- data.frame(
    study = c("{a} 5%", "`b`", "c", "c"), d = c(0.4, NA, NA, -0.2), n1 = c(9, 12, 20, 30), n2 = 15,
    reported = c(NA, "ns", NA, NA)
  )
  rows <- effect_size(studies)
  expect_named(rows, c("estimate", "se", "lower", "upper"))
  expect_identical(rownames(rows), c("{a} 5%", "`b`", "c", "c.1"))
  expect_true(all(is.na(rows[2:3, ])))
  expect_near(rows[c(1, 4), ], effect_size(smd(d = c(0.4, -0.2), n1 = c(9, 30), n2 = 15)), 0)
  expect_identical(effect_size(suppressWarnings(meta_em(studies))), rows)
  expect_near(effect_size(es(1, 4), level = 0.9), c(1, 2, 1 + qnorm(c(0.05, 0.95)) * 2))
})

test_that("choices without a meaning are refused, and studies without means are named", {
  expect_refusal(effect_size(open_attitude, "glass"), "unsupported", "`m1`")
  expect_refusal(effect_size(open_attitude, scale = "difference"), "unsupported", "`m1`")
  expect_refusal(effect_size(trial, "d", scale = "difference"), "unsupported", "`estimator`")
  expect_refusal(effect_size(trial, ci = "stabilized", scale = "difference"), "unsupported", "`ci`")
  expect_refusal(effect_size(es(1, 4), ci = "exact"), "unsupported", "`ci`", "smd()")
  expect_refusal(effect_size(0.5), "bad_argument", "`x`")
  expect_refusal(effect_size(trial, "hedges"), "bad_argument", "`estimator`")
  expect_refusal(effect_size(trial, level = 95), "bad_argument", "`level`")
  mixed <- smd(
    m1 = c(3, NA, 3), sd1 = 1, m2 = 2, sd2 = c(2, NA, 0), d = c(NA, 0.3, NA), n1 = 9,
    n2 = c(9, 9, 1)
  )
  rows <- expect_signal(effect_size(mixed, "glass"), "no_means", "studies 2 and 3")
  expect_identical(rows$estimate, c(0.5, NA, NA))
})
