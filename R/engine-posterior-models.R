# The posteriors of models that lack some of a fit's parts, or add selection.

# `has` says which of the `parts` from model_parts() it has. At most one coefficient is left out.
# Every model's evidence omits the same constant, so their differences are log Bayes factors.
reduced_posterior <- function(fit, parts, has, step) {
  plan <- posterior_of(fit)$plan
  plan$axes <- plan$axes[parts$name[parts$kind == "variance" & has]]
  if (any(parts$kind == "selection" & has)) {
    fit$problem <- replace(with_selection(fit$problem, step), "estimate_weights", FALSE)
    # The core's first range is the highest.
    weight <- c(new_axis(tau_priors$uniform(1), 0L), lower_range = step$alternative == "greater")
    plan$axes <- c(plan$axes, list(selection = weight))
  }
  plan$traced <- NULL
  absent <- match(parts$name[parts$kind == "effect" & !has], plan$effect$name)
  if (length(absent) > 0L) {
    return(posterior_at_zero(fit, plan, absent))
  }
  fit$estimate$posterior <- integrate_posterior(fit, with_tracing(plan, fit))
  margins <- if (n_slopes(fit) == 1L) list(new_margin(fit, kept_transform(fit)[1L, ]))
  c(posterior_of(fit), list(margins = margins))
}

# The integral over the plane where the j-th coefficient with a prior is 0 includes that prior's
# density there, which is taken out.
posterior_at_zero <- function(fit, plan, j) {
  effect <- plan$effect
  plan$zero <- effect$contrasts[, j]
  found <- integrate_posterior(fit, plan)
  density <- stats::dt(effect$mean[[j]] / effect$sd[[j]], effect$df[[j]], log = TRUE)
  found$log_evidence <- found$log_evidence - density + log(effect$sd[[j]])
  found
}

# The mixture of some margins, in these `shares`.
joined_margins <- function(margins, shares) {
  before <- cumsum(c(0L, lengths(lapply(margins, `[[`, "knots"))))
  for (j in seq_along(margins)) {
    shape <- margins[[j]]$shape
    margins[[j]]$shape <- shape + before[[j]] * (shape > 0L)
    margins[[j]]$weight <- shares[[j]] * margins[[j]]$weight
  }
  lapply(stats::setNames(nm = names(margins[[1L]])), \(name) unlist(lapply(margins, `[[`, name)))
}
