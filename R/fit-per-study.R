#' Fitted values, residuals and weights
#'
#' Each has one value for every row of the data (after `subset`), in the order of the data, with
#' `NA` for studies that were left out.
#'
#' Let \eqn{l} be a study's log-likelihood as a function of the mean \eqn{\mu} of its true effect,
#' whose variance is \eqn{s^2}. The shrunken effect is the expected true effect given the study's
#' result, \eqn{\mu + s^2 l'}. The weight is the study's information \eqn{-l''}, which on a normal
#' likelihood is \eqn{1 / (v + \tau^2)}. The standardized residual is \eqn{l'} over its standard
#' deviation, allowing for the study's leverage and, under `test = "knha"`, for the Knapp-Hartung
#' scale; it exists for studies without a value too.
#'
#' @param object,model A fit from [meta_em()] or [meta_classic()].
#' @param type String. For `fitted()`, the `"mean"` given the study's observed moderators or the
#'   `"shrunken"` effect. For `residuals()`, the `"response"` (g or `yi`, less the fitted mean) or
#'   the `"standardized"` residual. For `weights()`, `"percent"` of the total or `"raw"`.
#' @param ... Not used.
#' @return A numeric vector, named by the study labels.
#' @examples
#' fit <- meta_em(open_attitude)
#' cbind(shrunken = fitted(fit, "shrunken"), residual = residuals(fit), weight = weights(fit))
#' @export
residuals.metaem_fit <- function(object, type = c("response", "standardized"), ...) {
  check_dots_empty(...)
  object <- check_fit(object)
  type <- check_choice(type, c("response", "standardized"), "type")
  if (type == "response") {
    return(normal_effects(object$response)$y - fitted(object))
  }
  states <- study_states(object)
  if (has_structure(object)) {
    sd <- sqrt(ifelse(states$remaining > 1e-10 * states$marginal, states$remaining, NA))
    return(by_row(object, states$residual / sd))
  }
  leverage <- study_leverage(object, states)
  leverage[leverage > 1 - 1e-10] <- NA
  by_row(object, states$d1 / sqrt(-states$d2 * (1 - leverage) * object$scale))
}

#' @rdname residuals.metaem_fit
#' @export
rstandard.metaem_fit <- function(model, ...) residuals(model, type = "standardized", ...)

#' @rdname residuals.metaem_fit
#' @export
fitted.metaem_fit <- function(object, type = c("mean", "shrunken"), ...) {
  check_dots_empty(...)
  object <- check_fit(object)
  shrunken <- check_choice(type, c("mean", "shrunken"), "type") == "shrunken"
  states <- study_states(object)
  by_row(object, if (shrunken) states$shrunken else states$mu)
}

#' @rdname residuals.metaem_fit
#' @export
weights.metaem_fit <- function(object, type = c("percent", "raw"), ...) {
  check_dots_empty(...)
  object <- check_fit(object)
  percent <- check_choice(type, c("percent", "raw"), "type") == "percent"
  w <- estimator_weights(object)
  by_row(object, if (percent) 100 * w / sum(w) else w)
}

# For each study in use: mu, s2, l' (d1), l'' (d2), the `shrunken` effect, and the rest of what
# call_studies() gives. Without a finite estimate there is nothing to describe.
study_states <- function(fit, estimate = fit$estimate) {
  if (has_structure(fit)) {
    require_estimate(fit, "to describe its rows")
    return(structured_studies(fit))
  }
  states <- .Call(call_studies, fit$problem, estimate)
  if (!has_gaps(fit)) {
    states$shrunken_variance <- states$s2 * (1 + states$s2 * states$d2)
    states$shrunken <- states$mu + states$s2 * states$d1
  }
  if (!fit$status %in% c("ok", "not_converged")) states <- lapply(states, `+`, NA)
  states
}

# Spreads values for the studies in use over the rows of the data.
by_row <- function(fit, values) {
  spread <- rep(NA_real_, length(fit$labels))
  spread[fit$used] <- values
  names(spread) <- fit$labels
  spread
}

# The model's columns for the studies in use, in their order.
used_model_matrix <- function(fit) {
  if (is.null(fit$moderators)) {
    return(intercept_matrix[rep(1L, fit$k), , drop = FALSE])
  }
  fit$moderators$x[fit$design$order %||% TRUE, , drop = FALSE]
}

study_leverage <- function(fit, states) {
  x <- expected_model_matrix(fit)
  if (anyNA(states$d2)) states$d2 else stats::hat(sqrt(-states$d2) * x, intercept = FALSE)
}

pairwise_weights <- function(fit) {
  if (has_weighted_pairs(fit)) 1 / .Call(call_approximate, fit$problem)$vi else rep(1, fit$k)
}

estimator_weights <- function(fit) {
  if (has_structure(fit)) {
    return(study_states(fit)$weight)
  }
  if (is_mantel(fit) && fit$model == "common") {
    return(.Call(call_mantel_weights, fit$problem, settings_of(fit)))
  }
  switch(fit$method,
    size = ,
    stabilized = ,
    hedges_ml = ,
    small_sample = .Call(call_hedges_weights, fit$problem, settings_of(fit), fit$coefficients),
    available = pairwise_weights(fit),
    -study_states(fit)$d2
  )
}
