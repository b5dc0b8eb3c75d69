# Networks, and slow fits of them that share nothing with the package.

# `trials` of two arms, and every fourth of three, with counts and means.
simulated_network <- function(trials = 14, treatments = 4, tau = 0.4, risk = 0.3, size = 60) {
  effects <- seq(0, -1, length.out = treatments)
  do.call(rbind, lapply(seq_len(trials), function(i) {
    arms <- if (i < treatments) c(1, i + 1) else sample(treatments, 2 + (i %% 4 == 0))
    n <- size + sample(20, length(arms), TRUE)
    true <- rnorm(1, 0, 0.5) + effects[arms] + rnorm(length(arms), 0, tau / sqrt(2))
    data.frame(
      study = paste("Trial", i), treatment = LETTERS[arms], n = n, dose = rnorm(1),
      events = rbinom(length(arms), n, plogis(qlogis(risk) + true)),
      m = rnorm(length(arms), 10 + true, 2 / sqrt(n)), sd = runif(length(arms), 1.6, 2.4)
    )
  }))
}

# Each trial's later arms against its first, with their covariances `v` and `between` per tau2.
baseline_contrasts <- function(arms, y = arms$m, v = arms$sd^2 / arms$n) {
  first <- match(arms$study, arms$study)
  rows <- which(first != seq_along(first))
  map <- (diag(nrow(arms)) - diag(nrow(arms))[first, ])[rows, ]
  x <- stats::model.matrix(~treatment, arms)[, -1, drop = FALSE]
  list(
    y = drop(map %*% y), x = map %*% x, v = map %*% (v * t(map)), between = tcrossprod(map) / 2,
    rows = rows
  )
}

network_gls <- function(contrasts, tau2, x = contrasts$x) {
  weight <- solve(contrasts$v + tau2 * contrasts$between)
  information <- t(x) %*% weight %*% x
  beta <- drop(solve(information, t(x) %*% weight %*% contrasts$y))
  residuals <- contrasts$y - drop(x %*% beta)
  q <- drop(residuals %*% weight %*% residuals)
  log_det <- function(m) as.numeric(determinant(m)$modulus)
  list(
    beta = unname(beta), vcov = unname(solve(information)), Q = q, tau2 = tau2,
    restricted = (log_det(weight) - log_det(information) - q) / 2
  )
}

network_reml <- function(contrasts, x = contrasts$x) {
  objective <- function(tau2) network_gls(contrasts, tau2, x)$restricted
  network_gls(contrasts, optimize(objective, c(0, 5), maximum = TRUE, tol = 1e-11)$maximum, x)
}

# The log-likelihood of counts on two plain grids: over each baseline, and each arm's departure.
network_quadrature <- function(arms, effects, tau2, chance = NULL) {
  chance <- chance %||% function(i, eta) dbinom(arms$events[i], arms$n[i], plogis(eta))
  baseline <- seq(-22, 14, by = 0.06)
  z <- if (tau2 > 0) seq(-6.3, 6.3, by = 0.3) else 0
  sum(vapply(split(seq_len(nrow(arms)), arms$study), function(rows) {
    each <- vapply(rows, function(i) {
      eta <- outer(baseline + effects[[arms$treatment[i]]], z * sqrt(tau2 / 2), "+")
      drop(matrix(chance(i, eta), nrow(eta)) %*% dnorm(z)) / sum(dnorm(z))
    }, baseline)
    log(0.06 * sum(exp(rowSums(log(each)))))
  }, 0))
}

# Every comparison within each trial, from the arms' means.
all_pairs <- function(arms) {
  do.call(rbind, lapply(split(arms, arms$study), function(trial) {
    at <- utils::combn(nrow(trial), 2)
    v <- trial$sd^2 / trial$n
    data.frame(
      study = trial$study[1], treatment = trial$treatment[at[2, ]],
      versus = trial$treatment[at[1, ]], yi = trial$m[at[2, ]] - trial$m[at[1, ]],
      se = sqrt(v[at[1, ]] + v[at[2, ]])
    )
  }))
}
