#include "solve_likelihood.h"

#include <math.h>

#include "linalg.h"

/* Forming the Hessian costs the fourth power of the incomplete columns for each pattern of missing
 * values. Up to this many, that is still faster than conjugate gradients. */
enum { MOST_FORMED_COLUMNS = 4 };

static bool can_form_hessian(const fit_problem *problem) {
  const bool simple = problem->categories.factors == 0 && problem->anchors.count == 0;
  return !fit_has_gaps(problem) ||
         (simple && problem->ranges == 0 && problem->incomplete <= MOST_FORMED_COLUMNS);
}

likelihood solve_likelihood_new(const fit_problem *shape, allocator take) {
  const int n = fit_parameters(shape);
  likelihood l = {.gaps = missing_gaps_new(shape, take)};
  solve_likelihood_start(&l, shape, false);
  l.total.gradient = fit_matrix_new(take, n + 1, 1);
  l.total.hessian = fit_matrix_new(take, l.total.size, l.total.size);
  l.across = fit_matrix_new(take, n + 1, 1);
  if (!l.implicit) {
    l.sums = missing_pattern_new(shape, take);
  }
  if (fit_has_gaps(shape)) {
    l.joint = take(1, sizeof(joint_step));
    *l.joint = missing_step_new(shape, take);
    l.along_tau2 = fit_matrix_new(take, n + 1, 1);
    l.along_tau2[n] = 1;
  }
  return l;
}

void solve_likelihood_start(likelihood *l, const fit_problem *problem, bool no_shortcuts) {
  l->implicit = no_shortcuts ? fit_has_gaps(problem) : !can_form_hessian(problem);
  l->total.size = l->implicit ? fit_slopes(problem) : fit_parameters(problem) + 1;
}

static void add_weight_derivatives(likelihood *l, const fit_problem *problem,
                                   const study_visibility *part, double sign) {
  const int size = l->total.size;
  const int before = size - 2 - fit_free_weights(problem); /* range j is parameter before + j */
  for (int j = 1; j <= fit_free_weights(problem); j++) {
    double *row = &l->total.hessian[(before + j) * size];
    l->total.gradient[before + j] += sign * part->share[j];
    linalg_add(row, sign * part->share_d1[j], l->gaps.design, fit_slopes(problem));
    linalg_add(&row[before + 1], -sign * part->share[j], &part->share[1], j);
    row[before + j] += sign * part->share[j];
    l->total.hessian[(size - 1) * size + before + j] += sign * part->share_ds[j];
  }
}

static bool same_design(const study *a, const study *b) {
  return a->family == b->family && a->design == b->design && a->unit == b->unit;
}

/* Conditions study i on having been seen. Its neighbour's chance serves if they are alike. */
static study_terms selected_terms(likelihood *l, const fit_problem *problem, int i, bool same_mean,
                                  double s2) {
  const study *row = &problem->rows[i];
  if (!(same_mean && same_design(row, row - 1))) {
    study_visibility_at(row, &l->selector, l->gaps.mu, s2, &l->seen);
  }
  study_own_at(row, &l->selector, l->gaps.mu, s2, &l->own);
  add_weight_derivatives(l, problem, &l->own, 1);
  add_weight_derivatives(l, problem, &l->seen, -1);
  const study_terms *own = &l->own.terms;
  const study_terms *seen = &l->seen.terms;
  return (study_terms){own->value - seen->value, own->d1 - seen->d1,   own->d2 - seen->d2,
                       own->ds - seen->ds,       own->d1s - seen->d1s, own->dss - seen->dss};
}

static void add_study(likelihood *l, const fit_problem *problem, const double *theta, double tau2,
                      int i, bool with_value) {
  const double previous_mu = i > 0 ? l->gaps.mu : NAN;
  missing_gaps_visit(&l->gaps, problem, theta, i);
  const double s2 = tau2 + l->gaps.spread;
  const study_terms terms =
      problem->ranges > 0
          ? selected_terms(l, problem, i, previous_mu == l->gaps.mu, s2)
          : study_terms_of(study_jet(&problem->rows[i], l->gaps.mu, s2, with_value));
  const double d1 = problem->ranges > 0 ? l->own.terms.d1 : terms.d1;
  l->gain += d1 * d1;
  l->value += terms.value + l->gaps.log_density;
  l->scatter += terms.d2 < 0 ? terms.d1 * terms.d1 / -terms.d2 : 0;
  missing_pattern_add(&l->sums, problem, &l->gaps, i, &terms);
}

static bool implicit_at(likelihood *l, const fit_problem *problem, const double *theta, double tau2,
                        bool slopes_only) {
  joint_score *score = &l->joint->product.score;
  const bool finite = missing_joint_at(&score->model, problem, theta, tau2);
  l->value = score->model.value;
  l->gain = score->model.gain;
  l->scatter = score->model.scatter;
  missing_score_block(score, l->total.hessian);
  if (!slopes_only) {
    missing_score_gradient(score, l->total.gradient);
    missing_product(&l->joint->product, l->along_tau2, l->across);
    missing_step_prepare(l->joint);
  }
  return finite && isfinite(l->total.hessian[0]);
}

bool solve_likelihood_at(likelihood *l, const fit_problem *problem, const double *theta,
                         double tau2, bool slopes_only) {
  const int size = l->total.size;
  l->room = missing_gaps_begin(&l->gaps, problem, theta);
  if (l->room == 0) {
    return false;
  }
  if (l->implicit) {
    return implicit_at(l, problem, theta, tau2, slopes_only);
  }
  l->selector = missing_selector(problem, theta);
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
  linalg_copy(l->across, &l->total.hessian[(size - 1) * size], size);
  return isfinite(l->value + l->gain + l->total.hessian[0]);
}
