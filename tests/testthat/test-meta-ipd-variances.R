# Trials whose residual SDs differ threefold.
trials <- ipd_trials()
trials$y <- trials$y + c(0, 0.5, 3, 1, 2)[trials$trial] * rnorm(nrow(trials))

by_study <- function(formula, data = trials, ...) {
  meta_ipd(formula, data, "trial", residual = "study", ...)
}

gls_of <- function(formula, method, data = trials) {
  control <- nlme::glsControl(tolerance = 1e-10, msTol = 1e-12, apVar = FALSE)
  nlme::gls(
    formula, data, weights = nlme::varIdent(form = ~ 1 | trial), method = method, control = control
  )
}

lme_of <- function(formula, method, data = trials) {
  nlme::lme(
    formula, data, ~ 0 + arm | trial, weights = nlme::varIdent(form = ~ 1 | trial), method = method
  )
}

study_sds <- function(peer) {
  ratios <- coef(peer$modelStruct$varStruct, unconstrained = FALSE, allCoef = TRUE)
  peer$sigma * ratios[LETTERS[1:5]]
}

test_that("a common effect with a variance for each study is gls()'s", {
  skip_if_not_installed("nlme")
  fit <- by_study(y ~ arm + age, model = "common")
  peer <- gls_of(y ~ trial + arm + age, "REML")
  terms <- c("arm", "age")
  expect_near(list(coef(fit), vcov(fit)), list(coef(peer)[terms], vcov(peer)[terms, terms]), 1e-5)
  expect_near(fit$sigma, study_sds(peer), 1e-4)
  nested <- lapply(c(y ~ trial + age, y ~ trial + age + arm, y ~ trial * arm + age), gls_of, "ML")
  expect_near(AIC(fit), AIC(nested[[2L]]), 1e-6)
  expect_near(anova(fit)$statistic, 2 * diff(vapply(nested, logLik, 0)), 1e-6)
  expect_identical(anova(fit)$df, c(1, 4))
  equal <- anova(fit, meta_ipd(y ~ arm + age, trials, trial, model = "common"))
  rise <- logLik(nested[[2L]]) - logLik(lm(y ~ trial + age + arm, trials))
  expect_near(equal[c("statistic", "df")], c(2 * rise, 4), 1e-6)
})

test_that("random effects with a variance for each study are lme()'s, also with a lone arm", {
  skip_if_not_installed("nlme")
  for (data in list(trials, subset(trials, trial != "C" | arm == 1))) {
    fit <- suppressMessages(by_study(y ~ arm + age, data))
    peer <- lme_of(y ~ trial + arm + age, "REML", data)
    terms <- c("arm", "age")
    expect_gt(fit$tau2, 0.1)
    expect_near(coef(fit), nlme::fixef(peer)[terms], 1e-4)
    expect_near(vcov(fit), vcov(peer)[terms, terms], 1e-4)
    expect_near(c(fit$tau2, fit$sigma), c(nlme::getVarCov(peer), study_sds(peer)), 1e-3)
    expect_near(AIC(fit), AIC(peer), 1e-6)
    expect_near(fit$log_lik[["ml"]], logLik(lme_of(y ~ trial + arm + age, "ML", data)), 1e-6)
  }
})

test_that("summaries give the participants' fit, in any units", {
  fit <- by_study(y ~ arm)
  expect_same_ipd_fit(by_study(m ~ arm, ipd_arm_table(trials), sd = "sd", n = "n"), fit, 1e-7)
  scaled <- by_study(I(1e6 - 1e-3 * y) ~ arm)
  expect_near(c(-1e3 * coef(scaled), 1e3 * scaled$sigma), c(coef(fit), fit$sigma), 1e-5)
  expect_match(printed_text(fit), "Residual SD = [0-9.]+ to [0-9.]+, by study")
})

test_that("studies that cannot give a variance are named, and small ones are warned of", {
  flat <- transform(trials, y = ifelse(trial == "C", arm + age, y))
  expect_refusal(by_study(y ~ arm + age, flat), "bad_data", "study \"C\"")
  expect_refusal(by_study(event ~ arm, family = binomial), "bad_argument", "`residual`")
  expect_refusal(homogeneity(by_study(y ~ arm), B = 9), "unsupported", "B = 0")
  expect_signal(by_study(y ~ arm, trials[c(TRUE, FALSE, FALSE, FALSE), ]), "small_studies")
})
