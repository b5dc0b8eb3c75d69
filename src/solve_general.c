#include "solve_general.h"

#include <math.h>

#include "linalg.h"

/* Six steps of EM usually bring Sigma within Newton's reach. A second higher hill is rare, and no
 * sweep has met a fourth. */
enum { WARM_UP_STEPS = 6, MAX_ROUNDS = 4 };

/* An extrapolated start is dropped if it leaves a column less of its variance than this. */
static const double LEAST_START_ROOM = 1e-3;

/* Gains in log-likelihood that are more than the error of a climb, which is far below them: of a
 * finite tau2 over an infinite one, of another hill, and of the search on that hill. */
static const double GAIN_OVER_RIDGE = 1e-6;
static const double GAIN_OF_HILL = 1e-7;
static const double GAIN_OF_SEARCH = 1e-9;

general_model solve_general_new(const fit_problem *shape, allocator take) {
  const int n = fit_parameters(shape);
  return (general_model){.solver = solve_newton_new(shape, take),
                         .wls = solve_wls_new(shape, take),
                         .start = fit_matrix_new(take, n, 1),
                         .best = fit_matrix_new(take, n, 1),
                         .known_theta = fit_matrix_new(take, GENERAL_MEMORY, n),
                         .known_tangent = fit_matrix_new(take, GENERAL_MEMORY, n)};
}

static void remember(general_model *model, double tau2) {
  const newton_solver *solver = &model->solver;
  const int slot = model->known++ % GENERAL_MEMORY;
  model->known_tau2[slot] = tau2;
  linalg_copy(&model->known_theta[slot * solver->n], solver->result->theta, solver->n);
  linalg_copy(&model->known_tangent[slot * solver->n], solver->tangent, solver->n);
}

static void recall(general_model *model, double tau2) {
  newton_solver *solver = &model->solver;
  double *theta = solver->result->theta;
  const double floor = model->range.floor;
  int nearest = -1;
  double least = INFINITY;
  for (int slot = 0; slot < model->known && slot < GENERAL_MEMORY; slot++) {
    const double other = model->known_tau2[slot];
    const double distance = fabs(other - tau2) / (floor + fmin(other, tau2));
    if (distance <= least) {
      least = distance;
      nearest = slot;
    }
  }
  const double *origin = nearest < 0 ? model->start : &model->known_theta[nearest * solver->n];
  linalg_copy(theta, origin, solver->n);
  if (least < 1) {
    linalg_add(theta, solve_search_lead(floor, model->known_tau2[nearest], tau2),
               &model->known_tangent[nearest * solver->n], solver->n);
    if (missing_gaps_begin(&solver->l.gaps, solver->problem, theta) < LEAST_START_ROOM) {
      linalg_copy(theta, origin, solver->n);
    }
  }
}

static fit_status status_of(newton_outcome outcome) {
  static const fit_status statuses[] = {
      [NEWTON_CONVERGED] = FIT_OK,          [NEWTON_FLAT] = FIT_UNBOUNDED,
      [NEWTON_RUNAWAY] = FIT_UNBOUNDED,     [NEWTON_COLLAPSED] = FIT_COLLAPSED,
      [NEWTON_STALLED] = FIT_NOT_CONVERGED, [NEWTON_OVERFLOW] = FIT_OVERFLOW};
  return statuses[outcome];
}

static void climb(general_model *model, double tau2) {
  model->outcome = solve_newton_climb(&model->solver, tau2);
  if (model->outcome == NEWTON_CONVERGED) {
    solve_newton_tangent(&model->solver);
    remember(model, tau2);
  }
}

static profile_point general_profile(void *context, double tau2, profile_need need) {
  general_model *model = context;
  newton_solver *solver = &model->solver;
  recall(model, tau2);
  climb(model, tau2);
  profile_point point = {.status = status_of(model->outcome),
                         .gain = solver->l.gain,
                         .loss = solver->l.gain - 2 * solver->l.total.gradient[solver->n],
                         .value = solver->l.value};
  if (model->outcome == NEWTON_FLAT && !model->reml) {
    point.status = FIT_OK; /* a slope is infinite, but the profile has reached its limit */
  }
  if (point.status == FIT_OK && model->reml) {
    if (need == NEED_SLOPE) {
      point.loss += solve_newton_log_det_slope(solver, tau2, model->range.floor);
    } else {
      point.value -= solve_newton_log_det(solver) / 2;
    }
    point.status = isfinite(point.loss + point.value) ? FIT_OK : FIT_UNBOUNDED;
  }
  return point;
}

