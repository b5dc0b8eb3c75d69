# What kind of model this is. Each is asked of a fit, or of studies joined to their options.

has_dependence <- function(fit) !is.null(fit$dependence)

# Whether the likelihood itself links the rows, by random terms or correlated errors.
has_structure <- function(fit) {
  given <- fit$dependence
  !is.null(given) &&
    length(c(given$spread, given$terms, given$errors, given$groupings, given$network)) > 0L
}

# Its rows are the arms of trials; see model-network.R.
is_network <- function(fit) !is.null(fit$dependence$network)

# Whether each coefficient is one treatment against the reference.
has_treatment_effects <- function(fit) is_network(fit) && is.null(fit$moderators$terms)

# Whether it has trials that lack a moderator, which its design does not show.
has_network_gaps <- function(fit) anyNA(fit$moderators[["trial_columns"]])

# With `cluster` alone the likelihood still takes the rows to be independent.
is_only_clustered <- function(fit) has_dependence(fit) && !has_structure(fit)

has_random_terms <- function(fit) length(fit$structure$terms) > 0L

has_random_slopes <- function(fit) !all(vapply(fit$structure$terms, is_scalar_term, NA))

has_exact_counts <- function(fit) {
  fit$likelihood == "exact" && inherits(fit$response, "metaem_counts")
}

# Whether the likelihood includes a model of incomplete moderators.
has_gaps <- function(fit) fit$design$has_gaps

is_complete <- function(fit) !has_gaps(fit) && is.null(fit$selection) && all(is_valued(fit))

# Complete, with rows that are nearly normal.
is_plain <- function(fit) is_complete(fit) && !has_exact_counts(fit)

is_mantel <- function(fit) fit$method %in% mantel_methods

# The scale of the effects.
fit_scale <- function(fit) with_shown_unit(response_scale(fit$response), fit)

classic_methods <- c("wls", "hedges_ml", "size", "stabilized", "small_sample")

# The core's names for them. RevMan has its own variance of the risk difference.
mantel_methods <- c(
  OR = "mh_or", RR = "mh_rr", RD = "mh_rd", revman = "mh_rd_revman", IRR = "mh_irr", IRD = "mh_ird"
)

moment_methods <- c("DL", "HE", "PM", "SJ", "HS", "GENQ")

has_two_rates <- function(fit) has_all(fit$response, c("events2", "time2"))

is_weighted_least_squares <- function(fit) {
  !fit$method %in% c(classic_methods, mantel_methods, "available") && !has_own_weights(fit)
}

has_weighted_pairs <- function(fit) {
  fit$method == "available" && any(fit[["pairwise"]] == "weighted")
}

n_slopes <- function(fit) dim(fit$design$transform)[[2L]]

# What the coefficients leave of the rows, and in a network the trials' baselines too.
spare_rows <- function(fit) {
  fit$k - n_slopes(fit) - if (is_network(fit)) count_levels(fit$clusters) else 0L
}

is_aliased <- function(fit) is.na(fit$design$transform[, 1L])

is_intercept_only <- function(fit) identical(names(fit$coefficients), "(Intercept)")

has_intercept <- function(fit) "(Intercept)" %in% names(fit$coefficients)

# Whether one mean for all is a special case of the model, as it is of ~ 0 + factor.
spans_constant <- function(fit) {
  if (has_intercept(fit)) {
    return(TRUE)
  }
  x <- stats::na.omit(fit$moderators$x)
  qr(cbind(x, 1))$rank == qr(x)$rank
}

# Whether the true effects vary, by an amount that is estimated or held.
is_random <- function(fit) {
  table <- fit$parameters
  anyNA(table$held) || any(table$held[table$role == "variance"] > 0)
}

estimates_variances <- function(fit) anyNA(fit$parameters$held)

# The values that `fixed` holds in this fit, by name.
held_values <- function(fit) {
  table <- fit$parameters
  held <- table$name %in% names(fit[["fixed"]]) & !is.na(table$held)
  stats::setNames(table$held[held], table$name[held])
}

is_patterned <- function(term) !is.null(term[["times"]])
