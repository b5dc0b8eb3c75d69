# Refits with one parameter held at a value.

# The log-likelihood with coefficient `column` held at each of `values`.
coefficient_profile <- function(fit, column, values) {
  constraint <- unname(fit$design$transform[column, ])
  vapply(values, function(value) {
    reached_loglik(solve_again(fit, reml = FALSE, constraint = constraint, target = value))
  }, 0)
}

# A function that refits with the variance `name` held at a value. In a term with correlated slopes,
# the slope is first moved to the front, where its variance rests on one parameter.
variance_profile <- function(fit, name, reml = fit$reml) {
  row <- match(name, fit$parameters$name)
  problem <- warm_problem(fit)
  if (fit$parameters$of_rows[[row]]) {
    return(function(value) solve_again(fit, tau2 = value, reml = reml, problem = problem))
  }
  at <- fit$parameters$term[[row]]
  model <- fit$structure
  term <- model$terms[[at]]
  column <- place <- match(name, term$components)
  if (type_of(term)$correlated && column > 1L) {
    model$terms[[at]]$basis <- term$basis <- term_basis(term, union(column, seq_len(ncol(term$z))))
    problem <- with_core(fit, model)$problem
    place <- 1L
  }
  function(value) {
    held <- type_of(term)$to_parameter(value / term$basis[column, place]^2)
    problem$structure$held[[fit$layout$parameters[[at]][[place]]]] <- held
    solve_again(fit, reml = reml, problem = problem)
  }
}

# The ML fit of the same studies, as if there had been no selection.
unselected_estimate <- function(fit) {
  solve_again(fit, reml = FALSE, problem = without_selection(fit$problem))
}

# How the parameters and the slopes' covariance move with the variances; see src/structure_fit.h.
variance_changes <- function(fit) {
  p <- n_slopes(fit)
  found <- .Call(call_structure_changes, warm_problem(fit), settings_of(fit))
  if (!found$found) {
    abort(
      "singular", "The variances are too poorly determined for Satterthwaite's df. Use test = ",
      "\"z\"."
    )
  }
  list(
    slopes = matrix(found$slopes, p), vcov = matrix(found$vcov, p * p),
    parameters = matrix(found$parameters, length(fit$estimate$parameters))
  )
}

# The derivative of `variance_in(fit)` as the structure's parameters move in a `direction`.
variance_slope <- function(fit, direction, variance_in) {
  moved <- function(step) {
    parameters <- fit$estimate$parameters + step * direction
    parameters[fit$problem$structure$roles == "variance" & parameters < 0] <- 0
    fit$covariances <- term_covariances(fit, parameters)
    if (anyNA(fit$parameters$term)) fit$tau2 <- parameters[[length(parameters)]]
    if (has_spread_model(fit)) fit$spread_slopes <- shape_parameters(fit, parameters)
    variance_in(fit)
  }
  (moved(1e-5) - moved(-1e-5)) / 2e-5
}

# In the order of the solver.
peaked_rows <- function(fit) has_peak(fit$problem)
