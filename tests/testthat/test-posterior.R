few_loglik <- normal_loglik_of(few_studies$y, few_studies$se)
mu_grid <- seq(-6, 7, by = 0.02)

test_that("each kind of prior gives a slow grid's quantiles", {
  skip_on_cran()
  cases <- list(
    list(half_normal, half_normal_density(0.5), 3),
    list(prior_tau("half_t", 0.3, 4), \(tau) 2 * dt(tau / 0.3, 4) / 0.3, 8),
    list(prior_tau("exponential", 0.3), \(tau) dexp(tau, 1 / 0.3), 5),
    list(prior_tau("uniform", 1.5), \(tau) 1 / 1.5, 1.5),
    list(prior_tau("log_normal", -1, 0.7), \(tau) dlnorm(tau, -1, 0.7), 6),
    list(prior_tau(\(tau) dgamma(tau, 2, 5)), \(tau) dgamma(tau, 2, 5), 4)
  )
  for (case in cases) {
    slow <- slow_posterior(few_loglik, case[[2]], mu_grid, case[[3]])
    expect_matches_grid(fit_few(case[[1]]), slow)
  }
})

test_that("means, predictions and shrunken effects are the grid's, under a t prior", {
  fit <- fit_few(list(half_normal, prior_effect(0.1, 0.3, df = 3)))
  slow <- slow_posterior(
    few_loglik, half_normal_density(0.5), mu_grid, 3, \(mu) dt((mu - 0.1) / 0.3, 3) / 0.3
  )
  expect_matches_grid(fit, slow)
  variance <- slow$mean_of(\(mu, tau) mu^2) - slow$mean_of(\(mu, tau) mu)^2
  expect_equal(vcov(fit)[[1]], variance, tolerance = 1e-3)
  new <- predict(fit, threshold = 0.51)
  below <- function(at) slow$mean_of(\(mu, tau) pnorm(at, mu, tau))
  expect_equal(c(below(new$pi_lower), below(new$pi_upper)), c(0.025, 0.975), tolerance = 1e-3)
  expect_equal(new$p_below, below(0.51), tolerance = 1e-3)
  first <- slow$mean_of(\(mu, tau) mu + tau^2 / (tau^2 + 0.04) * (0.1 - mu))
  expect_equal(fitted(fit, "shrunken")[[1]], first, tolerance = 1e-3)
})

test_that("exact SMDs and reports of \"not significant\" give the grid's quantiles", {
  skip_on_cran()
  d <- c(1.3, 0.2)
  unit <- 2 / 6
  loglik <- function(mu, tau) {
    sd <- sqrt(unit + tau^2)
    cut <- qt(0.975, 10) * sqrt(unit) / sd
    chance <- pmax(pt(cut, 10, mu / sd) - pt(-cut, 10, mu / sd), 0)
    log(chance * dt(d[[1]] / sd, 10, mu / sd) * dt(d[[2]] / sd, 10, mu / sd) / sd^2)
  }
  slow <- suppressWarnings(
    slow_posterior(loglik, half_normal_density(0.5), seq(-4, 5, by = 0.03), 2.8, tau_points = 120)
  )
  rows <- data.frame(d = c(d, NA), reported = c(NA, NA, "ns"))
  fit <- meta_em(smd(d = d, n1 = 6, n2 = 6, reported = reported) ~ 1, rows, prior = half_normal)
  expect_matches_grid(fit, slow)
})

test_that("counts with zeros give the grid's quantiles", {
  skip_on_cran()
  z <- seq(-7, 7, by = 0.25)
  loglik <- function(mu, tau) {
    risk <- plogis(outer(mu, tau * z, `+`))
    mixed <- function(events, n) log(drop(dbinom(events, n, risk) %*% (0.25 * dnorm(z))))
    mixed(0, 20) + mixed(1, 15) + mixed(0, 40)
  }
  grid <- seq(-20, 1, by = 0.05)
  slow <- slow_posterior(loglik, half_normal_density(0.5), grid, 2.8, tau_points = 120)
  fit <- meta_em(proportion(c(0, 1, 0), c(20, 15, 40)) ~ 1, prior = half_normal)
  expect_matches_grid(fit, slow)
})

