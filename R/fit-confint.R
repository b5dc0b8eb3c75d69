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
  object <- check_fit(object)
  names <- names(object$coefficients)
  level <- check_probability(level, "level")
  parm <- check_parm(parm, names, union(names(variance_components(object)), c("tau2", "I2")))
  if (!is.null(method)) check_interval_method(object, method)
  limits <- limits_matrix(NA_real_, parm, level)
  is_coefficient <- parm %in% names
  if (any(is_coefficient)) {
    limits[is_coefficient, ] <- coefficient_limits(
      object, match(parm[is_coefficient], names), level, method %||% default_interval(object)
    )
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

check_interval_method <- function(fit, method) {
  check_choice(method, c("wald", "profile", "q_profile", "percentile", "normal"), "method")
  if (method %in% c("percentile", "normal") && is.null(fit$replicates)) {
    abort("unsupported", "method = \"", method, "\" needs replicates. Call meta_boot() first.")
  }
  if (method == "profile" && fit$method != "likelihood") {
    abort(
      "unsupported", "Profile intervals need a likelihood. Use meta_em(), or method = \"wald\"."
    )
  }
  if (method == "profile") {
    refuse_ignoring_clusters(fit, "A profile", "Use the default interval, or meta_boot().")
  }
}

default_interval <- function(fit) {
  if (!is.null(fit$replicates)) {
    "percentile"
  } else if (fit$status == "not_converged" || trusts_wald(fit)) {
    "wald"
  } else {
    "profile"
  }
}

# A profile takes the rows to be independent, so clusters call for the Wald interval.
trusts_wald <- function(fit) {
  if (fit$converged) is.null(fit$selection) || fit$test == "robust" else lacks_intervals(fit)
}

coefficient_limits <- function(fit, columns, level, method) {
  if (method == "q_profile") {
    abort("unsupported", "The Q profile is an interval for tau2. Use parm = \"tau2\".")
  }
  if (method == "percentile") {
    return(percentile_limits(fit, columns, level))
  }
  if (method == "profile") {
    top <- maximum_likelihood(fit)
    return(t(vapply(columns, profile_limits, numeric(2L), fit = fit, top = top, level = level)))
  }
  critical <- critical_value(level, fit_df(fit))
  if (fit$method == "stabilized" && is.null(fit$replicates)) {
    shifts <- c(-1, 1) * critical
    limits <- vapply(shifts, function(shift) .Call(call_stabilized_effect, fit$problem, shift), 0)
    return(rep(limits, each = length(columns)))
  }
  (fit$coefficients + outer(critical * sqrt(diag(vcov(fit))), c(-1, 1)))[columns, , drop = FALSE]
}

tau2_limits <- function(fit, level, method) {
  if (fit$model == "common") {
    abort("unsupported", "A common-effect fit has no tau2 to estimate. Use model = \"random\".")
  }
  method <- method %||% if (!is.null(fit$replicates)) {
    "percentile"
  } else if (inherits(fit, "meta_classic")) {
    "q_profile"
  } else {
    "profile"
  }
  switch(method,
    percentile = percentile_limits(fit, ncol(fit$replicates), level),
    profile = tau2_profile_limits(fit, level),
    q_profile = q_profile_limits(fit, level),
    pmax(0, fit$tau2 + stats::qnorm(tail_areas(level)) * tau2_se(fit))
  )
}

q_profile_limits <- function(fit, level) {
  if (!is_plain(fit)) {
    abort(
      "unsupported", "The Q profile needs nearly normal values, complete moderators and no ",
      "selection. Use meta_boot(), or method = \"profile\" on a fit from meta_em()."
    )
  }
  targets <- stats::qchisq(rev(tail_areas(level)), fit$k - n_slopes(fit))
  vapply(targets, function(target) .Call(call_tau2_for_q, fit$problem, target), 0)
}

# From the expected information where that has a closed form, and the observed otherwise.
tau2_se <- function(fit) {
  if (!is.null(fit$replicates)) {
    return(stats::sd(usable_replicates(fit)[, ncol(fit$replicates)]))
  }
  if (fit$method != "likelihood") {
    abort("unsupported", "A Wald interval for tau2 needs ML or REML. Use method = \"q_profile\".")
  }
  information <- fit$estimate$tau2_information
  if (is_count_problem(fit$problem)) { # only the general solver reports it
    information <- solve_again(fit, tau2 = fit$tau2, no_shortcuts = TRUE)$tau2_information
  }
  if (is_plain(fit)) {
    w <- -study_states(fit)$d2
    information <- sum(w^2) / 2
    if (fit$reml) {
      x <- internal_columns(fit)
      relative <- function(power) solve(crossprod(x, w * x), crossprod(x, w^power * x))
      information <- information - sum(diag(relative(3))) + sum(relative(2) * t(relative(2))) / 2
    }
  }
  if (isTRUE(information > 0)) 1 / sqrt(information) else NA_real_
}
