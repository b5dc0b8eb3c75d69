published_studies <- function(seed, k, selection, effect = 0.4, ...) {
  simulate_studies(
    k,
    n1 = c(12, 30, 55), n2 = c(20, 25), effect = effect, tau2 = 0.1, slopes = 0.2,
    selection = selection, seed = seed, ...
  )
}

test_that("the significant creativity studies give Hedges' joint estimate", {
  fit <- expect_signal(
    meta_em(open_creativity, model = "common", selection = select_significant()),
    "left_out", "5, 6, 7, 8, 9 and 10", "message"
  )
  expect_near(coef(fit), 0.01514, 5e-6)
  expect_near(recomputed_significant(open_creativity[1:4, ]), 0.01514, 5e-6)
  expect_identical(nobs(fit), 4L)
  loglik <- function(mu) sum(oracle_selected(open_creativity[1:4, ], c(1, 0, 1))(mu, 0))
  drops <- loglik(coef(fit)) - vapply(confint(fit), loglik, 0)
  expect_near(2 * drops, rep(qchisq(0.95, 1), 2), 1e-5)
  plain <- meta_em(open_creativity[1:4, ], model = "common")
  expect_near(summary(fit)$selection$uncorrected$estimate, coef(plain))
  expect_match(printed_text(fit), "Uncorrected for selection")
})

test_that("selection extends to unequal groups, random effects and moderators", {
  models <- list(
    list(select_significant(), c(1, 0, 1)),
    list(select_significant(0.025, "greater"), c(0, 0, 1)),
    list(select_step(c(0.025, 0.975), c(1, 0.2, 0.6)), c(0.6, 0.2, 1))
  )
  for (model in models) {
    studies <- published_studies(1, 60, model[[1L]])
    fit <- allow_wild(meta_em(studies, ~x1, reml = FALSE, selection = model[[1L]]))
    rows <- oracle_selected(studies, model[[2L]])
    loglik <- function(at, tau2 = at[[3L]]^2) sum(rows(at[[1L]] + at[[2L]] * studies$x1, tau2))
    top <- nlminb(c(0.4, 0.2, 0.3), \(at) -loglik(at), control = list(rel.tol = 1e-13))
    expect_near(c(coef(fit), sqrt(fit$tau2)), top$par, 1e-5)
    expect_near(logLik(fit), -top$objective, 1e-7)
    expect_near(vcov(fit), solve(-oracle_hessian(\(at) loglik(at, fit$tau2), coef(fit))), 1e-6)
  }
})

test_that("predictions, the mean and the tests of terms follow the profile likelihood", {
  studies <- published_studies(4, 30, select_significant())
  studies$group <- gl(3, 1, 30)
  fit_to <- function(...) meta_em(..., reml = FALSE, selection = select_significant())
  fit <- fit_to(studies, ~ x1 + group)
  at <- predict(fit, data.frame(x1 = 0.7, group = "1"))
  expect_near(at[c("lower", "upper")], confint(fit_to(studies, ~ I(x1 - 0.7) + group), 1))
  expect_true(at$pi_lower < at$lower && at$upper < at$pi_upper)
  wald <- predict(fit, data.frame(x1 = 0.7, group = "1"), method = "wald")
  expect_near(wald$upper, at$estimate + qt(0.975, 26) * at$se)

  dropped <- list(fit_to(studies, ~group), fit_to(studies, ~x1))
  expect_near(anova(fit)$statistic, 2 * (logLik(fit) - vapply(dropped, logLik, 0)), 1e-6)
  expect_identical(anova(fit)$df, 1:2)

  plain <- fit_to(studies)
  expect_near(mean_effect(plain), coef(summary(plain)))
  expect_near(anova(plain)$p_value, coef(summary(plain))$p_value)
})

