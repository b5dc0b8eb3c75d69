# The lists that the C core reads. The order of each set of names is that of its enum in src/.

study_kinds <- c("normal", "exact", "ns", "positive", "negative", "sig_positive", "sig_negative")

fit_methods <- c(
  "likelihood", "DL", "HE", "PM", "hedges_ml", "size", "stabilized", "small_sample", "available"
)

fit_statuses <- c(
  "ok", "not_converged", "unbounded", "tau2_unbounded", "singular", "collapsed", "empty_range",
  "overflow", "no_studies", "invalid", "unseen", "common_effect"
)

status_names <- function(codes) fit_statuses[codes + 1L]

# The studies `used`, without their design.
study_problem <- function(response, used, likelihood) {
  if (!is_smd(response)) {
    kind <- rep(1L, length(used))
    return(list(kind = kind, d = response$yi[used], unit = response$vi[used], df = kind * Inf))
  }
  n1 <- response$n1[used]
  n2 <- response$n2[used]
  kind <- match(response$reported[used], study_kinds)
  problem <- list(kind = kind, d = response$d[used], unit = 1 / n1 + 1 / n2, df = n1 + n2 - 2)
  if (!all(is.na(kind))) {
    problem$cuts <- critical_t(response$alpha[used], problem$df)
  }
  problem$kind[is.na(kind)] <- match(likelihood, study_kinds)
  problem
}

# Of a two-sided test. Unlike critical_value(1 - alpha, df), it stays exact for a tiny alpha.
critical_t <- function(alpha, df) stats::qt(alpha / 2, df, lower.tail = FALSE)

has_value <- function(problem) problem$kind <= 2L

# A `tau2` of NA is estimated; any other is held.
fit_settings <- function(method, model, reml, control) {
  random <- model == "random"
  list(
    method = match(method, fit_methods), tau2 = if (random) NA_real_ else 0, reml = random && reml,
    plain_em = control$algorithm == "em", tol = control$tol, max_iter = control$max_iter
  )
}

# Fits a fit's problem again, directly and with some settings changed.
solve_again <- function(fit, ..., problem = fit$problem) {
  changes <- list(..., plain_em = FALSE, max_iter = default_control$max_iter)
  settings <- fit$settings
  settings[names(changes)] <- changes
  .Call(call_fit, problem, settings)
}

# The log-likelihood of an estimate, or NA if it did not reach its supremum.
reached_loglik <- function(estimate) {
  reached <- status_names(estimate$status) %in% c("ok", "unbounded", "tau2_unbounded")
  if (reached) estimate$loglik else NA_real_
}

maximum_likelihood <- function(fit) {
  if (fit$reml) solve_again(fit, reml = FALSE) else fit$estimate
}
