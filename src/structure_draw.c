#include "structure_draw.h"

#include "linalg.h"
#include "sparse.h"

const structure_mode *structure_prior(const fit_problem *problem, const double *parameters,
                                      allocator take) {
  const structure *s = problem->structure;
  fit_problem *unseen = take(1, sizeof(fit_problem));
  double *weights = fit_matrix_new(take, s->rows, 1);
  linalg_copy(&weights[problem->k], &problem->weights[problem->k], s->rows - problem->k);
  *unseen = *problem;
  unseen->weights = weights;
  structure_mode *prior = take(1, sizeof(structure_mode));
  *prior = structure_mode_new(problem, take);
  structure_mode_start(prior, unseen, take(1, sizeof(fit_settings)));
  linalg_copy(prior->parameters, parameters, s->parameters);
  return structure_mode_find(prior, NULL) == FIT_OK ? prior : NULL;
}

void structure_draw(const structure_mode *prior, random_stream *stream, double *u, double *mean,
                    double *s2) {
  for (int j = 0; j < prior->s->latents; j++) {
    u[j] = random_normal(stream);
  }
  sparse_back_solve(&prior->s->pattern, prior->factor, u, 1);
  for (int i = 0; i < prior->problem->k; i++) {
    mean[i] = prior->eta[i] + structure_loaded(prior, i, u);
    s2[i] = structure_row_s2(prior, i);
  }
}
