contrast_studies <- function(seed = 1, k = 45) {
  set.seed(seed)
  type <- factor(rep_len(c("a", "b", "c"), k))
  vi <- runif(k, 0.02, 0.1)
  block <- sample(rep_len(1:15, k))
  yi <- 0.15 * as.integer(type) + rnorm(15, 0, 0.2)[block] + rnorm(k, 0, sqrt(vi + 0.04))
  data.frame(yi, vi, type, x = rnorm(k), block)
}

test_that("contrasts equal metafor's", {
  skip_if_not_installed("metafor")
  weights <- rbind(c(0, 1, -1, 0), c(1, 0.5, 0.5, 2))
  for (seed in 1:3) for (test in c("z", "knha")) {
    studies <- contrast_studies(seed)
    found <- anova(meta_em(es(yi, vi) ~ type + x, studies, test = test), contrast = weights)
    peer <- anova(tight_rma(studies, ~ type + x, test = test), X = weights)
    expect_equal(c(found$statistic, found$p_value), c(peer$QM, peer$QMp), tolerance = 1e-6)
    table <- as.data.frame(found)
    expect_equal(table$estimate, c(peer$Xb), tolerance = 1e-6)
    expect_equal(table$se, unname(peer$se), tolerance = 1e-6)
    expect_equal(table$p_value, c(peer$pval), tolerance = 1e-6)
  }
})

test_that("equal means are null differences, under every kind of inference", {
  skip_on_cran()
  studies <- contrast_studies()
  gaps <- transform(studies, x = replace(x, 1:9, NA))
  kinds <- list(
    function(f) meta_em(f, studies),
    function(f) meta_em(f, gaps),
    function(f) meta_em(f, studies, cluster = block),
    function(f) meta_em(update(f, ~ . + (1 | block)), studies),
    function(f) meta_em(update(f, ~ . + (1 | block)), studies, test = "t"),
    function(f) meta_em(f, studies, selection = select_step()),
    function(f) meta_em(f, gaps, selection = select_step()),
    function(f) with_seed(1, meta_boot(meta_em(f, studies), B = 200))
  )
  for (kind in kinds) {
    differences <- suppressMessages(kind(es(yi, vi) ~ type + x))
    found <- anova(suppressMessages(kind(es(yi, vi) ~ 0 + type + x)), equal = "type")
    columns <- c("statistic", "df", "df_residual", "p_value")
    expect_equal(unlist(found[columns]), unlist(anova(differences)[1, columns]), tolerance = 1e-4)
    limits <- as.matrix(found$contrasts[1:2, c("lower", "upper")])
    expect_equal(limits, confint(differences)[2:3, ], tolerance = 1e-4, ignore_attr = TRUE)
    p <- coefficient_table(differences)$p_value[2:3]
    expect_equal(found$contrasts$p_value[1:2], p, tolerance = 1e-4)
  }
})

test_that("robust contrasts equal clubSandwich's", {
  skip_on_cran()
  skip_if_not_installed("clubSandwich")
  skip_if_not_installed("metafor")
  weights <- rbind(c(0, 1, -1, 0), c(1, 0.5, 0.5, 2))
  for (seed in 1:3) {
    studies <- contrast_studies(seed)
    fit <- meta_em(es(yi, vi) ~ type + x, studies, cluster = block, test = "robust")
    peer <- clubSandwich::Wald_test(
      tight_rma(studies, ~ type + x), weights, vcov = "CR2", cluster = studies$block
    )
    found <- unlist(anova(fit, contrast = weights)[c("statistic", "df_residual", "p_value")])
    expect_equal(unname(found), c(peer$Fstat, peer$df_denom, peer$p_val), tolerance = 1e-6)
  }
})

test_that("a posterior gives each contrast's interval, and no test", {
  skip_on_cran()
  fit <- meta_em(es(yi, vi) ~ type, contrast_studies(), prior = prior_tau("half_normal", 0.5))
  found <- anova(update(fit, ~ 0 + type), equal = "type")
  expect_equal(found$contrasts$lower[1:2], unname(confint(fit)[2:3, 1]), tolerance = 1e-4)
  expect_true(is.na(found$p_value))
  expect_output(print(found), "P(positive)", fixed = TRUE)
})

test_that("names, codings and repeated rows do not change the test", {
  studies <- contrast_studies()
  fit <- meta_em(es(yi, vi, scale = "log") ~ type + x, studies)
  p <- anova(fit)$p_value[[1]]
  expect_equal(anova(fit, contrast = c("typeb", "typec"))$p_value, p)
  expect_equal(anova(fit, contrast = anova(fit, equal = "type")$weights)$p_value, p)
  coded <- update(fit, data = transform(studies, type = ordered(type)))
  expect_equal(anova(coded, equal = "type")$contrasts, anova(fit, equal = "type")$contrasts)
  one <- anova(fit, contrast = c(typec = 1, typeb = -1))
  expect_equal(one$contrasts, anova(fit, equal = c("typeb", "typec"))$contrasts)
  expect_output(print(one), sprintf("%.3f", exp(diff(coef(fit)[2:3]))))
  expect_match(format(write_up(fit, one))[["results"]], "for typec - typeb")
})

test_that("a bad contrast is refused by name", {
  fit <- meta_em(es(yi, vi) ~ type + x, contrast_studies())
  expect_refusal(anova(fit, contrast = 1:3), "length", "3 weights", "4 coefficients", "`typeb`")
  expect_refusal(anova(fit, contrast = diag(5)), "length", "5 columns")
  expect_refusal(anova(fit, contrast = c(typed = 1)), "bad_argument", "typed")
  expect_refusal(anova(fit, contrast = rbind(1:4, 0)), "bad_argument", "Row 2")
  expect_refusal(anova(fit, contrast = c(1, NA, 0, 0)), "bad_argument", "finite")
  expect_refusal(anova(fit, equal = "x"), "bad_argument", "Give \"type\"")
  expect_refusal(anova(fit, fit, equal = "type"), "bad_argument", "one fit")
})
