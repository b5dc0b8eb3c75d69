# A slow posterior of the mean and tau, by the midpoint rule on a fine grid. `loglik(mu, tau)` takes
# a vector of means.
slow_posterior <- function(loglik, tau_density, mu, tau_max, effect_density = function(mu) 1,
                           tau_points = 200) {
  edges <- tau_max * seq(0, 1, length.out = tau_points + 1)^2
  tau <- (edges[-1] + edges[-length(edges)]) / 2
  step <- mu[[2]] - mu[[1]]
  mass <- vapply(tau, function(at) exp(loglik(mu, at)) * effect_density(mu) * tau_density(at), mu)
  mass <- sweep(mass, 2, diff(edges) * step, `*`)
  evidence <- sum(mass)
  mass <- mass / evidence
  quantile <- function(x, below, chances) {
    curve <- stats::splinefun(x, below)
    vapply(chances, \(p) stats::uniroot(\(at) curve(at) - p, range(x), tol = 1e-10)$root, 0)
  }
  chances <- c(0.5, 0.025, 0.975)
  list(
    evidence = evidence, mu = quantile(mu + step / 2, cumsum(rowSums(mass)), chances),
    tau = quantile(edges, c(0, cumsum(colSums(mass))), chances),
    mean_of = function(f) sum(mass * outer(mu, tau, f))
  )
}

normal_loglik_of <- function(y, se) {
  function(mu, tau) colSums(stats::dnorm(outer(y, mu, `-`), 0, sqrt(se^2 + tau^2), log = TRUE))
}

half_normal_density <- function(scale) function(tau) 2 * stats::dnorm(tau, 0, scale)

median_and_limits <- function(fit, name = "(Intercept)") {
  unname(c(c(coef(fit), tau2 = fit$tau2)[[name]], confint(fit, name)))
}

expect_matches_grid <- function(fit, slow, within = 1e-3) {
  testthat::expect_lt(max(abs(median_and_limits(fit) - slow$mu)), within)
  testthat::expect_lt(max(abs(sqrt(median_and_limits(fit, "tau2")) - slow$tau)), within)
}

few_studies <- data.frame(
  y = c(0.1, 0.9, 0.45, -0.2), se = c(0.2, 0.3, 0.15, 0.4), x = c(1, 4, 2, 2), g = c(1, 1, 2, 2)
)

half_normal <- prior_tau("half_normal", scale = 0.5)

fit_few <- function(prior = half_normal, right = ~1, data = few_studies, ...) {
  meta_em(stats::update(es(y, sei = se) ~ 1, right), data, prior = prior, ...)
}
