# Runs the core on a problem with a structure, and words what it found.

add_structured_estimate <- function(fit) {
  settings <- settings_of(fit)
  if (fit$k <= n_slopes(fit) && count_variances(fit) > 0L) {
    abort(
      "too_few_studies", "No variance can be estimated from as many effects as coefficients. ",
      "Remove a moderator, or the random terms."
    )
  }
  estimate <- .Call(call_fit, fit$problem, settings)
  refuse_structured_failure(estimate, fit)
  if (settings$reml && !estimate$reml) {
    fit <- add_note(
      fit, inform, "no_reml", "The variances are by ML: the REML criterion has no maximum for ",
      "this model."
    )
  }
  fit$estimate <- estimate
  fit[c("reml", "status", "iterations")] <- estimate[c("reml", "status", "iterations")]
  fit$tau2 <- if (fit$structure$own) estimate$tau2 else 0
  fit$converged <- fit$status == "ok"
  fit
}

refuse_structured_failure <- function(estimate, fit) {
  if (estimate$status == "invalid") {
    abort(
      "too_large", "The crossed random terms have too many levels to fit in memory: the limit is ",
      "about 14,000 beyond those of the largest term. Nest them, or remove one."
    )
  }
  if (endsWith(estimate$status, "unbounded") || only_not_significant(fit)) {
    abort(
      "no_estimate", "With these random terms there is no finite, unique estimate: some ",
      if (estimate$status == "tau2_unbounded") "variance" else "coefficient", " rests only on ",
      "zero counts or reports without a value. Fit the model without random terms, whose profile ",
      "intervals allow for that."
    )
  }
  if (estimate$status != "not_converged") refuse_failure(estimate$status, estimate, fit)
}
