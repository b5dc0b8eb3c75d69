# The rule is checked against the two tests asked for by name, which other files tie to metafor.
named_fits <- function(fit, own = "knha") {
  suppressMessages(suppressWarnings(lapply(c("z", own), \(test) update(fit, test = test))))
}

expect_wider <- function(fit, get, own = "knha") {
  named <- lapply(named_fits(fit, own), function(x) suppressWarnings(get(x)))
  found <- suppressWarnings(get(fit))
  testthat::expect_equal(found$upper, pmax(named[[1L]]$upper, named[[2L]]$upper))
  testthat::expect_equal(found$lower, pmin(named[[1L]]$lower, named[[2L]]$lower))
  if (!is.null(found[["p_value"]])) {
    testthat::expect_equal(found$p_value, pmax(named[[1L]]$p_value, named[[2L]]$p_value))
  }
}

test_that("the default is the wider of Knapp-Hartung and z, at any level and on every route", {
  applied <- vapply(1:8, function(seed) {
    fit <- meta_em(random_studies(seed, 6, tau2 = 0))
    for (level in c(0.6, 0.99)) expect_wider(fit, function(x) coefficient_table(x, level))
    expect_wider(fit, predict)
    expect_wider(fit, leave_one_out)
    expect_wider(fit, cumulative)
    expect_wider(update(fit, ~x1), mean_effect)
    expect_wider(fit, function(x) coefficient_table(with_smallness(x, funnel_errors(x)$se)))
    fit$test
  }, "")
  expect_setequal(applied, c("z", "knha"))
})

test_that("it holds for exact counts, clusters and missing moderators", {
  counts <- data.frame(events = c(9, 10, 11, 20), n = c(30, 33, 36, 66))
  expect_wider(meta_em(proportion(events, n) ~ 1, counts), coefficient_table)
  for (seed in 1:4) {
    rows <- nested_rows(seed, 14)
    fit <- quiet_fit(meta_em(es(yi, vi) ~ (1 | study), rows))
    expect_wider(fit, coefficient_table, "robust")
    gapped <- meta_em(transform(random_studies(seed, 14, tau2 = 0), x1 = c(NA, NA, x1[-1:-2])), ~x1)
    expect_true(all(confint(gapped)[, 2L] >= confint(update(gapped, test = "z"))[, 2L] - 1e-12))
  }
})

test_that("the p-value is the level at which the interval reaches zero", {
  for (seed in 1:10) {
    fit <- meta_em(random_studies(seed, 5, tau2 = 0), ~x1)
    p <- coef(summary(fit))$p_value[[2L]]
    expect_near(min(abs(confint(fit, "x1", level = 1 - p))), 0)
    expect_near(anova(fit)$p_value, p)
  }
})

test_that("emmeans gives the fit's intervals", {
  skip_if_not_installed("emmeans")
  for (seed in 1:3) {
    fit <- quiet_fit(meta_em(es(yi, vi) ~ (1 | study), nested_rows(seed, 14)))
    expect_near(confint(emmeans::emmeans(fit, ~1))[5:6], confint(fit), 1e-7)
  }
})

test_that("the printout and the write-up name the interval", {
  agreeing <- meta_em(es(c(0.10, 0.12, 0.14), rep(0.04, 3)) ~ 1)
  expect_near(confint(agreeing), 0.12 + c(-1, 1) * qnorm(0.975) * sqrt(0.04 / 3))
  expect_says(agreeing, "normal, as that is wider than Knapp-Hartung")
  expect_says(write_up(agreeing), "Knapp-Hartung", "wider interval, which it did.")
})

test_that("trials with no events are left out of ratios, but stay in the plot's totals", {
  trials <- data.frame(
    events1 = c(0, 0, 0, 0, 1), n1 = c(60, 90, 120, 50, 100),
    events2 = c(0, 0, 0, 0, 1), n2 = c(30, 44, 62, 25, 51), yi = NA_real_, vi = NA_real_
  )
  ratios <- binary(events1, n1, events2, n2, measure = "RR") ~ 1
  fit <- suppressMessages(meta_em(ratios, trials))
  # The one trial with events, by the usual variance of a log risk ratio.
  expected <- log(0.51) + c(-1, 1) * qnorm(0.975) * sqrt(2 - 1 / 100 - 1 / 51)
  expect_near(confint(fit), expected)
  filled <- first_of(es(yi, vi), binary(events1, n1, events2, n2, measure = "RR")) ~ 1
  expect_near(confint(suppressMessages(meta_em(filled, trials))), expected)
  expect_identical(nobs(suppressMessages(meta_classic(ratios, trials))), 5L)
  skip_if_not_installed("ggplot2")
  rows <- plot(fit)$data
  expect_identical(sum(rows$status == "failed"), 4L)
  expect_identical(with_totals(trials$n1[rows$study], rows)[rows$kind == "pooled"], 420)
})

test_that("the forest plot's statistic is one that gives its p-value", {
  skip_if_not_installed("ggplot2")
  rows <- plot(meta_em(es(c(0.5, 0.6, 0.75, 0.4), rep(0.06, 4)) ~ 1))$data
  test <- rows[rows$kind == "test", ]
  expect_near(2 * pt(-abs(test$statistic), test$df_residual), test$p_value)
})
