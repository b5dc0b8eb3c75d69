# Slow likelihoods of counts, from R's own distributions and integrate().

# Each gives one function a study: the log of its count's probability, at a vector of effects.
binomial_laws <- function(events, n, offset = 0) {
  Map(function(events, n, offset) {
    function(theta) {
      lchoose(n, events) + events * stats::plogis(theta + offset, log.p = TRUE) +
        (n - events) * stats::plogis(-theta - offset, log.p = TRUE)
    }
  }, events, n, offset)
}

poisson_laws <- function(events, time) {
  Map(function(events, time) {
    function(theta) stats::dpois(events, time * exp(theta), log = TRUE)
  }, events, time)
}

hypergeometric_laws <- function(events1, n1, events2, n2) {
  Map(function(events, n1, total, n2) {
    possible <- max(0, total - n2):min(n1, total)
    central <- stats::dhyper(possible, n1, n2, total, log = TRUE)
    central <- central - central[possible == events]
    function(theta) {
      vapply(theta, function(at) {
        terms <- central + (possible - events) * at
        -max(terms) - log(sum(exp(terms - max(terms))))
      }, 0)
    }
  }, events1, n1, events1 + events2, n2)
}

# The log of a law's probability when the effect is N(mu, s2). The pieces widen from the
# integrand's peak, so that integrate() cannot miss a narrow one.
slow_mixed <- function(law, mu, s2) {
  if (s2 == 0) {
    return(law(mu))
  }
  f <- function(theta) law(theta) + stats::dnorm(theta, mu, sqrt(s2), log = TRUE)
  peak <- stats::optimize(f, c(min(mu, 0) - 30, max(mu, 0) + 30), maximum = TRUE, tol = 1e-8)
  ends <- peak$maximum + sqrt(s2) * c(-9, -0.1, 0, 0.1, 9)
  pieces <- mapply(function(from, to) {
    stats::integrate(function(x) exp(f(x) - peak$objective), from, to, rel.tol = 1e-11)$value
  }, ends[-5L], ends[-1L])
  peak$objective + log(sum(pieces))
}

slow_count_loglik <- function(laws, mu, s2) sum(mapply(slow_mixed, laws, mu, s2))

# A fit by ML with tau2 above 0 is where the slow likelihood is level, with its height and its
# curvature. One Newton step on central differences measures the distance to that maximum.
# nolint start: object_usage_linter. Other helpers define these.
expect_slow_maximum <- function(fit, laws, x = matrix(1, length(laws))) {
  at <- c(stats::coef(fit), fit$tau2)
  last <- length(at)
  loglik <- function(par) slow_count_loglik(laws, drop(x %*% par[-last]), par[[last]])
  steps <- diag(1e-3 * c(standard_errors(fit), fit$tau2))
  slope <- apply(steps, 1L, function(h) (loglik(at + h) - loglik(at - h)) / (2 * sum(h)))
  expect_near(stats::logLik(fit), loglik(at), 1e-8)
  hessian <- stats::optimHess(at, loglik, control = list(ndeps = 2 * diag(steps)))
  expect_near(solve(hessian, slope), 0 * at, 1e-5)
  unscaled <- standard_errors(fit) / sqrt(fit$scale)
  expect_near(unscaled, sqrt(diag(solve(-hessian[-last, -last]))), 1e-5)
}
# nolint end
