stays <- data.frame(
  study = c("Ames", "Bell", "Cole", "Dunn"), m1 = c(55, 27, 64, 66), sd1 = c(47, 7, 17, 20),
  n1 = c(155, 31, 75, 18), m2 = c(75, 29, 119, 137), sd2 = c(64, 4, 29, 48), n2 = c(156, 32, 71, 18)
)
hazards <- data.frame(
  study = c("Ames", "Bell", "Cole"), log_hr = c(-0.3, -0.1, -0.5), se = c(0.12, 0.09, 0.21)
)
quantiles <- qnorm(c(0.5, 0.025, 0.975))
hazards[c("hr", "lower", "upper")] <- with(hazards, exp(log_hr + outer(se, quantiles)))

expect_like_rma <- function(fit, effects) {
  peer <- tight_rma(effects, test = "knha") # nolint: object_usage_linter.
  expect_near(fit_numbers(fit), c(peer$beta, peer$se, peer$tau2)) # nolint: object_usage_linter.
}

test_that("mean differences, ratios of means and correlations are metafor's", {
  skip_if_not_installed("metafor")
  skip_if_not_installed("metadat")
  stroke <- metadat::dat.normand1999
  # Later versions of metafor correct the ratio's bias unless they are told not to.
  plain <- if ("correct" %in% names(formals(metafor::escalc))) list(correct = FALSE)
  for (measure in c("MD", "ROM")) {
    columns <- stroke[c("m1i", "sd1i", "n1i", "m2i", "sd2i", "n2i")]
    effects <- do.call(metafor::escalc, c(measure, columns, plain))
    fit <- meta_em(continuous(m1i, sd1i, n1i, m2i, sd2i, n2i, measure) ~ 1, stroke)
    expect_like_rma(fit, effects)
  }
  molloy <- metadat::dat.molloy2014
  fit <- meta_em(pearson(ri, ni) ~ 1, molloy, study = seq_along(ri))
  expect_like_rma(fit, metafor::escalc("ZCOR", ri = ri, ni = ni, data = molloy))
})

test_that("a ratio, its logarithm with an interval, and that with an SE give one fit", {
  by_se <- meta_em(es(log_hr, sei = se, scale = "log", label = "Hazard ratio") ~ 1, hazards)
  by_ratio <- meta_em(ratio(hr, lower, upper, label = "Hazard ratio") ~ 1, hazards)
  expect_same_fit(by_ratio, by_se)
  expect_same_fit(meta_em(es(log_hr, lower = log(lower), upper = log(upper)) ~ 1, hazards), by_se)
  expect_identical(fit_scale(by_ratio), fit_scale(by_se))
})

test_that("each row has its own level, and its own source of precision", {
  z <- qnorm(c(0.95, 0.995))
  expect_near(ratio(2, 2 * exp(-z / 4), 2 * exp(z / 4), level = c(0.9, 0.99))$vi, c(1, 1) / 16)
  mixed <- es(1:3, c(4, NA, NA), c(NA, 3, NA), c(NA, NA, 3 - z[[1L]]), c(NA, NA, 3 + z[[1L]]),
    level = 0.9
  )
  expect_near(mixed$vi, c(4, 9, 1))
  expect_refusal(es(0, sei = 1, lower = -1, upper = 1), "bad_value", "`sei`", "disagree")
})

test_that("each response is shown on its reader's scale", {
  shown <- function(response) {
    fit <- suppressMessages(meta_em(response ~ 1, model = "common"))
    list(fit_scale(fit)$natural_label, predict(fit, transform = TRUE)$estimate)
  }
  expect_equal(shown(pearson(0.999, 50)), list("Correlation", 0.999))
  expect_equal(shown(proportion(3, 12)), list("Proportion", 0.25))
  expect_equal(shown(incidence(3, 200)), list("Rate", 0.015))
  expect_equal(shown(incidence(3, 200, 6, 100)), list("Rate ratio", 0.25))
  expect_equal(shown(continuous(6, 1, 9, 4, 1, 9)), list("Mean difference", 2))
  expect_equal(shown(continuous(6, 1, 9, 4, 1, 9, "ROM")), list("Ratio of means", 1.5))
  expect_equal(shown(binary(10, 40, 20, 40)), list("Odds ratio", 1 / 3))
  expect_equal(shown(ratio(2, 1, 4)), list("Ratio", 2))
  expect_equal(shown(es(0, 1, scale = "logit", label = "{%s} share")), list("{%s} share", 0.5))
})

