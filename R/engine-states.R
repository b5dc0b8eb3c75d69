# What an estimate says of each study in use.

# As call_studies() gives them: mu, s2, l' (d1), l'' (d2) and the `shrunken` effect. With missing
# moderators, the internal `columns` as expected from all that was reported, and the `design`: those
# with slopes, as expected from the other moderators. Without a finite estimate they are NA.
study_states <- function(fit) {
  if (has_structure(fit)) {
    check_converged(fit, "to describe its rows")
    return(structured_studies(fit))
  }
  states <- .Call(call_studies, fit$problem, fit$estimate)
  if (has_gaps(fit)) {
    states[c("completed_mu", "prior", "posterior")] <- NULL
    matrices <- c("design", "columns")
    states[matrices] <- lapply(states[matrices], matrix, nrow = fit$k, byrow = TRUE)
    states <- lapply(states, from_solver, fit = fit)
  } else {
    states$shrunken_variance <- states$s2 * (1 + states$s2 * states$d2)
    states$shrunken <- states$mu + states$s2 * states$d1
  }
  if (fit$status %in% c("ok", "not_converged")) states else lapply(states, `+`, NA)
}

check_converged <- function(fit, purpose) {
  if (!fit$converged) {
    abort(
      "no_estimate", "This fit has no converged, finite estimate, which is needed ", purpose,
      ". See the notes that print() shows."
    )
  }
  fit
}

# The weight that the fit's estimator gives each study.
estimator_weights <- function(fit) {
  if (has_structure(fit)) {
    return(study_states(fit)$weight)
  }
  if (has_own_weights(fit)) {
    return(used_own_weights(fit))
  }
  if (is_mantel(fit) && fit$model == "common") {
    return(.Call(call_mantel_weights, fit$problem, settings_of(fit)))
  }
  if (fit$method %in% classic_methods) {
    .Call(call_hedges_weights, fit$problem, settings_of(fit), fit$coefficients)
  } else if (has_weighted_pairs(fit)) {
    from_solver(fit, 1 / .Call(call_approximate, fit$problem)$vi)
  } else if (fit$method == "available") {
    rep(1, fit$k)
  } else {
    -study_states(fit)$d2
  }
}

# Each study's l' and l'' at the estimates from the others: the rows of `slopes`, and `tau2`.
deleted_derivatives <- function(fit, slopes, tau2) {
  problem <- without_selection(fit$problem)
  rest <- utils::head(fit$estimate$theta, length(fit$estimate$theta) - free_weights(fit))
  per_study <- setdiff(names(problem), c(core_parts, "unbiased"))
  columns <- solver_columns(fit)
  rows <- solver_rows(fit)
  d1 <- d2 <- rep(NA_real_, fit$k)
  for (i in which(!is.na(tau2))) {
    # Each study is evaluated alone, unless it needs the table of categories.
    at <- rows[[i]]
    part <- problem
    if (is.null(problem$categories)) {
      part[c(per_study, "x")] <- c(lapply(problem[per_study], `[`, at), list(columns[at, ]))
      at <- 1L
    }
    theta <- replace(rest, seq_len(n_slopes(fit)), slopes[i, ])
    state <- .Call(call_studies, part, list(theta = theta, tau2 = tau2[[i]]))
    d1[[i]] <- state$d1[[at]]
    d2[[i]] <- state$d2[[at]]
  }
  list(d1 = d1, d2 = d2)
}

# The model's columns for the studies in use, with missing values as expected from their other
# moderators.
expected_model_matrix <- function(fit) {
  x <- used_model_matrix(fit)
  if (!anyNA(x)) {
    return(x)
  }
  ifelse(is.na(x), from_sloped(fit, study_states(fit)$design), x)
}

# The original columns of the studies in use, with each missing value replaced by its expectation
# given all that the study reported.
imputed_columns <- function(fit, states) {
  columns <- states$columns %*% fit$design$restore
  sweep(columns, 2L, fit$design$centre, `+`)
}
