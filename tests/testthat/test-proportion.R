surveys <- data.frame(
  study = c("Ames", "Bell", "Cole", "Dunn", "Egan", "Ford"), cases = c(0, 3, 32, 7, 1, 9),
  n = c(45, 120, 230, 88, 150, 9), year = c(1, 4, 2, 5, 3, 8)
)

test_that("proportions have the maximum of a slow quadrature", {
  laws <- binomial_laws(surveys$cases, surveys$n)
  expect_slow_maximum(meta_em(proportion(cases, n) ~ 1, surveys, reml = FALSE), laws)
  fit <- meta_em(proportion(cases, n) ~ year, surveys, reml = FALSE)
  expect_slow_maximum(fit, laws, cbind(1, surveys$year))
})

test_that("a common proportion is a logistic regression", {
  fit <- meta_em(proportion(cases, n) ~ year, surveys, model = "common")
  peer <- glm(cbind(cases, n - cases) ~ year, binomial, surveys, control = list(epsilon = 1e-14))
  expect_near(list(coef(fit), vcov(fit), logLik(fit)), list(coef(peer), vcov(peer), logLik(peer)))
})

test_that("counting the non-events instead changes only the sign", {
  fit <- meta_em(proportion(cases, n) ~ 1, surveys)
  mirrored <- meta_em(proportion(n - cases, n) ~ 1, surveys)
  expect_near(fit_numbers(mirrored), c(-1, 1, 1) * fit_numbers(fit), 1e-6)
})

test_that("the normal approximation is metafor's, and says that it is biased", {
  skip_if_not_installed("metafor")
  fit <- suppressMessages(meta_em(proportion(cases, n) ~ 1, surveys, likelihood = "normal"))
  peer <- tight_rma(metafor::escalc("PLO", xi = cases, ni = n, data = surveys), test = "knha")
  expect_near(fit_numbers(fit), c(peer$beta, peer$se, peer$tau2))
  expect_match(fit$notes[[1L]], "studies \"Ames\" and \"Ford\"", fixed = TRUE)
  expect_match(fit$notes[[2L]], "surveys, likelihood = \"exact\")", fixed = TRUE)
})

test_that("no events at all, or only events, give the one-sided likelihood-ratio limit", {
  limit <- qlogis(1 - exp(-qchisq(0.95, 1) / 2 / sum(surveys$n)))
  none <- suppressMessages(meta_em(proportion(0 * cases, n) ~ 1, surveys))
  only <- suppressMessages(meta_em(proportion(n, n) ~ 1, surveys))
  expect_equal(unname(c(confint(none), confint(only))), c(-Inf, limit, -limit, Inf))
})

test_that("impossible counts name the study", {
  expect_refusal(meta_em(proportion(cases + 1, n) ~ 1, surveys), "bad_value", "`events`", "Ford")
  expect_refusal(meta_em(proportion(cases, n * (cases > 0)) ~ 1, surveys), "bad_value", "Ames")
  halves <- proportion(cases / 2, n) ~ 1
  expect_refusal(meta_em(halves, surveys), "bad_value", "whole number", "\"Bell\"")
  expect_identical(nobs(suppressMessages(meta_em(halves, surveys, likelihood = "normal"))), 6L)
})

test_that("a group without events leaves the others' means and SEs as they are", {
  rows <- data.frame(
    x = c(0, 0, 0, 3, 5, 8, 9, 12, 7), n = c(80, 120, 90, 100, 90, 130, 100, 140, 80),
    g = rep(c("none", "b", "c"), each = 3L)
  )
  # The groups vary less than chance, so tau2 is 0 and each is one binomial sample.
  events <- c(16, 28)
  expected <- c(qlogis(events / 320), sqrt(1 / events + 1 / (320 - events)))
  for (levels in list(c("b", "c", "none"), c("none", "b", "c"))) {
    rows$g <- factor(rows$g, levels)
    fit <- suppressMessages(meta_em(proportion(x, n) ~ g, rows))
    predicted <- predict(fit, data.frame(g = c("b", "c", "none")))
    expect_near(predicted[1:2, c("estimate", "se")], expected, 1e-4)
    expect_identical(predicted$estimate[[3L]], -Inf)
  }
})
