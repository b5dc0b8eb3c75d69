test_that("exact rows agree with quadrature, with and without a shared sample", {
  rows <- nested_rows(1, 15, sizes = 5:8)
  for (rho in c(0, 0.6)) {
    fit <- meta_em(
      smd(d = d, n1 = n1, n2 = n2) ~ x + (1 | study), rows,
      reml = FALSE, test = "z", errors = shared_sample(study, rho)
    )
    loglik <- function(par) {
      slow_nested_loglik(rows, par[[1L]] + par[[2L]] * rows$x, par[[3L]], par[[4L]], rho)
    }
    top <- slow_maximum(loglik, c(0.5, 0, 0.1, 0.1), c(-Inf, -Inf, 0, 0))
    expect_near(c(coef(fit), variance_components(fit)), top$par, 1e-3)
    expect_near(logLik(fit), top$loglik, 1e-2)
    information <- -stats::optimHess(top$par[1:2], function(beta) loglik(c(beta, top$par[3:4])))
    expect_near(standard_errors(fit), sqrt(diag(solve(information))), 1e-3)
  }
})

test_that("REML on exact rows maximises the adjusted likelihood", {
  rows <- nested_rows(2, 12, sizes = 5:8, between = 0.3, within = 0.2)
  adjusted <- function(variances) {
    at <- function(mean) slow_nested_loglik(rows, mean, variances[[1L]], variances[[2L]])
    top <- stats::optimize(at, c(-1, 2), maximum = TRUE, tol = 1e-7)
    top$objective - log(-oracle_curvature(function(step) at(top$maximum + step))) / 2
  }
  top <- stats::optim(
    c(0.3, 0.2), adjusted, method = "L-BFGS-B", lower = 0, control = list(fnscale = -1)
  )
  fit <- meta_em(smd(d = d, n1 = n1, n2 = n2) ~ (1 | study), rows, test = "z")
  expect_near(variance_components(fit), top$par, 1e-3)
})

test_that("rows that are only \"not significant\" count in a nested model", {
  rows <- nested_rows(3, 15, between = 0.2)
  hidden <- abs(rows$d) < stats::qt(0.975, 2 * rows$n1 - 2) * sqrt(rows$vi) & rows$id %% 3L > 0L
  rows <- transform(rows, d = replace(d, hidden, NA), reported = ifelse(hidden, "ns", NA))
  fit <- meta_em(
    smd(d = d, n1 = n1, n2 = n2, reported = reported) ~ (1 | study), rows, reml = FALSE
  )
  loglik <- function(par) slow_nested_loglik(rows, par[[1L]], par[[2L]], par[[3L]])
  top <- slow_maximum(loglik, c(0.5, 0.1, 0.1), c(-Inf, 0, 0))
  expect_gt(sum(hidden), 8L)
  expect_near(c(coef(fit), variance_components(fit), logLik(fit)), c(top$par, top$loglik), 1e-4)
})

