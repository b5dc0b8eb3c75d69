# Tests and intervals that allow for what missing moderators cost. ?meta_em gives the method.

# What the estimate of tau2 adds to the covariance of the internal slopes.
vcov_from_tau2 <- function(fit) fit$estimate$tau2_variance * tcrossprod(fit$estimate$tangent)

# The degrees of freedom of an estimate that has `kept` this share of its information: as many as a
# complete set of that share of the `k` studies would have. A share of NA loses none. In small sets
# the share is itself overrated, so the `strict` rule squares it up to 20 studies, and fades beyond.
# bench/missing-size.R measures it.
adjusted_df <- function(kept, k, p, strict) {
  if (strict) kept <- kept^(1 + pmin.int(20 / k, 1))
  df <- pmax.int(k * kept - p, if (strict) 2 else 3)
  pmin.int(k - p, df, na.rm = TRUE)
}

# The share for an incomplete factor is already cut to the studies that report it.
takes_strict_df <- function(design) is.null(design$factors)

# Fits saved by 0.1.0 keep the milder rule.
has_strict_df <- function(fit) {
  fit$inference[["strict"]] %||% (test_of(fit) == "auto" && takes_strict_df(fit$design))
}

loses_df <- function(fit) fit$converged && !keeps_all_df(fit, fit$estimate$tau2_variance)

# Those saved fits lose none where tau2 is estimated as 0 and no factor is incomplete.
keeps_all_df <- function(fit, tau2_variance) {
  tau2_variance == 0 & is.null(fit$design$factors) & !has_strict_df(fit)
}

# As src/fit_types.h describes it, with the dispersion of slopes_vcov().
complete_vcov <- function(fit) {
  dispersion_of(fit) * matrix(fit$estimate$complete_vcov, n_slopes(fit))
}

# nolint start: object_name_linter, object_length_linter.
#' @export
complete_inference.metaem_adjusted <- function(fit) {
  df <- contrast_df(fit, diag(length(fit$coefficients)))
  fit$inference$df <- stats::setNames(df, names(fit$coefficients))
  fit
}

#' @export
contrast_df.metaem_adjusted <- function(fit, contrasts) {
  if (!loses_df(fit)) {
    return(NextMethod())
  }
  internal <- internal_contrasts(fit, contrasts)
  kept <- contrast_variances(internal, complete_vcov(fit)) /
    contrast_variances(internal, slopes_vcov(fit))
  adjusted_df(kept, fit$k, n_slopes(fit), has_strict_df(fit))
}

# It follows the contrasts' mean rise in variance.
#' @export
joint_df.metaem_adjusted <- function(fit, contrasts) {
  decomposition <- if (loses_df(fit)) qr(t(internal_contrasts(fit, contrasts)))
  if (!isTRUE(decomposition$rank > 0L)) {
    return(NextMethod())
  }
  basis <- qr.Q(decomposition)[, seq_len(decomposition$rank), drop = FALSE]
  within <- function(covariance) crossprod(basis, covariance %*% basis)
  rise <- mean(diag(solve(within(complete_vcov(fit)), within(slopes_vcov(fit)))))
  adjusted_df(1 / rise, fit$k, n_slopes(fit), has_strict_df(fit))
}

#' @export
describe_intervals.metaem_adjusted <- function(fit) {
  paste("adjusted for missing moderators, t on", describe_df(coefficient_df(fit)), "df")
}
# nolint end
