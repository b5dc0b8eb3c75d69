# Tests from meta_ipd() fits.

#' @rdname metaem_ipd
#' @export
anova.metaem_ipd <- function(object, ...) {
  check_format(object)
  if (...length() == 0L) {
    return(object$tests)
  }
  if (...length() > 1L || !inherits(..1, "metaem_ipd")) {
    abort("bad_argument", "Give anova() one fit from meta_ipd(), or two to compare.")
  }
  fits <- list(object, check_format(..1))
  fits <- fits[order(vapply(fits, ipd_parameter_count, 0))]
  check_ipd_nested(fits[[1L]], fits[[2L]])
  compare_ipd_fits(fits[[1L]], fits[[2L]])
}

ipd_is_nested <- function(small, large) {
  same_random <- large$model == "random" && (small$coding == large$coding || ipd_uses_reml(small))
  all(names(coef(small)) %in% names(coef(large))) &&
    (small$model == "common" || same_random) &&
    has_own_variances(small) <= has_own_variances(large) &&
    ipd_parameter_count(small) < ipd_parameter_count(large)
}

check_ipd_nested <- function(small, large) {
  shared <- c("studies", "family", "link", "scale")
  if (!isTRUE(all.equal(small[shared], large[shared]))) {
    abort(
      "bad_argument", "The two fits differ in their participants, outcome, `family` or `scale`. ",
      "Fit both to the same rows with the same settings."
    )
  }
  if (!ipd_is_nested(small, large)) {
    abort(
      "bad_argument", "The two fits are not nested. One must be the other with covariates, ",
      "random effects or the studies' own variances added."
    )
  }
  if (!small$converged || !large$converged) {
    warn("not_converged", "A fit did not converge, so do not rely on this comparison.")
  }
}

compare_ipd_fits <- function(small, large) {
  added <- setdiff(names(coef(large)), names(coef(small)))
  boundary <- small$model != large$model
  variances <- has_own_variances(large) != has_own_variances(small)
  name <- paste(c(added, c("tau2", "residual variances")[c(boundary, variances)]), collapse = ", ")
  df <- ipd_parameter_count(large) - ipd_parameter_count(small)
  criterion <- if (ipd_uses_reml(large) && length(added) == 0L) "reml" else "ml"
  gain <- large$log_lik[[criterion]] - small$log_lik[[criterion]]
  if (large$family != "gaussian" || large$model == "random" || has_own_variances(large)) {
    return(ipd_tests(name, max(2 * gain, 0), df, boundary = boundary))
  }
  df_residual <- large$df[[1L]]
  ipd_tests(name, expm1(2 * gain / large$nobs) * df_residual / df, df, df_residual)
}

#' @rdname metaem_ipd
#' @method homogeneity metaem_ipd
#' @export
homogeneity.metaem_ipd <- function(fit, B = 0, ...) { # nolint: object_name_linter.
  check_dots_empty(...)
  replicates <- check_replicates(B, "B", least = 0L)
  test <- check_format(fit)$tests["study:treatment", ]
  result <- data.frame(test = "study:treatment", as.list(test[c("statistic", "df", "p_value")]))
  if (replicates > 0L) {
    if (has_own_variances(fit)) {
      abort("unsupported", "There is no bootstrap test with residual = \"study\". Use B = 0.")
    }
    result$p_boot <- if (is.na(test$statistic)) NA_real_ else ipd_bootstrap_p(fit, test, replicates)
  }
  result
}

ipd_bootstrap_p <- function(fit, test, replicates) {
  # F has the same distribution under every common-effect model, so it needs no refitting.
  simulated <- if (test$test == "F") {
    stats::rf(replicates, test$df, test$df_residual)
  } else {
    replicate(replicates, ipd_simulate_ratio(fit$null_model, stats::binomial(fit$link)))
  }
  if (anyNA(simulated)) {
    warn(
      "not_converged", "`p_boot` leaves out ", count_of(sum(is.na(simulated)), "replicate"),
      " that did not converge."
    )
    simulated <- simulated[!is.na(simulated)]
  }
  # Counts are discrete, so ties are real and must not be split by rounding.
  (1 + sum(simulated >= test$statistic - 1e-7)) / (1 + length(simulated))
}

ipd_simulate_ratio <- function(null_model, family) {
  n <- null_model$n
  y <- stats::rbinom(length(n), n, null_model$probability) / n
  fits <- lapply(null_model$designs, ipd_glm, y = y, n = n, family = family)
  converged <- fits$common$converged && fits$separate$converged
  if (converged) fits$common$deviance - fits$separate$deviance else NA_real_
}
