#include "missing_score.h"

#include "linalg.h"
#include "missing_gaps.h"

joint_score missing_score_new(const fit_problem *shape, allocator take) {
  const int r = shape->incomplete;
  const int q = shape->complete;
  return (joint_score){.model = missing_joint_new(shape, take),
                       .posterior = fit_matrix_new(take, fit_completions(shape), 1),
                       .weight = fit_matrix_new(take, fit_completions(shape), 1),
                       .half = fit_matrix_new(take, r, r),
                       .cross = fit_matrix_new(take, r, q),
                       .rest = fit_matrix_new(take, r, r),
                       .t = fit_matrix_new(take, r, q),
                       .t_by_w = fit_matrix_new(take, q, r),
                       .gram = fit_matrix_new(take, q, q),
                       .bend = fit_matrix_new(take, r, r),
                       .square = fit_matrix_new(take, r, r),
                       .other = fit_matrix_new(take, r, r),
                       .oblong = fit_matrix_new(take, r, q),
                       .vector = fit_matrix_new(take, fit_slopes(shape), 1)};
}

void missing_score_begin(joint_score *score, double *sum) {
  const fit_problem *problem = score->model.problem;
  const int r = problem->incomplete;
  linalg_zero(sum, fit_parameters(problem) + 1);
  linalg_zero(score->half, r * r);
  linalg_zero(score->rest, r * r);
  linalg_zero(score->cross, r * problem->complete);
}

/* Adds the part of a completion's score for the slopes. */
static void add_slopes(const fit_problem *problem, const completion *own, double weight,
                       double *sum) {
  const gap_pattern *pattern = own->pattern;
  const double *local = own->terms.gradient;
  linalg_add_long(sum, weight * local[AT_MU], own->design, fit_slopes(problem));
  linalg_add_at(&sum[problem->complete_slopes], pattern->columns, 2 * weight * local[AT_SPREAD],
                pattern->link, missing_joint_sloped(problem, pattern));
}

void missing_score_add(joint_score *score, const completion *own, double weight, double *sum) {
  const fit_problem *problem = score->model.problem;
  const gap_pattern *pattern = own->pattern;
  const double *local = own->terms.gradient;
  const int r = problem->incomplete;
  const int q = problem->complete;
  add_slopes(problem, own, weight, sum);
  for (int j = AT_TAU2; j < own->terms.locals; j++) {
    sum[missing_score_local(problem, j)] += weight * local[j];
  }
  if (r == 0) {
    return;
  }
  linalg_multiply(score->half, weight / 2, own->deviation, own->deviation, r, 1, r);
  linalg_multiply(score->cross, weight, own->deviation, own->w, r, 1, q);
  for (int a = 0; a < pattern->count; a++) {
    const double link = weight * pattern->link[a];
    double *row = &score->half[pattern->columns[a] * r];
    linalg_add_long(row, link * local[AT_MU], own->deviation, r);
    linalg_add(&score->cross[pattern->columns[a] * q], link * local[AT_MU], own->w, q);
    linalg_add_at(row, pattern->columns, link * local[AT_SPREAD], pattern->link, pattern->count);
  }
}

void missing_score_place(const fit_problem *problem, const double *by_gamma, const double *by_sigma,
                         double *sum) {
  const int r = problem->incomplete;
  const int q = problem->complete;
  for (int a = 0; a < r; a++) {
    for (int j = 0; j < q; j++) {
      sum[missing_gaps_index(problem, j, a)] += by_gamma[a * q + j];
    }
    double *row = &sum[missing_gaps_index(problem, q, a)];
    for (int b = 0; b < a; b++) {
      row[b] += by_sigma[a * r + b] + by_sigma[b * r + a];
    }
    row[a] += by_sigma[a * r + a];
  }
}

void missing_score_end(joint_score *score, double *sum) {
  const fit_problem *problem = score->model.problem;
  const double *precision = score->model.precision;
  const int r = problem->incomplete;
  const int q = problem->complete;
  linalg_transpose(score->square, score->half, r, r);
  linalg_add_long(score->square, 1, score->half, r * r);
  linalg_zero(score->other, r * r);
  linalg_multiply(score->other, 0.5, precision, score->square, r, r, r);
  linalg_multiply(score->rest, 1, score->other, precision, r, r, r);
  linalg_zero(score->oblong, r * q);
  linalg_multiply(score->oblong, 1, precision, score->cross, r, r, q);
  missing_score_place(problem, score->oblong, score->rest, sum);
}

