#' How the answer moves with the prior
#'
#' Refits with the prior made narrower and wider. With few studies the interval depends on it, so
#' report whether your conclusion survives one that is twice as wide.
#'
#' @param fit A fit from [meta_em()] with a `prior`.
#' @param times Numeric vector: the factors by which the prior is stretched.
#' @param of String: stretch the prior of `"tau"`, and of any other SD of the true effects, or
#'   that of the `"effect"`. The default is the first that the fit has.
#' @param level Number: the credible level.
#' @return A data frame of class `metaem_sensitivity`, with a row for each factor and coefficient:
#'   `times`; the `term`; its posterior median (`estimate`), limits and chance of being positive
#'   (`p_positive`), on the pooled scale; `tau2`, the total of the variances' medians; and whether
#'   that prior is in `conflict` with the data. It prints on the reader's scale.
#' @examples
#' trials <- data.frame(e1 = c(14, 4), n1 = c(61, 54), e2 = c(15, 11), n2 = c(20, 54))
#' prior_sensitivity(meta_em(binary(e1, n1, e2, n2) ~ 1, trials, prior = prior_tau("empirical")))
#' @export
prior_sensitivity <- function(fit, times = c(0.25, 0.5, 1, 2, 4), of = c("tau", "effect"),
                              level = fit$level) {
  fit <- require_posterior(fit, "prior_sensitivity()")
  level <- check_probability(level, "level")
  if (!is.numeric(times) || length(times) == 0L || !isTRUE(all(times >= 1e-3 & times <= 1e3))) {
    abort("bad_argument", "`times` must be numbers from 0.001 to 1000, such as c(0.5, 1, 2).")
  }
  held <- c("tau", "effect")[lengths(fit$prior[c("tau", "effect")]) > 0L]
  of <- if (missing(of)) held[[1L]] else check_choice(of, held, "of")
  table <- do.call(rbind, lapply(times, function(factor) {
    again <- fit_again(fit, moderators = fit$moderators, prior = stretched_priors(fit, factor, of))
    data.frame(
      times = factor, term = names(fit$coefficients),
      coefficient_table(again, level)[c("estimate", "lower", "upper")],
      p_positive = chance_positive(again), tau2 = total_variance(again),
      conflict = length(prior_conflicts(again)) > 0L, row.names = NULL
    )
  }))
  structure(
    table, class = c("metaem_sensitivity", "data.frame"), scale = fit_scale(fit), level = level,
    of = of, pooled = is_intercept_only(fit), effects = effect_values(table),
    source = fit_signature(fit)
  )
}

stretched_priors <- function(fit, factor, of) {
  prior <- fit$prior
  if (of == "effect") {
    prior$effect$sd <- prior$effect$sd * factor
  } else {
    prior$tau <- lapply(variance_priors(fit, FALSE), stretched_prior, factor)
  }
  prior
}
