# From chosen studies to a fit: builds the problem, runs the core, and words what it found.

fit_studies <- function(studies, spec) {
  fit <- new_fit(studies, spec)
  # Without its class, the many reads and writes that follow are not dispatched.
  filled <- add_inference(add_estimate(settle_model(add_problem(unclass(fit)))))
  filled$design$log_jacobian <- filled$design$log_jacobian + tails_log_jacobian(filled)
  `class<-`(filled, class(fit))
}

# From here on `used` is in the order of the problem's studies.
add_problem <- function(fit) {
  if (is.null(fit$moderators)) {
    design <- intercept_design(fit$k)
  } else {
    check_model_size(fit$moderators, fit$used)
    fit$moderators <- code_moderators(fit$moderators, fit$used, fit$labels)
    if (!is.null(fit$auxiliary)) {
      fit$auxiliary <- if (anyNA(fit$moderators$x)) code_auxiliary(fit)
    }
    design <- design_of(fit, factors = factors_of(fit))
  }
  for (note in design$notes) fit <- add_note(fit, warn, "unreported_level", note)
  with_design(fit, design)
}

code_auxiliary <- function(fit) {
  check_model_size(fit$auxiliary, fit$used)
  auxiliary <- code_moderators(fit$auxiliary, fit$used, fit$labels)
  is_new <- !colnames(auxiliary$x) %in% c("(Intercept)", colnames(fit$moderators$x))
  auxiliary$x <- auxiliary$x[, is_new, drop = FALSE]
  auxiliary$assign <- auxiliary$assign[is_new]
  auxiliary
}

# `design` describes the studies in use, in the order of the data.
with_design <- function(fit, design) {
  if (!is.null(design$order)) fit$used <- sorted_used(fit)[design$order]
  problem <- response_problem(fit$response, fit$used, fit$likelihood)
  if (!is.null(fit$selection)) problem <- with_selection(problem, fit$selection)
  in_core <- names(design) %in% core_parts
  fit$problem <- c(problem, design[in_core], list(unbiased = isTRUE(fit$unbiased)))
  fit$design <- design[!in_core]
  if (has_dependence(fit)) with_dependence(fit) else fit
}

aliased_note <- function(aliased) {
  paste0(
    "Not estimated, because constant or collinear with other columns (aliased): ",
    enumerate(backtick(names(aliased)[aliased])), "."
  )
}

settle_model <- function(fit) {
  aliased <- is_aliased(fit)
  if (any(aliased)) fit <- add_note(fit, warn, "aliased", aliased_note(aliased))
  if (fit$model == "random" && fit$k <= n_slopes(fit) && !has_structure(fit)) {
    fit$model <- "common"
    fit <- add_note(
      fit, inform, "common_effect", "This is a common-effect fit: tau2 cannot be estimated from ",
      if (fit$k == 1L) "one study." else "as many studies as coefficients."
    )
  }
  fit
}

leaves_tau2_open <- function(fit, status, unsigned) {
  fit$model == "random" && (status != "ok" || unsigned) && !any(has_peak(fit$problem))
}

add_estimate <- function(fit) {
  if (has_structure(fit)) {
    return(add_structured_estimate(fit))
  }
  settings <- settings_of(fit)
  estimate <- .Call(call_fit, fit$problem, settings)
  status <- estimate$status
  unsigned <- only_not_significant(fit)
  if (leaves_tau2_open(fit, status, unsigned)) {
    fit$model <- "common"
    return(add_estimate(add_note(
      fit, inform, "common_effect", "This is a common-effect fit: these ",
      describe_peakless(fit$problem),
      " do not determine tau2."
    )))
  }
  if (status != "ok") refuse_failure(status, estimate, fit)
  if (settings$reml && !estimate$reml) {
    fit <- add_note(
      fit, inform, "no_reml", "tau2 is by ML: the REML criterion has no maximum for this model."
    )
  }
  fit$reml <- estimate$reml
  fit$estimate <- estimate
  fit$status <- if (unsigned) "not_unique" else status
  fit$tau2 <- if (status == "tau2_unbounded") Inf else estimate$tau2
  fit$iterations <- estimate$iterations
  fit$converged <- fit$status == "ok"
  fit
}

describe_peakless <- function(problem) {
  if (is_count_problem(problem)) "counts, each with a zero," else "reports, which have no values,"
}

only_not_significant <- function(fit) all(is_not_significant(fit$problem))

refuse_failure <- function(status, estimate, fit) {
  if (status == "not_converged" && !is.finite(estimate$loglik)) status <- "overflow"
  switch(status,
    singular = abort(
      "singular", "The coefficients cannot be estimated: there are too few studies, or the ",
      "moderators are collinear among those that carry the weight. Remove a moderator."
    ),
    overflow = abort(
      "overflow", "The effects or their variances are too extreme to compute with. Check them for ",
      "typing errors, or rescale them."
    ),
    empty_group = refuse_empty_group(),
    collapsed = refuse_collapse(estimate, fit)
  )
}

# The variables at fault are those in the direction of least variance.
refuse_collapse <- function(estimate, fit) {
  sigma <- moderator_parameters(fit$problem$shape, estimate$theta)$sigma
  involved <- rowSums(!is.finite(sigma)) > 0
  if (!any(involved)) {
    direction <- abs(eigen(sigma, symmetric = TRUE)$vectors[, nrow(sigma)])
    involved <- direction > 0.1 * max(direction)
  }
  variables <- enumerate(backtick(unique(fit$design$terms[involved])), most = 15L)
  if (fit$method == "available") {
    abort(
      "collapsed", "The pairwise covariance of ", variables, " is not positive definite, so the ",
      "available-case estimator does not exist. Use meta_em(), which keeps the same studies."
    )
  }
  abort(
    "collapsed", "The covariance of ", variables, " collapses: they are collinear, or too few ",
    "studies report them together. Remove one of them."
  )
}

