#' Variance components
#'
#' How the true effects vary at each level of a fit.
#'
#' The intervals are profile intervals, of the restricted likelihood if the fit uses it. After
#' [meta_boot()] they are percentile intervals.
#'
#' A term's \eqn{I^2} is its share of the total variance: that of all the terms, plus the typical
#' sampling variance of Higgins and Thompson. The shares add up to the fit's \eqn{I^2}. A term with
#' one variance for each outcome, such as `(0 + outcome | study)`, gets each share among that
#' outcome's rows. Other slopes have none.
#'
#' @param fit A fit from [meta_em()] or [meta_classic()].
#' @param level Number between 0 and 1: the confidence level.
#' @param intervals Logical: find the intervals? They take some twenty refits a line, which is slow
#'   with hundreds of crossed or related levels.
#' @return A data frame with columns `term`, `variance`, `lower`, `upper`, `levels` (how many groups
#'   the term has) and `I2` (in percent), on the scale on which the effects are pooled. The last
#'   line is `"tau2"`, the rows' own variance, unless a term already gives each row its own effect.
#'   If a term has correlated slopes, the attribute `correlations` is a list of their matrices. A
#'   correlation that the data say nothing of is `NA`.
#'   The attribute `rho` is a table of the correlations of terms such as `ar1()`, and `spread` one
#'   of the coefficients of log tau2; see [variance_models].
#' @seealso [multilevel]; [random_effects()] for the groups' own effects; [homogeneity()] and
#'   [anova.metaem_fit()] for tests.
#' @examplesIf requireNamespace("metadat", quietly = TRUE)
#' variances(meta_em(es(yi, vi) ~ (1 | district), metadat::dat.konstantopoulos2011))
#' @export
variances <- function(fit, level = fit$level, intervals = TRUE) {
  fit <- check_any_fit(fit)
  level <- check_probability(level, "level")
  table <- variance_table(fit)
  has_limits <- check_flag(intervals, "intervals") && fit$status != "not_converged" &&
    fit$method != "available"
  estimated <- has_limits & table$term %in% estimated_components(fit)
  if (any(estimated)) warn_if_clusters_ignored(fit)
  progress <- progress_reporter(nrow(table), "Profiling the variances")
  for (j in which(estimated)) {
    progress(j - 1L)
    table[j, c("lower", "upper")] <- variance_limits(fit, table$term[[j]], level)
  }
  if (has_spread_model(fit)) attr(table, "spread") <- spread_coefficients(fit, level)
  if (has_limits) with_correlation_limits(table, fit, level) else table
}

with_correlation_limits <- function(table, fit, level) {
  patterned <- which(vapply(fit$structure$terms, is_patterned, NA))
  rho <- attr(table, "rho")
  for (row in which(!is.na(rho$correlation) & !rho$term %in% names(held_values(fit)))) {
    rho[row, c("lower", "upper")] <- correlation_limits(fit, patterned[[row]], level)
  }
  `attr<-`(table, "rho", rho)
}

# The data say nothing of a correlation unless two of its times vary.
pattern_rho <- function(term, covariance, held) {
  varying <- drop(term$z %*% diag(covariance)) > 0 & !duplicated(term$times$cells)
  known <- rho_name(term) %in% held || anyDuplicated(term$code[varying]) > 0L
  data.frame(
    term = rho_name(term),
    correlation = if (known) attr(covariance, "rho")^(1 / term$times$unit) else NA_real_,
    lower = NA_real_, upper = NA_real_
  )
}

# variances() without its intervals.
variance_table <- function(fit) {
  components <- variance_components(fit)
  network <- is_network(fit)
  terms <- fit$structure$terms
  levels <- rep(vapply(terms, count_levels, 0L), lengths(lapply(terms, `[[`, "components")))
  table <- data.frame(
    term = names(components), variance = unname(components), lower = NA_real_, upper = NA_real_,
    levels = c(levels, if (network) count_levels(fit$clusters) else fit$k)[seq_along(components)],
    I2 = if (has_structure(fit) && !network) component_shares(fit) else heterogeneity(fit)$I2
  )
  correlated <- unique(fit$parameters$term[fit$parameters$role == "correlation"])
  patterned <- correlated[vapply(terms[correlated], is_patterned, NA)]
  rho <- lapply(patterned, function(j) {
    pattern_rho(terms[[j]], fit$covariances[[j]], names(held_values(fit)))
  })
  attr(table, "rho") <- do.call(rbind, rho)
  correlated <- setdiff(correlated, patterned)
  correlations <- Map(term_correlations, terms[correlated], fit$covariances[correlated])
  names(correlations) <- vapply(terms[correlated], `[[`, "", "name")
  structure(table, correlations = if (length(correlated) > 0L) correlations)
}

term_correlations <- function(term, covariance) {
  sd <- sqrt(diag(covariance))
  correlation <- covariance / outer(sd, sd)
  together <- crossprod(rowsum(abs(term$z), term$code) > 0) > 0
  correlation[!together | !is.finite(correlation)] <- NA
  structure(correlation, dimnames = rep(list(colnames(term$z)), 2L))
}

component_shares <- function(fit) {
  found <- independent_q(fit)
  typical <- found$df / found$rate
  total <- rep_len(effect_variances(fit), fit$k)
  weight <- 1 / normal_effects(fit$response)$v[fit$used]
  among <- function(z) {
    w <- weight[z == 1 & !is.na(weight)]
    if (all(z == 1)) {
      mean(total) + typical
    } else if (all(z %in% 0:1)) {
      mean(total[z == 1]) + (length(w) - 1) * sum(w) / (sum(w)^2 - sum(w^2))
    } else {
      NA_real_
    }
  }
  wholes <- unlist(lapply(fit$structure$terms, function(term) {
    exclusive <- all(rowSums(term$z != 0) <= 1L)
    if (exclusive) apply(term$z, 2L, among) else rep(NA_real_, ncol(term$z))
  }))
  components <- variance_components(fit)
  shares <- unname(100 * components / c(wholes, mean(total) + typical)[seq_along(components)])
  replace(shares, is.nan(shares), NA)
}

# variance_limits(), for a `name` and a `method` that the user chose.
component_limits <- function(fit, name, level, method) {
  if (any(method %in% c("wald", "normal", "q_profile"))) {
    check_features(fit, "approximate_for_variance")
  }
  if (!name %in% estimated_components(fit)) check_features(fit, "held_tau2")
  variance_limits(fit, name, level, method)
}
