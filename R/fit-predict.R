#' Predicted effects and prediction intervals
#'
#' `predict()` gives the mean effect at given moderators, with its confidence interval and the
#' interval in which the true effect of a new study is expected to lie. Printouts, plots and
#' [write_up()] show that interval only for five or more independent studies, as the Cochrane
#' Handbook advises; `predict()` always gives it.
#'
#' The **standard** interval is the field's convention (Higgins, Thompson and Spiegelhalter, 2009):
#' \deqn{x'\hat\beta \pm c \sqrt{x'Vx + \tau^2},} where \eqn{c} is the fit's z or t quantile. It
#' takes the estimate of tau2 at face value, so it is often too narrow. In simulations of reviews
#' like Cochrane's with five or more studies, a 95% interval held the new effect as little as 83% of
#' the time. In a multilevel fit, t has Satterthwaite's degrees of freedom for the whole sum under
#' the root, and the interval is never narrower than the confidence interval.
#'
#' The **calibrated** interval averages over the values of tau2 that agree with the data, and is
#' never narrower than the standard one. In the same simulations it covered 93% or more. For odds
#' ratios it also holds the interval from their exact likelihood. It is our own variant of the
#' method of Nagashima, Noma and Furukawa (2019), and uses no random numbers. The distribution of
#' tau2 comes from the generalised Q, or from the likelihood if some rows are exact counts of zero
#' or have no value. A multilevel fit uses a scaled chi-square for the total variance, which errs on
#' the wide side with few groups.
#'
#' Under a selection model Wald intervals are too narrow. The confidence interval is then the
#' profile interval of \eqn{x'\beta}, and its distance from the estimate on each side replaces
#' \eqn{c \sqrt{x'Vx}}. Otherwise the intervals are always Wald's: after [meta_boot()] they use the
#' replicates' covariance and not their percentiles, and beside an infinite coefficient no profile.
#'
#' The chance that a new study's true effect passes a `threshold` comes from the distribution behind
#' the prediction interval. Both kinds assume that true effects are normal.
#'
#' A missing value in `newdata` is replaced by its expectation given the other moderators. That
#' comes from the fit's own model of them or, if the value was never missing in the fit, from a
#' normal model for them all. What it leaves unknown about \eqn{x'\beta} is added to the squared
#' standard error.
#'
#' `mean_effect()` gives the mean effect over all the studies in the fit, \eqn{\bar x'\hat\beta},
#' using the estimated means of incomplete moderators. The studies stand for a population, so its
#' standard error includes the sampling error of \eqn{\bar x}.
#'
#' @param object,fit A fit from [meta_em()] or [meta_classic()].
#' @param newdata A data frame of moderators. By default, the rows of the fit's own data, or a
#'   single row if there are no moderators.
#' @param level Number between 0 and 1: the level of the intervals.
#' @param method `NULL` for the default, or a string: `"wald"` or `"profile"`. Profile intervals
#'   take some twenty refits a row.
#' @param ... Not used.
#' @param transform Logical: give ratios, correlations and proportions as such, rather than their
#'   log, Fisher's z or logit? They then have no `se`.
#' @param threshold `NULL`, or a number on the scale of the result.
#' @param prediction String: the method of the prediction interval.
#' @return A data frame with columns `estimate`, `se`, `lower` and `upper`. `predict()` adds
#'   `pi_lower` and `pi_upper`, and for a threshold `p_above` and `p_below`;
#'   `mean_effect()` adds `statistic` and `p_value`.
#' @examples
#' predict(meta_em(open_attitude), threshold = 0.2)
#' predict(meta_em(open_attitude), prediction = "calibrated")
#'
#' fit <- meta_em(open_self_concept, ~ log(n1 + n2))
#' predict(fit, data.frame(n1 = c(20, 100), n2 = c(20, 100)))
#' mean_effect(fit)
#' @export
predict.metaem_fit <- function(object, newdata = NULL, level = object$level, method = NULL, ...,
                               transform = FALSE, threshold = NULL,
                               prediction = c("standard", "calibrated")) {
  check_dots_empty(...)
  object <- with_prediction(check_fit(object), prediction)
  if (!is.null(method)) {
    object <- with_interval(object, check_choice(method, c("wald", "profile"), "method"))
    if (method == "profile") check_converged(object, "for profile intervals of predictions")
  }
  level <- check_probability(level, "level")
  if (!is.null(newdata) && !is.data.frame(newdata)) {
    abort("bad_argument", "`newdata` must be a data frame of moderators.")
  }
  scale <- unnamed_scale()
  if (check_flag(transform, "transform")) scale <- scale_to_undo(object$response)
  threshold <- check_threshold(threshold, scale)
  at <- function(x, auxiliary) {
    predict_at(object, x, level, auxiliary, \(fit) predicted_variances(fit, newdata), threshold)
  }
  natural_table(predict_rows(object, newdata, at), scale)
}

