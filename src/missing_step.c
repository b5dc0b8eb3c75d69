#include "missing_step.h"

#include <math.h>

#include "linalg.h"
#include "missing_gaps.h"

/* A logit's curvature holds over about this distance, so EM moves none of them further. */
static const double LONGEST_LOGIT_STEP = 1;

joint_step missing_step_new(const fit_problem *shape, allocator take) {
  return (joint_step){.product = missing_product_new(shape, take),
                      .gram = fit_matrix_new(take, shape->complete, shape->complete),
                      .information = fit_matrix_new(take, fit_slopes(shape), fit_slopes(shape)),
                      .gradient = fit_matrix_new(take, fit_parameters(shape) + 1, 1),
                      .em = fit_matrix_new(take, fit_parameters(shape), 1)};
}

void missing_step_prepare(joint_step *step) {
  joint_score *score = &step->product.score;
  const fit_problem *problem = score->model.problem;
  const int locals = spread_locals(fit_free_weights(problem));
  linalg_copy(step->gram, score->gram, problem->complete * problem->complete);
  linalg_factor(step->gram, problem->complete, PIVOT_COLLINEAR);
  missing_logit_factor(&score->model.logits, problem, score->posterior);
  for (int j = AT_WEIGHTS; j < locals; j++) {
    step->weights[j] = 0;
    for (int i = 0; i < problem->k; i++) {
      const completion *own = &score->model.completions[fit_span(problem, i).first];
      step->weights[j] += fabs(own->terms.hessian[j * locals + j]);
    }
  }
}

/* For a gradient G in Gamma, this is inverse(sum of w w') G Sigma; in Sigma, 2 Sigma G Sigma / k.
 */
static void divide_normal(joint_step *step, const double *x, double *result) {
  joint_score *score = &step->product.score;
  const fit_problem *problem = score->model.problem;
  const double *sigma = score->model.sigma;
  const int r = problem->incomplete;
  const int q = problem->complete;
  linalg_transpose(score->oblong, &x[fit_slopes(problem)], q, r);
  for (int a = 0; a < r; a++) {
    linalg_solve(step->gram, q, &score->oblong[a * q]);
  }
  linalg_zero(score->cross, r * q);
  linalg_multiply(score->cross, 1, sigma, score->oblong, r, r, q);
  linalg_transpose(&result[fit_slopes(problem)], score->cross, r, q);

  missing_gaps_unpack(problem, x, score->square, score->model.residual);
  for (int a = 0; a < r; a++) {
    score->square[a * r + a] *= 2;
  }
  linalg_zero(score->other, r * r);
  linalg_multiply(score->other, 1.0 / problem->k, sigma, score->square, r, r, r);
  linalg_zero(score->square, r * r);
  linalg_multiply(score->square, 1, score->other, sigma, r, r, r);
  for (int a = 0; a < r; a++) {
    linalg_copy(&result[missing_gaps_index(problem, q, a)], &score->square[a * r], a + 1);
  }
}

void missing_step_divide(joint_step *step, const double *slopes, const double *x, double *result) {
  const joint_model *model = &step->product.score.model;
  const fit_problem *problem = model->problem;
  linalg_copy(result, x, fit_parameters(problem));
  linalg_solve(slopes, fit_slopes(problem), result);
  divide_normal(step, x, result);
  missing_logit_solve(&model->logits, problem, result);
  for (int j = AT_WEIGHTS; j < spread_locals(fit_free_weights(problem)); j++) {
    result[missing_score_local(problem, j)] /= step->weights[j];
  }
}

/* Adds weight times the expectation of x x', given all that the study reported. */
static void add_moments(joint_step *step, const completion *own, double weight) {
  const fit_problem *problem = step->product.score.model.problem;
  const gap_pattern *pattern = own->pattern;
  const int p = fit_slopes(problem);
  const int sloped = missing_joint_sloped(problem, pattern);
  double *x = step->product.score.vector;
  linalg_copy(x, own->design, p);
  linalg_add_at(&x[problem->complete_slopes], pattern->columns, own->terms.gradient[AT_MU],
                pattern->link, sloped);
  linalg_multiply(step->information, weight, x, x, p, 1, p);
  for (int a = 0; a < sloped; a++) {
    double *row = &step->information[problem->complete_slopes * (p + 1) + pattern->columns[a] * p];
    linalg_add_at(row, pattern->columns, weight, &pattern->covariance[a * pattern->count], sloped);
    linalg_add_at(row, pattern->columns, weight * own->terms.hessian[AT_MU] * pattern->link[a],
                  pattern->link, sloped);
  }
}

void missing_step_factor(joint_step *step, double added) {
  const joint_model *model = &step->product.score.model;
  const fit_problem *problem = model->problem;
  linalg_zero(step->information, fit_slopes(problem) * fit_slopes(problem));
  for (int i = 0; i < problem->k; i++) {
    const completion_span span = fit_span(problem, i);
    for (int c = span.first; c < span.end; c++) {
      const completion *own = &model->completions[c];
      const double variance = isnan(added)
                                  ? 1 / fmax(-own->terms.hessian[AT_MU], 0) - own->pattern->spread
                                  : problem->rows[i].unit + added;
      add_moments(step, own, variance > 0 ? own->posterior / variance : 0);
    }
  }
  linalg_factor(step->information, fit_slopes(problem), PIVOT_ROUNDING);
}

double missing_step_em(joint_step *step, const fit_problem *problem, double *theta, double tau2,
                       bool tau2_is_held) {
  const int first = fit_first_logit(problem);
  const int logits = problem->categories.parameters;
  if (!missing_joint_at(&step->product.score.model, problem, theta, tau2)) {
    return NAN;
  }
  missing_score_gradient(&step->product.score, step->gradient);
  missing_step_prepare(step);
  missing_step_factor(step, tau2_is_held ? tau2 : 0);
  missing_step_divide(step, step->information, step->gradient, step->em);
  double longest = LONGEST_LOGIT_STEP;
  for (int j = first; j < first + logits; j++) {
    longest = fmax(longest, fabs(step->em[j]));
  }
  linalg_add(theta, 1, step->em, first);
  linalg_add(&theta[first], LONGEST_LOGIT_STEP / longest, &step->em[first], logits);
  return step->gradient[fit_parameters(problem)];
}

void missing_step_complete_vcov(joint_step *step, double *vcov) {
  missing_step_factor(step, NAN);
  linalg_invert(step->information, fit_slopes(step->product.score.model.problem), vcov);
}
