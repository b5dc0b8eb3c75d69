test_that("the oracle's density is R's, and its random effects are the integral they stand for", {
  t <- c(-1, 0, 0.5, 2, 6)
  df <- c(2, 3, 8, 50, 7)
  expect_near(oracle_log_dt(t, df, 1.2), dt(t, df, 1.2, log = TRUE), 1e-8)
  rows <- oracle_exact(data.frame(d = 1.4, n1 = 3, n2 = 6))
  mixed <- function(theta) exp(vapply(theta, rows, 0, s2 = 0)) * dnorm(theta, 0.3, 0.7)
  expect_near(rows(0.3, 0.49), log(integrate(mixed, -8, 8, rel.tol = 1e-11)$value), 1e-9)
})

test_that("fits equal a direct maximisation of the likelihood by quadrature", {
  models <- c(~1, ~ x1 + x2, ~ 0 + group, ~ group * x1, ~ splines::ns(x2, 3), ~ 0 + x2)
  for (i in seq_along(models)) {
    studies <- random_studies(i, 20, sizes = if (i %% 2 == 0) 2:8 else 4:60)
    x <- model.matrix(models[[i]], studies)
    rows <- oracle_exact(studies)
    for (kind in c("common", "ML", "REML")) {
      random <- kind != "common"
      top <- if (random) oracle_fit(rows, x, kind == "REML") else oracle_given_tau2(rows, x, 0)
      fit <- meta_em(
        studies, models[[i]],
        model = if (random) "random" else "common", reml = kind == "REML", test = "z"
      )
      expect_named(coef(fit), colnames(x))
      expect_near(
        list(coef(fit), fit$tau2, vcov(fit), logLik(fit, reml = FALSE)),
        list(top$beta, top$tau2, solve(top$information), top$loglik), 2e-5
      )
      expect_same_fit(update(fit, control = meta_control("em", max_iter = 1e5)), fit, 1e-6)
    }
  }
})

test_that("Knapp-Hartung and the per-study values follow their formulas", {
  studies <- random_studies(11, 15, sizes = 3:15)
  x <- cbind(1, studies$x1)
  fit <- meta_em(studies, ~x1)
  top <- oracle_given_tau2(oracle_exact(studies), x, fit$tau2)
  scale <- sum(top$d1^2 / -top$d2) / 13
  covariance <- solve(top$information)
  expect_near(c(fit$scale, fit$df), c(scale, 13))
  expect_near(confint(fit), top$beta + outer(sqrt(scale * diag(covariance)), qt(c(.025, .975), 13)))
  expect_near(weights(fit, "raw"), -top$d2)
  expect_near(weights(fit), 100 * top$d2 / sum(top$d2))
  expect_near(residuals(fit), oracle_g(studies)$yi - top$mu)
  leverage <- -top$d2 * rowSums((x %*% covariance) * x)
  expect_near(rstandard(fit), top$d1 / sqrt(-top$d2 * (1 - leverage) * scale))
})

test_that("the shrunken effect is the posterior mean", {
  studies <- random_studies(12, 12, tau2 = 0.6, sizes = 2:10)
  fit <- meta_em(studies)
  theta <- seq(-10, 10, by = 0.1)
  posterior <- exp(vapply(theta, oracle_exact(studies), numeric(12), s2 = 0)) *
    rep(dnorm(theta, coef(fit), sqrt(fit$tau2)), each = 12)
  expect_near(fitted(fit, "shrunken"), posterior %*% theta / rowSums(posterior))
})

