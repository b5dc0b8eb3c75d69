#include "solve_newton.h"

#include <math.h>

#include "linalg.h"

enum { MAX_STEPS = 200, MAX_HALVINGS = 30 };

/* Beyond this many SDs from the data, rounding swamps what little curvature is left. */
static const double RUNAWAY_SDS = 50;

newton_solver solve_newton_new(const fit_problem *shape, allocator take) {
  const int n = fit_parameters(shape);
  return (newton_solver){.n = n,
                         .l = solve_likelihood_new(shape, take),
                         .factor = fit_matrix_new(take, n, n),
                         .step = fit_matrix_new(take, n, 1),
                         .trial = fit_matrix_new(take, n, 1),
                         .tangent = fit_matrix_new(take, n, 1),
                         .block = fit_matrix_new(take, fit_slopes(shape), fit_slopes(shape))};
}

void solve_newton_start(newton_solver *solver, const fit_problem *problem,
                        const fit_settings *settings, fit_result *result) {
  solver->problem = problem;
  solver->settings = settings;
  solver->result = result;
  solver->open_ended = problem->ranges > 0;
  solver->variance = solver->extent = 0;
  for (int i = 0; i < problem->k; i++) {
    const study *row = &problem->rows[i];
    solver->open_ended |= !study_has_peak(row);
    solver->variance = fmax(solver->variance, row->v);
    solver->extent = fmax(solver->extent, fabs(row->effect));
  }
}

/* Removes the part along `a` from p values that lie `stride` apart. */
static void project(double *x, int stride, const double *a, int p) {
  double along = 0;
  for (int j = 0; j < p; j++) {
    along += a[j] * x[j * stride];
  }
  along /= linalg_dot(a, a, p);
  for (int j = 0; j < p; j++) {
    x[j * stride] -= along * a[j];
  }
}

/* Takes the constrained direction out of the derivatives, so that no step moves along it. */
static void constrain(newton_solver *solver, double tau2) {
  const double *a = solver->settings->constraint;
  const int p = fit_slopes(solver->problem);
  derivatives *total = &solver->l.total;
  project(total->gradient, 1, a, p);
  for (int j = 0; j < total->size; j++) {
    project(&total->hessian[j * total->size], 1, a, p);
  }
  for (int j = 0; j < total->size; j++) {
    project(&total->hessian[j], total->size, a, p);
  }
  const double stiffness = solver->problem->k / (solver->variance + tau2) / linalg_dot(a, a, p);
  for (int j = 0; j < p; j++) {
    linalg_add(&total->hessian[j * total->size], -stiffness * a[j], a, p);
  }
}

static bool evaluate(newton_solver *solver, const double *theta, double tau2) {
  const bool finite = solve_likelihood_at(&solver->l, solver->problem, theta, tau2, false);
  if (finite && solver->settings->constraint != NULL) {
    constrain(solver, tau2);
  }
  return finite;
}

/* Factors the leading n x n block of minus the Hessian, with its diagonal raised by `damping`. */
static bool factor_block(const newton_solver *solver, double *factor, int n, double damping,
                         double tau2) {
  const derivatives *total = &solver->l.total;
  const int p = fit_slopes(solver->problem);
  for (int i = 0; i < n; i++) {
    for (int j = 0; j <= i; j++) {
      factor[i * n + j] = -total->hessian[i * total->size + j];
    }
    const double typical = solver->problem->k / (i < p ? solver->variance + tau2 : 1);
    factor[i * n + i] += damping * (fabs(factor[i * n + i]) + typical / 100);
  }
  return linalg_factor(factor, n, 1e-14) == n;
}

/* Sets the step, and returns the damping that made it an ascent. */
static double choose_step(newton_solver *solver, double tau2) {
  double damping = 0;
  while (!factor_block(solver, solver->factor, solver->n, damping, tau2) && damping < 1e12) {
    damping = damping == 0 ? 1e-3 : 4 * damping;
  }
  linalg_copy(solver->step, solver->l.total.gradient, solver->n);
  linalg_solve(solver->factor, solver->n, solver->step);
  return damping;
}

static double slopes_length(const newton_solver *solver, const double *x) {
  return sqrt(linalg_dot(x, x, fit_slopes(solver->problem)));
}

/* Where curvature vanishes, a full step could leap over everything of interest. */
static double longest_fraction(const newton_solver *solver, double sd) {
  double fraction = fmin(1, (8 * sd + solver->extent) / slopes_length(solver, solver->step));
  for (int j = solver->n - fit_free_weights(solver->problem); j < solver->n; j++) {
    fraction = fmin(fraction, (5 + fabs(solver->result->theta[j])) / fabs(solver->step[j]));
  }
  return fraction;
}

