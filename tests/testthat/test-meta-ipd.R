trials <- ipd_trials()
arms <- ipd_arm_table(trials)
fixed_terms <- c("arm", "age")

test_that("a common effect on a continuous outcome is lm()'s", {
  fit <- meta_ipd(y ~ arm + age, trials, trial, model = "common")
  peer <- lm(y ~ trial + age + arm, trials)
  expect_equal(coef(fit), coef(peer)[fixed_terms])
  expect_equal(vcov(fit), vcov(peer)[fixed_terms, fixed_terms])
  expect_equal(confint(fit, level = 0.9), confint(peer, fixed_terms, level = 0.9))
  expect_equal(c(AIC(fit), BIC(fit), nobs(fit)), c(AIC(peer), BIC(peer), nobs(peer)))
  expect_identical(fit$tau2, 0)

  separate <- anova(peer, update(peer, . ~ . + trial:arm))
  expect_equal(anova(fit)$statistic, c(anova(peer)["arm", "F value"], separate$F[[2]]))
  expect_equal(anova(fit)$p_value[[2]], separate[2, "Pr(>F)"])
  expect_equal(anova(fit)$df_residual, separate$Res.Df)
})

test_that("a common effect on a binary outcome is glm()'s", {
  for (link in c("logit", "probit", "cloglog")) {
    fit <- meta_ipd(event ~ arm + age, trials, trial, binomial(link), "common")
    peer <- glm(event ~ trial + age + arm + trial:arm, binomial(link), trials, epsilon = 1e-14)
    expect_equal(anova(fit)$statistic, anova(peer)$Deviance[4:5])
    peer <- update(peer, . ~ . - trial:arm)
    expect_equal(confint(fit), confint.default(peer, fixed_terms), tolerance = 1e-6)
    expect_equal(AIC(fit), AIC(peer))
  }
})

test_that("random effects on a continuous outcome are lmer()'s", {
  skip_if_not_installed("lme4")
  fit <- meta_ipd(y ~ arm + age, trials, trial)
  control <- lme4::lmerControl("bobyqa", optCtrl = list(rhoend = 1e-10))
  peer <- lme4::lmer(y ~ trial + arm + age + (0 + arm | trial), trials, control = control)
  expect_true(fit$converged)
  expect_equal(coef(fit), lme4::fixef(peer)[fixed_terms], tolerance = 1e-6)
  expect_equal(vcov(fit), as.matrix(vcov(peer))[fixed_terms, fixed_terms], tolerance = 1e-6)
  expect_equal(fit$tau2, lme4::VarCorr(peer)$trial[[1]], tolerance = 1e-6)
  expect_equal(c(fit$sigma, AIC(fit)), c(sigma(peer), AIC(peer)), tolerance = 1e-6)
  expect_equal(fit$df, c(arm = 4, age = 293))

  without_age <- meta_ipd(y ~ arm, trials, trial)
  peers <- suppressMessages(anova(update(peer, . ~ . - age), peer))
  expect_equal(anova(fit, without_age)$statistic, peers$Chisq[[2]], tolerance = 1e-6)
})

test_that("balanced trials give the analysis-of-variance answer, at any size", {
  skip_if_not_installed("lme4")
  difference <- c(0.1, 1.9, -0.7, 0.8)
  for (n in c(10, 1e7)) {
    fit <- meta_ipd(data.frame(m1 = 5 + difference, sd1 = 2, n1 = n, m2 = 5, sd2 = 2, n2 = n))
    expect_equal(fit$tau2, var(difference) - 8 / n, tolerance = 1e-4)
    expect_equal(c(confint(fit)), c(t.test(difference)$conf.int), tolerance = 1e-4)
  }
})

test_that("random effects on a binary outcome are glmer()'s", {
  skip_if_not_installed("lme4")
  control <- lme4::glmerControl("bobyqa", tolPwrss = 1e-10, nAGQ0initStep = FALSE)
  for (coding in c("centred", "dummy")) {
    fit <- meta_ipd(cbind(events, n - events) ~ arm, arms, trial, coding = coding)
    arms$slope <- arms$arm - (coding == "centred") / 2
    peer <- lme4::glmer(
      cbind(events, n - events) ~ trial + arm + (0 + slope | trial), arms, binomial, control
    )
    expect_gt(fit$tau2, 0.05)
    expect_equal(fit$tau2, lme4::VarCorr(peer)$trial[[1]], tolerance = 1e-4)
    expect_equal(coef(fit), lme4::fixef(peer)["arm"], tolerance = 1e-4)
    expect_equal(c(vcov(fit)), vcov(peer)["arm", "arm"], tolerance = 1e-4)
    expect_equal(c(logLik(fit)), c(logLik(peer)) - sum(lchoose(arms$n, arms$events)))
  }
})

test_that("counts agree with metafor's logistic model", {
  skip_if_not_installed("lme4")
  skip_if_not_installed("metafor")
  counts <- ipd_wide_table(trials, c("events", "n"))
  fit <- meta_ipd(counts, model = "common")
  peer <- metafor::rma.glmm(
    ai = events1, n1i = n1, ci = events2, n2i = n2, data = counts, measure = "OR", method = "FE"
  )
  expect_equal(unname(coef(fit)), c(peer$beta), tolerance = 1e-6)
  expect_equal(sqrt(c(vcov(fit))), peer$se, tolerance = 1e-6)
  expect_equal(anova(fit)$statistic[[2]], peer$QE.LRT, tolerance = 1e-6)
})

