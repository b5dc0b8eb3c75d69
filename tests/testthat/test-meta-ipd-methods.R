trials <- ipd_trials()
fit <- meta_ipd(y ~ arm + age, trials, trial, model = "common")
peer <- lm(y ~ trial + arm + age, trials)

test_that("a fit is plain data that survives saving", {
  skip_if_not_installed("lme4")
  for (saved in list(fit, meta_ipd(event ~ arm, trials, trial, binomial))) {
    expect_identical(saved$format_version, 3L)
    types <- rapply(unclass(saved), typeof, how = "unlist")
    expect_true(all(types %in% c("double", "integer", "character", "logical")))
    path <- tempfile(fileext = ".rds")
    saveRDS(saved, path)
    expect_identical(summary(readRDS(path)), summary(saved))
    unlink(path)
  }
})

test_that("summary(), confint() and print() report the estimates", {
  expect_equal(
    as.matrix(coef(summary(fit))[c("estimate", "se", "statistic", "p_value")]),
    coef(summary(peer))[6:7, ], ignore_attr = TRUE
  )
  expect_equal(confint(fit, 2), confint(peer, "age"))
  expect_equal(summary(fit)$studies$mean1, ipd_arm_table(trials)$m[6:10])
  expect_output(print(summary(fit)), "300 participants in 5 studies.*F\\(4, 289\\).*mean1")
  expect_error(confint(fit, "sex"), "`parm`", class = "metaem_bad_argument")
  expect_error(confint(fit, method = "profile"), "`method`", class = "metaem_bad_argument")
})

test_that("anova() compares nested fits and refuses others", {
  smaller <- meta_ipd(y ~ arm, trials, trial, model = "common")
  expect_equal(anova(smaller, fit)$statistic, anova(peer)["age", "F value"])
  expect_equal(anova(fit, smaller)$p_value, anova(peer)["age", "Pr(>F)"])
  other_rows <- meta_ipd(y ~ arm, trials[-1, ], trial, model = "common")
  expect_error(anova(fit, other_rows), "differ", class = "metaem_bad_argument")
  expect_error(anova(fit, fit), "not nested", class = "metaem_bad_argument")
  expect_error(anova(fit, peer), "two to compare", class = "metaem_bad_argument")

  skip_if_not_installed("lme4")
  random <- meta_ipd(y ~ arm + age, trials, trial)
  ratio <- 2 * c(logLik(random) - logLik(peer, REML = TRUE))
  expect_equal(anova(fit, random)$statistic, ratio)
  expect_equal(anova(random)["tau2", "p_value"] / pchisq(ratio, 1, lower.tail = FALSE), 0.5)
})

test_that("homogeneity() is the study-by-treatment test, with a bootstrap on request", {
  alike <- ipd_trials(seed = 2, tau = 0)
  peer <- anova(lm(y ~ trial * arm, alike))["trial:arm", ]
  continuous <- meta_ipd(y ~ arm, alike, trial, model = "common")
  expect_equal(
    homogeneity.metaem_ipd(continuous),
    data.frame(test = "study:treatment", statistic = peer$F, df = 4, p_value = peer$Pr)
  )
  set.seed(1)
  expect_lt(abs(homogeneity.metaem_ipd(continuous, B = 1e4)$p_boot - peer$Pr), 0.02)

  # With counts this large the chi-squared approximation is accurate.
  counts <- data.frame(events1 = c(300, 340, 310), n1 = 1000, events2 = 250, n2 = 1000)
  test <- homogeneity.metaem_ipd(meta_ipd(counts, model = "common"), B = 300)
  expect_lt(abs(test$p_boot - test$p_value), 0.09)
  expect_error(homogeneity.metaem_ipd(continuous, B = -1), "`B`", class = "metaem_bad_argument")
})

test_that("tidy() and glance() follow broom's conventions", {
  skip_if_not_installed("generics")
  tidied <- generics::tidy(fit, conf.int = TRUE, exponentiate = TRUE)
  expect_identical(tidied$term, c("arm", "age"))
  expect_equal(tidied$estimate, unname(exp(coef(peer)[6:7])))
  expect_equal(tidied$conf.high, unname(exp(confint(peer)[6:7, 2])))
  expect_equal(
    generics::glance(fit)[c("k", "nobs", "sigma", "AIC")],
    data.frame(k = 5, nobs = 300, sigma = sigma(peer), AIC = AIC(peer))
  )
})

test_that("the printout and the prose say where the effect is, and what the event is", {
  interacting <- meta_ipd(y ~ arm * age, trials, trial, model = "common")
  caveat <- "where the interacting covariates are zero"
  expect_match(printed_text(interacting), caveat, fixed = TRUE)
  expect_match(printed_text(summary(interacting)), caveat, fixed = TRUE)
  expect_match(write_up(interacting), caveat, all = FALSE)
  expect_false(grepl(caveat, printed_text(fit), fixed = TRUE))

  trials$fate <- factor(ifelse(trials$event == 1, "dead", "survived"))
  fates <- meta_ipd(fate ~ arm, trials, trial, binomial, model = "common")
  expect_match(printed_text(fates), "Event: fate = survived", fixed = TRUE)
  expect_match(write_up(fates), "The event was fate = survived", all = FALSE)
})

test_that("a table's directions and designs are not ignored in silence", {
  table <- data.frame(m1 = c(12, 8), sd1 = 3, n1 = 30, m2 = 10, sd2 = 3, n2 = 30)
  common <- function(...) meta_ipd(cbind(table, ...), model = "common")
  expect_signal(common(direction = c(1, -1)), "unused_column", "`direction` for study 2")
  expect_signal(common(design = c("cluster", NA)), "unused_column", "`design` for study 1")
  expect_silent(common(design = "RCT"))
})
