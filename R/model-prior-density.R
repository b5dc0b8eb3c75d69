# A user's own density for tau, and the distribution of any prior for tau.

density_prior <- function(density, lower = 0, upper = Inf) {
  ends <- check_support(lower, upper)
  prior <- new_tau_prior(
    "a density of your own", "given", NA_real_, lower = ends[[1L]], upper = ends[[2L]],
    log_density = checked_log_density(density)
  )
  table <- tabulate_density(prior)
  mass <- table$below[[length(table$below)]]
  if (!isTRUE(abs(mass - 1) < 0.01)) {
    abort(
      "bad_prior", "This function is no density of tau: from ", lower, " to ", upper, " it ",
      if (mass < 1e6) paste("integrates to", signif(mass, 3L)) else "has no finite integral",
      ", and not to 1. Rescale it, or give the `lower` and `upper` ends of its range."
    )
  }
  prior$table <- list(x = table$x, below = table$below / mass)
  prior$typical <- prior_value_at(prior, table$x[[which.max(table$below > mass / 2)]])
  prior
}

checked_log_density <- function(density) {
  force(density)
  function(tau) {
    value <- in_argument("the prior's density", density(tau))
    if (!is.numeric(value) || length(value) != 1L || is.na(value) || value < 0) {
      abort(
        "bad_prior", "This function is no density of tau: at ", signif(tau, 3L), " it does not ",
        "give one number that is 0 or more."
      )
    }
    log(value)
  }
}

# The mass `below` each coordinate `x`, in steps that are short at first and fine enough for a
# density whose SD is 1% of its mean.
tabulate_density <- function(prior) {
  x <- c(seq(-40, -12.25, 0.25), seq(-12, 12, 0.0125), seq(12.25, 40, 0.25))
  if (is.finite(prior$upper)) x <- x[x < 25]
  density <- exp(vapply(prior_value_at(prior, x), prior$log_density, 0)) * prior_stretch(prior, x)
  list(x = x, below = c(0, cumsum(diff(x) * (density[-1L] + density[-length(x)]) / 2)))
}

# Tau at the coordinate `x` of src/posterior_prior.h, its derivative, and the way back.
prior_value_at <- function(prior, x) {
  width <- prior$upper - prior$lower
  prior$lower + if (is.finite(width)) width * stats::plogis(x) else exp(x)
}

prior_stretch <- function(prior, x) {
  width <- prior$upper - prior$lower
  if (is.finite(width)) width * stats::dlogis(x) else exp(x)
}

prior_coordinate <- function(prior, tau) {
  width <- prior$upper - prior$lower
  inside <- pmin.int(pmax.int(tau - prior$lower, 0), width)
  if (is.finite(width)) stats::qlogis(inside / width) else log(inside)
}

interpolated <- function(x, y, at) stats::approx(x, y, at, rule = 2L, ties = "ordered")$y

prior_below <- function(prior, tau) {
  switch(prior$kind,
    half_t = 2 * stats::pt(tau / prior$scale, prior$df) - 1,
    exponential = stats::pexp(tau / prior$scale),
    uniform = stats::punif(tau, prior$lower, prior$upper),
    log_t = stats::pt((log(tau) - prior$location) / prior$scale, prior$df),
    given = interpolated(prior$table$x, prior$table$below, prior_coordinate(prior, tau))
  )
}

prior_quantile <- function(prior, chance) {
  switch(prior$kind,
    half_t = prior$scale * stats::qt((1 + chance) / 2, prior$df),
    exponential = prior$scale * stats::qexp(chance),
    uniform = stats::qunif(chance, prior$lower, prior$upper),
    log_t = exp(prior$location + prior$scale * stats::qt(chance, prior$df)),
    given = prior_value_at(prior, interpolated(prior$table$below, prior$table$x, chance))
  )
}

prior_density <- function(prior, tau) {
  switch(prior$kind,
    half_t = 2 * stats::dt(tau / prior$scale, prior$df) / prior$scale,
    exponential = stats::dexp(tau, 1 / prior$scale),
    uniform = stats::dunif(tau, prior$lower, prior$upper),
    log_t = stats::dt((log(tau) - prior$location) / prior$scale, prior$df) / (tau * prior$scale),
    given = vapply(tau, function(at) {
      if (at > prior$lower && at < prior$upper) exp(prior$log_density(at)) else 0
    }, 0)
  )
}

# The prior of `factor` times tau.
stretched_prior <- function(prior, factor) {
  switch(prior$kind,
    half_t = half_t_prior(prior$scale * factor, prior$df),
    exponential = tau_priors$exponential(prior$scale * factor),
    uniform = tau_priors$uniform(prior$upper * factor, prior$lower * factor),
    log_t = log_t_prior(prior$location + log(factor), prior$scale, prior$df),
    given = density_prior(
      function(tau) exp(prior$log_density(tau / factor)) / factor, prior$lower * factor,
      prior$upper * factor
    )
  )
}
