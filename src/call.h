/* The entry points that R calls. Only call_*.c and init.c see R objects. */
#ifndef METAEM_CALL_H
#define METAEM_CALL_H

#define R_NO_REMAP
#include <R.h>
#include <Rinternals.h>

SEXP call_dnct(SEXP x, SEXP df, SEXP ncp, SEXP log);
SEXP call_pnct(SEXP q, SEXP df, SEXP ncp, SEXP lower, SEXP log);
SEXP call_qnct(SEXP p, SEXP df, SEXP ncp, SEXP lower, SEXP log);
SEXP call_hedges_correction(SEXP df);

SEXP call_measure(SEXP name, SEXP columns);
SEXP call_approximate(SEXP problem_list);
SEXP call_count_limits(SEXP problem_list, SEXP tail);

SEXP call_fit(SEXP problem_list, SEXP settings_list);
SEXP call_extent(SEXP problem_list);
SEXP call_outliers(SEXP problem_list);
SEXP call_studies(SEXP problem_list, SEXP estimate);
SEXP call_variance(SEXP problem_list, SEXP estimate, SEXP function);
SEXP call_homogeneity(SEXP problem_list, SEXP settings_list, SEXP q_only);

SEXP call_tau2_for_q(SEXP problem_list, SEXP target);
SEXP call_stabilized_effect(SEXP problem_list, SEXP shift);
SEXP call_stabilized_q(SEXP problem_list);
SEXP call_hedges_weights(SEXP problem_list, SEXP settings_list, SEXP estimate);
SEXP call_mantel_weights(SEXP problem_list, SEXP settings_list);
SEXP call_class_q(SEXP problem_list, SEXP classes);
SEXP call_available_test(SEXP problem_list, SEXP settings_list);

SEXP call_single(SEXP rows, SEXP options_list);
SEXP call_corrected(SEXP cases);
SEXP call_significant_density(SEXP cases, SEXP corrected);
SEXP call_significant_moments(SEXP cases);

SEXP call_votes(SEXP list);
SEXP call_votes_limit(SEXP list, SEXP options);
SEXP call_votes_for_share(SEXP list, SEXP share);
SEXP call_votes_bayes(SEXP list, SEXP prior);

SEXP call_network_ranks(SEXP list);
SEXP call_tails(SEXP list);
SEXP call_tails_inflation(SEXP list);
SEXP call_ipd(SEXP list, SEXP settings_list);

SEXP call_structure_states(SEXP problem_list, SEXP estimate);
SEXP call_structure_changes(SEXP problem_list, SEXP settings_list);
SEXP call_robust(SEXP model_list, SEXP contrasts);
SEXP call_cluster_scores(SEXP problem_list, SEXP plan);

SEXP call_posterior(SEXP problem_list, SEXP plan);
SEXP call_posterior_curves(SEXP problem_list, SEXP plan, SEXP given);
SEXP call_posterior_margin(SEXP margin_list, SEXP chances, SEXP at);

SEXP call_refit(SEXP problem_list, SEXP settings_list, SEXP plan_list, SEXP span, SEXP threads);
SEXP call_subsets(SEXP problem_list, SEXP settings_list, SEXP plan, SEXP threads);
SEXP call_many(SEXP data, SEXP plan, SEXP settings_list, SEXP span, SEXP threads);

#endif
