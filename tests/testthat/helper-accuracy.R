# The bivariate binomial log-likelihood, by a plain grid over both standard normal effects. `par`
# holds the two mean logits and the lower Cholesky factor of their covariance.
slow_accuracy_loglik <- function(par, tables, step = 0.04) {
  u <- seq(-7, 7, step)
  weight <- stats::dnorm(u) * step
  first <- stats::plogis(par[[1L]] + par[[3L]] * u)
  second <- par[[2L]] + outer(par[[4L]] * u, par[[5L]] * u, "+")
  log_right <- stats::plogis(second, log.p = TRUE)
  sum(mapply(function(tp, fp, fn, tn) {
    inner <- exp(lchoose(tn + fp, tn) + (tn + fp) * log_right - fp * second) %*% weight
    log(sum(weight * stats::dbinom(tp, tp + fn, first) * inner))
  }, tables$tp, tables$fp, tables$fn, tables$tn))
}

accuracy_parameters <- function(fit) {
  v <- fit$covariances[[1L]]
  link <- v[1L, 2L] / sqrt(v[1L, 1L])
  unname(c(coef(fit), sqrt(v[1L, 1L]), link, sqrt(max(v[2L, 2L] - link^2, 0))))
}

# glmer() has only Laplace's method for two correlated effects.
glmer_accuracy <- function(tables) {
  long <- data.frame(
    right = c(tables$tp, tables$tn), wrong = c(tables$fn, tables$fp), id = seq_len(nrow(tables)),
    part = rep(c("a", "b"), each = nrow(tables))
  )
  suppressMessages(
    lme4::glmer(cbind(right, wrong) ~ 0 + part + (0 + part | id), long, family = stats::binomial)
  )
}

draw_tables <- function(k, mean, sd, rho, n) {
  u <- stats::rnorm(k)
  tp <- stats::rbinom(k, n, stats::plogis(mean[[1L]] + sd * u))
  v <- rho * u + sqrt(1 - rho^2) * stats::rnorm(k)
  tn <- stats::rbinom(k, 2 * n, stats::plogis(mean[[2L]] + sd * v))
  data.frame(tp, fp = 2 * n - tn, fn = n - tp, tn)
}

kearon_tables <- function() {
  scans <- stats::na.omit(as.data.frame(metadat::dat.kearon1998))
  data.frame(
    tp = scans$tp, fp = scans$nn - scans$tn, fn = scans$np - scans$tp, tn = scans$tn,
    patients = scans$patients, year = scans$year
  )
}

some_tables <- function() {
  set.seed(4)
  transform(draw_tables(10, c(1.2, 2), 0.8, -0.5, 60), test = c("CT", "MRI"))
}

four_reviews <- function() {
  scans <- kearon_tables()
  set.seed(2)
  c(split(scans, scans$patients), list(scans, draw_tables(12, c(2.5, 3.5), 1.2, -0.6, 20)))
}
