# Chooses a fit's kind of inference, and builds it.

# `fit$test` is what was asked for, and becomes what was applied.
add_inference <- function(fit) {
  test <- applied_test(fit)
  fit$inference <- wald_inference(fit, test)
  if (!isTRUE(fit$estimate$scatter > 0) && is_scaled(fit, test)) {
    fit <- keep_note(fit, "The effects show no scatter, so the Knapp-Hartung scale is 1.")
  }
  fit <- if (fit$test == "auto") with_default_inference(fit) else complete_inference(fit)
  # Saved fits may not.
  if (has_structure(fit) && !is_network(fit)) fit$inference$predicts_on_total_df <- TRUE
  documented <- match(c("test", "df", "scale", "vcov"), names(fit))
  fit[documented] <- .subset(fit$inference, c("test", "df", "dispersion", "vcov"))
  fit
}

with_default_inference <- function(fit) {
  if (is_accuracy(fit)) {
    return(response_inference(fit))
  }
  by_model <- with_few_clusters(fit)
  if (!is.null(by_model)) {
    return(by_model)
  }
  fit <- complete_inference(fit)
  fit$inference <- default_inference(fit)
  fit
}

# The default for a response that has its own.
response_inference <- function(fit) UseMethod("response_inference", fit$response)

applied_test <- function(fit) {
  test <- fit$test
  if (is_network(fit)) {
    return(network_test(fit, test))
  }
  if (is_knapp_hartung(test)) check_features(fit, "knapp_hartung")
  if (test == "robust") check_features(fit, "robust")
  if (test == "auto" && has_dependence(fit)) {
    test <- if (!is.null(fit$clusters)) "robust" else if (estimates_variances(fit)) "t" else "z"
  }
  lacking <- all(fit$method == "likelihood", has_gaps(fit), is.null(fit$selection))
  # With tau2 known, as with a common effect, there is no doubt about it to allow for.
  model <- if (is.null(fit[["fixed"]]) || estimates_variances(fit)) fit$model else "common"
  resolve_test(test, model, fit$k - n_slopes(fit), is_complete(fit), lacking)
}

# The fit with the `method` of interval that confint() or predict() was asked for.
with_interval <- function(fit, method) {
  if (is.null(method)) {
    return(fit)
  }
  check_features(fit, "maximum")
  check_choice(method, c("wald", "profile", "q_profile", "percentile", "normal"), "method")
  asked <- switch(method, percentile = , normal = "replicates", profile = "profile")
  check_features(fit, asked, paste0("method = \"", method, "\""))
  limits <- c(percentile = "metaem_percentile", profile = "metaem_profile")
  others <- setdiff(class(fit$inference), limits)
  class(fit$inference) <- c(unname(limits[names(limits) == method]), others)
  fit
}

# The inference of a fit saved in format 1 or 2, from the elements that held it then.
with_stored_inference <- function(fit) {
  inference <- wald_inference(fit, fit$test)
  inference[c("vcov", "df")] <- fit[c("vcov", "df")]
  if (fit$test != "adjusted") inference$residual_df <- min(fit$df, Inf, na.rm = TRUE)
  inference$slopes_vcov <- fit[["robust_vcov"]] %||% inference$slopes_vcov
  inference$strict <- NULL
  inference$changes <- fit[["changes"]]
  fit$inference <- inference
  fit[c("robust_vcov", "changes")] <- NULL
  if (is.null(fit[["replicates"]])) fit else with_replicates(fit, fit$replicates, fit$boot)
}

# "percentile", "profile", or the name of the test on which the intervals rest.
interval_kind <- function(fit) {
  if (is_resampled(fit)) "percentile" else if (is_profiled(fit)) "profile" else own_kind(fit)
}
