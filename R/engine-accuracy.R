# With the covariance as L L', a study's second latent reaches only one of its two rows, through
# L[2, 2]. It is therefore that row's own variance, which the row's likelihood integrates out. One
# latent is left, for src/structure_quadrature.c, so both integrals are adaptive.
with_inner_integrals <- function(fit) {
  own <- unlist(fit$layout$parameters)
  if (length(own) != 3L || !has_exact_counts(fit)) {
    return(fit)
  }
  entries <- fit$problem$structure$entries
  inner <- entries$parameter == own[[3L]]
  fit$problem$structure$sd_parameter[entries$row[inner]] <- own[[3L]]
  fit$problem$structure$entries <- lapply(entries, `[`, !inner)
  fit
}

# The variance that each row's likelihood integrates out: tau2, or that of its inner integral.
inner_variances <- function(fit) {
  if (!is_accuracy(fit)) {
    return(own_tau2(fit))
  }
  parameter <- fit$problem$structure$sd_parameter[solver_rows(fit)]
  is_inner <- parameter < length(fit$estimate$parameters)
  ifelse(is_inner, fit$estimate$parameters[parameter]^2, own_tau2(fit))
}
