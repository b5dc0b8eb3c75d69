#include "solve_likelihood.h"

#include <math.h>

#include "linalg.h"

likelihood solve_likelihood_new(const fit_problem *shape, allocator take) {
  const int size = fit_parameters(shape) + 1;
  return (likelihood){
      .total = {size, fit_matrix_new(take, size, 1), fit_matrix_new(take, size, size)},
      .gaps = missing_gaps_new(shape, take),
      .sums = missing_pattern_new(shape, take)};
}

void solve_log_weights(const fit_problem *problem, const double *theta, double *log_weights) {
  const int free = fit_free_weights(problem);
  for (int j = 0; j < problem->ranges; j++) {
    log_weights[j] =
        free > 0 && j > 0 ? theta[fit_parameters(problem) - free + j - 1] : problem->log_weights[j];
  }
}

static void add_weight_derivatives(likelihood *l, const fit_problem *problem, int own_range) {
  const study_visibility *seen = &l->visibility;
  const int size = l->total.size;
  const int before = size - 2 - fit_free_weights(problem); /* range j is parameter before + j */
  for (int j = 1; j <= fit_free_weights(problem); j++) {
    double *row = &l->total.hessian[(before + j) * size];
    l->total.gradient[before + j] += (j == own_range) - seen->share[j];
    linalg_add(row, -seen->share_d1[j], l->gaps.design, fit_slopes(problem));
    linalg_add(&row[before + 1], seen->share[j], &seen->share[1], j);
    row[before + j] -= seen->share[j];
    l->total.hessian[(size - 1) * size + before + j] -= seen->share_ds[j];
  }
}

static bool same_design(const study *a, const study *b) {
  return a->family == b->family && a->design == b->design && a->unit == b->unit;
}

/* Conditions study i on having been seen. Its neighbour's chance serves if they are alike. */
static void apply_selection(likelihood *l, const fit_problem *problem, int i, bool same_mean,
                            double s2, study_terms *terms) {
  const study *row = &problem->rows[i];
  if (!(same_mean && same_design(row, row - 1))) {
    study_visibility_at(row, problem->ranges, l->log_weights, l->gaps.mu, s2, &l->visibility);
  }
  const study_terms *seen = &l->visibility.terms;
  const int range = study_selection_range(row, problem->ranges);
  /* A study that was seen can lie in an unseen range only by rounding at its edge. */
  terms->value += (isinf(l->log_weights[range]) ? 0 : l->log_weights[range]) - seen->value;
  terms->d1 -= seen->d1;
  terms->d2 -= seen->d2;
  terms->ds -= seen->ds;
  terms->d1s -= seen->d1s;
  terms->dss -= seen->dss;
  add_weight_derivatives(l, problem, range);
}

static void add_study(likelihood *l, const fit_problem *problem, const double *theta, double tau2,
                      int i, bool with_value) {
  const double previous_mu = i > 0 ? l->gaps.mu : NAN;
  missing_gaps_visit(&l->gaps, problem, theta, i);
  const double s2 = tau2 + l->gaps.spread;
  study_terms terms = study_terms_of(study_jet(&problem->rows[i], l->gaps.mu, s2, with_value));
  l->gain += terms.d1 * terms.d1;
  if (problem->ranges > 0) {
    apply_selection(l, problem, i, previous_mu == l->gaps.mu, s2, &terms);
  }
  l->value += terms.value + l->gaps.log_density;
  l->scatter += terms.d2 < 0 ? terms.d1 * terms.d1 / -terms.d2 : 0;
  missing_pattern_add(&l->sums, problem, &l->gaps, i, &terms);
}

bool solve_likelihood_at(likelihood *l, const fit_problem *problem, const double *theta,
                         double tau2, bool slopes_only) {
  const int size = l->total.size;
  l->room = missing_gaps_begin(&l->gaps, problem, theta);
  if (l->room == 0) {
    return false;
  }
  solve_log_weights(problem, theta, l->log_weights);
  l->value = l->gain = l->scatter = 0;
  linalg_zero(l->total.gradient, size);
  linalg_zero(l->total.hessian, size * size);
  missing_pattern_reset(&l->sums, problem, slopes_only);
  for (int i = 0; i < problem->k; i++) {
    add_study(l, problem, theta, tau2, i, !slopes_only);
    if (i + 1 == problem->k || missing_gaps_starts_pattern(problem, i + 1)) {
      missing_pattern_spread(&l->sums, problem, &l->gaps, &l->total);
      missing_pattern_reset(&l->sums, problem, slopes_only);
    }
  }
  linalg_mirror(l->total.hessian, size);
  return isfinite(l->value + l->gain + l->total.hessian[0]);
}
