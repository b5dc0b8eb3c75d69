# Limits for the correlation of a pattern, and for the coefficients of `spread`.

# Profile limits, in the user's units of time.
correlation_limits <- function(fit, j, level) {
  term <- fit$structure$terms[[j]]
  refit <- correlation_profile(fit, j)
  top <- objective_of(fit$estimate)
  excess <- function(rho) root_deviance(top, objective_of(refit(rho)))
  target <- critical_value(level, Inf)
  from <- c(x = attr(fit$covariances[[j]], "rho"), f = 0)
  limits <- vapply(c(least_correlation(term), 1), function(end) {
    outer <- c(x = end, f = excess(end))
    if (isTRUE(outer[["f"]] <= target)) end else root_between(excess, target, from, outer)
  }, 0)
  limits^(1 / term$times$unit)
}

# Wald's table for log tau2. A coefficient that rests on rows whose tau2 is zero has no finite
# value.
spread_coefficients <- function(fit, level) {
  x <- fit$structure$spread$x
  parts <- qr(x)
  coefficients <- function(fit) qr.coef(parts, log(fit$tau2) + log_tau2_ratios(fit))
  estimate <- se <- rep(NA_real_, ncol(x))
  varying <- x[row_tau2(fit) > 1e-6 * problem_extent(fit)$least, , drop = FALSE]
  if (nrow(varying) > 0L && fit$converged) {
    finite <- colSums(qr.resid(qr(t(varying)), diag(ncol(x)))^2) < 1e-12
    estimate[finite] <- coefficients(fit)[finite]
    directions <- changes_if_found(fit)$parameters
    if (!is.null(directions)) {
      moved <- apply(directions, 2L, function(one) variance_slope(fit, one, coefficients))
      se[finite] <- sqrt(rowSums(moved^2))[finite]
    }
  }
  data.frame(term = colnames(x), wald_table(estimate, se, Inf, level), row.names = NULL)
}
