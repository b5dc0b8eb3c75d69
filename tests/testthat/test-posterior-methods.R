both_priors <- list(half_normal, prior_effect(0, 1))

test_that("derived fits inherit the prior", {
  fit <- fit_few(both_priors)
  alone <- function(rows) median_and_limits(fit_few(both_priors, data = few_studies[rows, ]))
  shown <- function(table, row) unname(unlist(table[row, c("estimate", "lower", "upper")]))
  expect_equal(shown(leave_one_out(fit), 2), alone(-2))
  expect_equal(shown(cumulative(fit), 1), alone(1))
  expect_equal(shown(subgroups(fit, g)$groups, 2), alone(3:4))
  shared <- subgroups(fit, g, tau2 = "common")
  joint <- fit_few(both_priors, ~ 0 + factor(g))
  expect_equal(shared$groups$upper, unname(confint(joint)[, 2]), tolerance = 1e-6)
  wider <- fit_few(list(prior_tau("half_normal", 1), prior_effect(0, 1)))
  expect_equal(shown(prior_sensitivity(fit, 2), 1), median_and_limits(wider))
})

test_that("the difference of two subgroups is normal when they are", {
  found <- subgroups(fit_few(prior_effect(0, 1e4), model = "common"), g)$differences
  w <- rowsum(few_studies$se^-2, few_studies$g)
  means <- rowsum(few_studies$y / few_studies$se^2, few_studies$g) / w
  expected <- qnorm(c(0.5, 0.025, 0.975), diff(means), sqrt(sum(1 / w)))
  expect_equal(c(found$estimate, found$lower, found$upper), expected, tolerance = 1e-5)
})

test_that("Bayes factors and the averaged estimate are a slow grid's", {
  skip_on_cran()
  loglik <- normal_loglik_of(few_studies$y, few_studies$se)
  mu <- seq(-4, 4, by = 0.02)
  full <- slow_posterior(loglik, half_normal_density(0.5), mu, 3, dnorm)
  at_zero <- Vectorize(\(tau) exp(loglik(0, tau)) * half_normal_density(0.5)(tau))
  common <- exp(loglik(mu, 0)) * dnorm(mu) * 0.02
  evidence <- c(full$evidence, integrate(at_zero, 0, Inf)$value, sum(common), exp(loglik(0, 0)))
  found <- bayes_factor(fit_few(both_priors))
  expect_equal(found$factors$bayes_factor, evidence[[1]] / evidence[2:3], tolerance = 1e-3)
  expect_equal(found$models$probability, proportions(evidence), tolerance = 1e-3)
  mean <- (full$evidence * full$mean_of(\(mu, tau) mu) + sum(common * mu)) / sum(evidence)
  expect_equal(found$estimates$mean[[1]], mean, tolerance = 1e-3)
  expect_identical(found$estimates$lower[[1]], 0)
  expect_error(bayes_factor(fit_few()), class = "metaem_flat_prior")
})

test_that("the Bayes factor for selection is a slow grid's, on either side", {
  y <- few_studies$y
  se <- few_studies$se
  mu <- seq(-3, 3, by = 0.01)
  plain <- exp(normal_loglik_of(y, se)(mu, 0)) * dnorm(mu)
  missed <- pnorm(qnorm(0.975) - outer(1 / se, mu))
  selected <- vapply(seq(0.001, 1, by = 0.002), function(weight) {
    sum(plain * weight^sum(y / se < 1.96) / exp(colSums(log(1 - (1 - weight) * missed))))
  }, 0)
  for (sign in c(1, -1)) {
    signed <- transform(few_studies, y = sign * y)
    fit <- fit_few(prior_effect(0, 1), data = signed, model = "common")
    found <- bayes_factor(fit, selection = TRUE)$factors$bayes_factor[[2]]
    expect_equal(found, mean(selected) / sum(plain), tolerance = 1e-3)
  }
})

test_that("draws have the posterior's quantiles", {
  skip_on_cran()
  set.seed(1)
  fit <- meta_em(proportion(c(0, 1, 4), 20) ~ 1, prior = half_normal)
  draws <- posterior_draws(fit, 40000)
  for (name in names(draws)) {
    below <- colMeans(outer(draws[[name]], median_and_limits(fit, name), `<`))
    expect_lt(max(abs(below - c(0.5, 0.025, 0.975)) / c(0.5, 0.16, 0.16)), 4 / sqrt(40000))
  }
})

test_that("reports state the prior, and the default printout shows a call that works", {
  skip_on_cran()
  fit <- meta_em(binary(c(14, 8), c(61, 54), c(25, 11), c(60, 54)) ~ 1)
  advice <- grep("update(fit", capture.output(print(fit)), fixed = TRUE, value = TRUE)
  posterior <- eval(str2lang(advice))
  expect_output(print(posterior), "Bayesian.*Turner.*credible")
  text <- paste(format(write_up(posterior, prior_sensitivity(posterior))), collapse = " ")
  expect_match(text, "log-normal.*credible.*95% CrI.*Statistics in Medicine")
  expect_no_match(text, "% CI |onfidence|maximum")
  expect_no_match(capture.output(print(meta_em(open_attitude))), "prior")
  skip_if_not_installed("ggplot2")
  curves <- plot(fit_few(both_priors), "posterior")$data
  tau <- curves[curves$parameter == "tau" & curves$curve == "Posterior", ]
  median <- sqrt(fit_few(both_priors)$tau2)
  expect_equal(sum(tau$density[tau$value < median]) * diff(tau$value[1:2]), 0.5, tolerance = 0.03)
})
