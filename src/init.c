#include "call.h"
#include "nct_table.h"

#include <R_ext/Rdynload.h>
#include <R_ext/Visibility.h>

/* The cast passes through void (*)(void), the one function type that converts without warning. */
#define ENTRY(name, arguments)                                                                     \
  { #name, (DL_FUNC)(void (*)(void))(name), arguments }

static const R_CallMethodDef entries[] = {
    ENTRY(call_dnct, 4),
    ENTRY(call_pnct, 5),
    ENTRY(call_qnct, 5),
    ENTRY(call_hedges_correction, 1),
    ENTRY(call_measure, 2),
    ENTRY(call_approximate, 1),
    ENTRY(call_count_limits, 2),
    ENTRY(call_mantel_weights, 2),
    ENTRY(call_fit, 2),
    ENTRY(call_extent, 1),
    ENTRY(call_outliers, 1),
    ENTRY(call_studies, 2),
    ENTRY(call_variance, 3),
    ENTRY(call_homogeneity, 3),
    ENTRY(call_tau2_for_q, 2),
    ENTRY(call_stabilized_effect, 2),
    ENTRY(call_stabilized_q, 1),
    ENTRY(call_hedges_weights, 3),
    ENTRY(call_class_q, 2),
    ENTRY(call_available_test, 2),
    ENTRY(call_single, 2),
    ENTRY(call_corrected, 1),
    ENTRY(call_significant_density, 2),
    ENTRY(call_significant_moments, 1),
    ENTRY(call_votes, 1),
    ENTRY(call_votes_limit, 2),
    ENTRY(call_votes_for_share, 2),
    ENTRY(call_votes_bayes, 2),
    ENTRY(call_network_ranks, 1),
    ENTRY(call_tails, 1),
    ENTRY(call_tails_inflation, 1),
    ENTRY(call_ipd, 2),
    ENTRY(call_structure_states, 2),
    ENTRY(call_structure_changes, 2),
    ENTRY(call_robust, 2),
    ENTRY(call_cluster_scores, 2),
    ENTRY(call_posterior, 2),
    ENTRY(call_posterior_curves, 3),
    ENTRY(call_posterior_margin, 3),
    ENTRY(call_refit, 5),
    ENTRY(call_many, 5),
    ENTRY(call_subsets, 4),
    {NULL, NULL, 0},
};

attribute_visible void R_init_metaem(DllInfo *dll);

void R_init_metaem(DllInfo *dll) {
  nct_tabulate();
  R_registerRoutines(dll, NULL, entries, NULL, NULL);
  R_useDynamicSymbols(dll, FALSE);
  R_forceSymbols(dll, TRUE);
}
