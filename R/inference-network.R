# A network's tests are those of independent effects, with a trial of m arms counting as m - 1. A
# treatment with no finite estimate has a limit from the profile likelihood.

network_test <- function(fit, test) {
  if (test == "robust") check_features(fit, "robust_network")
  resolve_test(test, fit$model, spare_rows(fit), !has_network_gaps(fit), FALSE)
}

# nolint start: object_name_linter, object_length_linter.
coefficient_limits.metaem_network <- function(fit, columns, level) {
  limits <- NextMethod()
  network <- network_of(fit)
  treatments <- seq_along(network$treatments)[-network$reference][columns]
  for (row in which(network$side[treatments] != 0)) {
    limits[row, ] <- open_contrast(fit, treatments[[row]], network$reference, level)[2:3]
  }
  limits
}
# nolint end

# Log odds that stand for infinity, and those at which a limit is looked for.
far_effect <- 25
limit_probes <- c(0, 3, 8, far_effect)

# The estimate and limits of a treatment with no finite estimate, against one that has.
open_contrast <- function(fit, treatment, versus, level) {
  side <- network_of(fit)$side[[treatment]]
  loglik <- if (is.null(fit$moderators$terms)) open_profile(fit, treatment, versus)
  if (is.null(loglik)) {
    return(c(side * Inf, -Inf, Inf))
  }
  top <- loglik(side * far_effect)
  excess <- function(value) root_deviance(top, loglik(value))
  target <- critical_value(level, Inf)
  inner <- c(x = side * far_effect, f = 0)
  limit <- -side * Inf
  for (probe in -side * limit_probes) {
    outer <- c(x = probe, f = excess(probe))
    if (!isTRUE(outer[["f"]] < target)) {
      limit <- root_between(excess, target, inner, outer)
      break
    }
    inner <- outer
  }
  c(side * Inf, if (side < 0) c(-Inf, limit) else c(limit, Inf))
}

# The p-values of the `means` from expected_means(), which agree with their intervals.
mean_p_values <- function(fit, means) {
  p <- two_sided_p(means$estimate / means$se, means$df)
  if (is.null(rival_of(fit))) {
    return(if (has_prior(fit)) NA * p else p)
  }
  rival <- as_rival(fit)
  se <- sqrt(contrast_variances(means$internal, slopes_vcov(rival)))
  pmax(p, two_sided_p(means$estimate / se, residual_df(rival)))
}

rank_draws <- 20000L

# For the rows of `x` times the coefficients, from the lowest up: each one's `p_score`, and the
# `probability` of each rank.
rank_chances <- function(fit, x) {
  internal <- internal_contrasts(fit, x)
  whole <- list(weight = 1, mean = internal_slopes(fit), covariance = slopes_vcov(fit))
  parts <- if (has_prior(fit)) posterior_parts(fit) else list(whole)
  found <- list(p_score = 0, probability = 0)
  for (j in seq_along(parts)) {
    part <- parts[[j]]
    own <- ranks_of_t(
      drop(internal %*% part$mean), internal %*% tcrossprod(part$covariance, internal),
      as.double(residual_df(fit)), ceiling(part$weight * rank_draws / 2), j
    )
    found <- Map(function(sum, term) sum + part$weight * term, found, own)
  }
  found
}

# The same for a multivariate t, from `pairs` of draws of a fixed `stream`.
ranks_of_t <- function(mean, covariance, df, pairs, stream) {
  se <- sqrt(pmax(outer(diag(covariance), diag(covariance), "+") - 2 * covariance, 0))
  beats <- stats::pt(-outer(mean, mean, "-") / se, df)
  diag(beats) <- 0
  # The symmetric root is the only one that does not depend on how the eigenvectors are chosen.
  parts <- eigen(covariance, symmetric = TRUE)
  root <- parts$vectors %*% (sqrt(pmax(parts$values, 0)) * t(parts$vectors))
  asked <- list(mean = mean, root = root, df = df, pairs = pairs, stream = as.double(stream))
  list(
    p_score = rowSums(beats) / (length(mean) - 1),
    probability = matrix(.Call(call_network_ranks, asked), length(mean), byrow = TRUE)
  )
}
