# What the table of model-features.R asks of a model.

# What may be true of a model, and stand in a feature's way.
model_traits <- list( # nolint: cyclocomp_linter. It is a table of separate functions.
  any = function(x) TRUE,
  moderators = function(x) !is.null(x$moderators),
  no_moderators = function(x) is.null(x$moderators),
  no_intercept = function(x) identical(attr(x$moderators$terms, "intercept"), 0L),
  gaps_or_no_constant = function(x) has_gaps(x) || !spans_constant(x),
  accuracy = function(x) is_accuracy(x),
  dose = function(x) is_dose(x),
  anchors = function(x) isTRUE(x$design$has_anchors),
  dependence = function(x) has_dependence(x),
  structure = function(x) has_structure(x),
  no_structure = function(x) !has_structure(x) || anyDuplicated(outer_grouping(x)$code) == 0L,
  no_random_terms = function(x) !has_random_terms(x),
  random_slopes = function(x) has_random_slopes(x),
  only_clustered = function(x) is_only_clustered(x),
  no_clusters = function(x) is.null(x$clusters),
  exact_counts = function(x) has_exact_counts(x),
  not_normal_values = function(x) !all(is_valued(x)) || has_exact_counts(x),
  not_plain = function(x) !is_plain(x),
  no_sizes = function(x) is.null(t_designs(x$response)),
  no_exact_smd = function(x) is.null(t_designs(x$response)) || x$likelihood != "exact",
  no_null_effect = function(x) !has_null_effect(fit_scale(x)),
  selection = function(x) !is.null(x$selection),
  adjusted_for_bias = function(x) !is.null(x$selection) || !is.null(x[["filled"]]),
  plain_em = function(x) x$control$algorithm == "em",
  no_likelihood = function(x) x$method != "likelihood" || has_own_weights(x),
  own_weights = function(x) has_own_weights(x),
  no_own_weights = function(x) !has_own_weights(x),
  no_counts_of_two = function(x) !inherits(x$response, "metaem_binary") && !has_two_rates(x),
  filled = function(x) !is.null(x[["filled"]]),
  no_least_squares = function(x) !is_weighted_least_squares(x),
  other_weights = function(x) x$method %in% c(classic_methods, "available"),
  not_available = function(x) x$method != "available",
  mantel = function(x) is_mantel(x),
  common_mantel = function(x) is_mantel(x) && x$model == "common",
  spread = function(x) !is.null(x$dependence$spread),
  no_own_tau2 = function(x) !x$own || x$model == "common",
  no_variances = function(x) !is_random(x),
  held = function(x) length(held_values(x)) > 0L,
  all_held = function(x) length(held_values(x)) > 0L && !estimates_variances(x),
  random_effects = function(x) x$model == "random",
  moderators_or_random = function(x) !is.null(x$moderators) || x$model == "random",
  no_mantel_tables = function(x) !has_tables(x, c("OR", "RR", "RD")) && !has_two_rates(x),
  no_peto_tables = function(x) !has_tables(x, c("OR", "PETO")),
  network = function(x) is_network(x),
  network_gaps = function(x) has_network_gaps(x),
  network_moderators = function(x) !is.null(x$moderators$terms),
  prior = function(x) has_prior(x),
  no_prior = function(x) !has_prior(x),
  gaps = function(x) has_gaps(x),
  named_test = function(x) x[["test"]] != "auto",
  cluster = function(x) !is.null(x$dependence$cluster),
  correlations = function(x) {
    !all(x$problem$structure$roles %in% c("coefficient", "variance")) || has_random_slopes(x) ||
      !all(x$parameters$covariance == "diagonal")
  },
  over_three_variances = function(x) count_variances(x) > 3L,
  no_replicates = function(x) is.null(x[["boot"]])
)

has_tables <- function(x, measures) {
  inherits(x$response, "metaem_binary") && attr(x$response, "measure") %in% measures
}
