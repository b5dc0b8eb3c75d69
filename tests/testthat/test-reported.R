# Every kind of report, on about half the rows.
withhold <- function(studies, alpha = 0.05) {
  df <- studies$n1 + studies$n2 - 2
  significant <- abs(studies$d) > qt(1 - alpha / 2, df) * sqrt(1 / studies$n1 + 1 / studies$n2)
  sign <- ifelse(studies$d > 0, "positive", "negative")
  studies$reported <- ifelse(significant, paste0("sig_", sign), "ns")
  studies$reported[c(TRUE, FALSE, FALSE)] <- sign[c(TRUE, FALSE, FALSE)]
  studies$reported[c(TRUE, FALSE)] <- NA
  studies$d[!is.na(studies$reported)] <- NA
  studies
}

creativity_ns <- open_creativity
creativity_ns$reported <- rep(c(NA, "ns"), c(4, 6))
creativity_ns$d[5:10] <- NA

test_that("the creativity studies with six known only as n.s. give the reference values", {
  common <- meta_em(creativity_ns, model = "common")
  expect_near(c(coef(common), standard_errors(common)), c(0.07207, 0.09733), 5e-6)
  random <- meta_em(creativity_ns, reml = FALSE)
  expect_near(c(coef(random), random$tau2), c(0.21399, 0.20088), 5e-6)
  expect_identical(nobs(random), 10L)
  rows <- oracle_reported(creativity_ns)
  expect_near(recomputed_mean(rows, 10)[c("estimate", "se")], c(0.07207, 0.09733), 5e-6)
  expect_near(recomputed_mean(rows, 10, "ml")[c("estimate", "tau2")], c(0.21399, 0.20088), 5e-6)
})

test_that("all kinds of row mix, with random effects and moderators", {
  for (alpha in c(0.05, 0.2)) {
    studies <- transform(withhold(random_studies(3, 60), alpha), alpha = alpha)
    expect_length(unique(studies$reported), 6L)
    for (reml in c(FALSE, TRUE)) {
      fit <- meta_em(smd(d = d, n1 = n1, n2 = n2, reported = reported, alpha = alpha) ~ x1, studies,
        reml = reml
      )
      top <- oracle_fit(oracle_reported(studies, alpha), cbind(1, studies$x1), reml)
      expect_near(list(coef(fit), fit$tau2), top[c("beta", "tau2")], 1e-5)
      expect_near(vcov(fit), solve(top$information), 1e-6)
    }
  }
})

test_that("they mix with missing moderators", {
  studies <- withhold(gapped_studies(4))
  joint <- oracle_joint(oracle_reported(studies), cbind(1, studies$x1), cbind(studies$x2))
  expect_joint_maximum(meta_em(studies, ~ x1 + x2, reml = FALSE), oracle_joint_fit(joint))
})

test_that("reversing every result reverses the estimate, and plain EM agrees", {
  studies <- withhold(random_studies(5))
  opposite <- c(
    ns = "ns", positive = "negative", negative = "positive", sig_positive = "sig_negative",
    sig_negative = "sig_positive"
  )
  fit <- meta_em(studies)
  reversed <- meta_em(transform(studies, d = -d, reported = unname(opposite[reported])))
  expect_near(fit_numbers(reversed), c(-1, 1, 1) * fit_numbers(fit))
  expect_same_fit(meta_em(studies, control = meta_control("em")), fit, 1e-5)
})

test_that("signs alone are a probit regression", {
  studies <- random_studies(6)
  signs <- data.frame(studies[1:2], reported = ifelse(studies$d > 0, "positive", "negative"))
  probit <- glm(
    d > 0 ~ 0 + sqrt(n1 * n2 / (n1 + n2)), binomial("probit"), studies,
    control = list(epsilon = 1e-12)
  )
  expect_near(coef(meta_em(signs, model = "common")), coef(probit))
})

test_that("Q uses the rows with values and says so, and the bootstrap keeps every row", {
  fit <- meta_em(creativity_ns)
  tests <- suppressMessages(homogeneity(fit))
  expect_message(homogeneity(fit), "4 studies", class = "metaem_message")
  effects <- oracle_g(open_creativity[1:4, ])
  q <- with(effects, sum((yi - weighted.mean(yi, 1 / vi))^2 / vi))
  expect_near(tests[tests$test == "Q", c("statistic", "df")], c(q, 3))
  expect_match(printed_text(fit), "Q uses only the 4 studies with values", fixed = TRUE)

  common <- meta_em(withhold(random_studies(7, 80, tau2 = 0)), model = "common")
  set.seed(1)
  for (type in c("case", "parametric")) {
    ratio <- standard_errors(meta_boot(common, 400, type)) / standard_errors(common)
    expect_true(ratio > 0.8 && ratio < 2)
  }
})

test_that("reports that all point one way give an infinite estimate and one limit", {
  votes <- data.frame(n1 = c(10, 20, 15), n2 = 12, reported = "positive")
  fit <- expect_signal(meta_em(votes, model = "common"), "unbounded", "infinity")
  expect_identical(unname(coef(fit)), Inf)
  expect_false(fit$converged)
  limits <- confint(fit)
  expect_identical(limits[[2L]], Inf)
  rates <- sqrt(votes$n1 * votes$n2 / (votes$n1 + votes$n2))
  expect_near(-2 * sum(pnorm(rates * limits[[1L]], log.p = TRUE)), qchisq(0.95, 1))
})

test_that("n.s. rows alone give no estimate, and an interval around zero", {
  studies <- data.frame(d = NA, n1 = c(10, 20, 15), n2 = 12, reported = "ns")
  fit <- expect_signal(meta_em(studies, model = "common"), "not_unique", "no unique estimate")
  expect_identical(unname(coef(fit)), NA_real_)
  loglik <- function(mu) sum(oracle_reported(studies)(mu, 0))
  expect_near(2 * (loglik(0) - vapply(confint(fit), loglik, 0)), rep(qchisq(0.95, 1), 2), 1e-5)
})

test_that("a subgroup with only n.s. rows is named", {
  studies <- transform(creativity_ns, set = gl(2, 5))
  expect_signal(meta_em(studies, ~ 0 + set), "unsigned", "of `set2` rests")
  expect_signal(meta_em(studies, ~set), "unsigned", "of `set2` rests")
  expect_silent(meta_em(transform(studies, set = gl(2, 1, 10)), ~set))
})

test_that("bootstrap replicates at infinity count in the percentile limits", {
  signs <- data.frame(reported = rep(c("positive", "negative"), c(9, 1)), n1 = 20, n2 = 20)
  set.seed(1)
  boot <- expect_signal(
    meta_boot(meta_em(signs, model = "common"), 1000), "replicates_failed", "Infinite"
  )
  expect_near(mean(boot$replicates == Inf), 0.9^10, 0.05)
  expect_identical(confint(boot)[[2L]], Inf)

  both <- rbind(transform(signs, set = "a"), transform(signs[8:10, ], set = "b")[rep(1:3, 20), ])
  boot <- suppressWarnings(meta_boot(meta_em(both, ~ 0 + set, model = "common"), 200))
  expect_identical(unname(is.finite(confint(boot))), cbind(c(TRUE, TRUE), c(FALSE, TRUE)))
})
