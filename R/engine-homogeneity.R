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
