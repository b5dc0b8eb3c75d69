#include "solve_plain_em.h"

#include <math.h>

#include "linalg.h"

static double objective_of(const fit_result *result) {
  return result->loglik - (result->reml ? result->log_det / 2 : 0);
}

/* The slope in tau2 of the Cox-Reid term, or 0 while theta is too far from a maximum to have one.
 */
static double adjustment_slope(general_model *model) {
  newton_solver *solver = &model->solver;
  const double tau2 = solver->result->tau2;
  if (!solver->result->reml || tau2 == 0 || !solve_newton_inspect(solver, tau2)) {
    return 0;
  }
  solve_newton_tangent(solver);
  const double slope = -solve_newton_log_det_slope(solver, tau2, model->range.floor) / 2;
  return isfinite(slope) ? slope : 0;
}

/* The largest change in a parameter, relative to the slopes' size for those. */
static double change_since(const general_model *model, const double *before) {
  const double *theta = model->solver.result->theta;
  const int p = fit_slopes(model->solver.problem);
  const double size = sqrt(linalg_dot(before, before, p) + 1e-6 * model->range.floor);
  double change = 0;
  for (int j = 0; j < model->solver.n; j++) {
    change = fmax(change, fabs(theta[j] - before[j]) / (j < p ? size : 1));
  }
  return change;
}

/* Gives up, with FIT_UNBOUNDED, if tau2 falls below `lowest`. */
static fit_status iterate(general_model *model, double lowest) {
  const newton_solver *solver = &model->solver;
  fit_result *result = solver->result;
  double previous = INFINITY;
  while (fit_tick(solver->settings, result)) {
    const double tau2 = result->tau2;
    const double adjustment = adjustment_slope(model);
    linalg_copy(model->start, result->theta, solver->n);
    const double slope = missing_em_step(&model->em, solver->problem, result->theta, tau2, false);
    if (isnan(slope)) {
      return FIT_COLLAPSED;
    }
    result->tau2 =
        fmax(tau2 + 2 * tau2 * tau2 * (slope + adjustment) / solver->problem->k, tau2 / 4);
    const double change =
        fmax(change_since(model, model->start), tau2 > 0 ? fabs(result->tau2 / tau2 - 1) : 0);
    if (result->tau2 < lowest) {
      return FIT_UNBOUNDED;
    }
    /* Steps that shrink slowly still add up to a long way. */
    if (change < 1e-13 || change < solver->settings->tolerance * (1 - change / previous)) {
      return FIT_OK;
    }
    previous = change;
  }
  return FIT_NOT_CONVERGED;
}

void solve_plain_em(general_model *model, const fit_problem *problem, const fit_settings *settings,
                    fit_result *result) {
  const int n = fit_parameters(problem);
  const double top = objective_of(result);
  const double best_tau2 = result->tau2;
  linalg_copy(model->best, result->theta, n);
  const double rough_tau2 = solve_general_start(model, problem, settings, result);
  result->tau2 = best_tau2 > 0 ? rough_tau2 : 0;
  result->iterations = 0;
  /* EM never reaches a lesser maximum at 0, so the crawl towards one is cut short. */
  result->status = iterate(model, fmin(best_tau2, rough_tau2) / 20);
  solve_general_describe(model);
  const bool on_top = result->status == FIT_OK && objective_of(result) > top - 1e-6;
  if (result->status != FIT_NOT_CONVERGED && !on_top) {
    linalg_copy(result->theta, model->best, n);
    result->tau2 = best_tau2;
    result->status = iterate(model, 0);
    solve_general_describe(model);
  }
}
