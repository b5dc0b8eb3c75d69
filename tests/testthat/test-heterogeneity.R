skip_if_not_installed("metafor")
skip_if_not_installed("metadat")
skip_if_not_installed("generics")

test_that("the test of all moderators and the share of tau2 equal metafor's", {
  skip_on_cran()
  for (case in metadat_cases()) {
    complete <- complete.cases(model.frame(case$mods, case$studies, na.action = NULL))
    studies <- case$studies[complete, ]
    for (test in c("z", "knha")) {
      ours <- generics::glance(as_published(meta_em(es_formula(case$mods), studies, test = test)))
      # Without its attributes, so that metafor 5 does not warn of the data's large effects.
      plain <- transform(as.data.frame(studies), yi = as.vector(yi))
      peer <- metafor::rma(
        yi, vi,
        mods = case$mods, data = plain, test = test, control = tight_control
      )
      expect_near(ours[c("statistic", "p.value")], peer[c("QM", "QMp")], 1e-5)
      total <- pooled_rma(studies)$tau2
      if (total > 0) expect_near(ours$r.squared, 100 * max(1 - peer$tau2 / total, 0), 1e-5)
    }
  }
  expect_true(all(is.na(generics::glance(bcg_fit())[c("statistic", "p.value", "r.squared")])))
})

test_that("with missing moderators, the share compares fits to the same studies", {
  studies <- metadat::dat.bangertdrowns2004
  for (missing in c("em", "complete")) {
    fit <- suppressMessages(meta_em(es(yi, vi) ~ minutes, studies, missing = missing))
    total <- pooled_rma(studies[missing == "em" | !is.na(studies$minutes), ])$tau2
    expect_near(generics::glance(fit)$r.squared, 100 * (1 - fit$tau2 / total), 1e-5)
  }
})

test_that("intervals for I2 equal metafor's", {
  skip_on_cran()
  for (studies in grouped_sets()) {
    for (mods in c(~1, ~group)) {
      fit <- meta_em(es_formula(mods), studies)
      peer <- confint(tight_rma(studies, mods), control = list(tol = 1e-12))$random
      expect_near(confint(fit, c("I2", "tau2"), method = "q_profile"), peer[c(3, 1), -1], 1e-5)
      # I2 is the same function of tau2 at any point.
      typical <- peer[1, 3] * (100 / peer[3, 3] - 1)
      expect_near(confint(fit, "I2"), 100 / (1 + typical / confint(fit, "tau2")), 1e-5)
    }
  }
})

test_that("a common-effect fit gets the interval of Higgins and Thompson", {
  for (fit in list(bcg_fit(model = "common"), meta_em(es(c(1, 2, 2.5, 3), 1), model = "common"))) {
    q <- homogeneity(fit)$statistic[[1]]
    k <- fit$k
    se <- sqrt((1 - 1 / (3 * (k - 2)^2)) / (2 * (k - 2)))
    if (q > k) se <- (log(q) - log(k - 1)) / (sqrt(2 * q) - sqrt(2 * k - 3)) / 2
    h <- pmax(sqrt(max(q / (k - 1), 1)) * exp(qnorm(c(0.025, 0.975)) * se), 1)
    expect_near(confint(fit, "I2"), 100 * (1 - 1 / h^2))
  }
  expect_refusal(confint(meta_em(open_attitude, selection = select_step()), "I2"), "unsupported")
})

test_that("predict() gives the reader's scale, and the chance of passing a threshold", {
  fit <- bcg_fit(~ablat)
  at <- data.frame(ablat = c(10, 50))
  plain <- predict(fit, at, threshold = log(0.8))
  ratios <- predict(fit, at, transform = TRUE, threshold = 0.8)
  expect_near(ratios, c(exp(plain[c(1, 3:6)]), plain[c("p_above", "p_below")]))
  expect_near(plain$p_below, pt((log(0.8) - plain$estimate) / sqrt(plain$se^2 + fit$tau2), 11))
  expect_near(predict(fit, at, threshold = plain$pi_upper[[2]])$p_above[[2]], 0.025)
  expect_refusal(predict(fit, transform = TRUE, threshold = -1), "bad_argument", "risk ratio")
  expect_refusal(predict(fit, threshold = 1:2), "bad_argument", "`threshold`")

  selected <- meta_em(open_attitude, selection = select_step())
  expect_near(predict(selected, threshold = predict(selected)$pi_lower)$p_below, 0.025)
})