test_that("a slope on exact rows is the grid's", {
  skip_on_cran()
  rows <- data.frame(events = c(2, 5, 9, 14), x = c(-1, 0, 1, 2))
  fit <- meta_em(
    proportion(events, 30) ~ x, rows, fixed = c(tau2 = 0), prior = prior_effect(0, 2)
  )
  a <- seq(-5, 1, by = 0.01)
  b <- seq(-1, 3, by = 0.01)
  mass <- outer(a, b, function(a, b) {
    each <- Map(\(events, x) dbinom(events, 30, plogis(a + b * x)), rows$events, rows$x)
    Reduce(`*`, each) * dnorm(a, 0, 2) * dnorm(b, 0, 2)
  })
  below <- splinefun(b + 0.005, cumsum(colSums(mass)) / sum(mass))
  expect_lt(max(abs(below(median_and_limits(fit, "x")) - c(0.5, 0.025, 0.975))), 5e-4)
})

test_that("one study returns the prior of tau, and a common effect is conjugate", {
  one <- fit_few(data = few_studies[1, ])
  expected <- 0.5 * qnorm((1 + c(0.5, 0.025, 0.975)) / 2)
  expect_equal(sqrt(median_and_limits(one, "tau2")), expected, tolerance = 1e-3)
  expect_equal(vcov(one)[[1]], 0.2^2 + 0.5^2, tolerance = 1e-4)
  common <- fit_few(prior_effect(1, 0.5), model = "common")
  w <- c(few_studies$se, 0.5)^-2
  centre <- weighted.mean(c(few_studies$y, 1), w)
  expect_equal(median_and_limits(common), qnorm(c(0.5, 0.025, 0.975), centre, sum(w)^-0.5))
  expect_output(print(fit_few(prior_tau("half_cauchy", 1), data = one$data)), "central 68%")
})

test_that("two variances and correlated errors agree with dense matrices", {
  skip_on_cran()
  rows <- data.frame(y = c(few_studies$y, 0.7, 1.1), se = c(few_studies$se, 0.2, 0.25))
  rows$g <- rep(1:3, each = 2)
  fit <- meta_em(
    es(y, sei = se) ~ (1 | g), rows, errors = shared_sample(g, rho = 0.4), prior = half_normal
  )
  same <- outer(rows$g, rows$g, `==`)
  errors <- outer(rows$se, rows$se) * (0.4 * same + 0.6 * diag(6))
  sds <- seq(0.02, 2.6, by = 0.04)
  grid <- expand.grid(between = sds, within = sds)
  parts <- mapply(function(between, within) {
    inverse <- solve(errors + between^2 * same + within^2 * diag(6))
    mean <- sum(inverse %*% rows$y) / sum(inverse)
    q <- drop((rows$y - mean) %*% inverse %*% (rows$y - mean)) + (between^2 + within^2) / 0.25
    c(sqrt(det(inverse) / sum(inverse)) * exp(-q / 2), mean, sum(inverse)^-0.5)
  }, grid$between, grid$within)
  w <- proportions(parts[1, ])
  chances <- c(0.5, 0.025, 0.975)
  below <- vapply(median_and_limits(fit), \(at) sum(w * pnorm(at, parts[2, ], parts[3, ])), 0)
  expect_lt(max(abs(below - chances)), 2e-4)
  between <- splinefun(c(0, sds + 0.02), c(0, cumsum(rowsum(w, grid$between))))
  limits <- unlist(variances(fit)[1, c("variance", "lower", "upper")])
  expect_lt(max(abs(between(sqrt(limits)) - chances)), 1e-3)
  total <- metaem:::total_variance_quantiles(fit, chances)
  expect_lt(max(abs(colSums(w * outer(rowSums(grid^2), total, `<`)) - chances)), 0.01)
})

