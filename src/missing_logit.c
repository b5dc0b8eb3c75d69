#include "missing_logit.h"

#include <math.h>

#include "linalg.h"

/* Each level's slope is N(mean of the levels, 1 / PRIOR_PRECISION). Between two levels, the log
 * odds ratio for one SD of a predictor then has an SD of 2, which is the weight of about one study.
 */
static const double PRIOR_PRECISION = 0.5;

/* A place in the walk over one study's factors, and over the runs of its completions. */
typedef struct {
  int factor, levels, width;
  int parameter, slot, block; /* where the factor starts in theta, in `chance` and in `blocks` */
  int first, end;             /* the run */
} logit_run;

static bool next_factor(const fit_problem *problem, logit_run *run) {
  const category_table *table = &problem->categories;
  if (run->levels == 0) {
    run->parameter = fit_first_logit(problem);
  } else {
    run->parameter += (run->levels - 1) * run->width;
    run->block += (run->levels - 1) * run->width * run->width;
    run->slot += run->levels;
    run->factor++;
  }
  if (run->factor == table->factors) {
    return false;
  }
  run->levels = table->levels[run->factor];
  run->width = table->width[run->factor];
  return true;
}

/* Starts from a zeroed `run`. */
static bool next_run(const fit_problem *problem, completion_span span, logit_run *run) {
  const category_table *table = &problem->categories;
  run->first = run->end;
  if (run->levels == 0 || run->end == span.end) {
    if (!next_factor(problem, run)) {
      return false;
    }
    run->first = span.first;
  }
  run->end = run->first + 1;
  while (run->end < span.end && table->shared[run->end] >= run->factor) {
    run->end++;
  }
  return true;
}

static const double *predictors_of(const fit_problem *problem, const logit_run *run) {
  const category_table *table = &problem->categories;
  return &table->predictors[(size_t)run->first * (size_t)table->width[table->factors - 1]];
}

static size_t slot_of(const logit_model *model, const logit_run *run) {
  return (size_t)run->first * (size_t)model->levels + (size_t)run->slot;
}

logit_model missing_logit_new(const fit_problem *shape, allocator take) {
  logit_run last = {0};
  while (next_factor(shape, &last)) {
  }
  return (logit_model){.levels = last.slot,
                       .chance = fit_matrix_new(take, fit_completions(shape), last.slot),
                       .change = fit_matrix_new(take, fit_completions(shape), last.slot),
                       .blocks = fit_matrix_new(take, last.block, 1),
                       .work = fit_matrix_new(take, last.slot, 1)};
}

static void predict(double *logit, const fit_problem *problem, const double *theta,
                    const logit_run *run) {
  logit[0] = 0;
  linalg_apply(&logit[1], &theta[run->parameter], predictors_of(problem, run), run->levels - 1,
               run->width);
}

void missing_logit_chances(logit_model *model, const fit_problem *problem, const double *theta,
                           completion_span span, double *log_chance) {
  linalg_zero(&log_chance[span.first], span.end - span.first);
  for (logit_run run = {0}; next_run(problem, span, &run);) {
    double *chance = &model->chance[slot_of(model, &run)];
    double *logit = model->work;
    predict(logit, problem, theta, &run);
    double largest = 0;
    double total = 0;
    for (int l = 1; l < run.levels; l++) {
      largest = logit[l] > largest ? logit[l] : largest;
    }
    for (int l = 0; l < run.levels; l++) {
      chance[l] = logit[l] == largest ? 1 : exp(logit[l] - largest);
      total += chance[l];
    }
    for (int l = 0; l < run.levels; l++) {
      chance[l] /= total;
    }
    const double log_total = largest + log(total);
    for (int c = run.first; c < run.end; c++) {
      log_chance[c] += logit[missing_logit_level(&problem->categories, c, run.factor)] - log_total;
    }
  }
}

void missing_logit_changes(logit_model *model, const fit_problem *problem, const double *direction,
                           completion_span span, double *moved) {
  for (logit_run run = {0}; next_run(problem, span, &run);) {
    double *change = &model->change[slot_of(model, &run)];
    predict(change, problem, direction, &run);
    const double mean = linalg_dot(&model->chance[slot_of(model, &run)], change, run.levels);
    for (int l = 0; l < run.levels; l++) {
      change[l] -= mean;
    }
    for (int c = run.first; c < run.end; c++) {
      moved[c] += change[missing_logit_level(&problem->categories, c, run.factor)];
    }
  }
}

static double run_total(const double *values, const logit_run *run) {
  double total = 0;
  for (int c = run->first; c < run->end && values != NULL; c++) {
    total += values[c];
  }
  return total;
}

