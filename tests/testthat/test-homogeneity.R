statistic_of <- function(table, test) table$statistic[match(test, table$test)]

test_that("Q, LR and the boundary test equal their definitions", {
  studies <- random_studies(1, 15, sizes = 3:20)
  x <- cbind(1, studies$x1)
  effects <- oracle_g(studies)
  rows <- oracle_exact(studies)
  saturated <- oracle_given_tau2(rows, diag(15), 0)$loglik
  common <- oracle_given_tau2(rows, x, 0)$loglik
  expected <- c(
    deviance(lm(yi ~ 0 + x, effects, weights = 1 / vi)), 2 * (saturated - common),
    2 * (oracle_fit(rows, x, FALSE)$loglik - common)
  )
  table <- homogeneity(meta_em(studies, ~x1))
  expect_named(table, c("test", "statistic", "df", "p_value"))
  expect_identical(table$test, c("Q", "LR", "tau2"))
  expect_near(table[c("statistic", "df")], c(expected, 13, 13, 1))
  expect_near(table$p_value, pchisq(expected, table$df, lower.tail = FALSE) * c(1, 1, 0.5))
  expect_equal(homogeneity(meta_em(studies, ~x1, model = "common")), table)
  normal <- homogeneity(meta_em(studies, ~x1, likelihood = "normal"))
  expect_near(normal$statistic[1:2], expected[c(1, 1)])
})

test_that("tau2 at zero, or no degrees of freedom, gives no evidence", {
  table <- homogeneity(meta_em(data.frame(yi = c(0.1, 0.2, 0.15), vi = 1)))
  expect_near(table[table$test == "tau2", c("statistic", "p_value")], c(0, 1), 0)
  single <- homogeneity(meta_em(open_attitude[1, ], model = "common"), B = 9)
  expect_true(all(is.na(single[1:2, c("p_value", "p_boot")])))
})

test_that("Q1 is Q on the stabilized scale, for equal groups", {
  n <- 2 * open_creativity$n1
  h <- sqrt(2) * asinh(oracle_g(open_creativity)$yi / sqrt(8))
  table <- homogeneity(meta_classic(open_creativity))
  expect_identical(table$test, c("Q", "Q1"))
  expect_near(table[2, c("statistic", "df")], c(sum(n * (h - weighted.mean(h, n))^2), 9))
  expect_identical(homogeneity(meta_classic(open_attitude))$test, "Q")
  expect_true("Q1" %in% homogeneity(meta_classic(open_attitude, method = "stabilized"))$test)
})

test_that("a factor gets the analysis of variance of Q", {
  studies <- random_studies(2, 13)
  studies$group <- factor(c(rep(c("b", "a"), 6), "alone"), c("b", "unused", "a", "alone"))
  effects <- cbind(oracle_g(studies), group = droplevels(studies$group))
  q <- function(part) sum((part$yi - weighted.mean(part$yi, 1 / part$vi))^2 / part$vi)
  within <- vapply(split(effects, effects$group), q, 0)
  between <- anova(lm(yi ~ group, effects, weights = 1 / vi))$`Sum Sq`[[1]]
  tests <- c("Q_between", "Q_within", paste("Q_within:", names(within)), "Q_total")
  for (fit in list(meta_classic(studies, ~group), meta_em(studies, ~ 0 + group))) {
    table <- homogeneity(fit)
    expect_near(statistic_of(table, tests), c(between, sum(within), within, q(effects)))
    expect_near(table$df[match(tests, table$test)], c(2, 10, 5, 5, 0, 12), 0)
    expect_near(statistic_of(table, "Q"), sum(within))
  }
  expect_true("Q_within: TRUE" %in% homogeneity(meta_classic(studies, ~ I(x1 > 0)))$test)
  expect_false("Q_between" %in% homogeneity(meta_classic(studies, ~ group + x1))$test)
})

test_that("gaps are filled from the random-effects fit, and add to the variance", {
  studies <- gapped_studies(3)
  joint <- oracle_joint_of(studies, "x1", "x2")
  common <- oracle_joint_fit(joint, 0)
  given <- joint$condition(oracle_joint_fit(joint)$theta)
  q <- deviance(lm(yi ~ 0 + given$x, oracle_g(studies), weights = 1 / (vi + given$added)))
  table <- homogeneity(meta_em(studies, ~ x1 + x2, likelihood = "normal"))
  expect_near(table$statistic, c(q, q, 2 * (oracle_joint_fit(joint)$loglik - common$loglik)), 1e-4)
})

test_that("the bootstrap p-value of Q is the chi-square one where that is exact", {
  fit <- meta_em(oracle_g(open_self_concept))
  set.seed(1)
  table <- homogeneity(fit, B = 9999, threads = 1)
  expect_near(table$p_boot[1:2], table$p_value[1:2], 0.012)
  set.seed(1)
  expect_identical(homogeneity(fit, B = 9999, threads = 2), table)
})

test_that("the bootstrap p-value of tau2 matches its exact law under equal variances", {
  # The ML estimate is then positive when Q > k, and the statistic rises with Q.
  set.seed(2)
  table <- homogeneity(meta_em(data.frame(yi = c(-2, -1, 0, 1, 1.5), vi = 1)), B = 9999)
  q <- statistic_of(table, "Q")
  expect_near(statistic_of(table, "tau2"), q - 5 - 5 * log(q / 5))
  expect_near(table$p_boot[[3]], pchisq(q, 4, lower.tail = FALSE), 0.01)
})

test_that("the real data count as one replicate", {
  set.seed(3)
  table <- homogeneity(meta_em(gapped_studies(4, tau2 = 2), ~x2), B = 49)
  expect_near(table$p_boot, rep(1 / 50, 3), 1e-12)
})

test_that("bad arguments are refused", {
  fit <- meta_em(open_attitude)
  expect_refusal(homogeneity(open_attitude), "bad_argument", "`fit`")
  expect_refusal(homogeneity(fit, B = -1), "bad_argument", "`B`")
  expect_refusal(homogeneity(fit, b = 10), "bad_argument", "`b`")
})
