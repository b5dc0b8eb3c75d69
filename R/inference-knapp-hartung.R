# Knapp and Hartung's scale for the covariance, and the truncated form that never shrinks it.

is_knapp_hartung <- function(test) test == "knha" || test == "knha_truncated"

least_scale <- function(test) if (test == "knha_truncated") 1 else 0

# No scatter at all would give an interval of zero width.
knapp_hartung <- function(scatter, df, test) {
  scale <- scatter / df
  scale[is.na(scatter) | scatter <= 0] <- 1
  pmax.int(scale, least_scale(test))
}

# Plots look for these among a fit's notes.
narrow_words <- " is narrower than that of a common-effect model"

# Effects that agree by chance give a small scale, and so more precision than the studies have.
note_narrow_interval <- function(fit) {
  if (fit$test != "knha" || fit$scale >= 1) {
    return(fit)
  }
  stretch <- critical_value(fit$level, fit$df) / critical_value(fit$level, Inf)
  # tau2 only adds variance, so most fits need no second one.
  if (stretch^2 * fit$scale >= 1) {
    return(fit)
  }
  common <- common_effect_se(fit)
  ratio <- stretch * sqrt(diag(fit$vcov)) / common
  if (!any(ratio < 1, na.rm = TRUE)) {
    return(fit)
  }
  worst <- which.min(ratio)
  add_note(
    fit, inform, "narrow_interval", "The Knapp-Hartung interval",
    if (!is_intercept_only(fit)) paste(" for", backtick(names(fit$coefficients)[[worst]])),
    narrow_words, ", whose SE is ",
    show_numbers(common[[worst]], 3L), on_pooled_scale(fit_scale(fit)),
    ": the effects agree more than chance would have them. ",
    "Use test = \"knha_truncated\" to rule that out."
  )
}

common_effect_se <- function(fit) {
  if (fit$tau2 == 0) {
    return(sqrt(diag(fit$vcov) / fit$scale))
  }
  fit$estimate <- solve_again(fit, tau2 = 0, reml = FALSE)
  slopes <- seq_len(n_slopes(fit))
  transform <- fit$design$transform
  sqrt(rowSums((transform %*% joint_vcov(fit)[slopes, slopes]) * transform) / fit$scale)
}