void missing_logit_score(logit_model *model, const fit_problem *problem, completion_span span,
                         const double *weight, const double *posterior, double *sum) {
  for (logit_run run = {0}; next_run(problem, span, &run);) {
    const double *chance = &model->chance[slot_of(model, &run)];
    const double *change = &model->change[slot_of(model, &run)];
    const double total = run_total(weight, &run);
    const double share = run_total(posterior, &run);
    double *residual = model->work;
    for (int l = 1; l < run.levels; l++) {
      residual[l] = -chance[l] * (posterior == NULL ? total : total + share * change[l]);
    }
    for (int c = run.first; c < run.end; c++) {
      residual[missing_logit_level(&problem->categories, c, run.factor)] += weight[c];
    }
    for (int l = 1; l < run.levels; l++) {
      linalg_add(&sum[run.parameter + (l - 1) * run.width], residual[l],
                 predictors_of(problem, &run), run.width);
    }
  }
}

double missing_logit_penalty(const fit_problem *problem, const double *theta, double *sum) {
  double value = 0;
  for (logit_run run = {0}; next_factor(problem, &run);) {
    const int end = run.parameter + (run.levels - 1) * run.width;
    for (int j = 1; j < run.width; j++) {
      double mean = 0;
      for (int at = run.parameter + j; at < end; at += run.width) {
        mean += theta[at] / run.levels;
      }
      for (int at = run.parameter + j; at < end; at += run.width) {
        const double slope = -PRIOR_PRECISION * (theta[at] - mean);
        value += slope * theta[at] / 2;
        if (sum != NULL) {
          sum[at] += slope;
        }
      }
    }
  }
  return value;
}

static double *block_of(const logit_model *model, const logit_run *run, int level) {
  return &model->blocks[run->block + (level - 1) * run->width * run->width];
}

static void add_information(logit_model *model, const fit_problem *problem, completion_span span,
                            const double *posterior) {
  for (logit_run run = {0}; next_run(problem, span, &run);) {
    const double *chance = &model->chance[slot_of(model, &run)];
    const double share = run_total(posterior, &run);
    for (int l = 1; l < run.levels; l++) {
      const double bound = run.levels == 2 ? chance[0] * chance[1] : chance[l];
      linalg_add_outer(block_of(model, &run, l), share * bound, predictors_of(problem, &run),
                       run.width);
    }
  }
}

void missing_logit_factor(logit_model *model, const fit_problem *problem, const double *posterior) {
  for (logit_run run = {0}; next_factor(problem, &run);) {
    linalg_zero(block_of(model, &run, 1), (run.levels - 1) * run.width * run.width);
  }
  for (int i = 0; i < problem->k; i++) {
    add_information(model, problem, fit_span(problem, i), posterior);
  }
  for (logit_run run = {0}; next_factor(problem, &run);) {
    for (int l = 1; l < run.levels; l++) {
      double *block = block_of(model, &run, l);
      for (int j = 1; j < run.width; j++) {
        block[j * run.width + j] += PRIOR_PRECISION / (run.levels == 2 ? 2 : 1);
      }
      linalg_factor(block, run.width, 0);
    }
  }
}

void missing_logit_solve(const logit_model *model, const fit_problem *problem, double *x) {
  for (logit_run run = {0}; next_factor(problem, &run);) {
    for (int l = 1; l < run.levels; l++) {
      linalg_solve(block_of(model, &run, l), run.width, &x[run.parameter + (l - 1) * run.width]);
    }
  }
}

/* A study's first and last completions differ in every factor that it lacks. */
int missing_logit_known(const fit_problem *problem, int i, int factor) {
  const completion_span span = fit_span(problem, i);
  const int level = missing_logit_level(&problem->categories, span.first, factor);
  return level == missing_logit_level(&problem->categories, span.end - 1, factor) ? level : -1;
}

int missing_logit_count(const fit_problem *problem, int factor, int level) {
  int count = 0;
  for (int i = 0; i < problem->k; i++) {
    count += missing_logit_known(problem, i, factor) == level;
  }
  return count;
}

bool missing_logit_start(const fit_problem *problem, double *theta) {
  bool seen = true;
  for (logit_run run = {0}; next_factor(problem, &run);) {
    const double reference = missing_logit_count(problem, run.factor, 0);
    for (int l = 1; l < run.levels; l++) {
      const double logit = log(missing_logit_count(problem, run.factor, l) / reference);
      theta[run.parameter + (l - 1) * run.width] = logit;
      seen &= isfinite(logit) != 0;
    }
  }
  return seen;
}

bool missing_logit_starts_pattern(const fit_problem *problem, int i) {
  bool differs = false;
  for (int factor = 0; factor < problem->categories.factors; factor++) {
    differs |= (missing_logit_known(problem, i, factor) < 0) !=
               (missing_logit_known(problem, i - 1, factor) < 0);
  }
  return differs;
}
