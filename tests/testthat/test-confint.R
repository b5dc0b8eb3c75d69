cutoff <- qchisq(0.9, 1)

test_that("a coefficient's profile limits are where the ML deviance reaches its quantile", {
  skip_on_cran()
  studies <- random_studies(1, 12, sizes = 3:20)
  rows <- oracle_exact(studies)
  x <- cbind(1, studies$x2)
  top <- oracle_fit(rows, x, FALSE)
  for (reml in c(TRUE, FALSE)) {
    limits <- confint(meta_em(studies, ~x2, reml = reml), level = 0.9, method = "profile")
    for (j in 1:2) {
      held <- vapply(limits[j, ], function(value) {
        oracle_fit(rows, x[, -j, drop = FALSE], FALSE, offset = value * x[, j])$loglik
      }, 0)
      expect_near(2 * (top$loglik - held), c(cutoff, cutoff))
    }
    expect_true(all(limits[, 1] < top$beta & top$beta < limits[, 2]))
  }
})

test_that("the profile of tau2 uses the fit's own objective", {
  rows <- oracle_exact(open_creativity)
  for (reml in c(TRUE, FALSE)) {
    fit <- meta_em(open_creativity, reml = reml, level = 0.9)
    objective <- vapply(c(fit$tau2, confint(fit, "tau2")), function(tau2) {
      oracle_given_tau2(rows, matrix(1, 10), tau2)[[if (reml) "restricted" else "loglik"]]
    }, 0)
    expect_near(2 * (objective[[1]] - objective[-1]), c(cutoff, cutoff))
  }
})

test_that("profiles with gaps maximise over the moderators' distribution too", {
  studies <- gapped_studies(2, 30)
  joint <- oracle_joint_of(studies, NULL, "x2")
  fit <- meta_em(studies, ~x2, likelihood = "normal", reml = FALSE)
  limits <- confint(fit, c("x2", "tau2"), 0.9, "profile")
  with_slope <- function(slope) {
    loglik <- function(theta, tau2) joint$loglik(append(theta, slope, 1), tau2)
    oracle_joint_fit(list(loglik = loglik, start = joint$start[-2], p = 1))$loglik
  }
  with_tau2 <- function(tau2) oracle_joint_fit(joint, tau2)$loglik
  held <- c(vapply(limits[1, ], with_slope, 0), vapply(limits[2, ], with_tau2, 0))
  expect_near(2 * (oracle_joint_fit(joint)$loglik - held), rep(cutoff, 4))
})

test_that("the profile of a normal common effect is the Wald interval", {
  fit <- meta_em(random_studies(3), ~ x1 + group, model = "common", likelihood = "normal")
  expect_equal(confint(fit, method = "profile"), confint(fit), tolerance = 1e-7)
})

test_that("the Q profile solves its equation", {
  effects <- oracle_g(open_creativity)
  q <- function(tau2) deviance(lm(yi ~ 1, effects, weights = 1 / (vi + tau2)))
  limits <- confint(meta_classic(open_creativity, tau2 = "DL"), "tau2")
  expect_near(vapply(limits, q, 0), qchisq(c(0.975, 0.025), 9))
  expect_equal(confint(meta_em(open_creativity), "tau2", method = "q_profile"), limits)
})

test_that("parameters are chosen by name or position, and the columns are named as lm()'s", {
  studies <- random_studies(4)
  fit <- meta_em(studies, ~x1)
  expect_identical(confint(fit, 2), confint(fit)["x1", , drop = FALSE])
  expect_identical(rownames(confint(fit, c("tau2", "x1"))), c("tau2", "x1"))
  for (level in c(0.5, 0.95, 0.999)) {
    peer <- confint(lm(d ~ x1, studies), level = level)
    expect_identical(dimnames(confint(fit, level = level)), dimnames(peer))
  }
})

test_that("an interval that does not apply says what to use", {
  fit <- meta_em(open_attitude)
  moments <- meta_classic(open_attitude, tau2 = "DL")
  expect_refusal(confint(fit, "slope"), "bad_argument", "`parm`")
  expect_refusal(confint(fit, 2), "bad_argument", "`parm`")
  expect_refusal(confint(fit, level = 95), "bad_argument", "`level`")
  expect_refusal(confint(fit, type = "PL"), "bad_argument", "`type`")
  expect_refusal(confint(fit, method = "percentile"), "unsupported", "meta_boot()")
  expect_refusal(confint(fit, method = "q_profile"), "unsupported", "\"tau2\"")
  expect_refusal(confint(update(fit, model = "common"), "tau2"), "unsupported", "\"random\"")
  expect_refusal(confint(moments, method = "profile"), "unsupported", "meta_em()")
  expect_refusal(confint(moments, "tau2", method = "wald"), "unsupported", "q_profile")
  gapped <- meta_em(gapped_studies(5), ~x2)
  expect_refusal(confint(gapped, "tau2", method = "q_profile"), "unsupported", "\"profile\"")
})
