/* The missing data are the gaps, the random effects, and the normal variable behind each study's
 * report (for d, the mean difference over the true SD). They are jointly normal, so for any two of
 * them whose covariances with that variable are a and b, the report moves the first mean by a l'
 * and their covariance by a b l''. */
#include "missing_em.h"

#include <math.h>

#include "linalg.h"

em_workspace missing_em_new(const fit_problem *shape, allocator take) {
  const int p = fit_slopes(shape);
  const int m = fit_columns(shape);
  return (em_workspace){.gaps = missing_gaps_new(shape, take),
                        .score = fit_matrix_new(take, p, 1),
                        .information = fit_matrix_new(take, p, p),
                        .moments = fit_matrix_new(take, m, m),
                        .x = fit_matrix_new(take, m, 1),
                        .factor = fit_matrix_new(take, shape->complete, shape->complete)};
}

/* Adds weight x x', and the posterior covariance of the gaps among x, which start at `first`. */
static void add_moments(double *sum, int n, int first, double weight, const double *x,
                        const gap_state *gaps, int r, double d2) {
  linalg_add_outer(sum, weight, x, n);
  for (int a = 0; first + a < n; a++) {
    double *row = &sum[(first + a) * n + first];
    linalg_add(row, weight, &gaps->covariance[a * r], a + 1);
    linalg_add(row, weight * d2 * gaps->link[a], gaps->link, a + 1);
  }
}

static void expect(em_workspace *work, const fit_problem *problem, int i, const nct_jet *l,
                   double weight) {
  const gap_state *gaps = &work->gaps;
  const int p = fit_slopes(problem);
  const int r = problem->incomplete;
  const int first = problem->complete_slopes;
  linalg_copy(work->x, gaps->design, p);
  linalg_add(&work->x[first], l->d1, gaps->link, p - first);
  linalg_add(work->score, l->d1, work->x, p);
  linalg_add(&work->score[first], l->d2, gaps->link, p - first);
  add_moments(work->information, p, first, weight, work->x, gaps, r, l->d2);
  if (r > 0) {
    linalg_copy(work->x, fit_row_x(problem, i), problem->complete);
    linalg_copy(&work->x[problem->complete], gaps->expected, r);
    linalg_add(&work->x[problem->complete], l->d1, gaps->link, r);
    add_moments(work->moments, fit_columns(problem), problem->complete, 1, work->x, gaps, r, l->d2);
  }
}

static void maximise_moderators(em_workspace *work, const fit_problem *problem, double *theta) {
  const int q = problem->complete;
  const int m = fit_columns(problem);
  for (int j = 0; j < q; j++) {
    linalg_copy(&work->factor[j * q], &work->moments[j * m], j + 1);
  }
  linalg_factor(work->factor, q, 1e-10);
  for (int a = 0; a < problem->incomplete; a++) {
    const double *row = &work->moments[(q + a) * m];
    linalg_copy(work->x, row, q);
    linalg_solve(work->factor, q, work->x);
    for (int j = 0; j < q; j++) {
      theta[missing_gaps_index(problem, j, a)] = work->x[j];
    }
    for (int b = q; b <= q + a; b++) {
      const double explained = linalg_dot(work->x, &work->moments[b * m], q);
      theta[missing_gaps_index(problem, b, a)] = (row[b] - explained) / problem->k;
    }
  }
}

double missing_em_step(em_workspace *work, const fit_problem *problem, double *theta, double tau2,
                       bool tau2_is_held) {
  const int p = fit_slopes(problem);
  if (missing_gaps_begin(&work->gaps, problem, theta) == 0) {
    return NAN;
  }
  linalg_zero(work->score, p);
  linalg_zero(work->information, p * p);
  linalg_zero(work->moments, fit_columns(problem) * fit_columns(problem));
  double slope = 0;
  for (int i = 0; i < problem->k; i++) {
    const study *row = &problem->rows[i];
    missing_gaps_visit(&work->gaps, problem, theta, i);
    const nct_jet l = study_jet(row, work->gaps.mu, tau2 + work->gaps.spread, false);
    expect(work, problem, i, &l, 1 / (row->unit + (tau2_is_held ? tau2 : 0)));
    slope += study_terms_of(l).ds;
  }
  linalg_factor(work->information, p, 1e-14);
  linalg_solve(work->information, p, work->score);
  linalg_add(theta, 1, work->score, p);
  if (problem->incomplete > 0) {
    maximise_moderators(work, problem, theta);
  }
  return slope;
}
