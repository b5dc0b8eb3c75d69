# Warns when the data pull a parameter to where its prior has almost no mass.

# The prior's chance beyond the posterior median of an SD; and, since a bound cannot be passed,
# beyond the posterior's 97.5% point.
conflict_tail <- 0.01
piled_tail <- 0.002

prior_conflicts <- function(fit) {
  plan <- posterior_of(fit)$plan
  c(
    unlist(lapply(seq_along(plan$axes), sd_conflict, fit = fit)),
    unlist(lapply(seq_along(plan$effect$name), effect_conflict, fit = fit))
  )
}

note_prior_conflict <- function(fit) {
  found <- prior_conflicts(fit)
  if (length(found) == 0L) {
    return(fit)
  }
  add_note(
    fit, warn, "prior_conflict", "The prior and the data conflict: ", enumerate(found), ". The ",
    "intervals may mislead. Use prior_sensitivity(), and check the prior's scale."
  )
}

# A prior whose density is greatest at 0 cannot conflict with a small SD.
sd_conflict <- function(axis, fit) {
  axes <- posterior_of(fit)$plan$axes
  prior <- axes[[axis]]
  sds <- sd_quantiles(posterior_of(fit), axis, c(0.025, 0.5, 0.975))
  below <- prior_below(prior, sds)
  above <- 1 - below
  high <- if (is.finite(prior$upper)) above[[3L]] < piled_tail else above[[2L]] < conflict_tail
  low <- if (prior$lower > 0) below[[1L]] < piled_tail else below[[2L]] < conflict_tail / 2
  if (high || low && (prior$lower > 0 || prior$kind == "log_t")) {
    name <- if (names(axes)[[axis]] == "tau2") "tau" else paste("the SD of", names(axes)[[axis]])
    paste0(
      "the studies ask for a ", if (high) "larger" else "smaller", " value of ", name, " (",
      signif(sds[[2L]], 2L), ") than its prior expects"
    )
  }
}

# Box (1980): the data's own estimate against its prior predictive distribution. For normal ones
# that is the shift of the mean over the root of the fall in variance.
effect_conflict <- function(j, fit) {
  posterior <- posterior_of(fit)
  prior <- lapply(posterior$plan$effect[c("name", "mean", "sd", "df")], `[[`, j)
  margin <- posterior$margins[[match(prior$name, rownames(kept_transform(fit)))]]
  heaviest <- which.max(margin$weight)
  fall <- max(prior$sd^2 - margin$sd[[heaviest]]^2, prior$sd^2 / 100)
  z <- (margin$centre[[heaviest]] - prior$mean) / sqrt(fall)
  if (two_sided_p(z, prior$df) < piled_tail) {
    paste("the studies put", backtick(prior$name), "far out in its prior's tail")
  }
}
