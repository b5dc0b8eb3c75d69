# The lists that the C core reads: a problem (rows and columns) and the settings of its fit.

has_value <- function(problem) problem$family != "range"

# A range, or a count at an end of its range, has a likelihood without a peak.
has_peak <- function(problem) has_value(problem) & !(problem$one_sided %||% FALSE)

# "Not significant" bounds an effect on both sides, and says nothing of its sign.
is_not_significant <- function(problem) {
  if (is.null(problem[["upper"]])) {
    return(logical(length(problem$family)))
  }
  !has_value(problem) & is.finite(problem$upper - problem$lower)
}

# The `least` and the `most` sampling variance, and the greatest size of an `effect`.
problem_extent <- function(fit) .Call(call_extent, fit$problem)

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
  settings <- fit_settings(method, fit$model, fit$reml, fit$control)
  if (has_structure(fit)) {
    settings$tau2 <- held_tau2(fit)
    settings$reml <- fit$reml && count_variances(fit) > 0L
  }
  settings
}

# Fits a fit's problem again, directly and with some settings changed.
solve_again <- function(fit, ..., problem = fit$problem) {
  changes <- list(..., plain_em = FALSE, max_iter = default_control$max_iter)
  settings <- settings_of(fit)
  settings[names(changes)] <- changes
  .Call(call_fit, problem, settings)
}

# The log-likelihood of an estimate, or NA if it did not reach its supremum.
reached_loglik <- function(estimate) {
  if (estimate$status %in% c("ok", "unbounded", "tau2_unbounded")) estimate$loglik else NA_real_
}

maximum_likelihood <- function(fit) {
  if (fit$reml) solve_again(fit, reml = FALSE) else fit$estimate
}

is_count_problem <- function(problem) !is.null(problem$one_sided)
