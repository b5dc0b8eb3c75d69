# Knapp and Hartung's dispersion, and the truncated form that never shrinks the covariance.

is_knapp_hartung <- function(test) test == "knha" || test == "knha_truncated"

# Whether the covariance is scaled by the scatter of the effects. Rows fitted at infinity leave no
# scatter, and the profile intervals are not scaled either.
is_scaled <- function(fit, test) {
  (is_knapp_hartung(test) || (test == "adjusted" && all(is_valued(fit)))) &&
    fit$status != "unbounded"
}

least_dispersion <- function(test) if (test == "knha_truncated") 1 else 0

# No scatter at all would give an interval of zero width.
knapp_hartung <- function(scatter, df, test) {
  dispersion <- scatter / df
  dispersion[is.na(scatter) | scatter <= 0] <- 1
  pmax.int(dispersion, least_dispersion(test))
}

# Plots look for these among a fit's notes.
narrow_words <- " is narrower than that of a common-effect model"

# Effects that agree by chance give a small dispersion, and so more precision than the studies have.
note_narrow_interval <- function(fit) {
  if (test_of(fit) != "knha" || dispersion_of(fit) >= 1) {
    return(fit)
  }
  stretch <- critical_value(fit$level, residual_df(fit)) / critical_value(fit$level, Inf)
  # tau2 only adds variance, so most fits need no second one.
  if (stretch^2 * dispersion_of(fit) >= 1) {
    return(fit)
  }
  estimate <- if (fit$tau2 == 0) fit$estimate else solve_again(fit, tau2 = 0, reml = FALSE)
  common <- sqrt(contrast_variances(fit$design$transform, model_vcov(fit, estimate)))
  ratio <- stretch * sqrt(diag(coefficient_vcov(fit))) / common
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
    "Use test = \"auto\" or test = \"knha_truncated\" to rule that out."
  )
}
