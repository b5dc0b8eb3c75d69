# Tests and intervals that allow for what missing moderators cost. ?meta_em gives the method.

# Whether test = "auto" means "adjusted". A selection model has its profile intervals instead.
needs_adjustment <- function(fit) {
  fit$method == "likelihood" && has_gaps(fit) && is.null(fit$selection)
}

# Whether the covariance is scaled by the scatter of the effects, as Knapp and Hartung's is.
is_scaled <- function(fit) {
  is_knapp_hartung(fit$test) || (fit$test == "adjusted" && all(has_value(fit$problem)))
}

# What the estimate of tau2 adds to the covariance of the internal slopes.
vcov_from_tau2 <- function(fit) fit$estimate$tau2_variance * tcrossprod(fit$estimate$tangent)

# The covariance of the coefficients under test = "t".
unadjusted_vcov <- function(fit) {
  fit[c("test", "scale")] <- list("t", 1)
  covariance <- tcrossprod(fit$design$transform %*% slopes_vcov(fit), fit$design$transform)
  replace(covariance, is.na(fit$vcov), NA)
}

# Below three degrees of freedom, t has no variance and its intervals no use.
least_df <- 3

# The degrees of freedom of an estimate that has `kept` this share of its information: as many as a
# complete set of that share of the `k` studies would have. A share of NA loses none.
adjusted_df <- function(kept, k, p) {
  pmin.int(k - p, pmax.int(k * kept - p, least_df), na.rm = TRUE)
}

# The fit's own degrees of freedom, before any are lost to missing values. Where they differ by
# coefficient for another reason, it is the least.
own_df <- function(fit) {
  if (fit$test == "adjusted") fit$k - n_slopes(fit) else min(fit$df, Inf, na.rm = TRUE)
}

# Likewise, but like fit_df() it is infinite after a bootstrap.
residual_df <- function(fit) if (is.null(fit$replicates)) own_df(fit) else Inf

loses_df <- function(fit) {
  fit$test == "adjusted" && is.null(fit$replicates) && fit$converged &&
    !keeps_all_df(fit, fit$estimate$tau2_variance)
}

# Where tau2 is estimated as 0 and no factor is incomplete, the variances are known but for their
# scale.
keeps_all_df <- function(fit, tau2_variance) tau2_variance == 0 & is.null(fit$problem$categories)

# As src/fit_types.h describes it, on the scale of slopes_vcov().
complete_vcov <- function(fit) fit$scale * matrix(fit$estimate$complete_vcov, n_slopes(fit))

internal_contrasts <- function(fit, contrasts) {
  kept <- !is_aliased(fit)
  contrasts[, kept, drop = FALSE] %*% fit$design$transform[kept, , drop = FALSE]
}

# The degrees of freedom for each row of `contrasts`, a matrix with a column for each coefficient.
contrast_df <- function(fit, contrasts) {
  if (has_dependent_df(fit)) {
    return(distinct_df(fit, internal_contrasts(fit, contrasts)))
  }
  if (!loses_df(fit)) {
    return(rep(residual_df(fit), nrow(contrasts)))
  }
  internal <- unname(internal_contrasts(fit, contrasts))
  variance <- function(covariance) rowSums((internal %*% covariance) * internal)
  adjusted_df(variance(complete_vcov(fit)) / variance(slopes_vcov(fit)), fit$k, n_slopes(fit))
}

coefficient_df <- function(fit) {
  stats::setNames(contrast_df(fit, diag(length(fit$coefficients))), names(fit$coefficients))
}

# The denominator's, for a test of all the rows at once. It follows their mean rise in variance.
joint_df <- function(fit, contrasts) {
  decomposition <- if (loses_df(fit)) qr(t(internal_contrasts(fit, contrasts)))
  if (!isTRUE(decomposition$rank > 0L)) {
    return(residual_df(fit))
  }
  basis <- qr.Q(decomposition)[, seq_len(decomposition$rank), drop = FALSE]
  within <- function(covariance) crossprod(basis, covariance %*% basis)
  rise <- mean(diag(solve(within(complete_vcov(fit)), within(slopes_vcov(fit)))))
  adjusted_df(1 / rise, fit$k, n_slopes(fit))
}

# Frees tau2 in the `vcov` of each row of refit()'s details.
adjusted_details <- function(fields, fit) {
  slopes <- seq_len(ncol(fields$tangent))
  moved <- sqrt(fields$tau2_variance[, 1L]) * fields$tangent
  fields$vcov <- fields$vcov +
    moved[, rep(slopes, each = length(slopes))] * moved[, rep(slopes, length(slopes))]
  fields$complete_vcov[which(keeps_all_df(fit, fields$tau2_variance)), ] <- NA
  fields
}

# Completes the `columns` of meta_many(), since the core has no t quantiles for fractional df.
adjusted_columns <- function(columns, p, level) {
  rows <- which(columns$status == "ok")
  df <- adjusted_df(columns$kept[rows], columns$k[rows], p)
  table <- wald_table(columns$estimate[rows], columns$se[rows], df, level)
  for (name in c("lower", "upper", "p_value")) columns[[name]][rows] <- table[[name]]
  columns[names(columns) != "kept"]
}
