# Limits of the variances, and what their uncertainty passes on to the coefficients.

# nolint start: object_name_linter, object_length_linter.
#' @export
variance_limits.metaem_wald <- function(fit, name, level, method = NULL) {
  switch(method %||% if (inherits(fit, "meta_classic")) "q_profile" else "profile",
    profile = variance_profile_limits(fit, name, level),
    q_profile = {
      check_features(fit, "q_profile")
      tau2_for_q(fit, stats::qchisq(rev(tail_areas(level)), fit$k - n_slopes(fit)))
    },
    normal_variance_limits(fit$tau2, tau2_se(fit), level)
  )
}
# nolint end

normal_variance_limits <- function(estimate, se, level) {
  pmax(0, estimate + stats::qnorm(tail_areas(level)) * se)
}

# The limits are solved in x = log(1 + variance / floor), where the profile is close to quadratic.
variance_profile_limits <- function(fit, name, level) {
  refit <- variance_profile(fit, name)
  estimate <- if (is.finite(fit$tau2)) variance_components(fit)[[name]] else fit$estimate$tau2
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

# From the expected information where that has a closed form, and the observed otherwise.
tau2_se <- function(fit) {
  check_features(fit, "wald_for_tau2")
  information <- fit$estimate$tau2_information
  if (has_exact_counts(fit)) { # only the general solver reports it
    information <- solve_again(fit, tau2 = fit$tau2, no_shortcuts = TRUE)$tau2_information
  }
  if (is_plain(fit)) {
    w <- -study_states(fit)$d2
    information <- sum(w^2) / 2
    if (fit$reml) {
      x <- internal_columns(fit)
      relative <- function(power) solve(crossprod(x, w * x), crossprod(x, w^power * x))
      information <- information - sum(diag(relative(3))) + sum(relative(2) * t(relative(2))) / 2
    }
  }
  if (isTRUE(information > 0)) 1 / sqrt(information) else NA_real_
}

# The covariance of the coefficients with the variances held, or with what they add if `free`. The
# adjusted test has allowed for them in its own way, which is left out.
chosen_vcov <- function(fit, free) {
  if (is_resampled(fit) || has_prior(fit)) {
    return(coefficient_vcov(fit))
  }
  adjusted <- inherits(fit$inference, c("metaem_adjusted", "metaem_by_tables"))
  held <- if (adjusted) to_coefficients(fit, model_vcov(fit)) else coefficient_vcov(fit)
  if (free) held + covariance_from_variances(fit) else held
}

# How the coefficients move along the profile, squared, over its curvature at the maximum.
covariance_from_variances <- function(fit) {
  check_features(fit, "free_tau2")
  check_converged(fit, "to let tau2 vary")
  if (has_structure(fit)) {
    changes <- fit$inference$changes %||% variance_changes(fit)
    return(tcrossprod(fit$design$transform %*% changes$slopes))
  }
  if (fit$tau2 == 0) {
    return(0)
  }
  step <- 1e-3 * (problem_extent(fit)$least + fit$tau2)
  points <- lapply(max(fit$tau2 - step, 0) + step * 0:2, function(at) solve_again(fit, tau2 = at))
  moved <- (internal_slopes(fit, points[[3L]]) - internal_slopes(fit, points[[1L]])) / 2
  tcrossprod(fit$design$transform %*% moved) / -sum(c(1, -2, 1) * vapply(points, objective_of, 0))
}

# For intervals of tau2 and I2, of which only the bootstrap's allow for clusters.
warn_if_clusters_ignored <- function(fit, method = NULL) {
  resampled <- is_resampled(fit) && (method %||% "percentile") %in% c("percentile", "normal")
  if (is_only_clustered(fit) && !resampled) {
    warn(
      "clusters_ignored", "The interval of tau2 or I2 takes the rows to be independent, and ",
      "ignores `cluster`. Call meta_boot() first, or add a random term."
    )
  }
}

# The same in words, for all the fit's results.
clusters_caveat <- function(fit) {
  if (!is_only_clustered(fit)) {
    NULL
  } else if (is_resampled(fit)) {
    "The intervals allow for the clusters, but the tests of heterogeneity do not."
  } else if (is_robust(fit) && fit$converged) {
    paste(
      "Only the coefficients allow for the clusters: the tests and intervals of heterogeneity take",
      "the effects to be independent."
    )
  } else {
    "All tests and intervals take the effects to be independent, and ignore the clusters."
  }
}
