# What a fitted selection model says of publication: its weights, and their test.

log_weights_vcov <- function(fit) {
  if (!is_robust(fit)) {
    weights <- n_slopes(fit) + seq_len(free_weights(fit))
    dispersion_of(fit) * joint_vcov(fit$estimate)[weights, weights, drop = FALSE]
  } else if (fit$converged) {
    jackknife_vcov(cluster_changes(fit)$changes[, -seq_len(n_slopes(fit)), drop = FALSE])
  } else {
    matrix(NA_real_, free_weights(fit), free_weights(fit))
  }
}

weights_df <- function(fit) if (is_robust(fit)) count_levels(fit$clusters) - 1 else Inf

# One row a range: its studies, and its relative chance with a Wald interval on the log scale.
selection_weights <- function(fit) {
  selection <- fit$selection
  order <- in_core_order(selection, seq_len(length(selection$cuts) + 1L))
  log_weights <- estimated_log_weights(fit)[order]
  se <- rep(NA_real_, length(order))
  if (free_weights(fit) > 0L) {
    covariance <- rbind(0, cbind(0, log_weights_vcov(fit)))[order, order]
    se[-1L] <- sqrt(diag(covariance) + covariance[[1L]] - 2 * covariance[, 1L])[-1L]
  }
  weight <- exp(log_weights - log_weights[[1L]])
  margin <- exp(critical_value(fit$level, weights_df(fit)) * se)
  data.frame(
    range = range_names(selection),
    studies = count_in_ranges(selection_ranges(fit, selection, fit$likelihood)),
    weight = weight, lower = weight / margin, upper = weight * margin
  )
}

# The test of estimated weights against no selection, by their likelihood ratio if that is valid.
selection_test <- function(fit) {
  if (is_robust(fit)) {
    return(robust_selection_test(fit))
  }
  plain <- unselected_estimate(fit)
  statistic <- max(0, 2 * (reached_loglik(maximum_likelihood(fit)) - reached_loglik(plain)))
  cbind(test_table("selection", statistic, free_weights(fit)), df_residual = Inf)
}

# Hotelling's test that the log weights are zero, from their jackknife covariance.
robust_selection_test <- function(fit) {
  q <- free_weights(fit)
  wald <- wald_statistic(seq_len(q), estimated_log_weights(fit)[-1L], log_weights_vcov(fit))
  residual <- if (weights_df(fit) >= q) weights_df(fit) - q + 1 else NA_real_
  statistic <- wald * residual / (q * weights_df(fit))
  data.frame(
    test = "selection", statistic, df = as.double(q),
    p_value = stats::pf(statistic, q, residual, lower.tail = FALSE), df_residual = residual
  )
}

is_robust_test <- function(test) !is.null(test) && !identical(test$df_residual, Inf)
