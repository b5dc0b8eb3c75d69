/* The profile for a regression on complete moderators over studies with values. It is concave in
 * the slopes, so Newton's method needs no logarithms. */
#ifndef METAEM_SOLVE_LINEAR_H
#define METAEM_SOLVE_LINEAR_H

#include "solve_search.h"

typedef struct {
  const fit_problem *problem;
  const fit_settings *settings;
  fit_result *result;
  bool quadratic;
  double floor, tau2;
  nct_jet *jets; /* one a study */
  double *factor, *score, *step, *tangent, *work;
} linear_model;

linear_model solve_linear_new(const fit_problem *shape, allocator take);

/* The result's theta is the starting value. */
void solve_linear_start(linear_model *model, const fit_problem *problem,
                        const fit_settings *settings, double floor, fit_result *result);

/* A profile_function. It leaves the estimate in the model's result. */
profile_point solve_linear_profile(void *context, double tau2, profile_need need);

#endif
