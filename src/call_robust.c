/* Cluster-robust inference, from the working model that R/inference-robust.R describes. */
#include "call_output.h"
#include "call_progress.h"
#include "call_structure.h"
#include "robust.h"
#include "robust_scores.h"

static working_model input_working_model(SEXP list) {
  const int k = Rf_length(input_element(list, "weight"));
  const int cells = Rf_length(input_element(list, "loading"));
  const int clusters = *input_integers(list, "clusters", 1, true);
  working_model model = {.p = *input_integers(list, "slopes", 1, true),
                         .latents = *input_integers(list, "latents", 1, true),
                         .weight = input_doubles(list, "weight", k, true),
                         .score = input_doubles(list, "score", k, true),
                         .loadings = input_doubles(list, "loading", cells, true)};
  input_check(model.p > 0 && model.latents >= 0 && clusters > 0, "clusters");
  model.x = input_doubles(list, "x", (R_xlen_t)k * model.p, true);
  model.clusters =
      sparse_sets_of(input_indices(list, "cluster", k, 1, clusters), k, clusters, input_allocate);
  model.cells =
      sparse_sets_of(input_indices(list, "cell_row", cells, 1, k), cells, k, input_allocate);
  model.cells.members = input_indices(list, "cell_latent", cells, 1, model.latents);
  model.blocks = input_blocks(list, model.latents, &model.block_count);
  return model;
}

/* The sandwich `vcov`, if it was `found`, and the reference of each matrix in the list `contrasts`,
 * which has a column for each contrast of the slopes. */
SEXP call_robust(SEXP model_list, SEXP contrasts) {
  const working_model model = input_working_model(model_list);
  const int p = model.p;
  const robust_parts parts = {p, model.clusters.count, fit_matrix_new(input_allocate, p, p),
                              fit_matrix_new(input_allocate, model.clusters.count, p * p),
                              fit_matrix_new(input_allocate, model.clusters.count, p * p)};
  input_check(TYPEOF(contrasts) == VECSXP, "contrasts");
  output out = output_begin();
  const bool found = robust_sandwich(
      &model, &parts, output_doubles(&out, "vcov", NULL, (R_xlen_t)p * p), input_allocate);
  output_flag(&out, "found", found);
  double *df = output_doubles(&out, "df", NULL, XLENGTH(contrasts));
  double *share = output_doubles(&out, "share", NULL, XLENGTH(contrasts));
  for (R_xlen_t i = 0; i < XLENGTH(contrasts) && found; i++) {
    SEXP one = VECTOR_ELT(contrasts, i);
    input_check(TYPEOF(one) == REALSXP && XLENGTH(one) % p == 0, "contrasts");
    const int q = Rf_length(one) / p;
    const void *memory = vmaxget();
    const robust_reference reference =
        robust_df(&parts, REAL(one), q, input_allocate(robust_df_work(&parts, q), sizeof(double)));
    df[i] = reference.df;
    share[i] = reference.share;
    vmaxset(memory);
    progress_allow_interrupt();
  }
  return output_end(&out);
}

/* For each cluster of the `plan`, its `gradients` at the plan's `points`; none if the clusters are
 * linked. */
SEXP call_cluster_scores(SEXP problem_list, SEXP plan) {
  const fit_problem problem = input_structured_problem(problem_list);
  const int width = robust_score_width(&problem);
  const int count = Rf_length(input_element(plan, "points")) / width;
  const R_xlen_t size = (R_xlen_t)count * width;
  const score_points points = {count, width, input_doubles(plan, "points", size, true)};
  const int clusters = *input_integers(plan, "clusters", 1, true);
  input_check(problem.structure == NULL || !problem.structure->too_large, "structure");
  cluster_scorer *scorer = robust_scorer_new(
      &problem, input_indices(plan, "cluster", fit_all_rows(&problem), 1, clusters), clusters,
      input_allocate);
  output out = output_begin();
  double *gradients = output_doubles(&out, "gradients", NULL, scorer == NULL ? 0 : size * clusters);
  for (int cluster = 0; cluster < clusters && scorer != NULL; cluster++) {
    const void *memory = vmaxget();
    robust_cluster_scores(scorer, cluster, &points, &gradients[size * cluster], input_allocate);
    vmaxset(memory);
    progress_allow_interrupt();
  }
  return output_end(&out);
}
