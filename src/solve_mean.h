/* The profile for one mean over studies with values. It is solve_linear.c without moderators, where
 * a few running sums replace every array and matrix. Most fits take this path. */
#ifndef METAEM_SOLVE_MEAN_H
#define METAEM_SOLVE_MEAN_H

#include "solve_search.h"

/* A move is a squared step of the mean, in sampling SDs. Under the first, shifting the sums by
 * their Taylor series is exact to rounding; under the second, it is good enough to steer by. */
#define MEAN_EXACT_MOVE 1e-12
#define MEAN_TAYLOR_MOVE 0.02

typedef struct {
  const fit_problem *problem;
  const fit_settings *settings;
  fit_result *result;
  bool quadratic, far_from_normal;
  double floor;
  double tau2, tangent; /* where the mean was last found, and its derivative in tau2 there */
} mean_model;

/* Needs a single column of ones. */
mean_model solve_mean_model(const fit_problem *problem, const fit_settings *settings, double floor,
                            fit_result *result);

/* A profile_function. It leaves the estimate in the model's result. */
profile_point solve_mean_profile(void *context, double tau2, profile_need need);

#endif
