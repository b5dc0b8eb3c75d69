# From a design to the core's problem, and from that to the estimates.

# Adds the `problem`, the way back from it (`design` and `layout`) and the model's `parameters`.
with_design <- function(fit, design, as_typed = FALSE) {
  fit$layout <- list(order = design$order)
  problem <- response_problem(fit$response, to_solver(fit, fit$used), fit$likelihood)
  if (!is.null(fit$selection)) problem <- with_selection(problem, fit$selection)
  if (has_own_weights(fit)) problem$own_weights <- to_solver(fit, relative_weights(fit))
  in_core <- match(names(design), core_parts, 0L) > 0L
  fit$problem <- c(problem, design[in_core], list(unbiased = any(fit$unbiased)))
  fit$design <- c(design[!in_core & names(design) != "order"], design_flags(design))
  if (is_network(fit)) {
    return(with_network_core(fit))
  }
  if (has_dependence(fit)) {
    complete <- internal_columns(fit)[, seq_len(design$shape$complete_slopes), drop = FALSE]
    fit <- with_structure(fit, complete, as_typed)
  }
  fit$parameters <- parameter_table(fit$structure, fit$model)
  if (!is.null(fit[["fixed"]])) fit <- with_held(fit, as_typed)
  if (has_structure(fit)) with_core(fit) else fit
}

design_flags <- function(design) {
  list(
    has_gaps = design$shape$incomplete > 0L || !is.null(design$categories),
    has_anchors = !is.null(design$anchors)
  )
}

as_common_effect <- function(fit, ...) {
  fit$model <- "common"
  fit$parameters <- parameter_table(NULL, "common")
  add_note(fit, inform, "common_effect", "This is a common-effect fit: ", ...)
}

add_estimate <- function(fit) {
  if (fit$k <= n_slopes(fit)) fit <- without_variances(fit)
  settings <- settings_of(fit)
  estimate <- .Call(call_fit, fit$problem, settings)
  unsigned <- all(is_not_significant(fit$problem))
  if (has_structure(fit)) {
    refuse_structured_failure(estimate, unsigned, fit)
  } else if (estimate$status != "ok" || unsigned) {
    if (estimates_variances(fit) && !any(has_peak(fit$problem))) {
      return(add_estimate(without_tau2(fit)))
    }
    refuse_failure(estimate, fit)
  }
  if (settings$reml && !estimate$reml) fit <- note_no_reml(fit)
  with_results(fit, estimate, if (unsigned) "not_unique" else estimate$status)
}

without_tau2 <- function(fit) {
  rows <- if (has_exact_counts(fit)) "counts, each with a zero" else "reports, which have no values"
  as_common_effect(fit, "these ", rows, ", do not determine tau2.")
}

note_no_reml <- function(fit) {
  add_note(
    fit, inform, "no_reml", if (has_structure(fit)) "The variances are" else "tau2 is",
    " by ML: the REML criterion has no maximum for this model."
  )
}

without_variances <- function(fit) {
  if (!estimates_variances(fit)) {
    return(fit)
  }
  if (has_structure(fit)) {
    abort(
      "too_few_studies", "No variance can be estimated from as many effects as coefficients. ",
      "Remove a moderator, or the random terms."
    )
  }
  as_common_effect(
    fit, "tau2 cannot be estimated from ",
    if (fit$k == 1L) "one study." else "as many studies as coefficients."
  )
}

# The estimate, in the user's terms.
with_results <- function(fit, estimate, status) {
  coefficients <- (fit$design$transform %*% internal_slopes(fit, estimate))[, 1L]
  if (status == "not_unique") coefficients[] <- NA
  if (status == "unbounded" || status == "tau2_unbounded") {
    coefficients <- or_else(infinite_coefficients(fit, estimate$drift), coefficients)
  }
  tau2 <- if (estimate$status == "tau2_unbounded") Inf else estimate$tau2
  results <- list(
    estimate = estimate, reml = estimate$reml, status = status, converged = status == "ok",
    iterations = estimate$iterations, coefficients = coefficients,
    tau2 = if (anyNA(fit$parameters$term)) tau2 else 0,
    covariances = if (has_dependence(fit)) term_covariances(fit, estimate$parameters)
  )
  fit[match(names(results), names(fit))] <- results
  if (has_spread_model(fit)) fit$spread_slopes <- shape_parameters(fit, estimate$parameters)
  fit
}

term_covariances <- function(fit, parameters) {
  lapply(seq_along(fit$structure$terms), function(j) {
    term_covariance(fit$structure$terms[[j]], parameters[fit$layout$parameters[[j]]])
  })
}

# With all its constants.
log_likelihood <- function(fit, restricted) {
  # The internal columns have a sum of squares of k.
  penalty <- if (restricted) fit$estimate$log_det - n_slopes(fit) * log(2 * pi * fit$k) else 0
  fit$estimate$loglik + fit$design$log_jacobian - penalty / 2
}

count_parameters <- function(fit) {
  means <- if (has_structure(fit)) sum(fit$problem$structure$roles %in% c("coefficient", "log_sd"))
  (means %||% length(fit$estimate$theta)) + count_variances(fit)
}

# Inf or -Inf for the coefficients that run off as the internal ones do along `drift`; otherwise NA.
infinite_coefficients <- function(fit, drift, transform = fit$design$transform) {
  moved <- (transform %*% drift)[, 1L] / sqrt(rowSums(transform^2))
  ifelse(abs(moved) > 1e-3 * sqrt(sum(drift^2)), sign(moved) * Inf, NA_real_)
}

# The coefficients, by name, that only "not significant" rows bear on, such as a level's.
unsigned_coefficients <- function(fit) {
  signed <- !is_not_significant(fit$problem)
  complete <- seq_len(fit$problem$shape$complete_slopes)
  if (all(signed) || length(complete) == 0L) {
    return(NULL)
  }
  parts <- svd(solver_columns(fit)[signed, complete, drop = FALSE], 0L, length(complete))
  free <- parts$v[, complete > sum(parts$d > 1e-8 * max(parts$d)), drop = FALSE]
  transform <- fit$design$transform[, complete, drop = FALSE]
  names(which(rowSums((transform %*% free)^2) > 1e-12 * rowSums(transform^2)))
}

shape_parameters <- function(fit, parameters) parameters[fit$problem$structure$roles == "shape"]
