# Limits and tests from the profile likelihood. `top` is the estimate that maximises it. Means and
# joint tests need a finite estimate, and are otherwise Wald's.

# nolint start: object_name_linter, object_length_linter.
#' @export
coefficient_limits.metaem_profile <- function(fit, columns, level) {
  t(vapply(columns, profile_limits, numeric(2L), fit, maximum_likelihood(fit), level))
}

#' @export
coefficient_tests.metaem_profile <- function(fit) signed_root_tests(fit)

#' @export
statistic_df.metaem_profile <- function(fit) Inf

#' @export
joint_test.metaem_profile <- function(fit, contrasts) {
  if (fit$converged) c(likelihood_ratio(fit, contrasts), Inf) else NextMethod()
}

#' @export
prediction_table.metaem_profile <- function(fit, means, variance, level, threshold) {
  if (!fit$converged) {
    return(NextMethod())
  }
  margins <- profile_margins(fit, means$internal, means$estimate, means$added, means$df, level)
  with_prediction_limits(means, margins, variance, level, threshold)
}

#' @export
mean_table.metaem_profile <- function(fit, level) {
  table <- NextMethod()
  if (fit$converged) {
    at <- mean_over_studies(fit)$design
    added <- max(table$se^2 - contrast_variances(t(at), dispersion_of(fit) * model_vcov(fit)), 0)
    margins <- profile_margins(fit, t(at), table$estimate, added, table$df, level)
    table[c("lower", "upper")] <- as.list(table$estimate + c(-1, 1) * margins)
    table[c("statistic", "p_value")] <- signed_root_tests(as_combination(fit, at))
  }
  replace(table, "df", Inf)
}

#' @export
describe_intervals.metaem_profile <- function(fit) {
  paste0("profile likelihood", if (fit$reml) " (ML)", ", with likelihood-ratio tests")
}
# nolint end

# The square root of twice a drop in log-likelihood is close to linear in the parameter.
root_deviance <- function(top, value) sqrt(2 * pmax(top - value, 0))

coefficient_at <- function(fit, column, estimate) {
  sum(fit$design$transform[column, ] * internal_slopes(fit, estimate))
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
  se <- sqrt(coefficient_vcov(analytic(fit))[column, column])
  step <- min(2.2 * se, 4 * per_effect * sd, na.rm = TRUE)
  vapply(c(-1, 1), function(side) {
    if (identical(fit$coefficients[[column]], side * Inf)) {
      return(side * Inf)
    }
    find_crossing(excess, critical_value(level, Inf), from, side * step, reach)
  }, 0)
}

# The fit as if its only coefficient were this combination of the internal ones.
as_combination <- function(fit, constraint) {
  fit <- analytic(fit)
  fit$inference$vcov <- constraint %*% (dispersion_of(fit) * model_vcov(fit)) %*% constraint
  fit$coefficients <- sum(constraint * internal_slopes(fit))
  fit$design$transform <- t(constraint)
  fit
}

# How far below and above the `estimate` of each row of `constraints` its profile limits lie, once
# widened by the margin of a variance `added` that the profile leaves out.
profile_margins <- function(fit, constraints, estimate, added, df, level) {
  top <- maximum_likelihood(fit)
  limits <- for_distinct_rows(constraints, function(rows) {
    t(vapply(rows, function(row) {
      if (all(row == 0)) c(0, 0) else profile_limits(1L, as_combination(fit, row), top, level)
    }, numeric(2L)))
  })
  sqrt((limits - estimate)^2 + critical_value(level, df)^2 * added)
}

# For each coefficient, the signed root of the likelihood-ratio statistic against zero.
signed_root_tests <- function(fit) {
  top <- maximum_likelihood(fit)
  statistic <- vapply(seq_along(fit$coefficients), function(column) {
    if (is.na(fit$coefficients[[column]])) {
      return(NA_real_)
    }
    sign(coefficient_at(fit, column, top)) *
      root_deviance(reached_loglik(top), coefficient_profile(fit, column, 0))
  }, 0)
  list(statistic = statistic, p_value = two_sided_p(statistic, Inf))
}

# In new columns, each contrast is one coefficient. The first of those is held at zero rather than
# dropped, since a design needs one.
likelihood_ratio <- function(fit, contrasts) {
  if (nrow(contrasts) == 0L) {
    return(NA_real_)
  }
  null <- if (nrow(contrasts) == 1L) {
    coefficient_profile(as_combination(fit, drop(internal_contrasts(fit, contrasts))), 1L, 0)
  } else {
    tested <- qr(contrasts)$pivot[seq_len(nrow(contrasts))]
    kept <- setdiff(which(!is_aliased(fit)), tested[-1L])
    x <- columns_for_contrasts(used_model_matrix(fit), contrasts, tested)[, kept, drop = FALSE]
    coefficient_profile(with_design(fit, design_of(fit, x)), match(tested[[1L]], kept), 0)
  }
  root_deviance(reached_loglik(maximum_likelihood(fit)), null)^2
}

# Columns with the span of `x`, whose coefficients in the places `tested` are zero just when the
# `contrasts` are.
columns_for_contrasts <- function(x, contrasts, tested) {
  involved <- involved_columns(contrasts)
  others <- setdiff(involved, tested)
  if (length(others) == 0L) {
    return(x)
  }
  if (anyNA(x[, involved])) {
    abort(
      "unsupported", "A likelihood ratio cannot test several contrasts among incomplete ",
      "moderators at once. Test one at a time, or use missing = \"complete\"."
    )
  }
  x[, others] <- x[, others] - x[, tested] %*% solve(contrasts[, tested], contrasts[, others])
  x
}

# The log-likelihood of a coefficient or a variance at each of `values`, less its maximum.
relative_profile <- function(fit, name, values) {
  column <- match(name, names(fit$coefficients))
  if (!is.na(column)) {
    return(coefficient_profile(fit, column, values) - reached_loglik(maximum_likelihood(fit)))
  }
  refit <- variance_profile(fit, name)
  vapply(values, function(value) objective_of(refit(value)), 0) - objective_of(fit$estimate)
}