test_that("favouring negative results mirrors favouring positive ones", {
  studies <- published_studies(2, 40, select_step(0.025, c(1, 0.3)))
  up <- meta_em(studies, selection = select_step(c(0.025, 0.5)))
  down <- meta_em(transform(studies, d = -d), selection = select_step(c(0.025, 0.5), NULL, "less"))
  expect_near(fit_numbers(down), c(-1, 1, 1) * fit_numbers(up))
  expect_near(summary(down)$selection$weights$weight, summary(up)$selection$weights$weight)
})

test_that("equal weights are no selection", {
  flat <- meta_em(open_attitude, selection = select_step(c(0.025, 0.5), c(1, 1, 1)), test = "z")
  expect_same_fit(flat, meta_em(open_attitude, test = "z"))
})

test_that("step models agree with metafor's, or reach a higher likelihood", {
  skip_on_cran()
  skip_if_not_installed("metafor")
  agreed <- 0
  for (seed in 1:6) {
    cuts <- list(0.025, c(0.025, 0.5), c(0.01, 0.05, 0.5))[[1 + seed %% 3]]
    mods <- if (seed > 3) ~x1 else ~1
    drawn <- published_studies(seed, 60, select_step(0.025, c(1, 0.4)), effect = 0.2)
    studies <- data.frame(oracle_g(drawn), x1 = drawn$x1)
    ours <- meta_em(es_formula(mods), studies, reml = FALSE, selection = select_step(cuts))
    base <- metafor::rma(yi, vi, mods = mods, data = studies, method = "ML")
    theirs <- metafor::selmodel(base, type = "stepfun", steps = cuts)
    gain <- as.numeric(logLik(ours)) - as.numeric(logLik(theirs))
    expect_gt(gain, -1e-7)
    if (gain > 1e-4) next
    agreed <- agreed + 1
    selection <- summary(ours)$selection
    expect_near(list(coef(ours), ours$tau2), list(theirs$beta, theirs$tau2), 1e-3)
    expect_near(selection$weights$weight, theirs$delta, 1e-3)
    expect_near(selection$test[c("statistic", "p_value")], c(theirs$LRT, theirs$LRTp), 1e-3)
  }
  expect_gt(agreed, 3)
})

test_that("estimated weights maximise the exact likelihood", {
  studies <- published_studies(3, 60, select_step(0.025, c(1, 0.3)))
  fit <- meta_em(studies, reml = FALSE, selection = select_step(0.025))
  loss <- function(at) -sum(oracle_selected(studies, c(at[c(3, 3)], 1))(at[[1L]], at[[2L]]^2))
  top <- nlminb(c(0.4, 0.3, 0.3), loss, lower = c(-Inf, 0, 0.01), control = list(rel.tol = 1e-13))
  found <- c(coef(fit), sqrt(fit$tau2), summary(fit)$selection$weights$weight[[2L]])
  expect_near(found, top$par, 1e-5)
})

test_that("barely significant results under one-sided selection have no finite estimate", {
  study <- data.frame(t = qt(0.95, 18) + 1e-3, n1 = 10, n2 = 10)
  fit <- expect_signal(
    meta_em(study, model = "common", selection = select_significant(0.05, "greater")),
    "unbounded", "infinity"
  )
  expect_identical(unname(coef(fit)), -Inf)
  expect_false(fit$converged)
  expect_identical(confint(fit)[[1L]], -Inf)
  expect_true(is.finite(confint(fit)[[2L]]))
})

test_that("what a selection model cannot do is refused, with the fix", {
  step <- select_step(c(0.025, 0.999))
  expect_refusal(meta_em(open_attitude, selection = step), "empty_range", "0.999 < p <= 1", "cuts")
  expect_refusal(
    suppressMessages(meta_em(open_creativity[5:10, ], selection = select_significant())),
    "no_studies"
  )
  expect_refusal(select_step(c(0.5, 0.1)), "bad_argument", "`cuts`")
  expect_refusal(select_step(0.025, c(0, 1)), "bad_argument", "`weights`")
  expect_refusal(select_significant(2), "bad_argument", "`alpha`")
})
