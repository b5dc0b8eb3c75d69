#include "solve_plain_em.h"

#include <math.h>

#include "linalg.h"

/* Slopes are never taken to be smaller than this many squared SDs, so that zero can converge. */
static const double LEAST_SIZE = 1e-6;

/* A relative change below this is rounding error. */
static const double NO_CHANGE = 1e-13;

/* The adjusted step for tau2 can overshoot zero, so it keeps at least this share. */
static const double KEPT_SHARE = 0.25;

/* EM is heading for a lesser maximum at 0 once tau2 is this share of its start and of the best. */
static const double LOST_SHARE = 0.05;

/* EM is on the highest hill if it ends within this of the top. */
static const double SAME_HEIGHT = 1e-6;

/* One step of Yuan and Bushman (2002) or Fahrbach (2001). The missing data are the missing
 * moderators, the random effects, and the normal variable behind each study's report (for d, the
 * mean difference over the true SD). Updates theta and returns the log-likelihood's slope in tau2
 * before the step, or NaN if Sigma is singular. */
static double em_step(newton_solver *solver, double tau2) {
  const fit_problem *problem = solver->problem;
  const int p = fit_slopes(problem);
  double *theta = solver->result->theta;
  if (fit_has_gaps(problem)) {
    return missing_step_em(solver->l.joint, problem, theta, tau2, false);
  }
  double slope = 0;
  linalg_zero(solver->step, p);
  linalg_zero(solver->block, p * p);
  for (int i = 0; i < problem->k; i++) {
    const double *x = fit_row_x(problem, i);
    const nct_jet l = study_jet(&problem->rows[i], linalg_dot(x, theta, p), tau2, false);
    linalg_add(solver->step, l.d1, x, p);
    linalg_add_outer(solver->block, 1 / problem->rows[i].unit, x, p);
    slope += study_terms_of(l).ds;
  }
  linalg_factor(solver->block, p, PIVOT_ROUNDING);
  linalg_solve(solver->block, p, solver->step);
  linalg_add(theta, 1, solver->step, p);
  return slope;
}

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
  const double size = sqrt(linalg_dot(before, before, p) + LEAST_SIZE * model->range.floor);
  double change = 0;
  for (int j = 0; j < model->solver.n; j++) {
    change = fmax(change, fabs(theta[j] - before[j]) / (j < p ? size : 1));
  }
  return change;
}

/* Gives up, with FIT_UNBOUNDED, if tau2 falls below `lowest`. */
static fit_status iterate(general_model *model, double lowest) {
  newton_solver *solver = &model->solver;
  fit_result *result = solver->result;
  double previous = INFINITY;
  while (fit_tick(solver->settings, result)) {
    const double tau2 = result->tau2;
    const double adjustment = adjustment_slope(model);
    linalg_copy(model->start, result->theta, solver->n);
    const double slope = em_step(solver, tau2);
    if (isnan(slope)) {
      return FIT_COLLAPSED;
    }
    result->tau2 =
        fmax(tau2 + 2 * tau2 * tau2 * (slope + adjustment) / solver->problem->k, KEPT_SHARE * tau2);
    const double change =
        fmax(change_since(model, model->start), tau2 > 0 ? fabs(result->tau2 / tau2 - 1) : 0);
    if (result->tau2 < lowest) {
      return FIT_UNBOUNDED;
    }
    /* Steps that shrink slowly still add up to a long way. */
    if (change < NO_CHANGE || change < solver->settings->tolerance * (1 - change / previous)) {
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
  result->status = iterate(model, LOST_SHARE * fmin(best_tau2, rough_tau2));
  solve_general_describe(model);
  const bool on_top = result->status == FIT_OK && objective_of(result) > top - SAME_HEIGHT;
  if (result->status != FIT_NOT_CONVERGED && !on_top) {
    linalg_copy(result->theta, model->best, n);
    result->tau2 = best_tau2;
    result->status = iterate(model, 0);
    solve_general_describe(model);
  }
}
