# From chosen studies to a fit, one stage after another.

# Without its class, which comes last, the fit's many reads and writes are not dispatched. Only the
# model `as_typed` by the user is searched for slips.
fit_studies <- function(studies, spec, as_typed = TRUE) {
  fit <- new_fit(if (is_network(studies)) code_network(studies) else code_studies(studies), spec)
  fit <- add_design(fit, as_typed)
  fit <- if (has_prior(fit)) {
    add_posterior_inference(add_posterior(fit, as_typed))
  } else {
    add_inference(add_estimate(fit))
  }
  fit <- if (fit$converged) note_narrow_interval(note_unsigned(fit)) else note_unconverged(fit)
  class(fit) <- c(spec$class, "metaem_fit")
  fit
}

# `spec` holds the checked options. fit_studies() fills in the rest. ?metaem_fit lists the elements
# that users may rely on. R searches a list from its start, so those that are read most come first.
new_fit <- function(studies, spec) {
  c(list(
    # The way back from the core's columns and rows, what it is given, and what it returns.
    design = NULL, layout = NULL, problem = NULL, estimate = NULL, parameters = NULL,
    inference = NULL, status = NULL, converged = NULL, iterations = NULL, tau2 = NULL,
    coefficients = NULL, covariances = NULL,
    # The options.
    method = spec$method, model = spec$model, reml = spec$reml, test = spec[["test"]],
    likelihood = spec$likelihood, selection = spec$selection, unbiased = spec$unbiased,
    control = spec$control, pairwise = spec$pairwise, level = spec$level, fixed = spec[["fixed"]],
    prior = spec[["prior"]]
  ), unclass(studies), list(
    # For dependent rows, and copies from the inference for users.
    structure = NULL, clusters = NULL, vcov = NULL, df = NULL, scale = NULL,
    format_version = fit_format_version
  ))
}

add_design <- function(fit, as_typed) {
  design <- design_of(fit, factors = factors_of(fit))
  for (note in design$notes) fit <- add_note(fit, warn, "unreported_level", note)
  fit <- with_design(fit, design, as_typed)
  # What keeps the likelihood that of the effects as they were reported.
  if (!is.null(fit$tails)) {
    inflation <- fit$response$inflation[fit$used][is_valued(fit)]
    fit$design$log_jacobian <- fit$design$log_jacobian - sum(log(inflation), na.rm = TRUE)
  }
  aliased <- is_aliased(fit) & !is_network(fit) # which says for itself what it cannot estimate
  if (any(aliased)) add_note(fit, warn, "aliased", aliased_note(aliased)) else fit
}

aliased_note <- function(aliased) {
  paste0(
    "Not estimated, because constant or collinear with other columns (aliased): ",
    enumerate(backtick(names(aliased)[aliased])), "."
  )
}

note_unsigned <- function(fit) {
  unsigned <- unsigned_coefficients(fit)
  if (length(unsigned) == 0L) {
    return(fit)
  }
  add_note(
    fit, warn, "unsigned", "The estimate of ", enumerate(backtick(unsigned)), " rests on ",
    "studies that are all \"not significant\". That limits the size of their effect but says ",
    "nothing of its sign, so it is put at zero. Report the profile interval, not the estimate."
  )
}

note_unconverged <- function(fit) {
  fit <- switch(fit$status,
    not_converged = add_note(
      fit, warn, "not_converged", "The fit did not converge in ",
      count_of(fit$iterations, "iteration"), ", so these are not the estimates. ",
      if (fit$iterations >= fit$control$max_iter) "Raise `max_iter` in meta_control(). ",
      "A model with fewer moderators may be better determined."
    ),
    not_unique = add_note(
      fit, warn, "not_unique", "There is no unique estimate: \"not significant\" alone limits the ",
      "size of an effect but says nothing of its sign. Only the profile interval is given."
    ),
    note_infinite(fit)
  )
  if (!lacks_intervals(fit)) {
    return(fit)
  }
  add_note(
    fit, warn, "no_intervals", "With `cluster` there are no intervals or tests, since robust ones ",
    "need finite estimates and a profile would take the rows to be independent. ",
    finite_advice(fit)
  )
}

note_infinite <- function(fit) {
  infinite <- names(which(is.infinite(c(fit$coefficients, tau2 = fit$tau2))))
  if (has_exact_counts(fit) && is.finite(fit$tau2)) {
    return(add_note(
      fit, inform, "one_sided", "There is no finite estimate of ", enumerate(backtick(infinite)),
      ": in all the studies that bear on it, a group has no events or only events.",
      if (!lacks_intervals(fit)) " Its profile interval is one-sided."
    ))
  }
  add_note(
    fit, warn, "unbounded", "The likelihood has its maximum at infinity, so there is no finite ",
    "estimate of ", enumerate(backtick(infinite)), ".",
    if (!lacks_intervals(fit)) " Use the profile interval."
  )
}
