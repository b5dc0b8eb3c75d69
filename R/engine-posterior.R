# A fit with a prior. Its estimate holds the posterior medians, and the `posterior` itself:
#
#   plan          what src/call_posterior.c was asked
#   weight        one for each node of the grid, and `log_evidence`, the log of what they summed to
#   index, value  each node's place on each axis, and the SD there; one column a node
#   mode, vcov    of the internal slopes given those, likewise
#   layout        each axis's centre, width and step
#   margins       of the coefficients that are not aliased; see engine-posterior-margins.R

# With more slopes, or latents to integrate, tracing every node would take too long.
most_traced_slopes <- 3L

add_posterior <- function(fit, as_typed) {
  fit$prior <- check_prior(fit$prior)
  if (!as_typed) fit$test <- "auto"
  check_features(fit, "prior")
  fit$estimate <- list(posterior = integrate_posterior(fit, posterior_plan(fit, as_typed)))
  contrasts <- kept_transform(fit)
  margins <- lapply(seq_len(nrow(contrasts)), function(j) new_margin(fit, contrasts[j, ]))
  fit$estimate$posterior$margins <- margins
  fit <- with_results(fit, posterior_estimate(fit), "ok")
  note_prior_conflict(fit)
}

posterior_of <- function(fit) fit$estimate$posterior

kept_transform <- function(fit) fit$design$transform[!is_aliased(fit), , drop = FALSE]

posterior_plan <- function(fit, as_typed) {
  effect <- coefficient_priors(fit, as_typed)
  effect$contrasts <- t(fit$design$transform[effect$name, , drop = FALSE])
  held <- fit$problem$structure$held %||% NA_real_
  held[[length(held)]] <- held_tau2(fit)
  priors <- variance_priors(fit, as_typed)
  axes <- lapply(names(priors), function(name) variance_axis(fit, name, priors[[name]]))
  plan <- list(
    axes = `names<-`(axes, names(priors)), effect = effect, values = replace(held, is.na(held), 0)
  )
  with_tracing(plan, fit)
}

new_axis <- function(prior, parameter, unit = 1) {
  centre <- prior_coordinate(prior, prior$typical)
  c(unclass(prior), list(parameter = parameter, unit = unit, centre = centre))
}

# The prior is for the variance that is reported, which may be a multiple of the core's parameter.
variance_axis <- function(fit, name, prior) {
  if (!has_structure(fit)) {
    return(new_axis(prior, 1L))
  }
  term <- fit$parameters$term[[match(name, fit$parameters$name)]]
  count <- length(fit$problem$structure$roles)
  ones <- list(theta = numeric(count), parameters = rep(1, count), tau2 = 1)
  ones[c("status", "reml", "iterations")] <- list("ok", FALSE, 0L)
  unit <- sqrt(variance_components(with_results(fit, ones, "ok"))[[name]])
  new_axis(prior, as.integer(if (is.na(term)) count else fit$layout$parameters[[term]]), unit)
}

# Says whether the slopes are `normal` at each node and, if not, which contrast is `traced` there.
with_tracing <- function(plan, fit) {
  quadratic <- all(fit$problem$family %in% c("normal", "table")) && is.null(fit$problem$cuts)
  plan$normal <- quadratic && all(is.infinite(plan$effect$df))
  p <- n_slopes(fit)
  cheap <- if (has_structure(fit) && !quadratic) p * length(plan$axes) <= 1L else TRUE
  if (!plan$normal && cheap && p <= most_traced_slopes) plan$traced <- kept_transform(fit)[1L, ]
  plan
}

integrate_posterior <- function(fit, plan) {
  found <- .Call(call_posterior, fit$problem, plan)
  if (!found$converged) refuse_posterior(fit, plan, found$improper)
  count <- length(found$weight)
  for (name in c("index", "value", "mode", "vcov")) {
    dim(found[[name]]) <- c(length(found[[name]]) / count, count)
  }
  found$plan <- plan
  found
}

refuse_posterior <- function(fit, plan, improper) {
  if (improper && length(plan$effect$name) < n_slopes(fit) && !all(has_peak(fit$problem))) {
    abort(
      "improper_posterior", "The posterior is improper: these zero counts or reports without a ",
      "value do not bound every coefficient, and a flat prior does not either. Add a prior for ",
      "the effect, as in prior = list(prior_tau(\"half_normal\", scale = 0.5), prior_effect(0, 2))."
    )
  }
  own <- any(vapply(plan$axes, `[[`, "", "kind") == "given")
  abort(
    "not_converged", "The posterior's integral did not converge. ",
    if (own) "Your density must be smooth between its `lower` and `upper` ends. ",
    "Check that the priors are on the scale of the effects, or use priors with lighter tails."
  )
}

# What the other stages read of an estimate, at the posterior medians. Its `vcov` holds the
# variances at the nearest node, as a likelihood's does.
posterior_estimate <- function(fit) {
  posterior <- posterior_of(fit)
  medians <- vapply(posterior$margins, margin_quantiles, 0, 0.5)
  sds <- vapply(seq_along(posterior$plan$axes), \(axis) sd_quantiles(posterior, axis, 0.5), 0)
  nearest <- which.min(colSums(abs(log(posterior$value / sds))))
  contrasts <- kept_transform(fit)
  theta <- solve.default(contrasts, medians, tol = 0)
  c(estimate_at(fit, unname(theta), sds, posterior$vcov[, nearest]), list(posterior = posterior))
}

estimate_at <- function(fit, theta, sds, vcov) {
  plan <- posterior_of(fit)$plan
  values <- plan$values
  for (a in seq_along(sds)) {
    values[[plan$axes[[a]]$parameter]] <- (sds[[a]] / plan$axes[[a]]$unit)^2
  }
  list(
    status = "ok", iterations = length(posterior_of(fit)$weight), reml = FALSE, theta = theta,
    vcov = vcov, drift = 0 * theta, tau2 = values[[length(values)]], loglik = NA_real_,
    parameters = if (has_structure(fit)) replace(values, seq_along(theta), theta)
  )
}
