#' Sensitivity, specificity and what follows from them
#'
#' For a fit of [accuracy()]. `accuracy_measures()` gives the sensitivity and specificity of the
#' median study, its likelihood ratios and diagnostic odds ratio, and its predictive values at each
#' `prevalence`. `compare_tests()` sets each row of `newdata` against the first, as when a moderator
#' names the test. `predict()` gives the logits, with prediction intervals.
#'
#' Intervals come from the delta method on the log or logit scale, or for a difference on its own.
#' A prevalence is taken as known. All rows share the variances between studies. `anova(fit)` tests
#' a moderator on sensitivity and specificity at once.
#'
#' @param fit,object A fit of [accuracy()] from [meta_em()].
#' @param newdata A data frame of moderators. By default, each combination in the data, with any
#'   numeric moderator of over four values at its median.
#' @param prevalence `NULL`, or a numeric vector between 0 and 1: the share of those tested who have
#'   the condition.
#' @param level Number between 0 and 1: the level of the intervals.
#' @param transform Logical: give proportions, and not their logits?
#' @param ... Not used.
#' @return A data frame with the moderators, the `measure`, and its `estimate`, `lower` and `upper`.
#'   `accuracy_measures()` adds any `prevalence`, and `compare_tests()` a `p_value`. `predict()` has
#'   the columns of [predict.metaem_fit()].
#' @examplesIf requireNamespace("metadat", quietly = TRUE)
#' scans <- na.omit(metadat::dat.kearon1998)
#' fit <- meta_em(accuracy(tp, nn - tn, np - tp, tn) ~ patients, scans, study = id)
#' accuracy_measures(fit, prevalence = 0.2)
#' compare_tests(fit)
#' @export
accuracy_measures <- function(fit, newdata = NULL, prevalence = NULL, level = fit$level) {
  fit <- check_accuracy_fit(fit)
  level <- check_probability(level, "level")
  prevalence <- vapply(prevalence, check_probability, 0, "prevalence")
  points <- summary_points(fit, newdata)
  tables <- lapply(points$at, function(point) {
    ratios <- log_ratios(point$logits)
    odds <- stats::qlogis(prevalence)
    predictive <- rows_of(ratios, rep(1:2, length(odds))) * c(1, -1)
    predictive[, 1L] <- predictive[, 1L] + c(rbind(odds, -odds))
    derived <- function(rows, back) back(delta_table(fit, rows, point$x, level)[effect_names])
    expit <- function(table) 1 / (1 + exp(-table))
    data.frame(
      measure = c(accuracy_parts, rownames(ratios), rep(predictive_names, length(odds))),
      prevalence = c(rep(NA, 5L), rep(prevalence, each = 2L)),
      rbind(expit(part_limits(fit, point, level)), derived(ratios, exp), derived(predictive, expit))
    )
  })
  table <- beside_moderators(points$newdata, tables)
  if (length(prevalence) == 0L) table$prevalence <- NULL
  table
}

effect_names <- c("estimate", "lower", "upper")

predictive_names <- c("positive predictive value", "negative predictive value")

check_accuracy_fit <- function(fit) {
  fit <- check_fit(fit)
  if (!is_accuracy(fit)) {
    abort("bad_argument", "`fit` must be from meta_em(accuracy(tp, fp, fn, tn) ~ 1, data).")
  }
  if (fit$status == "not_converged") check_converged(fit, "for measures of accuracy")
  fit
}

# The `newdata`, and `at` each of its rows the two `logits` and their rows `x` of the model matrix.
summary_points <- function(fit, newdata = NULL) {
  newdata <- check_newdata(newdata) %||% typical_moderators(fit, names(fit$moderators$blanks))
  plain <- complete_model_matrix(fit, newdata)
  at <- lapply(seq_len(nrow(plain)), function(row) {
    x <- accuracy_columns(rows_of(plain, c(row, row)), 1:2)
    warn_if_not_estimable(fit, x)
    list(x = x, logits = expected_means(fit, x)$estimate)
  })
  list(newdata = newdata[names(fit$moderators$blanks)], at = at)
}