add_inference <- function(fit) {
  if (has_dependence(fit) || fit$test == "robust") fit$test <- dependent_test(fit)
  transform <- fit$design$transform
  p <- ncol(transform)
  fit$test <- resolve_test(fit$test, fit$model, fit$k - p, is_complete(fit), needs_adjustment(fit))
  fit$df <- if (fit$test == "z") Inf else fit$k - p
  # Rows fitted at infinity leave no scatter, and the profile intervals are not scaled either.
  scaled <- is_scaled(fit) && fit$status != "unbounded"
  fit$scale <- if (scaled) knapp_hartung(fit$estimate$scatter, fit$df, fit$test) else 1
  if (scaled && !isTRUE(fit$estimate$scatter > 0)) {
    fit$notes <- c(fit$notes, "The effects show no scatter, so the Knapp-Hartung scale is 1.")
  }
  fit$coefficients <- (transform %*% fit$estimate$theta[seq_len(p)])[, 1L]
  fit$vcov <- tcrossprod(transform %*% slopes_vcov(fit), transform)
  if (fit$test == "adjusted") fit$df <- coefficient_df(fit)
  if (has_own_inference(fit)) fit <- with_dependent_inference(fit)
  fit <- if (fit$converged) note_narrow_interval(note_unsigned(fit)) else mark_unconverged(fit)
  if (lacks_intervals(fit)) without_intervals(fit) else fit
}

# Names the coefficients that only "not significant" rows bear on, such as a level of a factor.
note_unsigned <- function(fit) {
  signed <- !is_not_significant(fit$problem)
  if (all(signed) || fit$problem$shape$complete_slopes == 0L) {
    return(fit)
  }
  complete <- seq_len(fit$problem$shape$complete_slopes)
  parts <- svd(internal_columns(fit)[signed, complete, drop = FALSE], 0L, length(complete))
  free <- parts$v[, complete > sum(parts$d > 1e-8 * max(parts$d)), drop = FALSE]
  transform <- fit$design$transform[, complete, drop = FALSE]
  unsigned <- which(rowSums((transform %*% free)^2) > 1e-12 * rowSums(transform^2))
  if (length(unsigned) == 0L) {
    return(fit)
  }
  add_note(
    fit, warn, "unsigned", "The estimate of ", enumerate(backtick(names(unsigned))), " rests on ",
    "studies that are all \"not significant\". That limits the size of their effect but says ",
    "nothing of its sign, so it is put at zero. Report the profile interval, not the estimate."
  )
}

# A fit derived from an "adjusted" one may lack no moderator, so it chooses afresh.
resolve_test <- function(test, model, df, plain, lacking = FALSE) {
  if (test %in% c("auto", "adjusted")) {
    return(if (model == "common") "z" else if (plain) "knha" else if (lacking) "adjusted" else "t")
  }
  if (test != "z" && df < 1L) {
    warn("no_df", "No degrees of freedom are left for test = \"", test, "\", so z is used.")
    return("z")
  }
  test
}

mark_unconverged <- function(fit) {
  if (fit$status == "not_converged") {
    return(add_note(
      fit, warn, "not_converged", "The fit did not converge in ",
      count_of(fit$iterations, "iteration"), ", so these are not the estimates. ",
      if (fit$iterations >= fit$control$max_iter) "Raise `max_iter` in meta_control(). ",
      "A model with fewer moderators may be better determined."
    ))
  }
  if (fit$status == "not_unique") {
    fit$coefficients[] <- fit$vcov[] <- NA
    return(add_note(
      fit, warn, "not_unique", "There is no unique estimate: \"not significant\" alone limits the ",
      "size of an effect but says nothing of its sign. Only the profile interval is given."
    ))
  }
  limits <- infinite_coefficients(fit, fit$estimate$drift)
  infinite <- which(!is.na(limits))
  fit$coefficients[infinite] <- limits[infinite]
  fit$vcov[infinite, ] <- fit$vcov[, infinite] <- NA
  if (is_count_problem(fit$problem) && is.finite(fit$tau2)) {
    return(note_one_sided(fit, names(infinite)))
  }
  add_note(
    fit, warn, "unbounded", "The likelihood has its maximum at infinity, so there is no finite ",
    "estimate of ", enumerate(backtick(c(names(infinite), if (is.infinite(fit$tau2)) "tau2"))),
    ".", if (!lacks_intervals(fit)) " Use the profile interval."
  )
}

# Inf or -Inf for the coefficients that run off as the internal ones do along `drift`; otherwise NA.
infinite_coefficients <- function(fit, drift, transform = fit$design$transform) {
  moved <- (transform %*% drift)[, 1L] / sqrt(rowSums(transform^2))
  ifelse(abs(moved) > 1e-3 * sqrt(sum(drift^2)), sign(moved) * Inf, NA_real_)
}

note_one_sided <- function(fit, terms) {
  add_note(
    fit, inform, "one_sided", "There is no finite estimate of ", enumerate(backtick(terms)),
    ": in all the studies that bear on it, a group has no events or only events.",
    if (!lacks_intervals(fit)) " Its profile interval is one-sided."
  )
}