# On the pooled scale.
check_threshold <- function(threshold, scale) {
  if (is.null(threshold)) {
    return(NULL)
  }
  bounds <- to_natural(c(-Inf, Inf), scale)
  if (!is_number(threshold) || threshold <= bounds[[1L]] || threshold >= bounds[[2L]]) {
    abort(
      "bad_argument", "`threshold` must be one number that the ", lower_first(scale$natural_label),
      " can pass: between ", bounds[[1L]], " and ", bounds[[2L]], "."
    )
  }
  to_link(threshold, scale)
}

predict_rows <- function(object, newdata, at) {
  if (is.null(object$moderators)) {
    return(at(matrix(1, nrow(newdata) %||% 1L, 1L), NULL))
  }
  if (is.null(newdata)) {
    table <- at(with_frame(object$moderators, object), with_frame(object$auxiliary, object))
    table <- rows_of(table, spread_rows(object, seq_len(object$k)))
    return(`row.names<-`(table, NULL))
  }
  x <- new_model_matrix(object$moderators, newdata)
  warn_if_not_estimable(object, x)
  auxiliary <- if (!is.null(object$auxiliary)) new_model_matrix(object$auxiliary, newdata, TRUE)
  at(x, auxiliary)
}

# At the rows of the model matrix `x`, about which the true effects have `variance_in(fit)`.
predict_at <- function(fit, x, level, auxiliary = NULL, variance_in = total_variance,
                       threshold = NULL) {
  means <- expected_means(fit, x, auxiliary)
  means$prediction_df <- prediction_df(fit, means, variance_in)
  means$variance_in <- variance_in
  table <- prediction_table(fit, means, variance_in(fit), level, threshold)
  if (prediction_kind(fit) == "standard") {
    return(table)
  }
  table <- calibrated_table(table, fit, means, variance_in, level, threshold)
  exact <- exact_counterpart(fit)
  if (is.null(exact)) {
    return(table)
  }
  calibrated_table(table, exact, expected_means(exact, x, auxiliary), variance_in, level, threshold)
}

# The normal approximation to odds ratios understates a large tau2, so their calibrated interval
# also holds that of the exact likelihood. NULL for any other fit.
exact_counterpart <- function(fit) {
  counts <- if (has_tables(fit, "OR")) unlist(rows_of(fit$response, fit$used)[table_columns])
  approximate <- length(counts) > 0L && fit$likelihood == "normal" && !has_dependence(fit)
  if (approximate && isTRUE(all(counts == round(counts)))) {
    used <- fit$used[!is_double_zero(fit$response)[fit$used]]
    exact <- tryCatch(
      fit_again(
        fit, used, fit$moderators, likelihood = "exact", method = "likelihood", reml = FALSE
      ),
      metaem_error = function(error) NULL
    )
    if (isTRUE(exact$converged) && is_random(exact)) exact
  }
}

# What printouts and plots show: predict(), with the kind of interval that the fit was given.
shown_prediction <- function(fit, level = fit$level) {
  predict(fit, level = level, prediction = prediction_kind(fit))
}

warn_if_not_estimable <- function(fit, x) {
  aliased <- is_aliased(fit)
  if (!any(aliased)) {
    return(invisible())
  }
  old <- fit$moderators$x
  basis <- !aliased & !is.na(colSums(old))
  relation <- qr.coef(qr(old[, basis, drop = FALSE]), old[, aliased, drop = FALSE])
  departure <- abs(x[, aliased, drop = FALSE] - x[, basis, drop = FALSE] %*% relation)
  rows <- which(rowSums(departure > 1e-6 * max(abs(old[, aliased]), 1e-6), na.rm = TRUE) > 0)
  if (length(rows) > 0L) {
    warn(
      "not_estimable", "In `newdata` row ", enumerate(rows), " the aliased ",
      enumerate(backtick(names(aliased)[aliased])), " departs from its relation to the other ",
      "columns. The prediction ignores it."
    )
  }
}

#' @rdname predict.metaem_fit
#' @export
mean_effect <- function(fit, level = fit$level) {
  fit <- check_fit(fit)
  check_features(fit, "one_effect", "mean_effect()")
  table <- mean_table(fit, check_probability(level, "level"))
  table[names(table) != "df"]
}

# The variance of the true effects in the rows that predict() gives.
predicted_variances <- function(fit, newdata) {
  differ <- has_random_slopes(fit) || has_spread_model(fit)
  if (!differ || (is.null(newdata) && is.null(fit$moderators))) {
    return(total_variance(fit))
  }
  if (is.null(newdata)) {
    return(effect_variances(fit))
  }
  own <- row_tau2(fit, new_model_matrix(fit$structure$spread, newdata))
  effect_variances(fit, lapply(fit$structure$terms, new_term_columns, newdata), own)
}
