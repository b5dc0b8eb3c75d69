/* The likelihood of the slopes, with the variances held and any latents integrated out. */
#ifndef METAEM_POSTERIOR_MODEL_H
#define METAEM_POSTERIOR_MODEL_H

#include "structure_profile.h"
#include "study_selection.h"

/* A logarithm at some slopes, with its gradient and the lower triangle of its information. */
typedef struct {
  double value;
  double *slopes, *gradient, *information;
} slope_point;

slope_point slope_point_new(int p, allocator take);

typedef struct {
  const fit_problem *problem;
  const fit_settings *settings;
  int p;
  bool quadratic; /* in the slopes, so that one pass serves for them all */
  /* The structure's parameters, whose slopes are ignored; or tau2 alone. After changing them or the
   * selector, call posterior_model_moved(). */
  int parameters;
  double *values;
  study_selector selector;
  double least_variance, total_variance; /* of sampling, and of the true effects */
  structure_profile profile;
  structure_memory memory;
  slope_point known; /* the latest pass, whose value is NaN once the variances have moved */
} posterior_model;

posterior_model *posterior_model_new(const fit_problem *problem, const fit_settings *settings,
                                     const double *values, allocator take);

void posterior_model_moved(posterior_model *model);

/* Fills the point at its slopes. Its value is not finite if that fails. */
void posterior_model_at(posterior_model *model, slope_point *point);

#endif
