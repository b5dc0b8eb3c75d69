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
  left <- 1 - leverage
  if (has_own_weights(object)) {
    fitted <- contrast_variances(internal_columns(object), model_vcov(object))
    left <- 1 - 2 * leverage - fitted * states$d2
  }
  by_row(object, states$d1 / sqrt(-states$d2 * left * dispersion_of(object)))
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
  if (shrunken && has_prior(object)) states$shrunken <- posterior_shrunken(object)$estimate
  by_row(object, if (shrunken) states$shrunken else states$mu)
}

#' @rdname residuals.metaem_fit
#' @export
weights.metaem_fit <- function(object, type = c("percent", "raw"), ...) {
  check_dots_empty(...)
  object <- check_fit(object)
  check_features(object, "one_effect", "weights()")
  percent <- check_choice(type, c("percent", "raw"), "type") == "percent"
  w <- estimator_weights(object)
  by_row(object, if (percent) 100 * w / sum(w) else w)
}

study_leverage <- function(fit, states) {
  x <- expected_model_matrix(fit)
  weights <- if (has_own_weights(fit)) relative_weights(fit) else -states$d2
  if (anyNA(states$d2)) states$d2 else stats::hat(sqrt(weights) * x, intercept = FALSE)
}
