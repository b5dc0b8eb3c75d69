seen_studies <- function(seed, k, weights) {
  simulate_studies(
    k,
    n1 = c(15, 40), effect = 0.3, tau2 = 0.05, slopes = 0.3,
    selection = select_step(c(0.025, 0.975), weights), seed = seed
  )
}

# The first studies report less than their value, in each of the ways that they can.
coarsened <- function(studies, count) {
  significant <- abs(studies$d) * sqrt(studies$n1 / 2) > qt(0.975, 2 * studies$n1 - 2)
  sign <- ifelse(studies$d > 0, "positive", "negative")
  test <- ifelse(significant, paste0("sig_", sign), "ns")
  row <- seq_len(nrow(studies))
  studies$reported <- ifelse(row > count, NA, ifelse(row %% 3 == 0, sign, test))
  replace(studies, "d", ifelse(row > count, studies$d, NA))
}

test_that("rows without a value enter a selection model", {
  studies <- coarsened(seen_studies(1, 60, c(1, 0.4, 0.4)), 24)
  fit <- meta_em(studies, ~x1, reml = FALSE, selection = select_step(0.025))
  loglik <- function(at, tau2 = at[[4]]) {
    sum(oracle_seen_reports(studies, exp(c(at[c(3, 3)], 0)))(at[[1]] + at[[2]] * studies$x1, tau2))
  }
  weights <- summary(fit)$selection$weights
  at <- c(coef(fit), log(weights$weight[[2]]), fit$tau2)
  information <- -oracle_hessian(loglik, at)
  expect_stationary(loglik, at, information)
  expect_near(logLik(fit), loglik(at), 1e-7)
  expect_near(vcov(fit), solve(information[1:3, 1:3])[1:2, 1:2], 1e-6)
  expect_identical(sum(weights$studies), 60L - sum(studies$reported %in% "positive"))
})

test_that("reports that may lie in an unseen range are set aside, and named", {
  studies <- coarsened(seen_studies(2, 30, c(1, 0.5, 1)), 9)
  expect_setequal(studies$reported[1:9], c("sig_positive", "ns", "positive"))
  fit <- suppressMessages(meta_em(studies, model = "common", selection = select_significant()))
  expect_match(fit$notes[[2]], "does not show .*: studies 3, 6 and 9")
  kept <- studies[!is.na(fitted(fit)), ]
  expect_setequal(kept$reported, c("sig_positive", NA))
  loglik <- function(mu) sum(oracle_seen_reports(kept, c(1, 0, 1))(mu, 0))
  expect_near(coef(fit), optimize(loglik, c(0, 2), maximum = TRUE, tol = 1e-9)$maximum)
  only_signs <- studies[studies$reported %in% c("positive", "sig_positive"), ]
  expect_refusal(meta_em(only_signs, selection = select_step()), "empty_range", "0.025 < p")
})

test_that("a missing moderator is integrated out of the likelihood of a study that was seen", {
  skip_on_cran()
  studies <- with_gaps(coarsened(seen_studies(5, 30, c(1, 0.3, 0.3)), 6), "x1", 0.3)
  fit <- meta_em(studies, ~x1, reml = FALSE, selection = select_step(0.025))
  loglik <- function(at) {
    oracle_seen(oracle_seen_reports(studies, exp(c(at[c(5, 5)], 0))), studies$x1, at, at[[6]])
  }
  moments <- metaem:::moderator_moments(fit)
  weights <- metaem:::selection_weights(fit)
  at <- c(
    coef(fit), moments$mean[["x1"]], log(moments$covariance["x1", "x1"]) / 2,
    log(weights$weight[[2]]), fit$tau2
  )
  expect_near(logLik(fit), loglik(at), 1e-6)
  information <- -oracle_hessian(loglik, at)
  expect_stationary(loglik, at, information)
  held <- solve(information[1:5, 1:5])
  expect_near(vcov(fit), held[1:2, 1:2], 1e-6)
  expect_near(log(weights$upper[[2]] / weights$weight[[2]]), qnorm(0.975) * sqrt(held[5, 5]), 1e-4)
  expect_near(1 / fit$estimate$tau2_information, solve(information)[6, 6], 1e-6)
})

test_that("with missing moderators, equal weights are no selection and the methods work", {
  studies <- with_gaps(gapped_studies(4, 30), "group", 0.15)
  fit_with <- function(...) meta_em(studies, ~ x2 + group, likelihood = "normal", test = "z", ...)
  expect_same_fit(fit_with(selection = select_step(0.025, c(1, 1), "less")), fit_with(), 1e-6)

  effects <- data.frame(oracle_g(studies), x = -studies$x2)
  fit <- meta_em(es(yi, vi) ~ x, effects, selection = select_step(0.025, c(1, 0.2), "less"))
  expect_near(anova(fit)$statistic, anova(update(fit, ~1), fit)$statistic[[2]], 1e-5)
  # A simulated study draws its moderator first, and is then selected.
  moments <- metaem:::moderator_moments(fit)
  i <- which(is.na(effects$x))[[1]]
  x <- qnorm(ppoints(200), moments$mean[["x"]], sqrt(moments$covariance["x", "x"]))
  cut <- qnorm(0.025) * sqrt(effects$vi[[i]])
  below <- pnorm(cut, coef(fit)[[1]] + coef(fit)[[2]] * x, sqrt(effects$vi[[i]] + fit$tau2))
  drawn <- as.matrix(simulate(fit, 5000, seed = 1))[i, ]
  expect_near(mean(drawn < cut), mean(below / (0.2 + 0.8 * below)), 0.015)
})