void missing_score_anchors(const fit_problem *problem, const double *theta, bool from_target,
                           double *sum) {
  const anchor_table *anchors = &problem->anchors;
  for (int anchor = 0; anchor < anchors->count; anchor++) {
    const double off =
        missing_anchor_at(problem, anchor, theta) - (from_target ? anchors->target[anchor] : 0);
    for (int j = 0; j < problem->complete; j++) {
      sum[missing_gaps_index(problem, j, anchors->column[anchor])] -=
          off * anchors->w[anchor * problem->complete + j];
    }
  }
}

static void add_covariances(joint_score *score) {
  const joint_model *model = &score->model;
  for (int at = 0; at < model->pattern_count; at++) {
    const gap_pattern *pattern = &model->patterns[at];
    for (int a = 0; a < pattern->count; a++) {
      linalg_add_at(&score->half[pattern->columns[a] * model->problem->incomplete],
                    pattern->columns, pattern->studies / 2.0,
                    &pattern->covariance[a * pattern->count], pattern->count);
    }
  }
}

void missing_score_gradient(joint_score *score, double *gradient) {
  joint_model *model = &score->model;
  const fit_problem *problem = model->problem;
  const int r = problem->incomplete;
  const int q = problem->complete;
  missing_score_begin(score, gradient);
  linalg_zero(score->gram, q * q);
  for (int i = 0; i < problem->k; i++) {
    const completion_span span = fit_span(problem, i);
    for (int c = span.first; c < span.end; c++) {
      const completion *own = &model->completions[c];
      score->posterior[c] = own->posterior;
      missing_score_add(score, own, own->posterior, gradient);
      linalg_multiply(score->gram, own->posterior, own->w, own->w, r > 0 ? q : 0, 1, q);
    }
    missing_logit_score(&model->logits, problem, span, score->posterior, NULL, gradient);
  }
  add_covariances(score);
  linalg_add(score->rest, -problem->k / 2.0, model->precision, r * r);
  missing_score_end(score, gradient);
  missing_logit_penalty(problem, model->theta, gradient);
  missing_score_anchors(problem, model->theta, true, gradient);
  linalg_copy(score->t, score->cross, r * q);
  linalg_transpose(score->t_by_w, score->t, r, q);
  for (int j = 0; j < r * r; j++) {
    score->bend[j] = 2 * score->rest[j] + problem->k / 2.0 * model->precision[j];
  }
}

/* With `mixed`, the outer product of the completion's score is added too. The terms that flow
 * through the spread are added twice on one side of the diagonal, to be averaged with the other. */
static void add_curvature(const fit_problem *problem, const completion *own, bool mixed,
                          double *block) {
  const gap_pattern *pattern = own->pattern;
  const int p = fit_slopes(problem);
  const int m = pattern->count;
  const double *second = own->terms.hessian;
  const double d1 = mixed ? own->terms.gradient[AT_MU] : 0;
  const double ds = mixed ? own->terms.gradient[AT_SPREAD] : 0;
  const double d1s = second[AT_SPREAD] + d1 * ds;
  const double dss = second[AT_SPREAD * own->terms.locals + AT_SPREAD] + ds * ds;
  linalg_multiply(block, own->posterior * (second[AT_MU] + d1 * d1), own->design, own->design, p, 1,
                  p);
  const int sloped = missing_joint_sloped(problem, pattern);
  for (int a = 0; a < sloped; a++) {
    double *row = &block[(problem->complete_slopes + pattern->columns[a]) * p];
    double *incomplete = &row[problem->complete_slopes];
    const double link = 4 * own->posterior * pattern->link[a];
    linalg_add_long(row, link * d1s, own->design, p);
    linalg_add_at(incomplete, pattern->columns, link * dss, pattern->link, sloped);
    linalg_add_at(incomplete, pattern->columns, 2 * own->posterior * own->terms.gradient[AT_SPREAD],
                  &pattern->covariance[a * m], sloped);
  }
}

void missing_score_block(joint_score *score, double *block) {
  const fit_problem *problem = score->model.problem;
  const int p = fit_slopes(problem);
  linalg_zero(block, p * p);
  for (int i = 0; i < problem->k; i++) {
    const completion_span span = fit_span(problem, i);
    const bool mixed = span.end - span.first > 1;
    linalg_zero(score->vector, p);
    for (int c = span.first; c < span.end; c++) {
      const completion *own = &score->model.completions[c];
      add_curvature(problem, own, mixed, block);
      add_slopes(problem, own, own->posterior, score->vector);
    }
    linalg_multiply(block, -1, score->vector, score->vector, mixed ? p : 0, 1, p);
  }
  for (int i = 0; i < p; i++) {
    for (int j = 0; j < i; j++) {
      block[i * p + j] = block[j * p + i] = (block[i * p + j] + block[j * p + i]) / 2;
    }
  }
}