test_that("the posterior follows a change of sign, units and order", {
  fit <- fit_few(right = ~x)
  other <- transform(few_studies, y = -1000 * y, se = 1000 * se)[4:1, ]
  scaled <- fit_few(prior_tau("half_normal", 500), ~x, other)
  expect_equal(-confint(scaled)[, 2:1] / 1000, confint(fit), tolerance = 1e-4, ignore_attr = TRUE)
})

test_that("the empirical priors have the published parameters, for their own measures", {
  chosen <- function(measure, ...) {
    prior <- metaem:::empirical_for(prior_tau("empirical", ...), metaem:::measure_scale(measure))
    c(2 * prior$location, 2 * prior$scale, prior$df)
  }
  expect_equal(chosen("OR"), c(-2.56, 1.74, Inf))
  expect_equal(chosen("OR", "mortality", "drug_control"), c(-3.95, 1.34, Inf))
  expect_equal(chosen("OR", "subjective", "other_other"), c(-2.26, 1.45, Inf))
  expect_equal(chosen("SMD"), c(-3.44, 2.59, 5))
  expect_equal(chosen("SMD", "obstetric", "other_drug"), c(-3.99, 2.11, 5))
  for (measure in c("RR", "MD", "none")) expect_error(chosen(measure), class = "metaem_bad_prior")
  expect_error(chosen("SMD", "mortality", "drug_drug"), class = "metaem_bad_prior")
})

test_that("bad priors, improper posteriors and failed integrals are refused", {
  bad <- alist(
    prior_tau("half_normal"), prior_tau("half_normal", -1), prior_tau("uniform", 1, 2),
    prior_tau("half_normal", sd = 1), prior_tau(\(tau) 1), prior_tau(dnorm), prior_tau(\(tau) -1),
    prior_tau("empirical", "pain"), prior_effect(0, Inf), prior_effect(0, 1:2), fit_few(0.5),
    fit_few(prior_effect(0, 1)), fit_few(model = "common"), fit_few(list(other = half_normal)),
    fit_few(list(half_normal, prior_effect(0, c(z = 1))))
  )
  for (call in bad) expect_error(eval(call), class = "metaem_bad_prior")
  zeros <- function(prior) meta_em(proportion(c(0, 0), 20) ~ 1, prior = prior)
  expect_error(zeros(half_normal), class = "metaem_improper_posterior")
  expect_true(all(is.finite(confint(zeros(list(half_normal, prior_effect(-2, 2)))))))
  ragged <- prior_tau(\(tau) dexp(tau) * (1 + sin(1e5 * tau) * (abs(tau - 0.3) < 0.04)))
  expect_error(fit_few(ragged), class = "metaem_not_converged")
  unsupported <- alist(
    fit_few(test = "knha"),
    meta_em(es(y, sei = se) ~ 1, few_studies, cluster = g, prior = half_normal),
    logLik(fit_few()), anova(fit_few()), meta_boot(fit_few()), publication_bias(fit_few()),
    confint(fit_few(), method = "profile"), posterior_draws(fit_few(NULL)),
    meta_em(es(y, sei = se) ~ 1, few_studies, spread = ~x, prior = half_normal)
  )
  for (call in unsupported) expect_error(eval(call), class = "metaem_unsupported")
})

test_that("only a sharp conflict warns", {
  expect_no_warning(fit_few(list(half_normal, prior_effect(0, 1))))
  wide <- transform(few_studies, y = 10 * y)
  for (prior in list(prior_tau("half_normal", 0.1), prior_tau("uniform", 0.5))) {
    expect_warning(fit_few(prior, data = wide), class = "metaem_prior_conflict")
  }
  expect_warning(
    fit_few(prior_effect(-1, 0.2), model = "common"), class = "metaem_prior_conflict"
  )
})
