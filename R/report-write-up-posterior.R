# The sentences of write_up() about a posterior.

credible_sentence <- "Estimates are posterior medians, with central credible intervals (CrI)."

posterior_methods_prose <- function(fit) {
  priors <- paste(describe_priors(fit, escape), collapse = "; ")
  priors <- gsub("(Turner|Rhodes) et al. 2015:", "\\1 et al., 2015;", priors)
  c(
    paste0(
      "The analysis was Bayesian, with these priors", escape(on_pooled_scale(fit_scale(fit))), ": ",
      priors, "."
    ),
    "The posterior was found by numerical integration.", credible_sentence,
    if (is_intercept_only(fit) && can_predict(fit)) {
      "The prediction interval is from the posterior predictive distribution."
    }
  )
}

posterior_chance_prose <- function(fit) {
  scale <- fit_scale(fit)
  if (has_prior(fit) && is_intercept_only(fit) && has_null_effect(scale)) {
    above <- chance_positive(fit)
    paste0(
      "The posterior probability that it is ", if (above > 0.5) "above " else "below ",
      to_natural(0, scale), " was ", sub("> ", "over ", show_chance(max(above, 1 - above))), "."
    )
  }
}

# The sentences of `results` are shared with other fits, and name the interval by the `methods`.
with_credible_names <- function(results, methods) {
  says <- function(words) grepl(words, methods, fixed = TRUE)
  only_credible <- says(credible_sentence) && !says("(CI)")
  if (only_credible) gsub("% CI ", "% CrI ", results, fixed = TRUE) else results
}

bayes_factor_prose <- function(analysis, fit, digits) {
  factors <- analysis$factors
  values <- vapply(signif(factors$bayes_factor, digits), format, "")
  each <- paste(values, "for", escape(factors$term))
  averaged <- if (!is.null(analysis$estimates)) {
    shown <- effect_prose(analysis$estimates[1L, ], analysis$scale, analysis$level, digits, FALSE)
    paste0(
      "Averaged over the ", nrow(analysis$models), " models with and without each, which were ",
      "equally likely beforehand, the ", effect_name(analysis$scale), " was ", shown, "."
    )
  }
  list(
    methods = c(
      "Bayes factors compared the model with and without each of its parts, under the same priors.",
      if (!is.null(analysis$selection)) {
        paste0("Selection had ", analysis$selection, ", with a uniform prior on its weight.")
      }
    ),
    results = c(paste0("The Bayes factors were ", enumerate(each, most = Inf), "."), averaged)
  )
}

sensitivity_prose <- function(analysis, fit, digits) {
  scale <- if (attr(analysis, "pooled")) attr(analysis, "scale") else unnamed_scale()
  rows <- which(analysis$times %in% range(analysis$times))
  each <- vapply(rows, function(i) {
    paste0(
      effect_prose(as.data.frame(analysis)[i, ], scale, attr(analysis, "level"), digits, FALSE),
      if (!attr(analysis, "pooled")) paste(" for", escape(analysis$term[[i]])), " at ",
      analysis$times[[i]], " times"
    )
  }, "")
  of <- if (attr(analysis, "of") == "tau") "tau" else "the effect"
  list(
    methods = paste0("We repeated the analysis with the prior of ", of, " rescaled."),
    results = paste0("Rescaled so, the estimate was ", enumerate(each, most = Inf), ".")
  )
}
