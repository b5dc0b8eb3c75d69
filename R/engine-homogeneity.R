# The core's statistics of homogeneity.

# Q as if the sampling errors were independent, with its `df` and the `rate` of I2. Unless `q_only`,
# also the likelihood ratios `LR` and `tau2`.
independent_q <- function(fit, q_only = TRUE) {
  problem <- fit$problem
  problem$structure <- NULL
  found <- .Call(call_homogeneity, problem, homogeneity_settings(), q_only)
  if (is_mantel(fit)) found$Q <- solve_again(fit, tau2 = 0)$scatter
  found
}

# The tau2 at which the generalised Q takes each of the `targets`.
tau2_for_q <- function(fit, targets) {
  vapply(targets, function(target) .Call(call_tau2_for_q, fit$problem, target), 0)
}

stabilized_q <- function(fit) .Call(call_stabilized_q, fit$problem)

# The stabilized mean, moved by each of `shifts` standard errors and taken back to an effect.
stabilized_effects <- function(fit, shifts) {
  vapply(shifts, function(shift) .Call(call_stabilized_effect, fit$problem, shift), 0)
}

available_q <- function(fit) .Call(call_available_test, fit$problem, settings_of(fit))

# Q `between` the levels of a factor, and `within` each.
class_q <- function(fit, classes) {
  index <- to_solver(fit, as.integer(classes))
  .Call(call_class_q, fit$problem, list(index = index, count = nlevels(classes)))
}

# Q, LR and tau2's likelihood ratio, in data simulated from the common-effect fit.
simulated_homogeneity <- function(fit, count, threads) {
  null <- .Call(call_fit, fit$problem, homogeneity_settings())
  if (null$status != "ok") {
    abort(
      "no_estimate", "The common-effect fit has no finite estimate to simulate from. Use B = 0."
    )
  }
  plan <- parametric_plan(fit, null)
  simulated <- refit(fit, plan, "homogeneity", count, threads, homogeneity_settings())
  cbind(simulated$Q, simulated$LR, simulated$tau2_LR)
}

# Q by generalised least squares, for correlated errors with missing moderators. `found` comes from
# independent_q(), and has the moderators' expectations and the variance that they leave.
correlated_q <- function(fit, found) {
  valued <- which(has_value(fit$problem))
  effects <- lapply(normal_effects(fit$response), `[`, to_solver(fit, fit$used))
  x <- t(matrix(found$x, ncol = fit$k))[seq_along(valued), , drop = FALSE]
  columns <- cbind(effects$y[valued], x)
  covariance_of <- error_covariances(fit)
  for (places in split(seq_along(valued), to_solver(fit, fit$structure$errors$code)[valued])) {
    rows <- valued[places]
    covariance <- covariance_of(rows)
    diag(covariance) <- pmax(effects$v[rows], fit$problem$unit[rows]) + found$spread[rows]
    columns[places, ] <- forwardsolve(t(chol(covariance)), columns[places, , drop = FALSE])
  }
  sum(stats::.lm.fit(columns[, -1L, drop = FALSE], columns[, 1L])$residuals^2)
}

# A function of some rows of one group, which gives their covariances off the diagonal.
error_covariances <- function(fit) {
  errors <- fit$structure$errors
  if (errors$kind != "matrix") {
    errors$code <- to_solver(fit, errors$code)
    shared <- error_piece(errors, fit)$shared
    return(function(rows) tcrossprod(sqrt(shared[rows])))
  }
  used <- to_solver(fit, fit$used)
  function(rows) {
    place <- errors$place[used[rows]]
    block <- errors$blocks[[errors$block[[used[[rows[[1L]]]]]]]][place, place, drop = FALSE]
    stats::cov2cor(block) * tcrossprod(sqrt(fit$problem$unit[rows]))
  }
}