test_that("impossible summaries name the argument and the study", {
  refused <- function(left, data, ...) {
    expect_refusal(meta_em(eval(call("~", substitute(left), 1)), data), "bad_value", ...)
  }
  refused(continuous(m1 - 27, sd1, n1, m2, sd2, n2, "ROM"), stays, "`m1`", "\"Bell\"")
  refused(continuous(m1, sd1 - 8, n1, m2, sd2, n2), stays, "`sd1`", "\"Bell\"")
  refused(continuous(m1, 0, n1, m2, sd2 - 4, n2), stays, "both zero", "\"Bell\"")
  refused(pearson(c(0.2, -1, 0.3, 0), n1), stays, "`r`", "\"Bell\"")
  refused(pearson(0.2, n1 - 15), stays, "`n`", "\"Dunn\"")
  refused(ratio(hr * c(1, 2, 1), lower, upper), hazards, "outside its own", "\"Bell\"")
  refused(ratio(log_hr, lower, upper), hazards, "`estimate`", "es()")
  refused(ratio(hr, upper, lower), hazards, "`lower`", "\"Ames\"")
  refused(ratio(hr, lower, upper, level = 95), hazards, "`level`", "0.95")
  expect_refusal(es(1, 1, scale = "ratio"), "bad_argument", "`scale`")
  expect_refusal(es(1, 1, label = 2), "bad_argument", "`label`")
  expect_refusal(es(1, lower = 0), "bad_argument", "`upper`")
})

test_that("intervals that do not fit their scale are pointed out", {
  as_logs <- es(hr, lower = lower, upper = upper, scale = "log") ~ 1
  expect_signal(meta_em(as_logs, hazards), "lopsided", "use ratio(")
  expect_signal(meta_em(ratio(hr, lower, upper * c(1, 10, 1)) ~ 1, hazards), "lopsided", "\"Bell\"")
  expect_silent(ratio(round(hazards$hr, 2), round(hazards$lower, 2), round(hazards$upper, 2)))
})

test_that("counts get the exact intervals of R's own tests", {
  limits <- function(x, ...) effect_size(x, ..., level = 0.9, transform = TRUE)[-1L]
  for (x in list(c(0, 45), c(7, 88), c(9, 9), c(3e5, 1e6))) {
    expected <- binom.test(x[[1L]], x[[2L]], conf.level = 0.9)$conf.int
    expect_near(limits(proportion(x[[1L]], x[[2L]])), expected, 1e-9)
  }
  expect_near(limits(incidence(0, 20)), poisson.test(0, 20, conf.level = 0.9)$conf.int, 1e-9)
  expected <- poisson.test(c(3, 11), c(20, 31), conf.level = 0.9)$conf.int
  expect_near(limits(incidence(3, 20, 11, 31)), expected, 1e-9)
  odds <- unlist(limits(binary(4, 123, 11, 139), ci = "exact"))
  tail_at <- function(odds, counts) {
    chances <- dhyper(0:15, 123, 139, 15) * odds^(0:15)
    sum(chances[counts + 1]) / sum(chances)
  }
  expect_near(c(tail_at(odds[[1L]], 4:15), tail_at(odds[[2L]], 0:4)), c(0.05, 0.05), 1e-9)
  zero <- effect_size(proportion(c(0, NA, 2), 10))
  expect_equal(zero$estimate, c(-Inf, NA, log(2 / 8)))
})

test_that("an estimator for two independent groups is not applied to other designs", {
  mixed <- smd(design = c("independent", "paired"), t = 2.5, n1 = 20, n2 = 20, n = 20, r = 0.6)
  r <- expect_signal(effect_size(mixed, "d", scale = "r"), "other_design", "study 2")
  expect_equal(r$estimate, c(2.5 / sqrt(2.5^2 + 38), NA))
  limits <- unlist(effect_size(mixed)[2L, c("lower", "upper")])
  expect_near(pt(2.5, 19, limits / sqrt(2 * 0.4 / 20)), c(0.975, 0.025))
  expect_near(effect_size(smd(g = 0.5, se = 0.2)), c(0.5, 0.2, qnorm(c(1, 39) / 40, 0.5, 0.2)))
})
