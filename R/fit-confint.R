#' Confidence intervals for coefficients, tau2 and I2
#'
#' * `"wald"`: the estimate plus or minus the fit's z or t quantile times its SE. For tau2 the
#'   quantile is z, and the interval is cut off at 0.
#' * `"profile"`: where twice the drop in the log-likelihood, maximised over all else, reaches its
#'   chi-square quantile. For tau2 in a REML fit it is the restricted likelihood.
#' * `"q_profile"`, for tau2: where the generalised Q statistic reaches its chi-square quantiles.
#' * `"percentile"` and `"normal"`: from the quantiles or the SD of the [meta_boot()] replicates.
#'
#' The default is `"percentile"` after [meta_boot()]. Otherwise coefficients get `"wald"`, or
#' `"profile"` under a selection model and when the estimate is not finite. tau2 gets `"profile"`
#' from [meta_em()] and `"q_profile"` from [meta_classic()]; its Wald interval is poor unless there
#' are many studies.
#'
#' The limits for \eqn{I^2}, in percent, are those for tau2 set against the typical sampling
#' variance. For a common effect they are the test-based limits of Higgins and Thompson (2002).
#' With random terms it is the total \eqn{I^2}, which for several variances needs [meta_boot()].
#'
#' A coefficient's profile always uses the ordinary likelihood, because the restricted one is not a
#' likelihood for the coefficients. A limit that the profile never reaches is infinite.
#'
#' @param object A fit from [meta_em()] or [meta_classic()].
#' @param parm Character or numeric vector: coefficients by name or position, `"tau2"` or `"I2"`.
#'   By default, all coefficients.
#' @param level Number between 0 and 1: the confidence level.
#' @param method `NULL` for the default, or a string from the list.
#' @param ... Not used.
#' @return A matrix with one row a parameter, and its lower and upper limits.
#' @examples
#' fit <- meta_em(open_attitude)
#' confint(fit)
#' confint(fit, "I2")
#' confint(fit, c("(Intercept)", "tau2"), method = "profile")
#' @export
confint.metaem_fit <- function(object, parm, level = object$level, method = NULL, ...) {
  check_dots_empty(...)
  object <- check_any_fit(object)
  names <- names(object$coefficients)
  level <- check_probability(level, "level")
  parm <- check_parm(parm, names, union(names(variance_components(object)), c("tau2", "I2")))
  chosen <- with_interval(object, method)
  limits <- limits_matrix(NA_real_, parm, level)
  is_coefficient <- parm %in% names
  if (any(is_coefficient)) {
    if (identical(method, "q_profile")) check_features(object, "q_profile_of_coefficient")
    columns <- match(parm[is_coefficient], names)
    limits[is_coefficient, ] <- coefficient_limits(chosen, columns, level)
  }
  if (!all(is_coefficient)) warn_if_clusters_ignored(object, method)
  for (row in which(!is_coefficient)) {
    limits[row, ] <- if (parm[[row]] == "I2") {
      i2_limits(object, level, method)
    } else {
      component_limits(object, parm[[row]], level, method)
    }
  }
  limits
}
