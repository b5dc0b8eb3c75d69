# What the printouts say of a posterior, and how they point to one.

# Changes the `result` of overview().
with_posterior_overview <- function(result, fit) {
  if (!has_prior(fit)) {
    result$advice <- prior_advice(fit)
    return(result)
  }
  priors <- paste0(paste(describe_priors(fit), collapse = "; "), on_prior_scale(fit))
  indent <- paste0("\n", strrep(" ", max(nchar(names(result$about))) + 2L))
  result$about <- c(result$about, Priors = paste(strwrap(priors, 70L), collapse = indent))
  meaningful <- has_null_effect(result$scale) | rownames(result$coefficients) != "(Intercept)"
  result$coefficients$p_positive <- replace(chance_positive(fit), !meaningful, NA)
  if (!is.null(result$R2)) result$R2 <- NA_real_
  if (!is.null(result$prediction)) result$predicted_by <- "posterior"
  if (has_structure(fit)) {
    result$variances <- variances(fit)
  } else if (estimates_variances(fit)) {
    result$tau2_interval <- variance_limits(fit, "tau2", fit$level)
  }
  result
}

on_prior_scale <- function(fit) {
  scale <- fit_scale(fit)
  if (scale$link != "identity") paste0(",", on_pooled_scale(scale))
}

print_posterior_coefficients <- function(table, digits, most) {
  shown <- utils::head(table, most)
  columns <- c("estimate", "se", "lower", "upper")
  text <- `colnames<-`(t(apply(shown[columns], 1L, show_numbers, digits)), columns)
  if (!all(is.na(shown$p_positive))) text <- cbind(text, `P(> 0)` = show_chance(shown$p_positive))
  print(`rownames<-`(text, rownames(shown)), quote = FALSE, right = TRUE)
  if (nrow(table) > most) say("... and ", nrow(table) - most, " more; see summary()")
}

# The call that adds a prior to a fit of four studies or fewer, if it could have one.
prior_advice <- function(fit) {
  wants <- estimates_variances(fit) || fit$k == 1L && !identical(fit$options$model, "common")
  few <- inherits(fit, "meta_em") && length(unique(independent_units(fit))) < fewest_to_predict
  if (!few || !wants || !can_take_prior(fit)) {
    return(NULL)
  }
  prior <- suggested_prior(fit)
  paste0(
    "So few studies say little of tau. To add what is known of it (see ?prior_tau):\n",
    "  update(fit, prior = prior_tau(", prior %||% "\"half_normal\", scale = s", "))",
    if (is.null(prior)) "\nwhere s is half the greatest plausible SD of the true effects."
  )
}

can_take_prior <- function(fit) {
  fit$test <- fit$options$test %||% "auto"
  barred <- vapply(model_traits[names(conflicts$prior)], function(trait) any(trait(fit)), NA)
  !any(barred) && is.null(fit[["filled"]]) && !is_resampled(fit) && fit$converged
}

# NULL where the effects have units, and no scale can be guessed.
suggested_prior <- function(fit) {
  scale <- fit_scale(fit)
  if (!is.null(empirical_source(scale)) && count_variances(fit) <= 1L) {
    "\"empirical\""
  } else if (identical(scale$measure, "SMD") || scale$link %in% c("log", "logit")) {
    "\"half_normal\", scale = 0.5"
  } else if (scale$link == "fisher_z") {
    "\"half_normal\", scale = 0.2"
  }
}

#' @export
print.metaem_bayes_factor <- function(x, digits = 3, ...) {
  digits <- check_count(digits, "digits")
  factors <- x$factors
  show <- function(values) vapply(signif(values, digits), format, "")
  say("Bayes factors for each part of the model, against its absence:")
  text <- cbind(`Bayes factor` = show(factors$bayes_factor))
  if (!is.null(x$estimates)) {
    chance <- show_chance(factors$probability)
    text <- cbind(text, averaged = show(factors$averaged), probability = chance)
  }
  print_text_table(text, factors$term)
  if (!is.null(x$estimates)) {
    say("The last two average over ", nrow(x$models), " models that start equally likely.\n")
    say(x$scale$natural_label, ", with ", percent(x$level), " credible intervals, averaged over:")
    effects <- effect_columns(x$estimates, x$scale, digits)
    print_text_table(effects, c("all models", "those with an effect"))
  }
  say()
  priors <- paste(x$priors, collapse = "; ")
  say_wrapped(paste0("Priors", on_pooled_scale(x$scale), ": ", priors, "."))
  if (!is.null(x$selection)) {
    say_wrapped(paste0("Selection has ", x$selection, ", with a uniform prior on its weight."))
  }
  invisible(x)
}

#' @export
print.metaem_sensitivity <- function(x, digits = 3, ...) {
  if (!is_as_made(x, c("times", "term", "estimate", "lower", "upper", "p_positive", "conflict"))) {
    return(NextMethod())
  }
  digits <- check_count(digits, "digits")
  pooled <- attr(x, "pooled")
  scale <- attr(x, "scale")
  say("With the prior of ", if (attr(x, "of") == "tau") "tau" else "the effect", " stretched:")
  what <- if (pooled) scale$natural_label else paste("Coefficients on the", pooled_scale(scale))
  say(what, ", with ", percent(attr(x, "level")), " credible intervals")
  text <- cbind(
    term = if (!pooled) x$term, effect_columns(x, if (pooled) scale else unnamed_scale(), digits),
    tau2 = show_numbers(x$tau2, digits)
  )
  print_text_table(text, paste0(format(paste("times", x$times)), ifelse(x$conflict, " *", "")))
  if (scale$link != "identity") say("tau2 is", on_pooled_scale(scale), ".")
  if (any(x$conflict)) say("* This prior conflicts with the data.")
  invisible(x)
}
