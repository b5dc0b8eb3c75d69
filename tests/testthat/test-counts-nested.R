sites <- data.frame(
  lab = rep(1:6, c(3, 1, 4, 2, 3, 2)), events = c(0, 2, 1, 9, 14, 3, 8, 21, 0, 0, 4, 1, 12, 2, 0),
  n = c(40, 85, 60, 70, 120, 90, 55, 110, 75, 30, 100, 80, 95, 45, 65),
  x = c(-1, 0.5, 0, 1, 0.2, -0.6, 0.4, 1.3, -0.2, 0.8, 0, -1.1, 0.9, 0.3, -0.5)
)

# Both integrals by the trapezoid rule, on a grid that is fine beside these counts' precision.
slow_nested_loglik <- function(laws, mu, between, within) {
  z <- seq(-7, 7, 0.125)
  weight <- dnorm(z) * 0.125
  shifts <- outer(sqrt(between) * z, sqrt(within) * z, "+")
  over_rows <- function(law) log(matrix(exp(law(mu + shifts)), length(z)) %*% weight)
  given_lab <- vapply(laws, over_rows, z)
  sum(log(exp(rowsum(t(given_lab), sites$lab)) %*% weight))
}

test_that("counts within groups have the maximum of a slow double quadrature", {
  cases <- list(
    list(proportion(events, n) ~ (1 | lab), binomial_laws(sites$events, sites$n)),
    list(incidence(events, n) ~ (1 | lab), poisson_laws(sites$events, sites$n))
  )
  for (case in cases) {
    fit <- meta_em(case[[1L]], sites, test = "z")
    at <- c(coef(fit), variance_components(fit))
    loglik <- function(par) slow_nested_loglik(case[[2L]], par[[1L]], par[[2L]], par[[3L]])
    slope <- apply(diag(1e-4, 3L), 1L, function(h) (loglik(at + h) - loglik(at - h)) / 2e-4)
    expect_near(logLik(fit), loglik(at), 1e-7)
    expect_near(slope, numeric(3L), 1e-4)
  }
})

test_that("one grouping gives lme4's quadrature, and two its Laplace fit", {
  skip_on_cran()
  skip_if_not_installed("lme4")
  estimates <- function(peer) c(lme4::fixef(peer), rev(unlist(lme4::VarCorr(peer))))
  fit <- meta_em(proportion(events, n) ~ x + (1 | lab), sites, model = "common", test = "z")
  peer <- lme4::glmer(cbind(events, n - events) ~ x + (1 | lab), sites, binomial, nAGQ = 25)
  expect_near(c(coef(fit), variance_components(fit)[[1L]]), estimates(peer), 1e-4)
  sites$unit <- c(1, 1, 2, 3, 4, 5, 5, 4, 6, 6, 7, 8, 7, 9, 9)
  fit <- meta_em(proportion(events, n) ~ (1 | lab / unit), sites, model = "common", test = "z")
  tight <- lme4::glmerControl("bobyqa", tolPwrss = 1e-12)
  peer <- lme4::glmer(cbind(events, n - events) ~ (1 | lab / unit), sites, binomial, tight)
  expect_near(c(coef(fit), variance_components(fit)[1:2]), estimates(peer), 1e-4)
})

test_that("tables of the counts' likelihoods do not change a fit", {
  skip_on_cran()
  sites$unit <- c(1, 1, 2, 3, 4, 5, 5, 4, 6, 6, 7, 8, 7, 9, 9)
  sites$control <- c(1, 4, 0, 3, 20, 9, 2, 11, 3, 1, 4, 6, 5, 2, 2)
  numbers <- function(formula, control) {
    fit <- meta_em(formula, sites, likelihood = "exact", test = "z", control = control)
    c(coef(fit), vcov(fit), variance_components(fit), logLik(fit))
  }
  formulas <- list(
    binary(events, n, control, n) ~ x + (1 | lab),
    binary(events, n, control, n) ~ (1 | lab / unit),
    proportion(100 * events, 100 * n) ~ (1 | lab),
    incidence(1e5 * events, n) ~ (1 | lab)
  )
  direct <- replace(meta_control(), "no_shortcuts", TRUE)
  for (formula in formulas) {
    expect_near(numbers(formula, meta_control()), numbers(formula, direct), 1e-5)
  }
})

test_that("a replicate of nested counts owes nothing to the one before it", {
  fit <- meta_em(proportion(events, n) ~ (1 | lab), sites)
  plan <- with_seed(1, parametric_plan(fit))
  plan$output <- "estimates"
  last <- function(span) {
    utils::tail(refit_chunk(warm_problem(fit), settings_of(fit), plan, span, 1L)$slopes, 1L)
  }
  expect_identical(last(c(1L, 5L)), last(c(5L, 5L)))
})

test_that("variances that run off to infinity end in a refusal", {
  skip_on_cran()
  trials <- data.frame(
    paper = c(1, 2, 3, 4, 4), e1 = c(0, 0, 1, 0, 6), n1 = c(9, 15, 9, 14, 11),
    e2 = c(3, 1, 0, 1, 0), n2 = c(19, 7, 13, 15, 6)
  )
  expect_refusal(
    meta_em(binary(e1, n1, e2, n2) ~ (1 | paper), trials, likelihood = "exact", reml = TRUE),
    "no_estimate", "no finite"
  )
})
