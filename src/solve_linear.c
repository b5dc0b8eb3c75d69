#include "solve_linear.h"

#include <math.h>

#include "linalg.h"

/* Each of these bounds the climb, the squared length of a Newton step in standard errors. */
static const double EXACT_CLIMB = 1e-16;    /* the step itself is then good to rounding */
static const double ROUNDING_CLIMB = 1e-8;  /* below it, a climb that stops falling is noise */
static const double OVERSHOOT_CLIMB = 1e-6; /* below it, so is a slope that turns downhill */
static const double QUADRATIC_CLIMB = 1e6; /* one step solves normal rows, unless it costs digits */

/* A retreat keeps this much of its step, since the secant can badly understate it. */
static const double LEAST_KEPT = 0.1;

/* The share of the slope in tau2 that a last step may put wrong, which leaves its sign safe. */
static const double SLOPE_ERROR = 0.1;

linear_model solve_linear_new(const fit_problem *shape, allocator take) {
  const int p = shape->complete_slopes;
  return (linear_model){.jets = take((size_t)shape->k, sizeof(nct_jet)),
                        .factor = fit_matrix_new(take, p, p),
                        .score = fit_matrix_new(take, p, 1),
                        .step = fit_matrix_new(take, p, 1),
                        .tangent = fit_matrix_new(take, p, 1),
                        .work = fit_matrix_new(take, p, 1)};
}

void solve_linear_start(linear_model *model, const fit_problem *problem,
                        const fit_settings *settings, double floor, fit_result *result) {
  model->problem = problem;
  model->settings = settings;
  model->result = result;
  model->quadratic = fit_is_quadratic(problem);
  model->floor = floor;
  model->tau2 = 0;
  linalg_zero(model->tangent, problem->complete_slopes);
}

/* Fills the jets, the score and the factored information; false if that is singular. */
static bool evaluate(linear_model *model, bool with_value) {
  const fit_problem *problem = model->problem;
  const int p = problem->complete_slopes;
  linalg_zero(model->factor, p * p);
  linalg_zero(model->score, p);
  for (int i = 0; i < problem->k; i++) {
    const double *x = fit_row_x(problem, i);
    const double mu = linalg_dot(x, model->result->theta, p);
    const nct_jet l = study_jet(&problem->rows[i], mu, model->tau2, with_value);
    model->jets[i] = l;
    linalg_add(model->score, l.d1, x, p);
    linalg_add_outer(model->factor, -l.d2, x, p);
  }
  return linalg_factor(model->factor, p, PIVOT_ROUNDING) == p;
}

/* Takes the Newton step, and moves the jets along with it by their Taylor series. */
static profile_point advance(linear_model *model) {
  const fit_problem *problem = model->problem;
  const int p = problem->complete_slopes;
  profile_point point = {0};
  linalg_add(model->result->theta, 1, model->step, p);
  linalg_zero(model->tangent, p);
  for (int i = 0; i < problem->k; i++) {
    const double *x = fit_row_x(problem, i);
    const double step = linalg_dot(x, model->step, p);
    nct_jet *l = &model->jets[i];
    l->value += step * (l->d1 + step * l->d2 / 2);
    l->d1 += step * (l->d2 + step * l->d3 / 2);
    l->d2 += step * l->d3;
    point.value += l->value;
    point.gain += l->d1 * l->d1;
    point.loss -= l->d2;
    linalg_add(model->tangent, l->d3 / 2 + l->d1 * l->d2, x, p);
  }
  linalg_solve(model->factor, p, model->tangent);
  return point;
}

/* The derivative in tau2 of -log det(information), as the slopes follow their maximum. */
static double adjustment_slope(linear_model *model) {
  const fit_problem *problem = model->problem;
  const int p = problem->complete_slopes;
  double sum = 0;
  for (int i = 0; i < problem->k; i++) {
    const double *x = fit_row_x(problem, i);
    const nct_jet *l = &model->jets[i];
    const double moves = l->d1 + linalg_dot(x, model->tangent, p);
    const double change = l->d4 / 2 + l->d2 * l->d2 + l->d3 * moves;
    sum += change * linalg_quadratic(model->factor, p, x, model->work);
  }
  return sum;
}

static void record(const linear_model *model, profile_point *point) {
  const int p = model->problem->complete_slopes;
  fit_result *result = model->result;
  linalg_invert(model->factor, p, result->vcov);
  result->loglik = point->value;
  result->log_det = linalg_log_det(model->factor, p);
  result->scatter = 0;
  for (int i = 0; i < model->problem->k; i++) {
    result->scatter -= model->jets[i].d1 * model->jets[i].d1 / model->jets[i].d2;
  }
  point->value -= model->settings->reml ? result->log_det / 2 : 0;
}

/* Retreats along the last step if the slope there has turned steeply downhill. */
static bool retreated(linear_model *model, double *climb) {
  const int p = model->problem->complete_slopes;
  const double now = linalg_dot(model->score, model->step, p);
  if (!(*climb > OVERSHOOT_CLIMB && now < -*climb / 2)) {
    return false;
  }
  const double kept = fmax(*climb / (*climb - now), LEAST_KEPT);
  linalg_add(model->result->theta, kept - 1, model->step, p);
  for (int j = 0; j < p; j++) {
    model->step[j] *= kept;
  }
  *climb *= kept;
  return true;
}

profile_point solve_linear_profile(void *context, double tau2, profile_need need) {
  linear_model *model = context;
  const int p = model->problem->complete_slopes;
  const bool normal = model->quadratic;
  double *beta = model->result->theta;
  linalg_add(beta, solve_search_lead(model->floor, model->tau2, tau2), model->tangent, p);
  model->tau2 = tau2;
  double climb = 0; /* the slope at the start of the last step */
  while (fit_tick(model->settings, model->result)) {
    if (!evaluate(model, need == NEED_VALUE)) {
      const bool finite = isfinite(linalg_dot(model->score, model->score, p));
      return (profile_point){.status = finite ? FIT_SINGULAR : FIT_OVERFLOW};
    }
    if (retreated(model, &climb)) {
      continue;
    }
    linalg_copy(model->step, model->score, p);
    linalg_solve(model->factor, p, model->step);
    const double previous = climb;
    climb = linalg_dot(model->score, model->step, p);
    profile_point point = advance(model);
    if (model->settings->reml && need == NEED_SLOPE) {
      point.loss -= adjustment_slope(model);
    }
    /* The information is a step behind, which harms the slope in proportion to that step. */
    const double allowed =
        need == NEED_SLOPE ? fmin(fabs(point.gain / point.loss - 1), 1) * SLOPE_ERROR : 0;
    const bool at_rounding = previous > 0 && previous < ROUNDING_CLIMB && climb > previous / 4;
    if ((normal && climb < QUADRATIC_CLIMB) || climb < EXACT_CLIMB + allowed * allowed ||
        at_rounding) {
      if (need != NEED_SLOPE) {
        record(model, &point);
      }
      return point;
    }
  }
  return (profile_point){.status = FIT_NOT_CONVERGED};
}