test_that("very large trials tend to the normal model for their log odds ratios", {
  skip_if_not_installed("lme4")
  counts <- data.frame(events1 = c(30, 52, 41) * 1e4, n1 = 1e6, events2 = 4e5, n2 = 1e6)
  effects <- qlogis(counts$events1 / 1e6) - qlogis(0.4)
  fit <- meta_ipd(counts)
  expect_true(fit$converged)
  expect_equal(unname(coef(fit)), mean(effects), tolerance = 1e-3)
  expect_equal(fit$tau2, var(effects) * 2 / 3, tolerance = 1e-3)
})

test_that("summaries give the participant-level answer", {
  skip_if_not_installed("lme4")
  for (model in c("common", "random")) {
    for (scale in c("none", "within", "total")) {
      fit <- meta_ipd(y ~ arm, trials, trial, model = model, scale = scale)
      long <- meta_ipd(m ~ arm, arms, trial, model = model, sd = sd, n = "n", scale = scale)
      wide <- meta_ipd(ipd_wide_table(trials, c("m", "sd", "n")), model = model, scale = scale)
      expect_same_ipd_fit(long, fit, 1e-6)
      expect_same_ipd_fit(wide, fit, 1e-6)
    }
    fit <- meta_ipd(event ~ arm, trials, trial, binomial, model)
    expect_same_ipd_fit(meta_ipd(cbind(events, n - events) ~ arm, arms, trial, model = model), fit)
    expect_same_ipd_fit(meta_ipd(ipd_wide_table(trials, c("events", "n")), model = model), fit)
  }
})

test_that("the blocking method puts studies on a common scale", {
  trials$y <- trials$y * 10^as.integer(trials$trial)
  within_sd <- vapply(split(trials, trials$trial), function(one) sigma(lm(y ~ arm, one)), 0)
  rescaled <- list(
    within = trials$y / within_sd[trials$trial], total = ave(trials$y, trials$trial, FUN = scale)
  )
  for (name in names(rescaled)) {
    fit <- meta_ipd(y ~ arm, trials, trial, model = "common", scale = name)
    expect_equal(confint(fit), confint(lm(rescaled[[name]] ~ trial + arm, trials), "arm"))
  }
})

test_that("the fit does not depend on units, row order or which arm is first", {
  skip_if_not_installed("lme4")
  fit <- meta_ipd(y ~ arm + age, trials, trial)
  moved <- transform(trials[300:1, ], y = 1e-6 * y + 3, age = 1e9 * age + 1e12, arm = 1 - arm)
  other <- meta_ipd(y ~ arm + age, moved, trial)
  expect_equal(coef(other) * c(-1e6, 1e15), coef(fit), tolerance = 1e-6)
  expect_equal(other$tau2 * 1e12, fit$tau2, tolerance = 1e-6)

  fit <- meta_ipd(event ~ arm, trials, trial, binomial)
  other <- meta_ipd(event ~ arm, moved, trial, binomial)
  expect_equal(c(-coef(other), other$tau2), c(coef(fit), fit$tau2), tolerance = 1e-5)
})

test_that("identical effects give tau2 = 0 and the common estimate", {
  skip_if_not_installed("lme4")
  means <- data.frame(m1 = 2:4, sd1 = 1, n1 = 9, m2 = 1:3, sd2 = 1, n2 = 9)
  counts <- data.frame(events1 = c(20, 20), n1 = 40, events2 = 10, n2 = 40)
  similar <- transform(counts, events1 = c(20, 21))
  for (table in list(means, counts, similar)) {
    fit <- meta_ipd(table)
    expect_identical(fit$tau2, 0)
    expect_true(fit$converged)
    expect_equal(vcov(fit), vcov(meta_ipd(table, model = "common")))
    expect_equal(anova(fit)["tau2", "p_value"], 1)
  }
})

test_that("a fit that reaches no maximum says so", {
  skip_if_not_installed("lme4")
  means <- data.frame(m1 = c(1, 5, 2), sd1 = 1e-8, n1 = 9, m2 = 0, sd2 = 1e-8, n2 = 9)
  expect_warning(fit <- meta_ipd(means), class = "metaem_not_converged")
  expect_false(fit$converged)
  expect_output(print(fit), "did NOT converge")
})

test_that("zero counts are kept, unless a study or the effect is left without information", {
  counts <- data.frame(events1 = c(0, 5, 9, 0), n1 = 30, events2 = c(4, 8, 7, 0), n2 = 30)
  expect_message(
    fit <- meta_ipd(counts, model = "common"), "study \"4\"", class = "metaem_constant_outcome"
  )
  events <- c(0, 5, 9, 4, 8, 7)
  peer <- glm(cbind(events, 30 - events) ~ gl(3, 1, 6) + rep(1:0, each = 3), binomial)
  expect_equal(unname(coef(fit)), coef(peer)[[4]])
  expect_equal(anova(fit)$statistic[[2]], deviance(peer))
  expect_equal(anova(fit)$df[[2]], 2)
  expect_output(print(fit), "did not vary: study \"4\"")

  for (link in c("logit", "probit", "cloglog")) {
    expect_error(
      meta_ipd(transform(counts[1:3, ], events1 = 0), family = binomial(link), model = "common"),
      "`treatment` has no finite estimate", class = "metaem_separation"
    )
  }
})
