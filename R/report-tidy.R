#' Fits as tidy tables
#'
#' Methods for the broom package's `tidy()` and `glance()`, which also let `mice::pool()` combine
#' fits to multiply imputed data. [augment()][augment.metaem_fit] gives a row for each study. See
#' [result_tables] for other results, and [ecosystem] for modelsummary and its kin.
#'
#' The tests and intervals are those of the printed fit. `df.residual()` is their degrees of
#' freedom: \eqn{k - q} for \eqn{k} studies and \eqn{q} coefficients under a t or Knapp-Hartung
#' test, and `Inf` under a z test or after [meta_boot()]. It is taken before any are lost to missing
#' moderators, and is the least of robust ones. mice takes it for the complete-data df.
#'
#' @param x,object A fit from [meta_em()] or [meta_classic()].
#' @param conf.int Logical: add the confidence limits?
#' @param conf.level Number between 0 and 1: their level.
#' @param exponentiate Logical: give the exponential of the estimates and limits, as for odds and
#'   risk ratios? The standard errors stay on the log scale.
#' @param ... Ignored, as broom requires.
#' @return A tibble, or a data frame if the tibble package is not installed.
#'
#' `tidy()` has one row per coefficient: `term`, `estimate`, `std.error`, `statistic`, `p.value`
#' and, if asked for, `conf.low` and `conf.high`. Where each coefficient has its own degrees of
#' freedom, as under robust tests, they are in `df`.
#'
#' `glance()` has one row: `tau.squared`, `i.squared` (a percentage), `cochran.qe` (the Q statistic
#' of [homogeneity()]) and `p.value.cochran.qe`, which are broom's names for metafor's fits; then
#' `logLik`, `AIC` and `BIC`, which are `NA` with a prior or without a likelihood; `df.residual`,
#' `nobs` and `converged`. With moderators, `statistic` and `p.value` test them all at once, as
#' [anova()][anova.metaem_fit] tests a term, and `r.squared` is the percentage of tau2 that they
#' explain. With random terms, tau2 here is the total of the [variances()].
#' @examplesIf requireNamespace("broom", quietly = TRUE)
#' fit <- meta_em(open_self_concept, ~ log(n1 + n2))
#' broom::tidy(fit, conf.int = TRUE)
#' broom::glance(fit)
#' @examplesIf requireNamespace("mice", quietly = TRUE)
#'
#' # Impute a moderator, fit each completed table, and pool by Rubin's rules
#' studies <- transform(open_self_concept[-1], share = replace(n1 / (n1 + n2), c(2, 9), NA))
#' imputed <- mice::mice(studies, m = 5, seed = 1, printFlag = FALSE)
#' fits <- with(imputed, meta_em(smd(g = g, n1 = n1, n2 = n2) ~ share))
#' summary(mice::pool(fits))
#' @method tidy metaem_fit
#' @exportS3Method generics::tidy metaem_fit
tidy.metaem_fit <- function(x, conf.int = FALSE, conf.level = x$level, # nolint: object_name_linter.
                            exponentiate = FALSE, ...) {
  x <- check_any_fit(x)
  table <- coefficient_table(x, check_probability(conf.level, "conf.level"))
  columns <- tidy_columns(table, names(x$coefficients), conf.int, exponentiate)
  if (exponentiate && fit_scale(x)$link == "fisher_z") {
    warn(
      "not_a_ratio", "`exponentiate` does not turn Fisher's z into a correlation. Use tanh(), or ",
      "predict(transform = TRUE)."
    )
  }
  columns$df <- separate_df(x)
  as_tidy(columns)
}

#' @rdname tidy.metaem_fit
#' @method glance metaem_fit
#' @exportS3Method generics::glance metaem_fit
glance.metaem_fit <- function(x, ...) { # nolint: object_name_linter.
  x <- check_any_fit(x)
  criteria <- list(logLik = NA_real_, AIC = NA_real_, BIC = NA_real_)
  if (is_weighted_least_squares(x) && !has_prior(x)) {
    criteria[] <- list(as.numeric(logLik(x)), stats::AIC(x), stats::BIC(x))
  }
  if (inherits(x$response, "metaem_recoded")) { # has no one tau2, and no intercept
    return(as_tidy(c(criteria, df.residual = df.residual(x), nobs = nobs(x), x["converged"])))
  }
  spread <- heterogeneity(x)
  moderators <- moderator_test(x)
  as_tidy(c(
    list(
      tau.squared = total_variance(x), i.squared = spread$I2, cochran.qe = spread$Q,
      p.value.cochran.qe = spread$p_value
    ),
    criteria,
    list(df.residual = df.residual(x), nobs = x$k, converged = x$converged),
    list(
      statistic = moderators$statistic, p.value = moderators$p_value,
      r.squared = explained_share(x)
    )
  ))
}

#' @rdname tidy.metaem_fit
#' @export
df.residual.metaem_fit <- function(object, ...) as.double(residual_df(check_any_fit(object)))

# A table from a list of columns, some of which may be matrices.
as_tidy <- function(columns) {
  table <- structure(columns, row.names = c(NA, -NROW(columns[[1L]])), class = "data.frame")
  if (!requireNamespace("tibble", quietly = TRUE)) {
    return(table)
  }
  tibble::as_tibble(table, .name_repair = "minimal")
}
