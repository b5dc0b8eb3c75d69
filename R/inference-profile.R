# Profile likelihoods. `top` is the estimate that maximises the same objective.

# The log-likelihood with coefficient `column` held at each of `values`.
coefficient_profile <- function(fit, column, values) {
  constraint <- unname(fit$design$transform[column, ])
  vapply(values, function(value) {
    reached_loglik(solve_again(fit, reml = FALSE, constraint = constraint, target = value))
  }, 0)
}

objective_of <- function(estimate) {
  reached_loglik(estimate) - if (estimate$reml) estimate$log_det / 2 else 0
}

# The fit's own objective, restricted or not, with tau2 held at each of `values`.
tau2_profile <- function(fit, values) {
  vapply(values, function(value) objective_of(solve_again(fit, tau2 = value)), 0)
}

# How the coefficients move along that profile, squared, over its curvature at the maximum.
covariance_from_tau2 <- function(fit) {
  if (fit$method != "likelihood") {
    abort("unsupported", "tau2 = \"free\" needs a likelihood. Use meta_em(), or meta_boot().")
  }
  require_estimate(fit, "to let tau2 vary")
  if (has_structure(fit)) {
    return(tcrossprod(fit$design$transform %*% (fit$changes %||% variance_changes(fit))$slopes))
  }
  if (fit$tau2 == 0) {
    return(0)
  }
  step <- 1e-3 * (problem_extent(fit)$least + fit$tau2)
  points <- lapply(max(fit$tau2 - step, 0) + step * 0:2, function(at) solve_again(fit, tau2 = at))
  moved <- (points[[3L]]$theta - points[[1L]]$theta)[seq_len(n_slopes(fit))] / 2
  tcrossprod(fit$design$transform %*% moved) / -sum(c(1, -2, 1) * vapply(points, objective_of, 0))
}

# The square root of twice a drop in log-likelihood is close to linear in the parameter.
root_deviance <- function(top, value) sqrt(2 * pmax(top - value, 0))

coefficient_at <- function(fit, column, estimate) {
  sum(fit$design$transform[column, ] * estimate$theta[seq_len(n_slopes(fit))])
}

profile_limits <- function(column, fit, top, level) {
  if (is_aliased(fit)[[column]]) {
    return(c(NA_real_, NA_real_))
  }
  excess <- function(value) {
    root_deviance(reached_loglik(top), coefficient_profile(fit, column, value))
  }
  from <- coefficient_at(fit, column, top)
  per_effect <- sqrt(sum(fit$design$transform[column, ]^2))
  extent <- problem_extent(fit)
  sd <- sqrt(extent$most + if (fit$converged) top$tau2 else 0)
  reach <- abs(from) + per_effect * (40 * sd + 2 * extent$effect)
  step <- min(2.2 * sqrt(fit$vcov[column, column]), 4 * per_effect * sd, na.rm = TRUE)
  vapply(c(-1, 1), function(side) {
    if (identical(fit$coefficients[[column]], side * Inf)) {
      return(side * Inf)
    }
    find_crossing(excess, critical_value(level, Inf), from, side * step, reach)
  }, 0)
}

# The fit as if its only coefficient were this combination of the internal ones.
as_combination <- function(fit, constraint) {
  slopes <- seq_along(constraint)
  fit$design$transform <- t(constraint)
  fit$coefficients <- sum(constraint * fit$estimate$theta[slopes])
  fit$vcov <- constraint %*% joint_vcov(fit)[slopes, slopes] %*% constraint
  fit
}

# The profile limits of each row of `constraints`, found once for rows that are alike.
combination_limits <- function(fit, constraints, level) {
  top <- maximum_likelihood(fit)
  rows <- lapply(seq_len(nrow(constraints)), function(i) constraints[i, ])
  distinct <- unique(rows)
  limits <- vapply(distinct, function(row) {
    if (all(row == 0)) c(0, 0) else profile_limits(1L, as_combination(fit, row), top, level)
  }, numeric(2L))
  t(limits)[match(rows, distinct), , drop = FALSE]
}

# Where `f`, which is 0 at `from`, rises to `target` in the direction of `step`; infinite if it has
# not done so within `reach`, and NA with a warning if a fit on the way fails.
find_crossing <- function(f, target, from, step, reach) {
  inner <- c(x = from, f = 0)
  repeat {
    outer <- c(x = from + step, f = f(from + step))
    if (!isTRUE(outer[["f"]] < target)) break
    if (abs(step) > reach) {
      return(sign(step) * Inf)
    }
    inner <- outer
    step <- 2 * step
  }
  root_between(f, target, inner, outer)
}

root_between <- function(f, target, inner, outer) {
  ends <- rbind(inner, outer)[order(c(inner[["x"]], outer[["x"]])), ]
  failed <- FALSE
  gap <- function(value) {
    failed <<- failed || is.na(value)
    if (is.na(value)) 0 else value - target
  }
  root <- stats::uniroot(
    function(x) gap(f(x)), ends[, "x"],
    f.lower = gap(ends[1L, "f"]), f.upper = gap(ends[2L, "f"]), tol = 1e-9 * diff(ends[, "x"])
  )$root
  if (failed) {
    warn("profile_failed", "A fit along the profile failed, so that limit is NA. Try meta_boot().")
    return(NA_real_)
  }
  root
}

tau2_profile_limits <- function(fit, level) {
  variance_profile_limits(
    fit, function(value) solve_again(fit, tau2 = value), fit$estimate$tau2, level
  )
}

# `refit` holds a variance at a value. The limits are solved in x = log(1 + variance / floor), where
# the profile is close to quadratic.
variance_profile_limits <- function(fit, refit, estimate, level) {
  extent <- problem_extent(fit)
  floor <- extent$least
  top <- objective_of(fit$estimate)
  excess <- function(x) root_deviance(top, objective_of(refit(floor * expm1(x))))
  target <- critical_value(level, Inf)
  from <- log1p(estimate / floor)
  zero <- c(x = 0, f = excess(0))
  inside <- from == 0 || isTRUE(zero[["f"]] <= target)
  lower <- if (inside) 0 else root_between(excess, target, c(x = from, f = 0), zero)
  reach <- log(extent$most / floor) + if (is_plain(fit)) 100 else 10
  upper <- if (is.finite(fit$tau2)) find_crossing(excess, target, from, 1, reach) else Inf
  floor * expm1(c(lower, upper))
}

# For each coefficient, the signed root of the likelihood-ratio statistic against zero.
signed_root_tests <- function(fit) {
  top <- maximum_likelihood(fit)
  vapply(seq_along(fit$coefficients), function(column) {
    if (is.na(fit$coefficients[[column]])) {
      return(NA_real_)
    }
    sign(coefficient_at(fit, column, top)) *
      root_deviance(reached_loglik(top), coefficient_profile(fit, column, 0))
  }, 0)
}
