#include "ipd.h"

#include <math.h>

#include "linalg.h"
#include "solve_search.h"

/* The relative change in every residual variance at which they have settled for one tau2. Each
 * pass gains a factor of about half a study's size, so the slope in tau2 has as many digits. */
static const double SETTLED_CHANGE = 1e-11;

typedef struct {
  const ipd_problem *problem;
  const fit_settings *settings;
  ipd_result result;
  double *residual; /* (-beta, 1), which turns the variables into the residual */
  double *factor;   /* of the information for beta */
  double *products, *work;
} ipd_model;

/* The variance of study i's contrast, times its precision. */
static double contrast_variance(const ipd_model *model, int i) {
  return model->result.variances[i] + model->result.tau2 * model->problem->precision[i];
}

/* Adds Z' V^-power Z to the products, for the variables Z and the covariance V of study i. */
static void add_products(ipd_model *model, int i, int power) {
  const ipd_problem *problem = model->problem;
  const int n = problem->p + 1;
  const double *contrast = &problem->contrast[(size_t)i * (size_t)n];
  const double between = problem->precision[i] / pow(contrast_variance(model, i), power);
  linalg_add(model->products, pow(model->result.variances[i], -power),
             &problem->within[(size_t)i * (size_t)n * (size_t)n], n * n);
  for (int a = 0; a < n; a++) {
    linalg_add(&model->products[a * n], between * contrast[a], contrast, n);
  }
}

static double residual_squares(const ipd_model *model) {
  const int n = model->problem->p + 1;
  double sum = 0;
  for (int a = 0; a < n; a++) {
    sum += model->residual[a] * linalg_dot(&model->products[a * n], model->residual, n);
  }
  return sum;
}

/* Generalised least squares. Returns the part of -2 log-likelihood that depends on the design. */
static double solve_beta(ipd_model *model) {
  const int p = model->problem->p;
  linalg_zero(model->products, (p + 1) * (p + 1));
  for (int i = 0; i < model->problem->k; i++) {
    add_products(model, i, 1);
  }
  for (int a = 0; a < p; a++) {
    linalg_copy(&model->factor[a * p], &model->products[a * (p + 1)], p);
  }
  linalg_copy(model->result.beta, &model->products[p * (p + 1)], p);
  linalg_factor(model->factor, p, PIVOT_COLLINEAR);
  linalg_solve(model->factor, p, model->result.beta);
  linalg_invert(model->factor, p, model->result.vcov);
  for (int a = 0; a < p; a++) {
    model->residual[a] = -model->result.beta[a];
  }
  return residual_squares(model) + (model->settings->reml ? linalg_log_det(model->factor, p) : 0);
}

/* The variance that the determinant of study i sees along its treatment indicator. */
static double treated_variance(const ipd_model *model, int i) {
  return model->result.variances[i] + model->result.tau2 * model->problem->treated[i];
}

/* The slope in a residual variance is half of r' V^-2 r less its expectation. This gives their
 * ratio, by which the variance is then multiplied. */
static double variance_ratio(ipd_model *model, int i) {
  const int p = model->problem->p;
  linalg_zero(model->products, (p + 1) * (p + 1));
  add_products(model, i, 2);
  double expected =
      (model->problem->count[i] - 1) / model->result.variances[i] + 1 / treated_variance(model, i);
  for (int a = 0; a < p && model->settings->reml; a++) {
    expected -= linalg_dot(&model->result.vcov[a * p], &model->products[a * (p + 1)], p);
  }
  return residual_squares(model) / expected;
}

static profile_point describe(ipd_model *model) {
  const ipd_problem *problem = model->problem;
  const int p = problem->p;
  profile_point point = {.value = -solve_beta(model) / 2};
  for (int i = 0; i < problem->k; i++) {
    const double *contrast = &problem->contrast[(size_t)i * (size_t)(p + 1)];
    const double weight = problem->precision[i] / contrast_variance(model, i);
    point.gain += pow(weight * linalg_dot(contrast, model->residual, p + 1), 2);
    point.loss += problem->treated[i] / treated_variance(model, i);
    if (model->settings->reml) {
      point.loss -= weight * weight * linalg_quadratic(model->factor, p, contrast, model->work);
    }
    point.value -= (problem->count[i] - 1) * log(model->result.variances[i]) / 2 +
                   log(treated_variance(model, i)) / 2;
  }
  return point;
}

/* Starting afresh makes the profile a function of tau2 alone. */
static void start_variances(ipd_model *model) {
  const ipd_problem *problem = model->problem;
  const size_t entries = (size_t)(problem->p + 1) * (size_t)(problem->p + 1);
  for (int i = 0; i < problem->k; i++) {
    model->result.variances[i] = problem->within[(i + 1) * entries - 1] / problem->count[i];
  }
}

static profile_point profile(void *context, double tau2, profile_need need) {
  ipd_model *model = context;
  (void)need;
  model->result.tau2 = tau2;
  start_variances(model);
  for (int pass = 0; pass < model->settings->max_iterations; pass++) {
    solve_beta(model);
    bool settled = true;
    for (int i = 0; i < model->problem->k; i++) {
      const double ratio = variance_ratio(model, i);
      model->result.variances[i] *= ratio;
      settled = settled && fabs(ratio - 1) < SETTLED_CHANGE;
    }
    if (settled) {
      return describe(model);
    }
  }
  return (profile_point){.status = FIT_NOT_CONVERGED};
}

/* A contrast is a normal row whose variance lies between what its arms show and what they would if
 * they had to explain the contrast too. */
static search_range range_of(ipd_model *model) {
  const ipd_problem *problem = model->problem;
  double least = INFINITY;
  double most = 0;
  start_variances(model);
  for (int i = 0; i < problem->k; i++) {
    if (problem->precision[i] > 0) {
      const double v = model->result.variances[i] / problem->precision[i];
      const double contrast = problem->contrast[(size_t)(i + 1) * (size_t)(problem->p + 1) - 1];
      least = fmin(least, v);
      most = fmax(most, v + contrast * contrast / problem->count[i]);
    }
  }
  return solve_search_between(least, most, false);
}

ipd_result ipd_fit(const ipd_problem *problem, const fit_settings *settings, allocator take) {
  const int n = problem->p + 1;
  ipd_model model = {.problem = problem,
                     .settings = settings,
                     .result = {.beta = fit_matrix_new(take, n, 1),
                                .vcov = fit_matrix_new(take, n, n),
                                .variances = fit_matrix_new(take, problem->k, 1)},
                     .residual = fit_matrix_new(take, n, 1),
                     .factor = fit_matrix_new(take, n, n),
                     .products = fit_matrix_new(take, n, n),
                     .work = fit_matrix_new(take, n, 1)};
  model.residual[problem->p] = 1;
  double tau2 = settings->tau2;
  fit_status status = FIT_OK;
  if (isnan(tau2)) {
    const search_range range = range_of(&model);
    status = solve_search(profile, &model, &range, settings->tolerance, &tau2);
  }
  const profile_point top = profile(&model, tau2, NEED_VALUE);
  model.result.status = status == FIT_OK ? top.status : status;
  model.result.loglik = top.value;
  return model.result;
}
