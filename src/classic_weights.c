#include "classic_weights.h"

#include <math.h>

#include "linalg.h"

/* Residuals that hold less than this share of the weight are rounding. */
static const double NO_RESIDUAL = 1e-12;

double classic_weights_tau2(wls_fit *wls, const fit_problem *problem) {
  solve_wls_own(problem, wls);
  double sampling = 0;
  double rate = 0;
  double total = 0;
  for (int i = 0; i < problem->k; i++) {
    const double w = problem->rows[i].own_weight;
    const double left = w * (1 - w * solve_wls_variance(problem, i, wls));
    sampling += left * problem->rows[i].v;
    rate += left;
    total += w;
  }
  return rate > NO_RESIDUAL * total ? (wls->q - sampling) / rate : NAN;
}

void classic_weights_refit(wls_fit *wls, const fit_problem *problem, fit_result *result) {
  const int p = problem->complete_slopes;
  solve_wls_own(problem, wls);
  if (wls->rank < p) {
    result->status = FIT_SINGULAR;
    return;
  }
  linalg_copy(result->theta, wls->beta, p);
  linalg_zero(result->vcov, p * p);
  double *pull = wls->work; /* how the slopes move with a row's effect, over its weight */
  for (int i = 0; i < problem->k; i++) {
    const study *row = &problem->rows[i];
    const double variance = row->own_weight * row->own_weight * (row->v + result->tau2);
    linalg_copy(pull, fit_row_x(problem, i), p);
    linalg_solve(wls->factor, p, pull);
    for (int j = 0; j < p; j++) {
      linalg_add(&result->vcov[(size_t)j * (size_t)p], variance * pull[j], pull, p);
    }
  }
}
