trials <- data.frame(
  study = c("Ames", "Bell", "Cole", "Dunn", "Egan", "Ford"),
  events1 = c(9, 28, 0, 6, 0, 2), time1 = c(413, 263, 487, 237, 20, 90),
  events2 = c(19, 11, 13, 9, 0, 0), time2 = c(398, 245, 435, 241, 25, 30)
)
rate <- incidence(events1, time1) ~ 1
rate_ratio <- incidence(events1, time1, events2, time2) ~ 1

test_that("rates and rate ratios have the maximum of a slow quadrature", {
  laws <- poisson_laws(trials$events1, trials$time1)
  expect_slow_maximum(meta_em(rate, trials, reml = FALSE), laws)
  fit <- expect_signal(meta_em(rate_ratio, trials, reml = FALSE), "left_out", "Egan", "message")
  laws <- with(trials[-5L, ], binomial_laws(events1, events1 + events2, log(time1 / time2)))
  expect_slow_maximum(fit, laws)
})

test_that("a common rate is all events over all time, and a ratio that of Poisson regression", {
  fit <- meta_em(rate, trials, model = "common")
  expect_near(list(coef(fit), vcov(fit)), with(trials, c(log(45 / sum(time1)), 1 / 45)), 1e-9)
  arms <- with(trials[-5L, ], data.frame(
    study, events = c(events1, events2), time = c(time1, time2), treated = rep(1:0, each = 5L)
  ))
  peer <- glm(events ~ treated + study, poisson, arms, offset = log(time), epsilon = 1e-14)
  fit <- meta_em(rate_ratio, trials[-5L, ], model = "common")
  expect_near(fit_numbers(fit)[1:2], coef(summary(peer))["treated", 1:2])
})

test_that("the unit of time moves a log rate and nothing else", {
  in_days <- meta_em(incidence(events1, 365 * time1) ~ 1, trials)
  expect_near(fit_numbers(in_days), fit_numbers(meta_em(rate, trials)) - c(log(365), 0, 0))
})

test_that("the normal approximations are metafor's", {
  skip_if_not_installed("metafor")
  peer <- metafor::escalc("IRLN", xi = events1, ti = time1, data = trials)
  expect_near(with(trials, incidence(events1, time1))[1:2], peer[c("yi", "vi")], 1e-12)
  peer <- with(trials, {
    metafor::escalc("IRR", x1i = events1, t1i = time1, x2i = events2, t2i = time2)
  })
  expect_near(with(trials, incidence(events1, time1, events2, time2))[1:2], peer, 1e-12)
})

test_that("impossible events and times name the study", {
  expect_refusal(meta_em(incidence(events1 - 1, time1) ~ 1, trials), "bad_value", "\"Cole\"")
  expect_refusal(meta_em(incidence(events1, time1 - 20) ~ 1, trials), "bad_value", "\"Egan\"")
  expect_refusal(meta_em(incidence(events1 / 2, time1) ~ 1, trials), "bad_value", "\"Ames\"")
  expect_refusal(incidence(1, 10, 2), "bad_argument", "`time2`")
})
