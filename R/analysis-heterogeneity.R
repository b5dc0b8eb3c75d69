# How much the true effects vary, and how much of that the moderators explain.

# The test that every coefficient but the intercept is zero: `statistic`, `df`, `df_residual` and
# `p_value`, as in anova(). Without moderators it is NA on 0 df.
moderator_test <- function(fit) {
  joint_tests(fit, list(which(names(fit$coefficients) != "(Intercept)" & !is_aliased(fit))))
}

# The percentage of tau2 that the moderators explain. The fit without them has the same studies.
explained_share <- function(fit) {
  estimated <- count_variances(fit) > 0L && fit$converged
  if (!estimated || is_intercept_only(fit) || !spans_constant(fit)) {
    return(NA_real_)
  }
  # Without moderators, the available-case tau2 is Hedges'.
  if (fit$method == "available") fit$method <- "HE"
  total <- tryCatch(total_variance(fit_again(fit)), metaem_error = function(error) NA_real_)
  if (isTRUE(total > 0 & total < Inf)) 100 * max(1 - total_variance(fit) / total, 0) else NA_real_
}

# Whether one mean for all is a special case of the model, as it is of ~ 0 + factor.
spans_constant <- function(fit) {
  if (has_intercept(fit)) {
    return(TRUE)
  }
  x <- stats::na.omit(fit$moderators$x)
  qr(cbind(x, 1))$rank == qr(x)$rank
}

has_intercept <- function(fit) "(Intercept)" %in% names(fit$coefficients)

i2_limits <- function(fit, level, method) {
  spread <- heterogeneity(fit)
  if (is.na(spread$I2)) {
    abort(
      "unsupported", "This fit has no I2, which needs more studies with values than ",
      "coefficients, and no selection model."
    )
  }
  if (count_variances(fit) == 0L) {
    return(test_based_i2(spread$Q, spread$df, level))
  }
  if (!has_structure(fit)) {
    return(i2_at(fit, tau2_limits(fit, level, method)))
  }
  100 / (1 + typical_variance(fit) / total_variance_limits(fit, level, method))
}

total_variance_limits <- function(fit, level, method) {
  if (!all(vapply(fit$structure$terms, is_scalar_term, NA))) {
    abort("unsupported", "With random slopes, I2 differs from row to row. See variances().")
  }
  components <- estimated_components(fit)
  if (length(components) == 1L) {
    return(component_limits(fit, components, level, method))
  }
  if (is.null(fit$replicates) || !identical(method %||% "percentile", "percentile")) {
    abort(
      "unsupported", "I2 rests here on the sum of several variances, which has only a percentile ",
      "interval. Use confint(meta_boot(fit), \"I2\"), or variances() for each one's interval."
    )
  }
  totals <- rowSums(usable_replicates(fit)[, -seq_along(fit$coefficients), drop = FALSE])
  stats::quantile(totals, tail_areas(level), names = FALSE)
}

i2_at <- function(fit, tau2) {
  vapply(tau2, function(value) heterogeneity(`[[<-`(fit, "tau2", value))$I2, 0)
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
