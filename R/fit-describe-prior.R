# A fit's priors, in words.

# One phrase for each, such as "tau is half-normal with scale 0.5".
describe_priors <- function(fit, quote = identity) {
  plan <- posterior_of(fit)$plan
  labels <- vapply(plan$axes, `[[`, "", "label")
  names <- sd_names(names(plan$axes), quote)
  of_sds <- vapply(unique(labels), function(label) {
    paste(enumerate(names[labels == label]), if (sum(labels == label) > 1L) "are" else "is", label)
  }, "")
  c(unname(of_sds), describe_effect_prior(fit, quote))
}

sd_names <- function(variances, quote = identity) {
  ifelse(variances == "tau2", "tau", paste("the SD for", quote(variances)))
}

describe_effect_prior <- function(fit, quote) {
  prior <- fit$prior$effect
  subject <- if (is_intercept_only(fit)) "the effect" else "each coefficient"
  if (is.null(prior)) {
    return(paste(subject, "is flat"))
  }
  if (is.null(names(prior$sd)) || is_intercept_only(fit)) {
    return(paste(subject, "is", describe_prior(`[<-`(prior, value = lapply(prior, unname)))))
  }
  flat <- length(posterior_of(fit)$plan$effect$name) < n_slopes(fit)
  paste0("the coefficients are ", quote(describe_prior(prior)), if (flat) ", and otherwise flat")
}
