skip_if_not_installed("metafor")
skip_if_not_installed("metadat")

test_that("EE, ML and REML fits equal metafor's on twelve data sets", {
  for (case in metadat_cases()) {
    for (mods in c(~1, case$mods)) {
      for (method in c("EE", "ML", "REML")) {
        peer <- tight_rma(case$studies, mods, method = method)
        fit <- as_published(meta_em(
          es_formula(mods), case$studies,
          model = if (method == "EE") "common" else "random", reml = method == "REML", test = "z"
        ))
        expect_near(
          list(fit_numbers(fit), confint(fit), logLik(fit), AIC(fit), BIC(fit), summary(fit)$I2),
          list(peer[c("beta", "se", "tau2", "ci.lb", "ci.ub")], logLik(peer), AIC(peer), BIC(peer),
               peer$I2), 1e-6
        )
      }
    }
  }
})

test_that("every classical estimator of tau2 equals metafor's", {
  skip_on_cran()
  for (case in metadat_cases()) {
    for (method in c("DL", "HE", "PM", "ML", "REML")) {
      for (mods in c(~1, case$mods)) {
        peer <- tight_rma(case$studies, mods, method = method)
        fit <- as_published(meta_classic(es_formula(mods), case$studies, tau2 = method))
        expect_near(
          list(fit_numbers(fit), homogeneity(fit)[1, c("statistic", "p_value")], weights(fit)),
          list(peer[c("beta", "se", "tau2", "QE", "QEp")], weights(peer))
        )
      }
    }
  }
})

test_that("t and Knapp-Hartung inference and predictions equal metafor's", {
  skip_on_cran()
  for (case in metadat_cases()) {
    for (test in c("z", "t", "knha")) {
      peer <- tight_rma(case$studies, case$mods, test = test, level = 90)
      fit <- as_published(meta_em(es_formula(case$mods), case$studies, test = test, level = 0.9))
      expect_near(coef(summary(fit)), peer[c("beta", "se", "ci.lb", "ci.ub", "zval", "pval")])
      expect_near(
        predict(fit), unclass(predict(peer))[c("pred", "se", "ci.lb", "ci.ub", "pi.lb", "pi.ub")]
      )
    }
  }
})

test_that("per-study values equal metafor's", {
  skip_on_cran()
  for (case in metadat_cases()) {
    peer <- tight_rma(case$studies, case$mods)
    fit <- as_published(meta_em(es_formula(case$mods), case$studies, test = "z"))
    expect_near(fitted(fit), fitted(peer))
    expect_near(residuals(fit), residuals(peer))
    expect_near(fitted(fit, "shrunken"), metafor::blup(peer)$pred)
    free <- hatvalues(peer) < 1 - 1e-8
    expect_near(rstandard(fit)[free], rstandard(peer)$z[free])
    expect_true(all(is.na(rstandard(fit)[!free])))
  }
})

test_that("Q-profile and Wald intervals for tau2 equal metafor's", {
  skip_on_cran()
  for (case in metadat_cases()) {
    for (method in c("ML", "REML")) {
      peer <- tight_rma(case$studies, case$mods, method = method)
      fit <- as_published(meta_classic(es_formula(case$mods), case$studies, tau2 = method))
      limits <- confint(peer, control = list(tol = 1e-12))$random["tau^2", 2:3]
      expect_near(confint(fit, "tau2"), limits)
      wald <- pmax(peer$tau2 + qnorm(c(0.025, 0.975)) * peer$se.tau2, 0)
      expect_near(confint(fit, "tau2", method = "wald"), wald)
    }
  }
})

test_that("metafor's likelihood drops by the chi-square quantile at the limits for tau2", {
  skip_on_cran()
  for (case in metadat_cases()) {
    for (method in c("ML", "REML")) {
      fit <- as_published(meta_em(es_formula(case$mods), case$studies, reml = method == "REML"))
      at <- function(tau2) logLik(tight_rma(case$studies, case$mods, method = method, tau2 = tau2))
      limits <- confint(fit, "tau2")
      drops <- 2 * (at(fit$tau2) - vapply(limits, at, 0))
      expect_near(drops[limits > 0], rep(qchisq(0.95, 1), sum(limits > 0)))
      expect_lte(drops[[1]], qchisq(0.95, 1) + 1e-6)
    }
  }
})

test_that("Wald and likelihood-ratio tests equal metafor's", {
  studies <- independent_rows(metadat::dat.assink2016)
  for (test in c("z", "knha")) {
    peer <- tight_rma(studies, ~ year + deltype, test = test, btt = 3:4)
    table <- anova(meta_em(es(yi, vi) ~ year + deltype, studies, test = test))
    expect_near(table[2, c("statistic", "df", "p_value")], peer[c("QM", "m", "QMp")])
  }
  peer <- anova(
    tight_rma(studies, ~year, method = "ML"), tight_rma(studies, ~ year + pubstatus, method = "ML")
  )
  table <- anova(meta_em(studies, ~ year + pubstatus), meta_em(studies, ~year))
  expect_near(table[2, c("statistic", "p_value")], peer[c("LRT", "pval")])
})

test_that("smd() gives metafor's g and its variances", {
  trials <- metadat::dat.normand1999
  for (vtype in c("LS", "UB")) {
    # metafor 5 warns of large effects.
    effects <- suppressWarnings(metafor::escalc(
      "SMD",
      m1i = m1i, sd1i = sd1i, n1i = n1i, m2i = m2i, sd2i = sd2i, n2i = n2i, data = trials,
      vtype = vtype
    ))
    variance <- if (vtype == "LS") "large_sample" else "unbiased"
    for (method in c("HE", "DL", "REML")) {
      fit <- meta_classic(trials, tau2 = method, variance = variance)
      expect_near(fit_numbers(fit), tight_rma(effects, method = method)[c("beta", "se", "tau2")])
    }
  }
})

test_that("an escalc object is taken at its word", {
  trials <- metadat::dat.normand1999
  as_measure <- function(measure) {
    metafor::escalc(
      measure,
      m1i = m1i, sd1i = sd1i, n1i = n1i, m2i = m2i, sd2i = sd2i, n2i = n2i, data = trials,
      slab = source
    )
  }
  standardized <- meta_em(as_measure("SMD"))
  expect_identical(standardized$likelihood, "exact")
  expect_same_fit(standardized, meta_em(trials))
  expect_named(fitted(standardized), trials$source)
  raw <- meta_em(as_measure("MD"), test = "z")
  expect_near(fit_numbers(raw), tight_rma(as_measure("MD"))[c("beta", "se", "tau2")], 1e-4)
  expect_identical(meta_em(as_measure("SMD")[c("yi", "vi")])$likelihood, "normal")
})
