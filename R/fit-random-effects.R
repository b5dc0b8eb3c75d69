#' Shrunken effects of the groups in a multilevel fit
#'
#' How far each level of each random term is estimated to lie from the regression, given all the
#' data: the best linear unbiased predictions. The standard errors allow for the estimation of the
#' coefficients, but not of the variances. For each row's whole true effect, use
#' `fitted(fit, "shrunken")`.
#'
#' @param fit,object A fit from [meta_em()] with random terms.
#' @param ... For `ranef()`, passed to `random_effects()`.
#' @param level Number between 0 and 1: the level of the normal intervals.
#' @return A data frame with columns `term` (as in [variances()]), `level`, `estimate`, `se`,
#'   `lower` and `upper`, on the scale on which the effects are pooled.
#' @examplesIf requireNamespace("metadat", quietly = TRUE)
#' random_effects(meta_em(es(yi, vi) ~ (1 | district), metadat::dat.konstantopoulos2011))
#' @export
random_effects <- function(fit, level = fit$level) {
  fit <- require_estimate(fit, "for shrunken effects")
  level <- check_probability(level, "level")
  check_features(fit, "group_effects")
  do.call(rbind, lapply(seq_along(fit$structure$terms), function(j) {
    term <- fit$structure$terms[[j]]
    if (is_patterned(term)) {
      return(pattern_effect_table(fit, j, level))
    }
    table <- if (has_prior(fit)) {
      mixed_effects(fit, function(held) term_effects(held, j), level)
    } else {
      found <- term_effects(fit, j)
      wald_table(found$estimate, sqrt(pmax(found$variance, 0)), Inf, level)
    }
    data.frame(
      term = rep(term$components, each = count_levels(term)), level = as.character(term$levels),
      table[c("estimate", "se", "lower", "upper")]
    )
  }))
}

#' @rdname random_effects
#' @exportS3Method nlme::ranef
ranef.metaem_fit <- function(object, ...) random_effects(object, ...) # nolint: object_name_linter.

# One line for each time that a level has.
pattern_effect_table <- function(fit, j, level) {
  term <- fit$structure$terms[[j]]
  times <- term$times
  rows <- order(times$at, term$code)
  rows <- rows[!duplicated(times$cells[rows])]
  found <- pattern_effects(fit, j, rows)
  table <- wald_table(found$estimate, sqrt(pmax(found$variance, 0)), Inf, level)
  data.frame(
    term = paste0(times$name, times$labels[times$at[rows]], " | ", term$name),
    level = as.character(term$levels)[term$code[rows]], table[c("estimate", "se", "lower", "upper")]
  )
}
