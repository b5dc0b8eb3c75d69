test_that("each term gets a Wald test given the others", {
  studies <- random_studies(1)
  effects <- oracle_g(studies)
  fit <- meta_em(studies, ~ x1 + group, likelihood = "normal")
  peer <- lm(effects$yi ~ x1 + group, studies, weights = 1 / (effects$vi + fit$tau2))
  dropped <- drop1(peer, test = "F")[-1, ]
  table <- anova(fit)
  expect_identical(table$term, c("x1", "group"))
  expect_near(table[-1], list(dropped$`F value`, 1:2, c(26, 26), dropped$`Pr(>F)`))
  by_z <- anova(update(fit, test = "z"))
  expect_near(by_z$statistic, dropped$`Sum of Sq`)
  expect_near(by_z$p_value, pchisq(dropped$`Sum of Sq`, 1:2, lower.tail = FALSE))
  plain <- meta_em(studies)
  expect_near(anova(plain)$p_value, summary(plain)$coefficients$p_value)
})

test_that("nested fits are compared by ML, in order of size", {
  studies <- random_studies(2, 15)
  rows <- oracle_exact(studies)
  loglik <- c(
    oracle_given_tau2(rows, matrix(1, 15), 0)$loglik, oracle_fit(rows, matrix(1, 15), FALSE)$loglik,
    oracle_fit(rows, model.matrix(~group, studies), FALSE)$loglik
  )
  common <- meta_em(studies, model = "common")
  table <- anova(meta_em(studies, ~ 0 + group), common, meta_em(studies))
  statistic <- 2 * diff(loglik)
  expect_near(table[c("parameters", "logLik")], c(1, 2, 4, loglik))
  expect_near(table[-1, c("statistic", "df")], c(statistic, 1, 2))
  expect_near(table$p_value[-1], pchisq(statistic, 1:2, lower.tail = FALSE) * c(0.5, 1))
  both <- anova(common, meta_em(studies, ~group))
  expect_near(both$p_value[[2]], mean(pchisq(sum(statistic), 2:3, lower.tail = FALSE)))
})

test_that("a dropped moderator with gaps stays in the joint model", {
  studies <- gapped_studies(3)
  loglik <- vapply(list(c("x2", "x3"), "x3", NULL), function(held) {
    oracle_joint_fit(oracle_joint_of(studies, "x1", c("x2", "x3"), held = held))$loglik
  }, 0)
  fits <- lapply(c(~x1, ~ x1 + x2, ~ x1 + x2 + x3), meta_em, studies, likelihood = "normal")
  table <- do.call(anova, fits)
  expect_near(table$logLik, loglik)
  expect_near(table[-1, c("statistic", "df")], c(2 * diff(loglik), 1, 1))
})

test_that("a dropped complete moderator still predicts the gaps", {
  studies <- gapped_studies(4)
  loglik <- vapply(list("x1", NULL), function(held) {
    oracle_joint_fit(oracle_joint_of(studies, "x1", "x2", held = held))$loglik
  }, 0)
  large <- meta_em(studies, ~ x1 + x2, likelihood = "normal")
  expect_near(anova(update(large, ~ . - x1), large)$logLik, loglik)
})

test_that("fits that cannot be compared are refused", {
  studies <- random_studies(5)
  fit <- meta_em(studies, ~x1)
  expect_refusal(anova(fit, fit), "not_nested")
  expect_refusal(anova(fit, meta_em(studies, ~ x2 + x3)), "not_nested", "AIC()")
  expect_refusal(anova(fit, meta_em(studies[-1, ])), "not_nested", "same studies")
  expect_refusal(anova(fit, meta_em(studies, likelihood = "normal")), "not_nested", "likelihood")
  expect_refusal(anova(fit, meta_em(studies, ~ x1 + group, model = "common")), "not_nested")
  expect_refusal(anova(fit, meta_classic(studies, tau2 = "DL")), "unsupported", "\"ML\"")
  expect_refusal(anova(fit, 3), "bad_argument")
  expect_refusal(anova(fit, btt = 2), "bad_argument", "`btt`")
})
