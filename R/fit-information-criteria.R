# AIC() and BIC() are R's own, with a warning where the likelihoods describe different data.

#' @rdname metaem_fit
#' @param k Number: the penalty for each parameter.
#' @export
AIC.metaem_fit <- function(object, ..., k = 2) {
  warn_unless_comparable(list(object, ...))
  NextMethod()
}

#' @rdname metaem_fit
#' @export
BIC.metaem_fit <- function(object, ...) {
  warn_unless_comparable(list(object, ...))
  NextMethod()
}

warn_unless_comparable <- function(fits) {
  fits <- lapply(Filter(function(fit) inherits(fit, "metaem_fit"), fits), check_any_fit)
  reason <- unlist(lapply(fits[-1L], why_not_comparable, fits[[1L]]))
  if (length(reason) > 0L) {
    warn("not_comparable", "These criteria cannot be compared: ", reason[[1L]])
  }
}

# NULL if they can be.
why_not_comparable <- function(fit, other) {
  restricted <- c(fit$reml, other$reml)
  if (!isTRUE(all.equal(sorted_effects(fit), sorted_effects(other), tolerance = 1e-10))) {
    "the fits differ in their studies, their effects or their likelihood. Give all the same."
  } else if (!identical(moderators_model(fit), moderators_model(other))) {
    paste(
      "each likelihood includes its own incomplete moderators. Use anova() for nested fits, or",
      "keep the same complete studies in all with `subset`."
    )
  } else if (any(restricted) && !(all(restricted) && have_same_columns(fit, other))) {
    "REML compares only with REML on the same moderators. Refit all with reml = FALSE."
  } else if (is_only_clustered(fit) || is_only_clustered(other)) {
    "the likelihood ignores `cluster`. Use anova() on one fit for robust tests of its terms."
  }
}

sorted_effects <- function(fit) {
  problem <- response_problem(fit$response, fit$used, fit$likelihood)
  lapply(problem, sort, method = "radix")
}

have_same_columns <- function(fit, other) {
  n_slopes(fit) == n_slopes(other) && columns_nest(fit, other)
}

# What decides the part of the likelihood that is the density of incomplete moderators: the columns
# that it is of and given, how often each value counts, and which are categories.
moderators_model <- function(fit) {
  if (has_gaps(fit)) {
    columns <- cbind(fit$moderators$x, fit$auxiliary$x)
    values <- lapply(sort(colnames(columns)), function(name) sort(unname(columns[, name])))
    list(values, count_moderator_values(fit), fit$design$factors)
  }
}
