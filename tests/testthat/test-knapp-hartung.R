agreeing <- data.frame(d = c(0.22, 0.25, 0.19), n1 = c(15, 18, 20), n2 = c(15, 18, 20))

test_that("an interval narrower than the common-effect model's is noted, with the remedy", {
  fit <- expect_signal(
    meta_em(agreeing, test = "knha"), "narrow_interval", "SE is 0.195", type = "message"
  )
  expect_says(fit, "narrower", "knha_truncated")
  truncated <- expect_silent(meta_em(agreeing, test = "knha_truncated"))
  expect_near(standard_errors(truncated), 0.195, 5e-4)
  expect_says(truncated, "truncated Knapp-Hartung, t on 2 df")
})

test_that("the note comes exactly when the interval is narrower", {
  noted <- vapply(1:60, function(seed) {
    studies <- random_studies(seed, 8, tau2 = 0)
    fit <- suppressMessages(meta_em(studies, ~ x1 + x2, test = "knha"))
    widths <- function(fit) confint(fit) %*% c(-1, 1)
    narrower <- any(widths(fit) < widths(update(fit, model = "common", test = "z")))
    expect_identical(any(grepl("narrower", fit$notes)), narrower)
    narrower
  }, NA)
  expect_true(any(noted) && !all(noted))
})

test_that("the truncated test is metafor's \"adhoc\", also in refits and batches", {
  skip_if_not_installed("metafor")
  for (studies in lapply(list(agreeing, open_attitude, open_creativity), oracle_g)) {
    fit <- meta_em(es(yi, vi) ~ 1, studies, test = "knha_truncated")
    peer <- pooled_rma(studies, test = "adhoc")
    expect_near(list(standard_errors(fit), confint(fit)), peer[c("se", "ci.lb", "ci.ub")])
    expect_near(leave_one_out(fit)$se, metafor::leave1out(peer)$se)
    expect_near(meta_many(yi = studies$yi, vi = studies$vi, test = "knha_truncated")$se, peer$se)
    expect_near(standard_errors(meta_classic(studies, test = "knha_truncated")), peer$se)
  }
})
