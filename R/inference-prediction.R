# Which prediction interval is shown, and when.

# Fewer say so little of tau2 that an interval is either vast or falsely sure. The Cochrane Handbook
# (section 10.10.4.3) advises five.
fewest_to_predict <- 5L

has_spread <- function(fit) is_random(fit) && fit$converged

# Whether a printout, table, plot or text shows a prediction interval. predict() always answers.
can_predict <- function(fit) {
  has_spread(fit) && (has_prior(fit) || length(unique(independent_units(fit))) >= fewest_to_predict)
}

# Why a fit with random effects shows none, or NULL.
no_prediction_note <- function(fit) {
  if (has_spread(fit) && !can_predict(fit)) {
    paste("No prediction interval is shown for", too_few_to_predict(fit))
  }
}

too_few_to_predict <- function(fit, quote = identity) {
  outer <- outer_grouping(fit)
  units <- if (is.null(outer)) "studies" else paste("levels of", quote(outer$name))
  paste0("fewer than ", fewest_to_predict, " ", units, ".")
}

prediction_kinds <- c("standard", "calibrated")

prediction_kind <- function(fit) .subset2(fit$inference, "prediction") %||% "standard"

# The fit with the `kind` of prediction interval that was asked for.
with_prediction <- function(fit, kind) {
  kind <- check_choice(kind, prediction_kinds, "prediction")
  if (kind == "calibrated") check_features(fit, "calibrated", "prediction = \"calibrated\"")
  fit$inference$prediction <- kind
  fit
}

# A fit `derived` from another, with the same kind.
predicting_like <- function(derived, fit) {
  if (estimates_variances(derived)) with_prediction(derived, prediction_kind(fit)) else derived
}

# The df of the variance of a new effect about each of the estimated `means`: that of the true
# effects, which `variance_in(fit)` gives, plus the mean's own. The mean's df are those of the
# coarsest random term, however little of the total it supplies. NULL where the mean's serve.
prediction_df <- function(fit, means, variance_in) {
  own <- isTRUE(fit$inference$predicts_on_total_df) && has_spread(fit) && test_of(fit) != "z"
  changes <- if (own) changes_if_found(fit)
  if (is.null(changes)) {
    return(NULL)
  }
  x <- means$internal
  moved <- matrix(nrow = nrow(x), vapply(seq_len(ncol(changes$vcov)), function(j) {
    variance_slope(fit, changes$parameters[, j], variance_in) +
      contrast_variances(x, matrix(changes$vcov[, j], ncol(x)))
  }, numeric(nrow(x))))
  total <- variance_in(fit) + contrast_variances(x, model_vcov(fit))
  pmax(pmin(2 * total^2 / rowSums(moved^2), fit$k - n_slopes(fit), na.rm = TRUE), 1)
}

changes_if_found <- function(fit) {
  stored <- fit$inference$changes
  if (!is.null(stored$parameters)) {
    return(stored)
  }
  tryCatch(variance_changes(fit), metaem_singular = function(error) NULL)
}
