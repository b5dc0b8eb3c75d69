#include "posterior_model.h"

#include <math.h>

#include "linalg.h"

slope_point slope_point_new(int p, allocator take) {
  return (slope_point){.value = NAN,
                       .slopes = fit_matrix_new(take, p, 1),
                       .gradient = fit_matrix_new(take, p, 1),
                       .information = fit_matrix_new(take, p, p)};
}

posterior_model *posterior_model_new(const fit_problem *problem, const fit_settings *settings,
                                     const double *values, allocator take) {
  posterior_model *model = take(1, sizeof(posterior_model));
  const int parameters = problem->structure == NULL ? 1 : problem->structure->parameters;
  *model = (posterior_model){.problem = problem,
                             .settings = settings,
                             .p = fit_slopes(problem),
                             .quadratic = fit_is_quadratic(problem) && problem->ranges == 0,
                             .parameters = parameters,
                             .values = fit_matrix_new(take, parameters, 1),
                             .selector = {.ranges = problem->ranges},
                             .least_variance = INFINITY,
                             .known = slope_point_new(fit_slopes(problem), take)};
  linalg_copy(model->values, values, parameters);
  for (int i = 0; i < problem->k; i++) {
    model->least_variance = fmin(model->least_variance, problem->rows[i].v);
  }
  if (problem->structure == NULL) {
    model->memory = structure_memory_new(problem, take);
    structure_memory_start(&model->memory, problem, true);
  } else {
    model->profile = structure_profile_new(problem, take);
    structure_profile_start(&model->profile, problem, settings, 1);
  }
  posterior_model_moved(model);
  return model;
}

void posterior_model_moved(posterior_model *model) {
  const structure *s = model->problem->structure;
  model->known.value = NAN;
  model->total_variance = 0;
  for (int j = 0; j < model->parameters; j++) {
    model->total_variance += s == NULL || s->roles[j] == ROLE_VARIANCE ? model->values[j] : 0;
  }
}

static nct_jet row_jet(const posterior_model *model, int i, double mu) {
  const study *row = &model->problem->rows[i];
  if (model->selector.ranges == 0) {
    return structure_memory_jet(&model->memory, i, row, mu, model->values[0]);
  }
  study_visibility own;
  study_visibility seen;
  study_own_at(row, &model->selector, mu, model->values[0], &own);
  study_visibility_at(row, &model->selector, mu, model->values[0], &seen);
  return (nct_jet){.value = own.jet.value - seen.jet.value,
                   .d1 = own.jet.d1 - seen.jet.d1,
                   .d2 = own.jet.d2 - seen.jet.d2};
}

static void sum_rows(const posterior_model *model, slope_point *point) {
  const int p = model->p;
  point->value = 0;
  linalg_zero(point->gradient, p);
  linalg_zero(point->information, p * p);
  for (int i = 0; i < model->problem->k; i++) {
    const double *x = fit_row_x(model->problem, i);
    const nct_jet l = row_jet(model, i, linalg_dot(x, point->slopes, p));
    point->value += l.value;
    linalg_add(point->gradient, l.d1, x, p);
    linalg_add_outer(point->information, structure_row_weight(&l), x, p);
  }
}

/* Undoes linalg_factor(). */
static void multiply_out(const double *factor, int p, double *product) {
  linalg_zero(product, p * p);
  for (int c = 0; c < p; c++) {
    const double pivot = factor[c * p + c] > 0 ? 1 / factor[c * p + c] : 0;
    for (int i = c; i < p; i++) {
      for (int j = c; j <= i; j++) {
        product[i * p + j] +=
            (i == c ? 1 : factor[i * p + c]) * pivot * (j == c ? 1 : factor[j * p + c]);
      }
    }
  }
}

static void integrate_latents(posterior_model *model, slope_point *point) {
  structure_profile *profile = &model->profile;
  structure_mode *mode = &profile->mode;
  linalg_copy(mode->parameters, model->values, model->parameters);
  linalg_copy(mode->parameters, point->slopes, model->p);
  if (structure_mode_find(mode, NULL) != FIT_OK) {
    linalg_zero(mode->u, mode->s->latents);
    if (structure_mode_find(mode, NULL) != FIT_OK) {
      linalg_zero(mode->u, mode->s->latents);
      point->value = NAN;
      return;
    }
  }
  if (model->quadratic) {
    point->value = mode->h - structure_log_det(mode) / 2;
    linalg_copy(point->gradient, mode->slope_score, model->p);
  } else {
    structure_differentiate(&profile->slope, mode, false, profile->quadrature);
    point->value = profile->slope.loglik;
    linalg_copy(point->gradient, profile->slope.gradient, model->p);
  }
  multiply_out(mode->slope_factor, model->p, point->information);
}

static void extrapolate(const slope_point *known, int p, slope_point *point) {
  point->value = known->value;
  for (int i = 0; i < p; i++) {
    point->gradient[i] = known->gradient[i];
    for (int j = 0; j < p; j++) {
      point->gradient[i] -=
          known->information[i > j ? i * p + j : j * p + i] * (point->slopes[j] - known->slopes[j]);
    }
    point->value +=
        (point->gradient[i] + known->gradient[i]) * (point->slopes[i] - known->slopes[i]) / 2;
  }
  linalg_copy(point->information, known->information, p * p);
}

static void pass(posterior_model *model, slope_point *point) {
  model->settings->poll();
  if (model->problem->structure == NULL) {
    sum_rows(model, point);
  } else {
    integrate_latents(model, point);
  }
}

void posterior_model_at(posterior_model *model, slope_point *point) {
  if (!model->quadratic) {
    pass(model, point);
    return;
  }
  if (isnan(model->known.value)) {
    linalg_copy(model->known.slopes, point->slopes, model->p);
    pass(model, &model->known);
  }
  extrapolate(&model->known, model->p, point);
}