static bool take_step(newton_solver *solver, double tau2, double sd) {
  const double acceptable = solver->l.value - 1e-11 - 1e-13 * fabs(solver->l.value);
  double *theta = solver->result->theta;
  double fraction = longest_fraction(solver, sd);
  for (int i = 0; i < MAX_HALVINGS && fit_tick(solver->settings, solver->result); i++) {
    linalg_copy(solver->trial, theta, solver->n);
    linalg_add(solver->trial, fraction, solver->step, solver->n);
    if (evaluate(solver, solver->trial, tau2) && solver->l.value >= acceptable) {
      linalg_copy(theta, solver->trial, solver->n);
      return true;
    }
    fraction /= 2;
  }
  return false;
}

static void meet_constraint(const newton_solver *solver) {
  const double *a = solver->settings->constraint;
  const int p = fit_slopes(solver->problem);
  double *theta = solver->result->theta;
  if (a != NULL) {
    const double shortfall = solver->settings->target - linalg_dot(a, theta, p);
    linalg_add(theta, shortfall / linalg_dot(a, a, p), a, p);
  }
}

/* The last step is too small to need another evaluation: first-order updates are exact enough. */
static void finish(newton_solver *solver) {
  derivatives *total = &solver->l.total;
  const int n = solver->n;
  linalg_add(solver->result->theta, 1, solver->step, n);
  solver->l.value += linalg_dot(total->gradient, solver->step, n) / 2;
  total->gradient[n] += linalg_dot(&total->hessian[n * total->size], solver->step, n);
}

static double runaway_bound(const newton_solver *solver, double sd) {
  const double *a = solver->settings->constraint;
  const double held = a == NULL ? 0 : fabs(solver->settings->target) / slopes_length(solver, a);
  return 2 * (solver->extent + held) + RUNAWAY_SDS * sd;
}

newton_outcome solve_newton_climb(newton_solver *solver, double tau2) {
  const double sd = sqrt(solver->variance + tau2);
  meet_constraint(solver);
  if (!fit_tick(solver->settings, solver->result)) {
    return NEWTON_STALLED;
  }
  if (!evaluate(solver, solver->result->theta, tau2)) {
    return solver->l.room == 0 ? NEWTON_COLLAPSED : NEWTON_OVERFLOW;
  }
  for (int i = 0; i < MAX_STEPS; i++) {
    if (solver->l.room < 1e-7) {
      return NEWTON_COLLAPSED;
    }
    const double damping = choose_step(solver, tau2);
    const double climb = linalg_dot(solver->l.total.gradient, solver->step, solver->n);
    if (climb < 1e-10 && (damping == 0 || solver->open_ended)) {
      if (damping > 0 || (solver->open_ended && slopes_length(solver, solver->step) > sd / 50)) {
        return NEWTON_FLAT;
      }
      finish(solver);
      return NEWTON_CONVERGED;
    }
    if (solver->open_ended &&
        slopes_length(solver, solver->result->theta) > runaway_bound(solver, sd)) {
      return NEWTON_RUNAWAY;
    }
    if (!take_step(solver, tau2, sd)) {
      break;
    }
  }
  const bool defined = evaluate(solver, solver->result->theta, tau2);
  return defined && solver->l.room < 1e-4 ? NEWTON_COLLAPSED : NEWTON_STALLED;
}

bool solve_newton_inspect(newton_solver *solver, double tau2) {
  return evaluate(solver, solver->result->theta, tau2) &&
         factor_block(solver, solver->factor, solver->n, 0, tau2);
}

void solve_newton_tangent(newton_solver *solver) {
  const derivatives *total = &solver->l.total;
  linalg_copy(solver->tangent, &total->hessian[solver->n * total->size], solver->n);
  linalg_solve(solver->factor, solver->n, solver->tangent);
}

double solve_newton_log_det(newton_solver *solver) {
  const int p = fit_slopes(solver->problem);
  return factor_block(solver, solver->block, p, 0, 0) ? linalg_log_det(solver->block, p) : NAN;
}

static double log_det_along(newton_solver *solver, double tau2, double distance) {
  linalg_copy(solver->trial, solver->result->theta, solver->n);
  linalg_add(solver->trial, distance, solver->tangent, solver->n);
  return solve_likelihood_at(&solver->l, solver->problem, solver->trial, tau2 + distance, true)
             ? solve_newton_log_det(solver)
             : NAN;
}

double solve_newton_log_det_slope(newton_solver *solver, double tau2, double floor) {
  const double h = 1e-4 * (floor + tau2);
  return (log_det_along(solver, tau2, h) - log_det_along(solver, tau2, -h)) / (2 * h);
}