# A logit that is a coefficient has that one's limits, which at 100% are one-sided.
part_limits <- function(fit, point, level) {
  table <- delta_table(fit, cbind(point$logits, diag(2L)), point$x, level)[effect_names]
  for (part in which(is_profiled(fit) & rowSums(point$x != 0) == 1L & rowSums(point$x) == 1)) {
    table[part, -1L] <- coefficient_limits(fit, which(point$x[part, ] == 1), level)
  }
  table
}

# Each row has a value, and then its derivatives in the two logits.
log_ratios <- function(logits) {
  right <- stats::plogis(logits)
  log_right <- stats::plogis(logits, log.p = TRUE)
  log_wrong <- stats::plogis(-logits, log.p = TRUE)
  rbind(
    `positive likelihood ratio` = c(log_right[1L] - log_wrong[2L], 1 - right[1L], right[2L]),
    `negative likelihood ratio` = c(log_wrong[1L] - log_right[2L], -right[1L], right[2L] - 1),
    `diagnostic odds ratio` = c(sum(logits), 1, 1)
  )
}

# wald_table() of such `rows`, where the logits have the rows `x` of the model matrix.
delta_table <- function(fit, rows, x, level) {
  means <- if (nrow(rows) > 0L) expected_means(fit, rows[, -1L, drop = FALSE] %*% x)
  wald_table(unname(rows[, 1L]), as.double(means$se), as.double(means$df), level)
}

#' @rdname accuracy_measures
#' @export
compare_tests <- function(fit, newdata = NULL, level = fit$level) {
  fit <- check_accuracy_fit(fit)
  level <- check_probability(level, "level")
  points <- summary_points(fit, newdata)
  if (length(points$at) < 2L || ncol(points$newdata) == 0L) {
    abort(
      "bad_argument", "There is nothing to compare. Fit a moderator that names the test, as in ",
      "accuracy(tp, fp, fn, tn) ~ test, or give two or more rows of `newdata`."
    )
  }
  tables <- lapply(points$at[-1L], compare_points, points$at[[1L]], fit, level)
  table <- beside_moderators(rows_of(points$newdata, -1L), tables)
  table$versus <- describe_points(points$newdata)[[1L]]
  table[append(seq_len(ncol(table) - 1L), ncol(table), ncol(points$newdata))]
}

compare_points <- function(point, first, fit, level) {
  own <- stats::plogis(point$logits)
  other <- stats::plogis(first$logits)
  rows <- rbind(
    cbind(own - other, diag(own * (1 - own)), diag(other * (other - 1))),
    cbind(log(own / other), diag(1 - own), diag(other - 1))
  )
  table <- delta_table(fit, rows, rbind(point$x, first$x), level)[effect_names]
  table[3:4, ] <- exp(table[3:4, ])
  # One test, of the logits, serves both ways of stating a contrast.
  logits <- cbind(point$logits - first$logits, diag(2L))
  data.frame(
    measure = paste(rep(c("difference in", "ratio of"), each = 2L), accuracy_parts), table,
    p_value = delta_table(fit, logits, point$x - first$x, level)$p_value
  )
}

#' @rdname accuracy_measures
#' @export
predict.metaem_accuracy_fit <- function(object, newdata = NULL, level = object$level, ...,
                                        transform = FALSE) {
  check_dots_empty(...)
  fit <- check_accuracy_fit(object)
  level <- check_probability(level, "level")
  scale <- if (check_flag(transform, "transform")) fit_scale(fit) else unnamed_scale()
  points <- summary_points(fit, newdata)
  beside_moderators(points$newdata, lapply(points$at, function(point) {
    table <- predict_at(fit, point$x, level, variance_in = \(fit) diag(between_studies(fit)))
    data.frame(measure = accuracy_parts, natural_table(table, scale))
  }))
}

# The covariance of a study's two true logits.
between_studies <- function(fit) if (is_random(fit)) fit$covariances[[1L]] else matrix(0, 2L, 2L)

is_bivariate <- function(fit) "correlation" %in% fit$parameters$role

#' @export
nobs.metaem_accuracy_fit <- function(object, ...) count_tables(object)
