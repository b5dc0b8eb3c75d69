# marginaleffects differentiates predictions in the coefficients; see ?ecosystem.

# nolint start: object_name_linter.

#' @exportS3Method marginaleffects::get_coef metaem_fit
get_coef.metaem_fit <- function(model, ...) {
  fit <- check_margins_fit(model)
  fit$coefficients[!is_aliased(fit)]
}

#' @exportS3Method marginaleffects::set_coef metaem_fit
set_coef.metaem_fit <- function(model, coefs, ...) {
  model$coefficients[!is_aliased(model)] <- coefs
  model
}

#' @exportS3Method marginaleffects::get_vcov metaem_fit
get_vcov.metaem_fit <- function(model, vcov = NULL, ...) {
  if (isFALSE(vcov)) {
    return(NULL)
  }
  if (is.matrix(vcov)) {
    return(vcov)
  }
  fit <- check_margins_fit(model)
  if (!isTRUE(vcov)) refuse_other_inference(vcov = vcov)
  warn_of_other_intervals(fit)
  kept <- names(get_coef.metaem_fit(fit))
  stats::vcov(fit)[kept, kept, drop = FALSE]
}

#' @exportS3Method marginaleffects::get_predict metaem_fit
get_predict.metaem_fit <- function(model, newdata = get_data.metaem_fit(model), type = "response",
                                   ...) {
  fit <- check_margins_fit(model)
  check_choice(type %||% "response", c("response", "link"), "type")
  newdata <- as.data.frame(newdata)
  x <- matrix(1, nrow(newdata), 1L)
  if (!is.null(fit$moderators)) {
    x <- new_model_matrix(fit$moderators, newdata)
    warn_if_not_estimable(fit, x)
  }
  estimate <- x[, !is_aliased(fit), drop = FALSE] %*% get_coef.metaem_fit(fit)
  data.frame(rowid = newdata[["rowid"]] %||% seq_len(nrow(x)), estimate = as.vector(estimate))
}

# nolint end

check_margins_fit <- function(model) {
  fit <- require_estimate(model, "for marginal effects")
  check_features(fit, "one_effect", "marginaleffects")
  fit
}

# marginaleffects has no way for a model to give it df, and its default is the normal distribution.
warn_of_other_intervals <- function(fit) {
  if (is_profiled(fit) || is_resampled(fit) || has_prior(fit)) {
    warn(
      "other_intervals", "marginaleffects gives symmetric intervals from the standard errors. For ",
      "this fit's own, use predict() or confint()."
    )
  } else if (is.finite(residual_df(fit)) && !margins_call_has("df")) {
    warn(
      "other_intervals", "marginaleffects gives normal intervals, which are narrower than this ",
      "fit's. Add df = ", signif(residual_df(fit), 4L), " to the call."
    )
  }
}

# Whether the user's call, the outermost to that package, names the `argument`.
margins_call_has <- function(argument) {
  for (frame in seq_len(sys.nframe())) {
    if (identical(environmentName(environment(sys.function(frame))), "marginaleffects")) {
      caller <- sys.frame(sys.parents()[[frame]])
      return(argument %in% names(match.call(sys.function(frame), sys.call(frame), envir = caller)))
    }
  }
  TRUE
}
