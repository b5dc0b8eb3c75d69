#include "solve_wls.h"

#include <math.h>

#include "linalg.h"

wls_fit solve_wls_new(const fit_problem *shape, allocator take) {
  const int p = shape->complete_slopes;
  return (wls_fit){.factor = fit_matrix_new(take, p, p),
                   .beta = fit_matrix_new(take, p, 1),
                   .work = fit_matrix_new(take, p, 1)};
}

static double weight_of(const study *row, double tau2) {
  return isinf(tau2) ? 1 : 1 / (row->v + tau2);
}

static double own_weight_of(const study *row, double tau2) {
  (void)tau2;
  return row->own_weight;
}

static inline void solve_weighted(const fit_problem *problem,
                                  double (*weigh)(const study *row, double tau2), double tau2,
                                  wls_fit *fit) {
  const int p = problem->complete_slopes;
  linalg_zero(fit->factor, p * p);
  linalg_zero(fit->beta, p);
  for (int i = 0; i < problem->k; i++) {
    const double w = weigh(&problem->rows[i], tau2);
    linalg_add_outer(fit->factor, w, fit_row_x(problem, i), p);
    linalg_add(fit->beta, w * problem->rows[i].y, fit_row_x(problem, i), p);
  }
  fit->rank = linalg_factor(fit->factor, p, isinf(tau2) ? PIVOT_COLLINEAR : PIVOT_ROUNDING);
  linalg_solve(fit->factor, p, fit->beta);
  fit->q = 0;
  for (int i = 0; i < problem->k; i++) {
    const double residual = problem->rows[i].y - linalg_dot(fit_row_x(problem, i), fit->beta, p);
    fit->q += weigh(&problem->rows[i], tau2) * residual * residual;
  }
}

void solve_wls(const fit_problem *problem, double tau2, wls_fit *fit) {
  solve_weighted(problem, weight_of, tau2, fit);
}

void solve_wls_own(const fit_problem *problem, wls_fit *fit) {
  solve_weighted(problem, own_weight_of, INFINITY, fit);
}

double solve_wls_variance(const fit_problem *problem, int i, wls_fit *fit) {
  return linalg_quadratic(fit->factor, problem->complete_slopes, fit_row_x(problem, i), fit->work);
}

double solve_wls_rate(const fit_problem *problem, double tau2, wls_fit *fit) {
  double rate = 0;
  for (int i = 0; i < problem->k; i++) {
    const double w = weight_of(&problem->rows[i], tau2);
    rate += w * (1 - w * solve_wls_variance(problem, i, fit));
  }
  return rate;
}
