#include "solve_newton.h"

#include <math.h>

#include "linalg.h"

/* Newton's method needs under ten steps near a maximum; the rest are for damped ones far from it.
 * Thirty halvings leave a billionth of a step. */
enum { MAX_STEPS = 200, MAX_HALVINGS = 30 };

/* Beyond this many SDs from the data, rounding swamps what little curvature is left. */
static const double RUNAWAY_SDS = 50;

/* The longest step: of the slopes, in SDs beyond the greatest effect, and of a log weight. */
static const double LONGEST_SDS = 8;
static const double LONGEST_LOG_WEIGHT = 5;

/* A step may lose this much log-likelihood, and this share of it, to rounding. */
static const double ROUNDING_LOSS = 1e-11;
static const double ROUNDING_SHARE = 1e-13;

/* A step that promises less than this is under 1e-5 SEs long, and leaves an error of its square. */
static const double LAST_CLIMB = 1e-10;

/* If such a step still moves the slopes by this many SDs, it is on a plateau and not a peak. */
static const double PLATEAU_SDS = 0.02;

/* Sigma has collapsed if a column has less than the first share of its variance to itself, or less
 * than the second where no step can be found. */
static const double COLLAPSED_ROOM = 1e-7;
static const double STALLED_ROOM = 1e-4;

newton_solver solve_newton_new(const fit_problem *shape, allocator take) {
  const int n = fit_parameters(shape);
  newton_solver solver = {.n = n,
                          .l = solve_likelihood_new(shape, take),
                          .step = fit_matrix_new(take, n, 1),
                          .trial = fit_matrix_new(take, n, 1),
                          .tangent = fit_matrix_new(take, n, 1),
                          .block = fit_matrix_new(take, fit_slopes(shape), fit_slopes(shape))};
  const int formed = solve_likelihood_formed(&solver.l);
  solver.factor = fit_matrix_new(take, formed, formed);
  if (fit_has_gaps(shape)) {
    solver.conjugate = solve_conjugate_new(shape, take);
  }
  return solver;
}

void solve_newton_start(newton_solver *solver, const fit_problem *problem,
                        const fit_settings *settings, fit_result *result) {
  solver->problem = problem;
  solver->settings = settings;
  solver->result = result;
  solve_likelihood_start(&solver->l, problem, settings->no_shortcuts);
  solver->open_ended = problem->ranges > 0;
  solver->variance = solver->extent = 0;
  for (int i = 0; i < problem->k; i++) {
    const study *row = &problem->rows[i];
    solver->open_ended |= !study_has_peak(row);
    solver->variance = fmax(solver->variance, row->v);
    solver->extent = fmax(solver->extent, fabs(row->effect));
  }
}

static double slopes_length(const newton_solver *solver, const double *x) {
  return sqrt(linalg_dot(x, x, fit_slopes(solver->problem)));
}

/* Where curvature vanishes, a full step could leap over everything of interest. */
static double longest_fraction(const newton_solver *solver, double sd) {
  double fraction =
      fmin(1, (LONGEST_SDS * sd + solver->extent) / slopes_length(solver, solver->step));
  for (int j = solver->n - fit_free_weights(solver->problem); j < solver->n; j++) {
    fraction = fmin(fraction,
                    (LONGEST_LOG_WEIGHT + fabs(solver->result->theta[j])) / fabs(solver->step[j]));
  }
  return fraction;
}

static bool take_step(newton_solver *solver, double tau2, double sd) {
  const double acceptable =
      solver->l.value - ROUNDING_LOSS - ROUNDING_SHARE * fabs(solver->l.value);
  double *theta = solver->result->theta;
  double fraction = longest_fraction(solver, sd);
  for (int i = 0; i < MAX_HALVINGS && fit_tick(solver->settings, solver->result); i++) {
    linalg_copy(solver->trial, theta, solver->n);
    linalg_add(solver->trial, fraction, solver->step, solver->n);
    if (solve_newton_evaluate(solver, solver->trial, tau2) && solver->l.value >= acceptable) {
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
  total->gradient[n] += linalg_dot(solver->l.across, solver->step, n);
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
  if (!solve_newton_evaluate(solver, solver->result->theta, tau2)) {
    return solver->l.room == 0 ? NEWTON_COLLAPSED : NEWTON_OVERFLOW;
  }
  for (int i = 0; i < MAX_STEPS; i++) {
    if (solver->l.room < COLLAPSED_ROOM) {
      return NEWTON_COLLAPSED;
    }
    const double damping = solve_newton_choose_step(solver, tau2);
    const double climb = linalg_dot(solver->l.total.gradient, solver->step, solver->n);
    if (climb < LAST_CLIMB && (damping == 0 || solver->open_ended)) {
      if (damping > 0 ||
          (solver->open_ended && slopes_length(solver, solver->step) > PLATEAU_SDS * sd)) {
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
  const bool defined = solve_newton_evaluate(solver, solver->result->theta, tau2);
  return defined && solver->l.room < STALLED_ROOM ? NEWTON_COLLAPSED : NEWTON_STALLED;
}
