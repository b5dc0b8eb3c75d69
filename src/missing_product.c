#include "missing_product.h"

#include "linalg.h"
#include "missing_gaps.h"

joint_product missing_product_new(const fit_problem *shape, allocator take) {
  const int r = shape->incomplete;
  return (joint_product){.score = missing_score_new(shape, take),
                         .d_precision = fit_matrix_new(take, r, r),
                         .d_gamma = fit_matrix_new(take, r, 1),
                         .pull = fit_matrix_new(take, r, shape->complete),
                         .d_link = fit_matrix_new(take, r, 1),
                         .shift = fit_matrix_new(take, r, 1)};
}

/* The changes that no one study makes: in K, and in the sums through Gamma'w. */
static void start(joint_product *product, double *result) {
  joint_score *score = &product->score;
  const fit_problem *problem = score->model.problem;
  const double *precision = score->model.precision;
  const int r = problem->incomplete;
  const int q = problem->complete;
  missing_gaps_unpack(problem, product->direction, score->square, product->d_gamma);
  linalg_zero(score->other, r * r);
  linalg_multiply(score->other, -1, precision, score->square, r, r, r);
  linalg_zero(product->d_precision, r * r);
  linalg_multiply(product->d_precision, 1, score->other, precision, r, r, r);
  linalg_multiply(score->rest, 1, score->other, score->bend, r, r, r);

  linalg_transpose(score->oblong, &product->direction[fit_slopes(problem)], q, r);
  linalg_zero(product->pull, r * q);
  linalg_multiply(product->pull, 1, precision, score->oblong, r, r, q);
  linalg_multiply(score->half, -1, score->oblong, score->t_by_w, r, q, r);
  linalg_multiply(score->cross, -1, score->oblong, score->gram, r, q, q);

  linalg_zero(score->oblong, r * q);
  linalg_zero(score->square, r * r);
  linalg_multiply(score->oblong, 1, product->d_precision, score->t, r, r, q);
  missing_score_place(problem, score->oblong, score->square, result);
  for (int j = AT_TAU2; j < spread_locals(fit_free_weights(problem)); j++) {
    product->moved[j] = product->direction[missing_score_local(problem, j)];
  }
}

static void enter_pattern(joint_product *product, const gap_pattern *pattern) {
  joint_score *score = &product->score;
  const int r = score->model.problem->incomplete;
  const int m = pattern->count;
  double *d_block = score->square;
  double *drive = score->model.residual;
  linalg_gather(d_block, product->d_precision, r, pattern->columns, m);
  product->moved[AT_SPREAD] = 0;
  for (int a = 0; a < m; a++) {
    const double d_gamma = product->d_gamma[pattern->columns[a]];
    drive[a] = d_gamma - linalg_dot(&d_block[a * m], pattern->link, m);
    product->moved[AT_SPREAD] += pattern->link[a] * (d_gamma + drive[a]);
  }
  linalg_apply(product->d_link, pattern->covariance, drive, m, m);
  linalg_zero(score->other, m * m);
  linalg_multiply(score->other, -pattern->studies / 2.0, pattern->covariance, d_block, m, m, m);
  linalg_zero(d_block, m * m);
  linalg_multiply(d_block, 1, score->other, pattern->covariance, m, m, m);
  for (int a = 0; a < m; a++) {
    linalg_add_at(&score->half[pattern->columns[a] * r], pattern->columns, 1, &d_block[a * m], m);
  }
}

static void enter_completion(joint_product *product, const completion *own) {
  const joint_model *model = &product->score.model;
  const gap_pattern *pattern = own->pattern;
  const int r = model->problem->incomplete;
  const int q = model->problem->complete;
  double *drive = model->residual;
  for (int a = 0; a < pattern->count; a++) {
    const int column = pattern->columns[a];
    drive[a] = linalg_dot(&product->pull[column * q], own->w, q) -
               linalg_dot_long(&product->d_precision[column * r], own->deviation, r);
  }
  linalg_apply(product->shift, pattern->covariance, drive, pattern->count, pattern->count);
  product->moved[AT_MU] =
      linalg_dot_long(own->design, product->direction, fit_slopes(model->problem)) +
      linalg_dot(pattern->link, drive, pattern->count);
}

