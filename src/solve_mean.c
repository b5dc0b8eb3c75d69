#include "solve_mean.h"

#include <float.h>
#include <math.h>

/* One step solves normal rows, unless it is so long that shifting the sums would cost digits. */
static const double QUADRATIC_MOVE = 1e3;

/* The share of the slope in tau2 that a last step may put wrong, which leaves its sign safe. */
static const double SLOPE_ERROR = 0.05;

/* Sums over studies: d1 to d4 of the derivatives of l, and e0 to e3 of the Taylor coefficients of
 * l'^2, so that all of them can be moved to a nearby mean without another pass. */
typedef struct {
  double value, d1, d2, d3, d4, e0, e1, e2, e3;
  double scatter, scatter_skew; /* its derivative is scatter_skew - 2 d1 */
} mean_sums;

mean_model solve_mean_model(const fit_problem *problem, const fit_settings *settings, double floor,
                            fit_result *result) {
  double total = 0;
  double weight = 0;
  for (int i = 0; i < problem->k; i++) {
    const double w = 1 / problem->rows[i].v;
    total += w * problem->rows[i].y;
    weight += w;
  }
  result->theta[0] = total / weight;
  return (mean_model){.problem = problem,
                      .settings = settings,
                      .result = result,
                      .quadratic = fit_is_quadratic(problem),
                      .far_from_normal = fit_is_far_from_normal(problem),
                      .floor = floor};
}

static mean_sums sum_normal(const fit_problem *problem, double mu, double tau2) {
  mean_sums sums = {0};
  for (int i = 0; i < problem->k; i++) {
    const double w = 1 / (problem->rows[i].v + tau2);
    const double residual = problem->rows[i].y - mu;
    const double d1 = w * residual;
    sums.d1 += d1;
    sums.d2 -= w;
    sums.e0 += d1 * d1;
    sums.e1 -= d1 * w;
    sums.e2 += w * w;
    sums.scatter += d1 * residual;
  }
  return sums;
}

static mean_sums sum_any(const fit_problem *problem, double mu, double tau2, bool with_value) {
  mean_sums sums = {0};
  for (int i = 0; i < problem->k; i++) {
    const nct_jet l = study_jet(&problem->rows[i], mu, tau2, with_value);
    sums.value += l.value;
    sums.d1 += l.d1;
    sums.d2 += l.d2;
    sums.d3 += l.d3;
    sums.d4 += l.d4;
    sums.e0 += l.d1 * l.d1;
    sums.e1 += l.d1 * l.d2;
    sums.e2 += l.d2 * l.d2 + l.d1 * l.d3;
    sums.e3 += l.d2 * l.d3 + l.d1 * l.d4 / 3;
    const double pull = l.d1 / l.d2;
    sums.scatter -= pull * l.d1;
    sums.scatter_skew += pull * pull * l.d3;
  }
  return sums;
}

static mean_sums shifted(mean_sums at, double step) {
  mean_sums to = at;
  to.value += step * (at.d1 + step * at.d2 / 2);
  to.scatter -= step * (2 * at.d1 + step * at.d2 - at.scatter_skew);
  to.d1 += step * (at.d2 + step * (at.d3 / 2 + step * at.d4 / 6));
  to.d2 += step * (at.d3 + step * at.d4 / 2);
  to.d3 += step * at.d4;
  to.e0 += step * (2 * at.e1 + step * (at.e2 + step * at.e3));
  to.e1 += step * (at.e2 + 1.5 * step * at.e3);
  to.e2 += 3 * step * at.e3;
  return to;
}

/* Records the estimate that the sums describe. */
static profile_point conclude(mean_model *model, const mean_sums *at, profile_need need) {
  const double variance = -1 / at->d2;
  fit_result *result = model->result;
  model->tangent = variance * (at->d3 / 2 + at->e1);
  result->vcov[0] = variance;
  result->scatter = at->scatter;
  profile_point point = {.gain = at->e0, .loss = -at->d2};
  if (model->settings->reml) {
    point.loss -= variance * (at->d4 / 2 + at->e2 + at->d3 * model->tangent);
  }
  if (need == NEED_VALUE) {
    result->loglik = at->value;
    result->log_det = -log(variance);
    point.value = at->value - (model->settings->reml ? result->log_det / 2 : 0);
  }
  return point;
}

/* A move harms the slope in tau2 by less than its own size; so a point
 * far from the maximum in tau2 need not be solved precisely. */
static bool close_enough(double move, const profile_point *point, profile_need need) {
  return move < MEAN_EXACT_MOVE ||
         (need == NEED_SLOPE && move < MEAN_TAYLOR_MOVE &&
          move * point->loss < SLOPE_ERROR * fabs(point->gain - point->loss));
}

/* A count's curvature can fall by a factor of e with each unit of its effect, or each SD of it. */
static const double LONGEST_SKEWED_STEP = 2;

static double newton_step(const mean_model *model, const mean_sums *sums) {
  const double step = -sums->d1 / sums->d2;
  if (!model->far_from_normal) {
    return step;
  }
  const double longest = LONGEST_SKEWED_STEP * sqrt(1 + model->tau2);
  return fabs(step) > longest || sums->d2 >= 0 ? copysign(longest, sums->d1) : step;
}

profile_point solve_mean_profile(void *context, double tau2, profile_need need) {
  mean_model *model = context;
  const fit_problem *problem = model->problem;
  const bool normal = model->quadratic;
  double *mu = model->result->theta;
  *mu += model->tangent * solve_search_lead(model->floor, model->tau2, tau2);
  model->tau2 = tau2;
  double below = -INFINITY;
  double above = INFINITY;
  while (fit_tick(model->settings, model->result)) {
    const mean_sums sums = normal && need != NEED_VALUE
                               ? sum_normal(problem, *mu, tau2)
                               : sum_any(problem, *mu, tau2, need == NEED_VALUE);
    double step = newton_step(model, &sums);
    if (!isfinite(step)) {
      return (profile_point){.status = FIT_OVERFLOW};
    }
    const double move = sums.d1 * step / problem->k;
    const bool solved = normal ? move < QUADRATIC_MOVE
                               : *mu + step == *mu || above - below <= 2 * DBL_EPSILON * fabs(*mu);
    if (solved || move < MEAN_TAYLOR_MOVE) {
      mean_sums at = shifted(sums, step);
      if (!normal) {
        step -= at.d1 / at.d2;
        at = shifted(sums, step);
      }
      const profile_point point = conclude(model, &at, need);
      if (solved || close_enough(move, &point, need)) {
        *mu += step;
        return point;
      }
    }
    *(sums.d1 > 0 ? &below : &above) = *mu;
    const double next = *mu + step;
    *mu = (next > below && next < above) || isinf(above - below) ? next : (below + above) / 2;
  }
  return (profile_point){.status = FIT_NOT_CONVERGED};
}
