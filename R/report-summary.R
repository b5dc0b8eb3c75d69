#' Print and summarise a fit
#'
#' `print()` shows the model, the columns and studies used, the test of all moderators, the
#' coefficients and the heterogeneity. Each number says its scale, and a pooled ratio, correlation
#' or proportion is also shown as such. `summary()` adds intervals for tau2 and \eqn{I^2}, a test of
#' each term, the tests of [homogeneity()], and where they apply the missing values in the
#' moderators and the details of the selection model.
#'
#' The share of tau2 explained compares the fit with one of the same studies without moderators.
#'
#' \eqn{I^2} is \eqn{100 \tau^2 / (\tau^2 + \tilde v)}, where \eqn{\tilde v} is the typical sampling
#' variance of Higgins and Thompson; for a common effect it is \eqn{100 (Q - df) / Q}. Where the
#' intervals are profile intervals, the statistic is the signed root of the likelihood ratio.
#'
#' @param x,object A fit from [meta_em()] or [meta_classic()].
#' @param level Number between 0 and 1: the confidence level.
#' @param digits Whole number: the significant digits to show.
#' @param ... Not used.
#' @param prediction String: the method of the [prediction interval][predict.metaem_fit], which is
#'   shown for five or more independent studies without moderators.
#' @return `summary()` gives a list of class `summary.metaem_fit`. It has the data frames
#'   `coefficients` and `homogeneity`, and `tau2`, `tau2_interval`, `I2` and `I2_interval`. With
#'   moderators it has their joint test `moderators`, the percentage `R2` of tau2 explained, and
#'   `mean`, from [mean_effect()]. With missing values it has `missing`: the `gaps` per variable,
#'   their `patterns`, and the number of `complete` studies. With selection it has `selection`: the
#'   `uncorrected` coefficients, the `weights` and their `test`. `print()` returns its argument
#'   invisibly.
#' @seealso [write_up()] for the same in prose.
#' @examples
#' summary(meta_em(open_creativity))
#' @export
summary.metaem_fit <- function(object, level = object$level, ...,
                               prediction = c("standard", "calibrated")) {
  check_dots_empty(...)
  object <- with_prediction(check_fit(object), prediction)
  object$level <- check_probability(level, "level")
  result <- overview(object)
  if (has_structure(object)) {
    result$variances <- variances(object)
  } else {
    result[c("tau2_interval", "I2_interval")] <- spread_intervals(object, result$Q)
  }
  if (!has_prior(object)) {
    if (length(attr(object$moderators$terms, "term.labels")) > 1L) result$terms <- anova(object)
    result$homogeneity <- suppressMessages(without_cluster_warning(homogeneity(object)))
  }
  if (!is_intercept_only(object)) result$mean <- mean_effect(object)
  if (anyNA(object$moderators$x)) result$missing <- missing_summary(object)
  if (identical(object$selection$type, "step")) {
    result$selection$weights <- selection_weights(object)
  }
  result
}

# The printout has its own line on this.
without_cluster_warning <- function(value) {
  suppressWarnings(value, classes = "metaem_clusters_ignored")
}

spread_intervals <- function(fit, spread) {
  if (fit$model == "common") {
    return(list(NULL, if (!is.na(spread$I2)) test_based_i2(spread$Q, spread$df, fit$level)))
  }
  tau2 <- if (estimates_variances(fit) && fit$status != "not_converged" &&
    fit$method != "available") {
    without_cluster_warning(confint(fit, "tau2")[1L, ])
  }
  list(tau2, if (!is.null(tau2) && !is.na(spread$I2)) heterogeneity(fit, tau2)$I2)
}

# What print() shows.
overview <- function(fit) {
  fit <- check_fit(fit)
  spread <- heterogeneity(fit)
  result <- list(
    title = describe_method(fit), about = describe_input(fit), level = fit$level, model = fit$model,
    coefficients = coefficient_table(fit), inference = describe_inference(fit),
    statistic = if (any(is.finite(statistic_df(fit)))) "t" else "z",
    tau2 = fit$tau2, I2 = spread$I2, Q = spread, scale = fit_scale(fit),
    notes = c(fit$notes, boot_failures(fit)),
    approximate_q = has_exact_counts(fit),
    several = has_several_effects(fit), caveat = clusters_caveat(fit),
    valued = if (!all(is_valued(fit))) sum(is_valued(fit))
  )
  result$coefficients$df <- separate_df(fit)
  if (!is_intercept_only(fit)) {
    result[c("moderators", "R2")] <- list(moderator_test(fit), explained_share(fit))
  } else if (can_predict(fit)) {
    result[c("prediction", "predicted_by")] <- list(shown_prediction(fit), prediction_kind(fit))
  } else {
    result$no_prediction <- no_prediction_note(fit)
  }
  if (has_structure(fit)) result$variances <- variances(fit, intervals = FALSE)
  if (!is.null(fit$selection)) result$selection <- selection_overview(fit)
  structure(with_posterior_overview(result, fit), class = "summary.metaem_fit")
}

# Each coefficient's degrees of freedom, or NULL unless each has its own.
separate_df <- function(fit) {
  df <- unname(coefficient_df(fit))
  if (length(df) > 1L) df
}

selection_overview <- function(fit) {
  plain <- fit_again(fit, moderators = fit$moderators, selection = NULL)
  list(
    uncorrected = default_wald_coefficients(plain, fit$level),
    test = if (free_weights(fit) > 0L) selection_test(fit)
  )
}

# A logical matrix of the gaps in the studies used, in the order of the data.
fit_gaps <- function(fit) {
  gaps <- cbind(moderator_gaps(fit$moderators$frame), moderator_gaps(fit$auxiliary$frame))
  gaps[fit$used, !duplicated(colnames(gaps)), drop = FALSE]
}

count_incomplete <- function(fit) if (has_gaps(fit)) sum(is.na(rowSums(fit$moderators$x))) else 0L

missing_summary <- function(fit) {
  gaps <- fit_gaps(fit)
  codes <- gap_patterns(gaps)
  counts <- sort(table(codes), decreasing = TRUE)
  patterns <- apply(gaps[match(names(counts), codes), , drop = FALSE], 1L, function(gap) {
    if (any(gap)) paste(colnames(gaps)[gap], collapse = ", ") else "(none)"
  })
  list(
    gaps = colSums(gaps), complete = sum(!is.na(rowSums(fit$moderators$x))), k = fit$k,
    several = has_several_effects(fit),
    patterns = data.frame(missing = unname(patterns), studies = as.vector(counts)),
    categories = names(fit$design$factors),
    approximated = if (inherits(fit, "meta_em")) approximated_terms(fit, gaps)
  )
}

# Incomplete terms that are taken to be normal but cannot be: factors, two-valued and derived ones.
approximated_terms <- function(fit, gaps) {
  frame <- fit$moderators$frame
  factors <- attr(fit$moderators$terms, "factors")
  incomplete <- colSums(gaps)[names(frame)] > 0 & !names(frame) %in% names(fit$design$factors)
  plain <- vapply(frame, function(x) {
    is.numeric(x) && !is.matrix(x) && length(unique(x[!is.na(x)])) > 2L
  }, NA) & !grepl("(", names(frame), fixed = TRUE)
  involves <- function(variables) colSums(factors[variables, , drop = FALSE] > 0)
  products <- involves(incomplete) > 0 & involves(TRUE) > 1
  colnames(factors)[involves(incomplete & !plain) > 0 | products]
}