/* The change in a completion's log-likelihood, but for its logits and what its study shares. */
static double change_in_value(joint_product *product, const completion *own) {
  const fit_problem *problem = product->score.model.problem;
  const int r = problem->incomplete;
  const int q = problem->complete;
  enter_completion(product, own);
  double change = linalg_dot(own->terms.gradient, product->moved, own->terms.locals);
  for (int a = 0; a < r; a++) {
    change += own->deviation[a] * (linalg_dot(&product->pull[a * q], own->w, q) -
                                   linalg_dot(&product->d_precision[a * r], own->deviation, r) / 2);
  }
  return change;
}

/* Adds the change in a completion's score, at its posterior chance. */
static void add_change(joint_product *product, const completion *own, double *result) {
  joint_score *score = &product->score;
  const fit_problem *problem = score->model.problem;
  const gap_pattern *pattern = own->pattern;
  const int locals = own->terms.locals;
  const double d1 = own->posterior * own->terms.gradient[AT_MU];
  const double ds = own->posterior * own->terms.gradient[AT_SPREAD];
  double change[SPREAD_MAX_LOCALS] = {0};
  enter_completion(product, own);
  for (int j = 0; j < locals; j++) {
    change[j] =
        own->posterior * linalg_dot(&own->terms.hessian[j * locals], product->moved, locals);
  }
  for (int j = AT_TAU2; j < locals; j++) {
    result[missing_score_local(problem, j)] += change[j];
  }
  linalg_add_long(result, change[AT_MU], own->design, fit_slopes(problem));
  for (int a = 0; a < pattern->count; a++) {
    const int column = pattern->columns[a];
    const double link = pattern->link[a];
    const double of_mean =
        own->posterior * product->shift[a] + change[AT_MU] * link + d1 * product->d_link[a];
    const double of_link =
        d1 * product->shift[a] + change[AT_SPREAD] * link + 2 * ds * product->d_link[a];
    double *row = &score->half[column * problem->incomplete];
    linalg_add_long(row, of_mean, own->deviation, problem->incomplete);
    linalg_add_at(row, pattern->columns, of_link, pattern->link, pattern->count);
    linalg_add(&score->cross[column * problem->complete], of_mean, own->w, problem->complete);
    if (column < problem->incomplete_slopes) {
      result[problem->complete_slopes + column] += of_link + change[AT_SPREAD] * link;
    }
  }
}

static void add_study(joint_product *product, completion_span span, double *result) {
  joint_score *score = &product->score;
  joint_model *model = &score->model;
  const bool mixed = span.end - span.first > 1;
  double *weight = score->weight;
  for (int c = span.first; c < span.end; c++) {
    weight[c] = mixed ? change_in_value(product, &model->completions[c]) : 0;
  }
  missing_logit_changes(&model->logits, model->problem, product->direction, span, weight);
  const double mean =
      linalg_dot(&weight[span.first], &score->posterior[span.first], span.end - span.first);
  for (int c = span.first; c < span.end; c++) {
    weight[c] = score->posterior[c] * (weight[c] - mean);
    add_change(product, &model->completions[c], result);
    if (mixed) {
      missing_score_add(score, &model->completions[c], weight[c], result);
    }
  }
  missing_logit_score(&model->logits, model->problem, span, weight, score->posterior, result);
}

void missing_product(joint_product *product, const double *direction, double *result) {
  joint_score *score = &product->score;
  const fit_problem *problem = score->model.problem;
  const gap_pattern *pattern = NULL;
  product->direction = direction;
  missing_score_begin(score, result);
  start(product, result);
  for (int i = 0; i < problem->k; i++) {
    const completion_span span = fit_span(problem, i);
    if (score->model.completions[span.first].pattern != pattern) {
      pattern = score->model.completions[span.first].pattern;
      enter_pattern(product, pattern);
    }
    add_study(product, span, result);
  }
  missing_score_end(score, result);
  missing_logit_penalty(problem, direction, result);
  missing_score_anchors(problem, direction, false, result);
}
