# Inference from a posterior: central credible intervals, and no tests.

# The covariance has each coefficient's own posterior SD, and the correlations of the normal parts.
posterior_inference <- function(fit) {
  posterior <- posterior_of(fit)
  spreads <- vapply(posterior$margins, margin_spread, c(sd = 0, width = 0))
  by_width <- any(spreads["width", ] > 0)
  contrasts <- kept_transform(fit)
  slopes <- (spreads[[1L]] / contrasts[1L, 1L, drop = FALSE])^2
  if (nrow(contrasts) > 1L) {
    mixed <- mixed_vcov(posterior, posterior$weight > by_width * 0.01 * max(posterior$weight))
    rescale <- spreads["sd", ] / sqrt(contrast_variances(contrasts, mixed))
    change <- solve(contrasts, rescale * contrasts, tol = 0)
    slopes <- change %*% tcrossprod(mixed, change)
  }
  inference <- list(
    test = "posterior", asked = "auto", slopes_vcov = unname(slopes),
    vcov = to_coefficients(fit, slopes), df = Inf, residual_df = Inf, dispersion = 1,
    by_width = by_width
  )
  `class<-`(inference, c("metaem_posterior", "metaem_wald"))
}

add_posterior_inference <- function(fit) {
  fit$inference <- posterior_inference(fit)
  documented <- match(c("test", "df", "scale", "vcov"), names(fit))
  fit[documented] <- .subset(fit$inference, c("test", "df", "dispersion", "vcov"))
  fit
}

# One for each coefficient, or NULL if it is aliased.
coefficient_margins <- function(fit) {
  aliased <- is_aliased(fit)
  posterior_of(fit)$margins[replace(cumsum(!aliased), aliased, NA)]
}

# The posterior chance that each coefficient is positive.
chance_positive <- function(fit) {
  vapply(coefficient_margins(fit), \(m) if (is.null(m)) NA_real_ else 1 - margin_below(m, 0), 0)
}

# For each row of `contrasts`, which has a column for each coefficient: its posterior median, SD and
# limits, and the chance that it is positive.
posterior_contrasts <- function(fit, contrasts, level = fit$level) {
  internal <- internal_contrasts(fit, contrasts)
  found <- vapply(seq_len(nrow(internal)), function(i) {
    margin <- margin_of(fit, internal[i, ])
    c(summarise_margin(margin, level), p_positive = 1 - margin_below(margin, 0))
  }, c(estimate = 0, se = 0, lower = 0, upper = 0, p_positive = 0))
  as.data.frame(t(found))
}

summarise_margin <- function(margin, level) {
  found <- margin_quantiles(margin, c(0.5, tail_areas(level)))
  se <- margin_spread(margin)[["sd"]]
  c(estimate = found[[1L]], se = se, lower = found[[2L]], upper = found[[3L]])
}

# The distribution of a new study's true effect has each node's `variances` about the mean.
predictive_row <- function(margin, variances, level, threshold) {
  mean <- summarise_margin(margin, level)
  margin$spread <- sqrt(variances)
  new <- ask_margin(margin, tail_areas(level), threshold)
  c(
    mean, pi_lower = new$quantiles[[1L]], pi_upper = new$quantiles[[2L]], p_above = 1 - new$below,
    p_below = new$below
  )
}

# nolint start: object_name_linter, object_length_linter.
#' @export
coefficient_limits.metaem_posterior <- function(fit, columns, level) {
  t(vapply(coefficient_margins(fit)[columns], function(margin) {
    if (is.null(margin)) c(NA_real_, NA_real_) else margin_quantiles(margin, tail_areas(level))
  }, c(0, 0)))
}

#' @export
coefficient_tests.metaem_posterior <- function(fit) {
  none <- rep(NA_real_, length(fit$coefficients))
  list(statistic = none, p_value = none)
}

#' @export
joint_test.metaem_posterior <- function(fit, contrasts) c(NA_real_, Inf)

#' @export
contrast_limits.metaem_posterior <- function(fit, contrasts, level) {
  posterior_contrasts(fit, contrasts, level)
}

#' @export
variance_limits.metaem_posterior <- function(fit, name, level, method = NULL) {
  posterior <- posterior_of(fit)
  sd_quantiles(posterior, match(name, names(posterior$plan$axes)), tail_areas(level))^2
}

#' @export
prediction_table.metaem_posterior <- function(fit, means, variance, level, threshold) {
  variances <- node_variances(fit, means$variance_in %||% total_variance)
  rows <- cbind(means$internal, rep_len(seq_len(nrow(variances)), nrow(means$internal)))
  width <- 6L + 2L * length(threshold)
  found <- for_distinct_rows(rows, function(distinct) {
    t(vapply(distinct, function(row) {
      if (anyNA(row)) {
        return(rep(NA_real_, width))
      }
      margin <- margin_of(fit, row[-length(row)])
      predictive_row(margin, variances[row[[length(row)]], ], level, threshold)
    }, numeric(width)))
  })
  columns <- c("estimate", "se", "lower", "upper", "pi_lower", "pi_upper", "p_above", "p_below")
  as.data.frame(`dimnames<-`(found, list(NULL, columns[seq_len(width)])))
}

#' @export
mean_table.metaem_posterior <- function(fit, level) {
  found <- summarise_margin(margin_of(fit, colMeans(internal_columns(fit))), level)
  data.frame(as.list(found), statistic = NA_real_, p_value = NA_real_, df = Inf)
}

#' @export
describe_intervals.metaem_posterior <- function(fit) {
  paste0(
    "central credible intervals, about posterior medians",
    if (fit$inference$by_width) ".\nse is half the central 68%, as the tails leave no finite SD"
  )
}
# nolint end
