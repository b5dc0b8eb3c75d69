#include "missing_joint.h"

#include <math.h>

#include "linalg.h"
#include "missing_gaps.h"

study_selector missing_selector(const fit_problem *problem, const double *theta) {
  const int free = fit_free_weights(problem);
  study_selector selector = {.ranges = problem->ranges};
  for (int j = 0; j < problem->ranges; j++) {
    selector.log_weights[j] =
        free > 0 && j > 0 ? theta[fit_parameters(problem) - free + j - 1] : problem->log_weights[j];
  }
  return selector;
}

static int count_missing(const fit_problem *problem, int i) {
  int count = 0;
  for (int a = problem->complete; a < fit_columns(problem); a++) {
    count += isnan(fit_row_x(problem, i)[a]) != 0;
  }
  return count;
}

/* A sample has no pattern that `shape` lacks, so these pools hold all of its patterns. The first
 * pattern points to the pools, and each of the others follows the one before it. */
static gap_pattern *new_patterns(const fit_problem *shape, allocator take) {
  size_t patterns = 1;
  size_t columns = 0;
  size_t cells = 0;
  for (int i = 0; i < shape->k; i++) {
    const size_t count = missing_gaps_starts_pattern(shape, i) ? count_missing(shape, i) : 0;
    patterns += missing_gaps_starts_pattern(shape, i);
    columns += count;
    cells += count * count;
  }
  gap_pattern *all = take(patterns, sizeof(gap_pattern));
  all->columns = take(columns, sizeof(int));
  all->link = take(columns, sizeof(double));
  all->covariance = take(cells, sizeof(double));
  return all;
}

static completion *new_completions(const fit_problem *shape, allocator take) {
  const int count = fit_completions(shape);
  const int locals = spread_locals(fit_free_weights(shape));
  const int width = shape->incomplete + fit_slopes(shape) + locals * (locals + 1);
  completion *all = take((size_t)count, sizeof(completion));
  double *pool = fit_matrix_new(take, count, width);
  for (int c = 0; c < count; c++, pool += width) {
    all[c].deviation = pool;
    all[c].design = all[c].deviation + shape->incomplete;
    all[c].terms.locals = locals;
    all[c].terms.gradient = all[c].design + fit_slopes(shape);
    all[c].terms.hessian = all[c].terms.gradient + locals;
  }
  return all;
}

joint_model missing_joint_new(const fit_problem *shape, allocator take) {
  const int r = shape->incomplete;
  return (joint_model){.sigma = fit_matrix_new(take, r, r),
                       .precision = fit_matrix_new(take, r, r),
                       .gamma = fit_matrix_new(take, r, 1),
                       .patterns = new_patterns(shape, take),
                       .completions = new_completions(shape, take),
                       .logits = missing_logit_new(shape, take),
                       .log_share = fit_matrix_new(take, fit_completions(shape), 1),
                       .work = fit_matrix_new(take, r, r),
                       .residual = fit_matrix_new(take, r, 1)};
}

/* Returns the log determinant of Sigma, or NaN if it has none. */
static double invert_sigma(joint_model *model) {
  const int r = model->problem->incomplete;
  missing_gaps_unpack(model->problem, model->theta, model->sigma, model->gamma);
  linalg_copy(model->work, model->sigma, r * r);
  if (linalg_factor(model->work, r, 0) < r) {
    return NAN;
  }
  linalg_invert(model->work, r, model->precision);
  return linalg_log_det(model->work, r);
}

static void enter_pattern(joint_model *model, const double *z, double log_det) {
  const int r = model->problem->incomplete;
  gap_pattern *pattern = &model->patterns[model->pattern_count++];
  int m = 0;
  for (int a = 0; a < r; a++) {
    if (isnan(z[a])) {
      model->residual[m] = model->gamma[a];
      pattern->columns[m++] = a;
    }
  }
  linalg_gather(model->work, model->precision, r, pattern->columns, m);
  linalg_factor(model->work, m, 0);
  linalg_invert(model->work, m, pattern->covariance);
  linalg_apply(pattern->link, pattern->covariance, model->residual, m, m);
  pattern->count = m;
  pattern->studies = 0;
  pattern->spread = linalg_dot(pattern->link, model->residual, m);
  pattern->log_constant = -(log_det + linalg_log_det(model->work, m) + (r - m) * LOG_2PI) / 2;
  pattern[1].columns = pattern->columns + m;
  pattern[1].link = pattern->link + m;
  pattern[1].covariance = pattern->covariance + m * m;
}