/* One search over tau2; returns the objective, and leaves its maximiser in the result. */
static double search_once(general_model *model) {
  const fit_settings *settings = model->solver.settings;
  fit_result *result = model->solver.result;
  result->status = FIT_OK;
  result->tau2 = settings->tau2;
  double far = -INFINITY;
  if (isnan(settings->tau2)) {
    result->status =
        solve_search(general_profile, model, &model->range, settings->tolerance, &result->tau2);
    /* Rows without a peak may leave a ridge along which the likelihood never falls. */
    if (result->status == FIT_OK && fit_count_peaks(model->solver.problem) == 0 &&
        isfinite(model->range.limit)) {
      far = general_profile(model, model->range.limit, NEED_VALUE).value;
    }
  }
  if (result->status == FIT_COLLAPSED) {
    return -INFINITY;
  }
  const double value = general_profile(model, result->tau2, NEED_VALUE).value;
  if (result->status == FIT_OK) {
    result->status = far > value - GAIN_OVER_RIDGE ? FIT_TAU2_UNBOUNDED : status_of(model->outcome);
  }
  return value;
}

/* If another start beats the known maximum at this tau2, makes it the only one known. */
static bool finds_higher_hill(general_model *model, double tau2) {
  newton_solver *solver = &model->solver;
  recall(model, tau2);
  if (solve_newton_climb(solver, tau2) != NEWTON_CONVERGED) {
    return false;
  }
  const double height = solver->l.value;
  for (int which = 0; solve_general_other_start(model, tau2, &which); which++) {
    if (solve_newton_climb(solver, tau2) == NEWTON_CONVERGED &&
        solver->l.value > height + GAIN_OF_HILL) {
      model->known = 0;
      solve_newton_tangent(solver);
      remember(model, tau2);
      return true;
    }
    recall(model, tau2);
  }
  return false;
}

static void search_all_hills(general_model *model) {
  const int n = model->solver.n;
  fit_result *result = model->solver.result;
  double top = search_once(model);
  for (int round = 0; round < MAX_ROUNDS && result->status == FIT_OK; round++) {
    const double tau2 = result->tau2;
    const bool also_at_zero = tau2 > 0 && isnan(model->solver.settings->tau2);
    linalg_copy(model->best, result->theta, n);
    const bool found =
        finds_higher_hill(model, tau2) || (also_at_zero && finds_higher_hill(model, 0));
    const double value = found ? search_once(model) : -INFINITY;
    if (!(value > top + GAIN_OF_SEARCH) || result->status != FIT_OK) {
      linalg_copy(result->theta, model->best, n);
      result->tau2 = tau2;
      result->status = FIT_OK;
      return;
    }
    top = value;
  }
}

/* EM cannot overshoot, so a few steps bring Sigma within Newton's reach. Slopes on incomplete
 * columns are best determined at a generous tau2, and are followed from there. */
static void warm_up(general_model *model, double tau2) {
  const newton_solver *solver = &model->solver;
  for (int i = 0; i < WARM_UP_STEPS; i++) {
    missing_step_em(solver->l.joint, solver->problem, solver->result->theta, tau2, true);
  }
  linalg_copy(model->start, solver->result->theta, solver->n);
  climb(model, tau2);
}

/* When only one tail is ever seen, a lower mean and a greater tau2 trade off without end. The
 * information then vanishes, and the adjusted likelihood has no maximum. */
static bool sees_one_tail(const fit_problem *problem) {
  return problem->ranges > 0 &&
         (isinf(problem->log_weights[0]) || isinf(problem->log_weights[problem->ranges - 1]));
}

static void fit_from_start(general_model *model, double rough_tau2) {
  const newton_solver *solver = &model->solver;
  model->known = 0;
  linalg_copy(solver->result->theta, model->start, solver->n);
  if (fit_has_gaps(solver->problem)) {
    warm_up(model, fmax(rough_tau2, solver->settings->tau2));
  }
  search_all_hills(model);
}

void solve_general(general_model *model, const fit_problem *problem, const fit_settings *settings,
                   fit_result *result) {
  const double rough_tau2 = solve_general_start(model, problem, settings, result);
  if (isnan(rough_tau2)) {
    result->status = FIT_SINGULAR;
    return;
  }
  linalg_copy(model->start, result->theta, model->solver.n);
  model->reml = settings->reml && !sees_one_tail(problem);
  fit_from_start(model, rough_tau2);
  if (model->reml && (result->status == FIT_UNBOUNDED || result->status == FIT_TAU2_UNBOUNDED)) {
    model->reml = false;
    fit_from_start(model, rough_tau2);
  }
  result->reml = model->reml;
  const bool flat = result->status == FIT_UNBOUNDED && model->outcome == NEWTON_FLAT;
  linalg_copy(result->drift, flat ? model->solver.step : result->theta, fit_slopes(problem));
  if (result->status != FIT_COLLAPSED && !solve_general_describe(model) &&
      result->status == FIT_OK) {
    result->status = FIT_NOT_CONVERGED;
  }
}
