# Tests of homogeneity for a fit with a structure.

# Q as if the sampling errors were independent, with its `df` and the `rate` of I2.
independent_q <- function(fit) {
  problem <- fit$problem
  problem$structure <- NULL
  .Call(call_homogeneity, problem, homogeneity_settings(), TRUE)
}

# Q about the common-effect fit, allowing for correlated errors among the studies with values.
structure_q <- function(fit) {
  found <- independent_q(fit)
  if (is.null(fit$structure$errors) || found$df == 0L) {
    return(found)
  }
  fit$dependence[c("terms", "cluster")] <- list(NULL)
  common <- tryCatch(
    fit_again(
      fit, fit$used[has_value(fit$problem)], fit$moderators[gathered_parts], model = "common",
      likelihood = "normal", test = "z", reml = FALSE
    ),
    metaem_error = function(error) NULL
  )
  found$Q <- NA_real_
  if (isTRUE(common$converged)) {
    scores <- structure_states(common)$score[seq_len(common$k)]
    found$Q <- sum(scores * structured_studies(common)$residual)
  }
  found
}

# homogeneity() for a structure: Q, and for each variance the likelihood ratio against 0.
structure_homogeneity <- function(fit, replicates) {
  if (replicates > 0L) {
    abort("unsupported", "The bootstrap test is for independent rows. Use B = 0, or meta_boot().")
  }
  found <- structure_q(fit)
  top <- reached_loglik(solve_again(fit, reml = FALSE, problem = warm_problem(fit)))
  in_roots <- lapply(fit$structure$terms, function(term) if (has_root(term)) term$components)
  tests <- lapply(setdiff(estimated_components(fit), unlist(in_roots)), function(name) {
    gain <- top - reached_loglik(component_profile(fit, name, reml = FALSE)(0))
    replace(boundary_test(if (isTRUE(gain < 1e-10)) 0 else 2 * gain), "test", name)
  })
  do.call(rbind, c(list(test_table("Q", found$Q, found$df)), tests))
}