/* Fills the deviation and the design, and returns the log density of the observed part of z. */
static double condition(joint_model *model, completion *own) {
  const fit_problem *problem = model->problem;
  const gap_pattern *pattern = own->pattern;
  const int r = problem->incomplete;
  const int m = pattern->count;
  const double *z = own->w + problem->complete;
  double *mean = model->work;
  linalg_zero(mean, r);
  linalg_multiply(mean, 1, own->w, &model->theta[fit_slopes(problem)], 1, problem->complete, r);
  for (int a = 0; a < r; a++) {
    own->deviation[a] = isnan(z[a]) ? 0 : z[a] - mean[a];
  }
  linalg_zero(model->residual, r);
  linalg_multiply(model->residual, 1, own->deviation, model->precision, 1, r, r);
  for (int a = 0; a < m; a++) {
    for (int b = 0; b < m; b++) {
      own->deviation[pattern->columns[a]] -=
          pattern->covariance[a * m + b] * model->residual[pattern->columns[b]];
    }
  }
  linalg_copy(own->design, own->w, problem->complete_slopes);
  for (int a = 0; a < problem->incomplete_slopes; a++) {
    own->design[problem->complete_slopes + a] = isnan(z[a]) ? mean[a] + own->deviation[a] : z[a];
  }
  own->mu = linalg_dot(own->design, model->theta, fit_slopes(problem));
  return pattern->log_constant - linalg_dot(model->residual, own->deviation, r) / 2;
}

/* The log of the sum of exp(log_share) over a span. */
static double log_total(const double *log_share, completion_span span) {
  if (span.end - span.first == 1) {
    return log_share[span.first];
  }
  double largest = -INFINITY;
  double sum = 0;
  for (int c = span.first; c < span.end; c++) {
    largest = fmax(largest, log_share[c]);
  }
  for (int c = span.first; c < span.end; c++) {
    sum += exp(log_share[c] - largest);
  }
  return largest + log(sum);
}

static void add_study(joint_model *model, int i, const study_selector *selector) {
  const fit_problem *problem = model->problem;
  const completion_span span = fit_span(problem, i);
  gap_pattern *pattern = &model->patterns[model->pattern_count - 1];
  double *log_share = model->log_share;
  pattern->studies++;
  missing_logit_chances(&model->logits, problem, model->theta, span, log_share);
  for (int c = span.first; c < span.end; c++) {
    completion *own = &model->completions[c];
    own->pattern = pattern;
    own->w = fit_completion_x(problem, c);
    log_share[c] += condition(model, own);
    study_spread_at(&problem->rows[i], selector, own->mu, pattern->spread, model->tau2,
                    &own->terms);
  }
  const double moderators = log_total(log_share, span);
  for (int c = span.first; c < span.end; c++) {
    model->completions[c].prior = exp(log_share[c] - moderators);
    log_share[c] += model->completions[c].terms.value;
  }
  const double total = log_total(log_share, span);
  model->value += total;
  for (int c = span.first; c < span.end; c++) {
    completion *own = &model->completions[c];
    const double d1 = own->terms.gradient[AT_MU];
    const double d2 = own->terms.hessian[AT_MU];
    own->posterior = exp(log_share[c] - total);
    model->gain += own->posterior * own->terms.gain;
    model->scatter += d2 < 0 ? own->posterior * d1 * d1 / -d2 : 0;
  }
}

double missing_anchor_at(const fit_problem *problem, int anchor, const double *theta) {
  const double *w = &problem->anchors.w[anchor * problem->complete];
  double sum = 0;
  for (int j = 0; j < problem->complete; j++) {
    sum += w[j] * theta[missing_gaps_index(problem, j, problem->anchors.column[anchor])];
  }
  return sum;
}

bool missing_joint_at(joint_model *model, const fit_problem *problem, const double *theta,
                      double tau2) {
  model->problem = problem;
  model->theta = theta;
  model->tau2 = tau2;
  const double log_det = invert_sigma(model);
  if (isnan(log_det)) {
    return false;
  }
  const study_selector selector = missing_selector(problem, theta);
  model->value = missing_logit_penalty(problem, theta, NULL);
  model->gain = model->scatter = 0;
  model->pattern_count = 0;
  for (int i = 0; i < problem->k; i++) {
    if (missing_gaps_starts_pattern(problem, i)) {
      enter_pattern(model, fit_row_x(problem, i) + problem->complete, log_det);
    }
    add_study(model, i, &selector);
  }
  for (int anchor = 0; anchor < problem->anchors.count; anchor++) {
    const double off = missing_anchor_at(problem, anchor, theta) - problem->anchors.target[anchor];
    model->value -= off * off / 2;
  }
  return isfinite(model->value + model->gain);
}
