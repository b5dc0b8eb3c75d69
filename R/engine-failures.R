# Why the core found no estimate, in words.

refuse_failure <- function(estimate, fit) {
  status <- estimate$status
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
    empty_group = abort(
      "empty_group", "There is no Mantel-Haenszel estimate: one group has no events in any study, ",
      "or nothing but events. For an odds ratio, meta_em(likelihood = \"exact\") gives a ",
      "one-sided interval."
    ),
    collapsed = refuse_collapse(estimate, fit)
  )
}

refuse_structured_failure <- function(estimate, unsigned, fit) {
  if (estimate$status == "invalid") {
    abort(
      "too_large", "The crossed random terms have too many levels to fit in memory: the limit is ",
      "about 14,000 beyond those of the largest term. Nest them, or remove one."
    )
  }
  if (is_network(fit) && endsWith(estimate$status, "unbounded")) {
    abort(
      "no_estimate", "These counts have too few events to give a finite estimate. Use ",
      if (is.null(fit$moderators$terms)) "model = \"common\"" else "fewer moderators", "."
    )
  }
  if (endsWith(estimate$status, "unbounded") || unsigned) {
    abort(
      "no_estimate", "With these random terms there is no finite, unique estimate: some ",
      if (estimate$status == "tau2_unbounded") "variance" else "coefficient", " rests only on ",
      "zero counts or reports without a value. ", finite_advice(fit)
    )
  }
  if (estimate$status != "not_converged") refuse_failure(estimate, fit)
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

# Dependent rows have no intervals at an infinite estimate, with `cluster` or with random terms.
finite_advice <- function(fit) {
  paste0(
    "Leave out the rows at fault with `subset`, and report them by themselves",
    if (has_exact_counts(fit)) "; or use likelihood = \"normal\", which adds 0.5 to zero counts",
    ". Without `cluster` and random terms there is a profile interval, for independent rows."
  )
}
