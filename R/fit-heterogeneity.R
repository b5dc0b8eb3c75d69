# How much the true effects vary, and how much of that the moderators explain.

# Q, and I2: each `variance` of the true effects as a percentage of itself plus a typical sampling
# variance. For a common effect it is the share of Q beyond its degrees of freedom.
heterogeneity <- function(fit, variance = if (is_random(fit)) total_variance(fit)) {
  found <- cochran_q(fit)
  q <- if (is.nan(found$Q)) NA_real_ else unname(found$Q)
  tested <- found$df > 0 && is.null(fit$selection)
  share <- 1 / (1 + found$df / found$rate / variance)
  if (is.null(variance)) share <- 1 - found$df / found$Q
  list(
    Q = q, df = as.double(found$df),
    p_value = if (tested) stats::pchisq(q, found$df, lower.tail = FALSE) else NA_real_,
    I2 = if (tested) 100 * pmax(share, 0) else NA_real_
  )
}

# Q about the common-effect fit, allowing for correlated errors among the studies with values.
cochran_q <- function(fit) {
  if (is_network(fit)) {
    return(network_q(fit))
  }
  found <- independent_q(fit)
  if (is.null(fit$structure$errors) || found$df == 0L) {
    return(found)
  }
  if (has_gaps(fit)) {
    return(replace(found, "Q", correlated_q(fit, found)))
  }
  common <- tryCatch(
    fit_again(
      fit, fit$used[is_valued(fit)], fit$moderators, dependence = fit$dependence["errors"],
      model = "common", likelihood = "normal", test = "z", reml = FALSE, fixed = NULL, prior = NULL
    ),
    metaem_error = function(error) NULL
  )
  states <- if (isTRUE(common$converged)) study_states(common)
  found$Q <- if (is.null(states)) NA_real_ else sum(states$score * states$residual)
  found
}

# The test that every coefficient but the intercept is zero: `statistic`, `df`, `df_residual` and
# `p_value`, as in anova(). Without moderators it is NA on 0 df.
moderator_test <- function(fit) {
  joint_tests(fit, list(which(names(fit$coefficients) != "(Intercept)" & !is_aliased(fit))))
}

# The percentage of tau2 that the moderators explain. The fit without them has the same studies.
explained_share <- function(fit) {
  estimated <- all(is_random(fit), fit$converged, held_values(fit) == 0, !is_network(fit))
  if (!estimated || is_intercept_only(fit) || !spans_constant(fit)) {
    return(NA_real_)
  }
  total <- tryCatch(total_variance(without_moderators(fit)), metaem_error = function(error) NA)
  if (isTRUE(total > 0 & total < Inf)) 100 * max(1 - total_variance(fit) / total, 0) else NA_real_
}

i2_limits <- function(fit, level, method) {
  spread <- heterogeneity(fit)
  if (is.na(spread$I2)) {
    abort(
      "unsupported", "This fit has no I2, which needs more studies with values than ",
      "coefficients, and no selection model."
    )
  }
  if (!is_random(fit)) {
    return(test_based_i2(spread$Q, spread$df, level))
  }
  heterogeneity(fit, total_variance_limits(fit, level, method))$I2
}

total_variance_limits <- function(fit, level, method) {
  check_features(fit, "i2_interval")
  components <- estimated_components(fit)
  if (length(components) == 1L) {
    return(component_limits(fit, components, level, method))
  }
  if (has_prior(fit)) {
    return(total_variance_quantiles(fit, tail_areas(level)))
  }
  if (!is_resampled(fit) || !identical(method %||% "percentile", "percentile")) {
    check_features(fit, "analytic_i2_of_sum")
  }
  percentiles(rowSums(usable_replicates(fit)[, -seq_along(fit$coefficients), drop = FALSE]), level)
}

# Higgins and Thompson (2002): the log of H = sqrt(Q / df) is close to normal.
test_based_i2 <- function(q, df, level) {
  se <- if (q > df + 1) {
    log(q / df) / (2 * (sqrt(2 * q) - sqrt(2 * df - 1)))
  } else if (df > 1) {
    sqrt((1 - 1 / (3 * (df - 1)^2)) / (2 * (df - 1)))
  } else {
    NA_real_
  }
  log_h <- max(log(q / df) / 2, 0) + stats::qnorm(tail_areas(level)) * se
  -100 * expm1(-2 * pmax(log_h, 0))
}