test_that("a missing moderator of a study counts once, beside those of its rows", {
  skip_on_cran()
  rows <- nested_rows(4, 20, between = 0.2, within = 0.1)
  rows$age[rows$study %in% c("s2", "s5", "s6", "s11", "s17")] <- NA
  rows$x[rows$id %% 5L == 0L] <- NA
  # All that a study shows is one normal vector: its age, then its rows' x, then their effects.
  loglik <- function(par) {
    sum(vapply(split(rows, rows$study), function(own) {
      m <- nrow(own)
      one <- diag(m)
      age <- c(par[[7L]], numeric(2L * m + 1L))
      x <- outer(rep(par[[9L]], m), age) + cbind(0, par[[10L]] * one, 0, 0 * one)
      y <- outer(rep(par[[2L]], m), age) + par[[3L]] * x +
        cbind(0, 0 * one, sqrt(par[[4L]]), diag(sqrt(own$vi + par[[5L]]), m))
      mean_x <- par[[8L]] + par[[9L]] * par[[6L]]
      mean_y <- par[[1L]] + par[[2L]] * par[[6L]] + par[[3L]] * mean_x
      residual <- c(own$age[[1L]] - par[[6L]], own$x - mean_x, own$yi - mean_y)
      seen <- !is.na(residual)
      dense_loglik(residual[seen], tcrossprod(rbind(age, x, y)[seen, , drop = FALSE]))
    }, 0))
  }
  fit <- meta_em(es(yi, vi) ~ age + x + (1 | study), rows, reml = FALSE, test = "z")
  lower <- replace(rep(-Inf, 10L), 4:5, 0)
  top <- slow_maximum(loglik, c(0.5, 0.3, 0.2, 0.2, 0.1, 0, 1, 0, 0, 1), lower)
  expect_near(
    c(coef(fit), variance_components(fit), logLik(fit)), c(top$par[1:5], top$loglik), 1e-4
  )
  means <- c(1:3, 6:10)
  information <- -stats::optimHess(top$par[means], function(par) {
    loglik(replace(top$par, means, par))
  })
  expect_near(standard_errors(fit), sqrt(diag(solve(information)))[1:3], 1e-4)
  unknown <- predict(fit, data.frame(age = NA, x = NA))$estimate
  expect_near(
    unknown, sum(top$par[1:3] * c(1, top$par[[6L]], top$par[[8L]] + top$par[[9L]] * top$par[[6L]])),
    1e-4
  )
})

test_that("a study's moderator that only some of its rows give is shared, with a message", {
  rows <- nested_rows(5, 15)
  full <- meta_em(es(yi, vi) ~ age + (1 | study), rows, reml = FALSE, test = "z")
  rows$age[which(duplicated(rows$study))[1:3]] <- NA
  fit <- expect_signal(update(full, data = rows), "shared_value", "`age` never varies", "message")
  expect_near(all_numbers(fit), all_numbers(full), 1e-5)
})

test_that("a term with a level for each row gives the fit of independent rows", {
  rows <- transform(gapped_studies(1), id = 1:40)
  for (right in c("x1", "x1 + x2 + x3")) {
    reml <- right == "x1"
    plain <- meta_em(rows, stats::reformulate(right), reml = reml, test = "z")
    nested <- meta_em(rows, stats::reformulate(paste(right, "+ (1 | id)")), reml = reml, test = "z")
    expect_near(all_numbers(nested), all_numbers(plain), 1e-5)
    expect_near(logLik(nested), logLik(plain))
    expect_identical(attr(logLik(nested), "df"), attr(logLik(plain), "df"))
  }
})

test_that("a shared control has the covariance of its mean", {
  rows <- transform(nested_rows(6), n1 = n1 + id, sd = 2, m2 = 0)
  covariance <- function(shared, own) same_level(rows$study) * shared + diag(own, nrow(rows))
  exact <- smd(d = d, n1 = n1, n2 = n2) ~ (1 | study)
  expect_near(
    all_numbers(meta_em(exact, rows, errors = shared_control(study))),
    all_numbers(meta_em(exact, rows, errors = cov2cor(covariance(1 / rows$n2, 1 / rows$n1)))), 1e-4
  )
  fit <- meta_em(
    continuous(d, sd, n1, m2, sd, n2) ~ 1, rows,
    model = "common", test = "z", errors = shared_control(study)
  )
  precision <- solve(covariance(4 / rows$n2, 4 / rows$n1))
  expect_near(c(coef(fit), vcov(fit)), c(sum(precision %*% rows$d), 1) / sum(precision))
})