test_that("extreme sizes and effects reach the oracle's maximum", {
  cases <- list(
    data.frame(d = c(0.3, -2, 4, 1, 9), n1 = 2, n2 = 2),
    data.frame(d = c(0.3, -1, 2, 1), n1 = c(1, 3, 1, 50), n2 = c(3, 1, 40, 1)),
    data.frame(d = c(0.2, 0.5, -0.1, 0.3), n1 = 1e6, n2 = 1e6),
    data.frame(d = c(0, 0.4, 0, 0.9), n1 = c(10, 20, 1e6, 2), n2 = c(10, 20, 1e6, 2)),
    data.frame(d = c(30, 0.2, 0.5, -0.3), n1 = 20, n2 = 20),
    data.frame(d = c(30, 28, 35, 31), n1 = c(2, 10, 100, 30), n2 = c(2, 10, 100, 30))
  )
  for (studies in cases) {
    rows <- oracle_exact(studies)
    x <- matrix(1, nrow(studies))
    best_at <- function(tau2) {
      optimize(function(mu) sum(rows(mu, tau2)), c(-5, 40), maximum = TRUE, tol = 1e-10)
    }
    common <- allow_wild(meta_em(studies, model = "common"))
    expect_near(c(coef(common), logLik(common)), best_at(0), 1e-5)
    ml <- allow_wild(meta_em(studies, reml = FALSE))
    expect_near(c(coef(ml), logLik(ml)), best_at(ml$tau2), 1e-5)
    grid <- vapply(c(0, 1.5^(-20:16)), function(tau2) best_at(tau2)$objective, 0)
    expect_gte(c(logLik(ml)), max(grid) - 1e-8)
    default <- summary(allow_wild(meta_em(studies)))
    expect_true(all(is.finite(unlist(default[c("coefficients", "tau2_interval")]))))
  }
})

test_that("a case that stops Fisher scoring has its REML maximum at zero", {
  studies <- data.frame(yi = c(-0.01, -0.06, 1.44, -0.18), vi = c(0.016, 0.019, 0.263, 0.021))
  for (algorithm in c("auto", "em")) {
    fit <- meta_em(studies, control = meta_control(algorithm))
    expect_true(fit$converged)
    expect_identical(fit$tau2, 0)
    expect_near(coef(fit), weighted.mean(studies$yi, 1 / studies$vi), 1e-10)
  }
})

test_that("small sets with very unequal variances get the higher of their maxima", {
  set.seed(21)
  grid <- c(0, exp(seq(-12, 8, by = 0.05)))
  several <- 0
  shortfall <- allow_wild(replicate(300, {
    vi <- exp(runif(sample(3:6, 1), -7, 2))
    yi <- rt(length(vi), 2) * sqrt(vi)
    reml <- runif(1) < 0.5
    objective <- function(tau2) {
      w <- 1 / outer(vi, tau2, `+`)
      residuals <- outer(yi, colSums(w * yi) / colSums(w), `-`)
      (colSums(log(w) - w * residuals^2) - reml * log(colSums(w))) / 2
    }
    values <- objective(grid)
    several <<- several + (sum(diff(sign(diff(c(-Inf, values)))) < 0) > 1)
    max(values) - objective(meta_em(es(yi, vi), reml = reml)$tau2)
  }))
  expect_gt(several, 10)
  expect_lt(max(shortfall), 1e-8)
})

test_that("plain EM finds the higher maximum when it starts on the slope down to zero", {
  studies <- data.frame(yi = c(-6.67, -0.0723, 0.0159), vi = c(1.81, 0.00174, 0.00242))
  fit <- meta_em(studies, reml = FALSE, control = meta_control("em"))
  expect_true(fit$converged)
  expect_near(fit$tau2, oracle_fit(oracle_normal(studies), matrix(1, 3), FALSE)$tau2, 1e-4)
})

test_that("test = \"auto\" follows its rule", {
  expect_identical(meta_em(open_attitude, model = "common")$test, "z")
  expect_identical(meta_em(open_attitude)$test, "knha")
  gapped <- meta_em(gapped_studies(1), ~ x1 + x2)
  expect_identical(gapped$test, "adjusted")
  expect_equal(update(gapped, test = "t")$df, 37)
  expect_identical(meta_em(open_attitude, selection = select_step())$test, "t")
})

test_that("a fit that runs out of iterations says so and is not used further", {
  for (algorithm in c("auto", "em")) {
    control <- meta_control(algorithm, max_iter = 2)
    fit <- expect_signal(meta_em(open_creativity, control = control), "not_converged", "max_iter")
    expect_false(fit$converged)
    expect_identical(fit$status, "not_converged")
    expect_match(printed_text(summary(fit)), "did not converge")
    expect_refusal(meta_boot(fit), "no_estimate")
    expect_refusal(simulate(fit), "no_estimate")
  }
})
