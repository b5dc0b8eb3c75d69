/* The distribution of the incomplete factors. Each is a multinomial logit on the first `width` of
 * the predictors, which are a constant, the complete moderators and the factors before it. Theta
 * holds one row of coefficients for each level after the first. */
#ifndef METAEM_MISSING_LOGIT_H
#define METAEM_MISSING_LOGIT_H

#include "fit_types.h"

/* The completions of one study. Without incomplete factors, study i has just completion i. */
typedef struct {
  int first, end;
} completion_span;

static inline completion_span fit_span(const fit_problem *problem, int i) {
  const category_table *table = &problem->categories;
  if (table->factors == 0) {
    return (completion_span){i, i + 1};
  }
  const int *first = &table->first[table->origin == NULL ? i : table->origin[i]];
  return (completion_span){first[0], first[1]};
}

static inline int fit_completions(const fit_problem *problem) {
  return problem->categories.factors == 0 ? problem->k : problem->categories.completions;
}

static inline const double *fit_completion_x(const fit_problem *problem, int c) {
  const double *x = problem->categories.factors == 0 ? problem->x : problem->categories.x;
  return x + (size_t)c * (size_t)fit_columns(problem);
}

/* Neighbouring completions that agree on the factors before one share its chances. Those are held
 * at the first of them, in a row of `levels` values that serves all factors. */
typedef struct {
  int levels;
  double *chance, *change;
  double *blocks; /* factors of the information for each row of coefficients */
  double *work;
} logit_model;

logit_model missing_logit_new(const fit_problem *shape, allocator take);

/* Sets the log chance of each of a study's completions. */
void missing_logit_chances(logit_model *model, const fit_problem *problem, const double *theta,
                           completion_span span, double *log_chance);

/* Adds to `moved` how fast those logs change along `direction`. */
void missing_logit_changes(logit_model *model, const fit_problem *problem, const double *direction,
                           completion_span span, double *moved);

/* Adds the completions' scores times `weight` to `sum`, which is laid out as theta is. With
 * `posterior`, also adds how the mean score changes along the latest direction. */
void missing_logit_score(logit_model *model, const fit_problem *problem, completion_span span,
                         const double *weight, const double *posterior, double *sum);

/* The log of the prior that keeps the slopes finite where a predictor separates the levels. Its
 * gradient, which is linear in theta, is added to `sum` unless that is NULL. */
double missing_logit_penalty(const fit_problem *problem, const double *theta, double *sum);

/* Factors a bound on the information that complete data would give, a row at a time. */
void missing_logit_factor(logit_model *model, const fit_problem *problem, const double *posterior);

/* Divides the logits' part of `x` by that bound. */
void missing_logit_solve(const logit_model *model, const fit_problem *problem, double *x);

static inline int missing_logit_level(const category_table *table, int c, int factor) {
  return table->level[(size_t)c * (size_t)table->factors + (size_t)factor];
}

/* The level that study i reports, or -1; and the number of studies for which that is `level`. */
int missing_logit_known(const fit_problem *problem, int i, int factor);
int missing_logit_count(const fit_problem *problem, int factor, int level);

/* Sets the logits' constants from the studies whose levels are known. False if a level has none. */
bool missing_logit_start(const fit_problem *problem, double *theta);

/* Whether study i, which is not the first, lacks other factors than the one before it. */
bool missing_logit_starts_pattern(const fit_problem *problem, int i);

#endif