test_that("order, sign and scale change nothing that they should not", {
  rows <- nested_rows(7, 18)
  errors <- (0.5 * same_level(rows$study) + diag(0.5, nrow(rows))) * sqrt(outer(rows$vi, rows$vi))
  formula <- es(yi, vi) ~ x + (1 | lab / study)
  fit <- quiet_fit(meta_em(formula, rows, errors = errors))
  shuffled <- sample(nrow(rows))
  moved <- quiet_fit(meta_em(formula, rows[shuffled, ], errors = errors[shuffled, shuffled]))
  expect_near(all_numbers(moved), all_numbers(fit))
  dimnames(errors) <- list(rownames(rows), rownames(rows))
  expect_near(
    all_numbers(quiet_fit(meta_em(formula, rows[shuffled, ], errors = errors))), all_numbers(fit)
  )
  scaled <- quiet_fit(meta_em(
    formula, transform(rows, yi = -1e3 * yi, vi = 1e6 * vi), errors = 1e6 * errors
  ))
  expect_near(all_numbers(scaled) / rep(c(-1e3, 1e3, 1e6, 1), c(2, 2, 3, 2)), all_numbers(fit))
})

test_that("subset and rows that are left out keep a matrix aligned", {
  rows <- nested_rows(8)
  errors <- same_level(rows$study) * 0.6^abs(outer(rows$id, rows$id, "-"))
  kept <- rows$id > 3L & rows$id != 10L
  expected <- meta_em(es(yi, vi) ~ (1 | study), rows[kept, ], errors = errors[kept, kept])
  rows$yi[[10L]] <- NA
  fit <- expect_signal(
    meta_em(es(yi, vi) ~ (1 | study), rows, errors = errors, subset = id > 3L), "left_out"
  )
  expect_near(all_numbers(fit), all_numbers(expected))
})

test_that("the quick way to the slopes agrees with the general one", {
  fit <- meta_em(smd(d = d, n1 = n1, n2 = n2) ~ x + (1 | study), nested_rows(9, sizes = 3:6))
  slow <- update(fit, control = replace(meta_control(), "no_shortcuts", TRUE))
  expect_false(identical(coef(fit), coef(slow)))
  expect_near(all_numbers(slow), all_numbers(fit), 1e-5)
})

test_that("no fit of an awkward nested set fails, or falls short of a multi-start search", {
  skip_on_cran()
  near_ties <- c(3970, 6022, 6586, 7822, 9337)
  results <- allow_wild(sweep_nested_fits(c(201:320, near_ties)))
  expect_gt(sum(results$maxima > 1), 2)
  expect_gt(sum(results$at_zero), 20)
  expect_true(all(results$converged == 1))
  expect_lt(max(results$shortfall), 1e-6)
})

test_that("Satterthwaite's df are those of a balanced analysis of variance", {
  set.seed(10)
  rows <- data.frame(study = rep(1:9, each = 4), x = rep(c(-1, 1), 18), vi = 0.01)
  rows$yi <- stats::rnorm(9)[rows$study] + stats::rnorm(36, 0, 0.5)
  rows$arm <- factor(rows$study %% 3L)
  fit <- meta_em(es(yi, vi) ~ x + arm + (1 | study), rows, test = "t")
  expect_near(fit$df, c(6, 26, 6, 6), 1e-3)
  strata <- summary(stats::aov(yi ~ x + arm + Error(factor(study)), rows))
  expect_near(
    anova(fit)[2L, c("statistic", "df_residual", "p_value")],
    c(strata[[1L]][[1L]][1L, 4L], 6, strata[[1L]][[1L]][1L, 5L]), 1e-3
  )
})

test_that("a profile interval ends where the likelihood has fallen far enough", {
  rows <- nested_rows(11)
  fit <- meta_em(es(yi, vi) ~ (1 | study), rows, reml = FALSE)
  heights <- vapply(confint(fit, method = "profile"), function(mean) {
    at <- function(v) {
      dense_loglik(rows$yi - mean, v[[1L]] * same_level(rows$study) + diag(rows$vi + v[[2L]]))
    }
    slow_maximum(at, c(0.1, 0.1), 0)$loglik
  }, 0)
  expect_near(2 * (logLik(fit) - heights), rep(stats::qchisq(0.95, 1), 2L), 1e-5)
})
