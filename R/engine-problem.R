# The lists that the C core reads: a problem (rows and columns) and the settings of its fit.

# A range, or a count at an end of its range, has a likelihood without a peak.
has_peak <- function(problem) has_value(problem) & !(problem$one_sided %||% FALSE)

# "Not significant" bounds an effect on both sides, and says nothing of its sign.
is_not_significant <- function(problem) {
  if (is.null(problem[["upper"]])) {
    return(rep(FALSE, length(problem$family)))
  }
  !has_value(problem) & is.finite(problem$upper - problem$lower)
}

# The `least` and the `most` sampling variance, and the greatest size of an `effect`.
problem_extent <- function(fit) .Call(call_extent, fit$problem)

# Fits a fit's problem again, directly and with some settings changed.
solve_again <- function(fit, ..., problem = fit$problem) {
  if (has_prior(fit)) check_features(fit, "maximum")
  changes <- list(..., plain_em = FALSE, max_iter = default_control$max_iter)
  settings <- settings_of(fit)
  settings[names(changes)] <- changes
  .Call(call_fit, problem, settings)
}

# The solver wants rows with the same missing values together, so the problem has its own order.
# These two undo each other, and nothing outside the engine sees that order.
to_solver <- function(fit, x) if (is.null(fit$layout$order)) x else in_order(x, fit$layout$order)

from_solver <- function(fit, x) if (is.null(fit$layout$order)) x else in_order(x, solver_rows(fit))

# The row of the problem for each study in use.
solver_rows <- function(fit) {
  rows <- seq_len(fit$k)
  replace(rows, fit$layout$order %||% rows, rows)
}

# The internal columns, with one row a study.
solver_columns <- function(fit) t(matrix(fit$problem$x, ncol = fit$k))

internal_columns <- function(fit) from_solver(fit, solver_columns(fit))

# The places among them of those that have slopes.
sloped_columns <- function(fit) {
  shape <- fit$problem$shape
  c(seq_len(shape$complete_slopes), shape$complete + seq_len(shape$incomplete_slopes))
}

internal_slopes <- function(fit, estimate = fit$estimate) estimate$theta[seq_len(n_slopes(fit))]

# The model's covariance of those, and then of any selection weights, with the variances held.
joint_vcov <- function(estimate) matrix(estimate$vcov, sqrt(length(estimate$vcov)))

model_vcov <- function(fit, estimate = fit$estimate) {
  p <- n_slopes(fit)
  if (length(estimate$vcov) == p^2) {
    return(`dim<-`(estimate$vcov, c(p, p)))
  }
  joint_vcov(estimate)[seq_len(p), seq_len(p), drop = FALSE]
}

# The log-likelihood of an estimate, or NA if it did not reach its supremum.
reached_loglik <- function(estimate) {
  if (estimate$status %in% c("ok", "unbounded", "tau2_unbounded")) estimate$loglik else NA_real_
}

maximum_likelihood <- function(fit) {
  if (fit$reml) solve_again(fit, reml = FALSE) else fit$estimate
}

# A `tau2` of NA is estimated; any other is held. Only tests set `no_shortcuts`.
fit_settings <- function(method, model, reml, control) {
  random <- model == "random"
  control <- unclass(control)
  list(
    method = method, tau2 = if (random) NA_real_ else 0, reml = random && reml,
    plain_em = control$algorithm == "em", tol = control$tol, max_iter = control$max_iter,
    no_shortcuts = control$no_shortcuts
  )
}

settings_of <- function(fit) {
  method <- if (has_weighted_pairs(fit)) "available_weighted" else fit$method
  model <- if (is_random(fit)) "random" else "common"
  settings <- fit_settings(method, model, fit$reml, fit$control)
  settings$tau2 <- held_tau2(fit)
  if (has_own_weights(fit)) settings$own_weights <- TRUE
  settings
}

homogeneity_settings <- function() fit_settings("likelihood", "common", FALSE, default_control)

without_selection <- function(problem) {
  problem[c("cuts", "log_weights", "estimate_weights")] <- NULL
  problem
}

# The log weights of an estimate, in the core's order.
estimated_log_weights <- function(fit, estimate = fit$estimate) {
  fixed <- fit$problem$log_weights
  if (free_weights(fit) > 0L) c(0, utils::tail(estimate$theta, free_weights(fit))) else fixed
}

objective_of <- function(estimate) {
  reached_loglik(estimate) - if (estimate$reml) estimate$log_det / 2 else 0
}

count_exact_rows <- function(fit) sum(!fit$problem$family %in% c("normal", "table"))
