#' Bayes factors, and the estimate averaged over models
#'
#' Weighs the evidence that there is an effect, that the true effects vary, and, if asked, that
#' significant results were likelier to be published. A Bayes factor of 5 says that the data are
#' five times as likely with that part of the model as without it. From 1/3 to 3 says little.
#'
#' A Bayes factor depends on the width of the prior far more than an interval does, and a flat prior
#' has none. So the fit needs [prior_effect()], with an SD that describes plausible effects. Report
#' it, and try others.
#'
#' Without moderators, every combination of the parts is a model, and all start equally likely. The
#' estimate is averaged over them by their posterior probabilities, as in Gronau et al. (2021). With
#' moderators, each coefficient that has a prior, and each variance, is left out in turn.
#'
#' @param fit A fit from [meta_em()] with a `prior`.
#' @param selection Flag: whether to add models in which a result that is not significant in the
#'   favoured direction, at a one-sided p of 0.025, is published with a relative chance that is
#'   uniform from 0 to 1. It is for independent rows, and not for counts on their exact likelihood.
#' @param favoured String: that direction. `"auto"` takes the sign of the mean effect.
#' @param level Number: the credible level.
#' @return A list of class `metaem_bayes_factor`:
#'   * `factors`, a data frame with one row a part. `bayes_factor` compares the fit's own model with
#'     and without it. Without moderators, `averaged` compares all the models that have it with all
#'     that lack it, and `probability` is the posterior chance that it is present.
#'   * `models`, with the parts that each has, its `log_bayes_factor` against the fit's own and,
#'     without moderators, its `probability`.
#'   * `estimates`, without moderators: the posterior median (`estimate`), `mean` and limits on the
#'     pooled scale, averaged over all the models, and over those with an effect.
#' @references
#' Gronau, Q. F., Heck, D. W., Berkhout, S. W., Haaf, J. M., & Wagenmakers, E.-J. (2021). A primer
#' on Bayesian model-averaged meta-analysis. *Advances in Methods and Practices in Psychological
#' Science*, 4(3).
#' @examples
#' priors <- list(prior_tau("half_normal", scale = 0.3), prior_effect(0, 0.5))
#' bayes_factor(meta_em(open_attitude, prior = priors))
#' @export
bayes_factor <- function(fit, selection = FALSE, favoured = c("auto", "greater", "less"),
                         level = fit$level) {
  fit <- require_posterior(fit, "bayes_factor()")
  favoured <- check_choice(favoured, c("auto", "greater", "less"), "favoured")
  level <- check_probability(level, "level")
  step <- if (check_flag(selection, "selection")) selection_step(fit, favoured)
  parts <- model_parts(fit, step)
  pooled <- is_intercept_only(fit)
  own <- parts$kind != "selection"
  in_turn <- t(xor(diag(length(own)) == 1, own))
  has <- rbind(own, in_turn, deparse.level = 0L)
  if (pooled) {
    every <- expand.grid(rep(list(c(TRUE, FALSE)), length(own)))
    has <- unique(rbind(has, unname(as.matrix(every))))
  }
  posteriors <- lapply(seq_len(nrow(has)), function(j) {
    if (j == 1L) posterior_of(fit) else reduced_posterior(fit, parts, has[j, ], step)
  })
  log_factor <- vapply(posteriors, `[[`, 0, "log_evidence") - posterior_of(fit)$log_evidence
  result <- list(
    factors = data.frame(
      term = parts$label, bayes_factor = exp(ifelse(own, -1, 1) * log_factor[1L + seq_along(own)])
    ),
    models = cbind(as.data.frame(`colnames<-`(has, parts$label)), log_bayes_factor = log_factor),
    scale = fit_scale(fit), level = level, priors = describe_priors(fit), selection = step$label
  )
  if (pooled) result <- with_model_average(result, fit, has, posteriors, parts)
  structure(result, class = "metaem_bayes_factor", source = fit_signature(fit))
}

require_posterior <- function(fit, what, check = check_fit) {
  fit <- check(fit)
  check_features(fit, "posterior", what)
  fit
}

selection_step <- function(fit, favoured) {
  check_features(fit, c("selection", "selection_check", "selection_factor"))
  if (favoured == "auto") favoured <- if (mean_table(fit, 0.5)$estimate < 0) "less" else "greater"
  select_step(alternative = favoured)
}

# Columns of each part's `kind`, its `name` in the fit, and its `label` for the reader.
model_parts <- function(fit, step) {
  plan <- posterior_of(fit)$plan
  if (length(plan$effect$name) == 0L) {
    abort(
      "flat_prior", "A Bayes factor needs a proper prior for the effect, but this fit's is flat. ",
      "Add one whose SD describes plausible effects, as in ",
      "prior = list(prior_tau(\"half_normal\", scale = 0.5), prior_effect(0, 1))."
    )
  }
  effects <- setdiff(plan$effect$name, if (!has_null_effect(fit_scale(fit))) "(Intercept)")
  name <- c(effects, names(plan$axes), if (!is.null(step)) "selection")
  if (length(name) == 0L) {
    abort("unsupported", "A common proportion or rate has no hypothesis of no effect to weigh.")
  }
  kind <- rep(c("effect", "variance", "selection"), lengths(list(effects, plan$axes, step$type)))
  label <- ifelse(kind == "variance", paste0("heterogeneity (", name, ")"), name)
  label[kind == "variance" & length(plan$axes) == 1L] <- "heterogeneity"
  label[kind == "effect" & is_intercept_only(fit)] <- "effect"
  list(kind = kind, name = name, label = label)
}

with_model_average <- function(result, fit, has, posteriors, parts) {
  log_factor <- result$models$log_bayes_factor
  log_sum <- function(x) max(x) + log(sum(exp(x - max(x))))
  odds <- apply(has, 2L, function(part) log_sum(log_factor[part]) - log_sum(log_factor[!part]))
  result$factors[c("averaged", "probability")] <- list(exp(odds), stats::plogis(odds))
  result$models$probability <- exp(log_factor - log_sum(log_factor))
  free <- rowSums(!has[, parts$kind == "effect", drop = FALSE]) == 0L
  margins <- lapply(posteriors[free], function(posterior) posterior$margins[[1L]])
  margin <- joined_margins(margins, exp(log_factor[free] - log_sum(log_factor[free])))
  shares <- c(min(sum(result$models$probability[free]), 1), 1)
  result$estimates <- data.frame(
    models = c("all", "with an effect"),
    t(vapply(shares, spiked_summary, numeric(4L), margin, result$level))
  )
  result
}

# Of a margin that holds this `share` of the mass, with the rest at 0.
spiked_summary <- function(share, margin, level) {
  asked <- ask_margin(margin, at = 0)
  limits <- vapply(c(0.5, tail_areas(level)), function(chance) {
    if (chance < share * asked$below) {
      margin_quantiles(margin, chance / share)
    } else if (1 - chance < share * (1 - asked$below)) {
      margin_quantiles(margin, 1 - (1 - chance) / share)
    } else {
      0
    }
  }, 0)
  mean <- share * sum(margin$weight * asked$means)
  c(estimate = limits[[1L]], mean = mean, lower = limits[[2L]], upper = limits[[3L]])
}
