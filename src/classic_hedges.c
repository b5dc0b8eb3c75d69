#include "classic_hedges.h"

#include <math.h>

#include "family_nct.h"
#include "root.h"

typedef struct {
  const fit_problem *problem;
  double target;
} effect_equation;

static double total_size(const study *row) {
  return t_design_of(row)->size;
}

static double unit_of(const study *row) {
  return t_design_of(row)->unit;
}

/* The root of a decreasing function of the effect, which is of the order of 1. */
static double solve(root_function function, effect_equation equation) {
  return root_outward(function, &equation, 0, 1);
}

/* The score of the normal-theory likelihood, with each study's SD and means profiled out. */
static double hedges_score(void *context, double delta) {
  const fit_problem *problem = ((const effect_equation *)context)->problem;
  double score = 0;
  for (int i = 0; i < problem->k; i++) {
    const study *row = &problem->rows[i];
    const double share = row->effect * row->effect /
                         (row->effect * row->effect + t_design_of(row)->law.df * unit_of(row));
    const double b = share / unit_of(row);
    score += (share - 2) * delta / unit_of(row) +
             copysign(sqrt(b * (b * delta * delta + 4 * total_size(row))), row->effect);
  }
  return score;
}

/* The transformation whose value for g has variance 1/N. */
static double stabilized(const study *row, double effect) {
  return sqrt(2) * asinh(effect / sqrt(2 * total_size(row) * unit_of(row)));
}

static double stabilized_score(void *context, double delta) {
  const effect_equation *equation = context;
  double score = equation->target;
  for (int i = 0; i < equation->problem->k; i++) {
    const study *row = &equation->problem->rows[i];
    score += total_size(row) * (stabilized(row, row->y) - stabilized(row, delta));
  }
  return score;
}

static double participants(const fit_problem *problem) {
  double sum = 0;
  for (int i = 0; i < problem->k; i++) {
    sum += total_size(&problem->rows[i]);
  }
  return sum;
}

double classic_stabilized_effect(const fit_problem *problem, double shift) {
  return solve(stabilized_score, (effect_equation){problem, shift * sqrt(participants(problem))});
}

double classic_stabilized_q(const fit_problem *problem) {
  const double delta = classic_stabilized_effect(problem, 0);
  double q = 0;
  for (int i = 0; i < problem->k; i++) {
    const study *row = &problem->rows[i];
    const double residual = stabilized(row, row->y) - stabilized(row, delta);
    q += total_size(row) * residual * residual;
  }
  return q;
}

static double large_sample_variance(const study *row, double delta) {
  return unit_of(row) + delta * delta / (2 * total_size(row));
}

static double exact_variance(const study *row, double delta) {
  const nct_law *law = &t_design_of(row)->law;
  const double inflation = law->df * law->correction * law->correction / (law->df - 2);
  return inflation * unit_of(row) + (inflation - 1) * delta * delta;
}

static double hedges_ml_variance(const fit_problem *problem, double delta) {
  double information = 0;
  for (int i = 0; i < problem->k; i++) {
    information += 1 / large_sample_variance(&problem->rows[i], delta);
  }
  return 1 / information;
}

static double stabilized_variance(const fit_problem *problem, double delta) {
  double rate = 0; /* at which the stabilized score falls */
  for (int i = 0; i < problem->k; i++) {
    const study *row = &problem->rows[i];
    rate += sqrt(total_size(row) / large_sample_variance(row, delta));
  }
  return participants(problem) / (rate * rate);
}

static double plain_mean(const fit_problem *problem) {
  double mean = 0;
  for (int i = 0; i < problem->k; i++) {
    mean += problem->rows[i].y / problem->k;
  }
  return mean;
}

static double weight_of(const study *row, fit_method method, double delta) {
  switch (method) {
  case METHOD_HEDGES_ML:
    return 1 / large_sample_variance(row, delta);
  case METHOD_STABILIZED:
    return total_size(row);
  case METHOD_SMALL_SAMPLE:
    return 1 / exact_variance(row, delta);
  default:
    return 1 / unit_of(row);
  }
}

void classic_hedges_weights(const fit_problem *problem, fit_method method, double estimate,
                            double *weights) {
  const double delta = method == METHOD_SMALL_SAMPLE ? plain_mean(problem) : estimate;
  for (int i = 0; i < problem->k; i++) {
    weights[i] = weight_of(&problem->rows[i], method, delta);
  }
}

/* The two means whose weights do not depend on the study's own effect. */
static void weighted_mean(const fit_problem *problem, fit_method method, fit_result *result) {
  const double delta = plain_mean(problem);
  double weight = 0;
  double total = 0;
  double variance = 0;
  for (int i = 0; i < problem->k; i++) {
    const study *row = &problem->rows[i];
    const double w = weight_of(row, method, delta);
    weight += w;
    total += w * row->y;
    variance += method == METHOD_SIZE ? w * w * row->v : w;
  }
  result->theta[0] = total / weight;
  result->vcov[0] = variance / (weight * weight);
}

void classic_hedges(const fit_problem *problem, fit_method method, fit_result *result) {
  if (method == METHOD_HEDGES_ML) {
    result->theta[0] = solve(hedges_score, (effect_equation){problem, 0});
    result->vcov[0] = hedges_ml_variance(problem, result->theta[0]);
  } else if (method == METHOD_STABILIZED) {
    result->theta[0] = classic_stabilized_effect(problem, 0);
    result->vcov[0] = stabilized_variance(problem, result->theta[0]);
  } else {
    weighted_mean(problem, method, result);
  }
  result->tau2 = 0;
}
