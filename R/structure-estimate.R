# Runs the core on a problem with a structure, and words what it found.

add_structured_estimate <- function(fit) {
  settings <- settings_of(fit)
  if (fit$k <= n_slopes(fit) && length(variance_parameters(fit)) > 0L) {
    abort(
      "too_few_studies", "No variance can be estimated from as many effects as coefficients. ",
      "Remove a moderator, or the random terms."
    )
  }
  estimate <- .Call(call_fit, fit$problem, settings)
  refuse_structured_failure(estimate, fit)
  if (settings$reml && !estimate$reml) {
    fit <- add_note(
      fit, inform, "no_reml", "The variances are by ML: the REML criterion has no maximum for this model."
    )
  }
  if (length(fit$structure$notes) > 0L) fit <- add_note(fit, inform, "shared_value", paste(fit$structure$notes, collapse = " "))
  fit[c("estimate", "reml", "status", "iterations")] <- c(list(estimate), estimate[c("reml", "status", "iterations")])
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

# The groupings of a call, which decide the level at which a missing moderator counts.
given_groupings <- function(fit) {
  given <- fit$dependence
  Filter(length, c(given$terms, list(given$errors, given$cluster)))
}

# Whether the smaller fit's variances and errors are a special case of the larger's.
structures_nest <- function(small, large) {
  errors <- function(fit) {
    given <- fit$dependence$errors
    c(given[c("kind", "rho", "blocks")], list(if (!is.null(given)) pair_codes(given$code[sort(fit$used)], 1L)))
  }
  own <- function(fit) if (has_structure(fit)) is.na(held_tau2(fit)) || !fit$structure$own else fit$model == "random"
  is_kept <- function(term) is_row_term(term) || any(vapply(large$structure$terms, term_nests, NA, term, small, large))
  identical(errors(small), errors(large)) && own(small) <= own(large) && all(vapply(small$structure$terms, is_kept, NA))
}

term_nests <- function(outer, inner, small, large) {
  code <- function(term, fit) pair_codes(term$code[order(fit$used)], 1L)
  z <- function(term, fit) unname(term$z[order(fit$used), , drop = FALSE])
  spanned <- if (outer$correlated && ncol(outer$z) > 1L) {
    qr(cbind(z(outer, large), z(inner, small)))$rank == ncol(outer$z)
  } else {
    length(inner$parameters) == ncol(inner$z) && all(asplit(z(inner, small), 2L) %in% asplit(z(outer, large), 2L))
  }
  spanned && identical(code(outer, large), code(inner, small)) && identical(outer$related, inner$related)
}
