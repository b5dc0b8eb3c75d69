/* The posterior of the slopes at given variances. For normal rows and priors it is normal.
 * Otherwise one contrast is traced along its whole range, and the other directions are integrated
 * out at each point by Laplace's method (Tierney and Kadane, 1986), so with one slope nothing is
 * approximate. */
#ifndef METAEM_POSTERIOR_SLOPES_H
#define METAEM_POSTERIOR_SLOPES_H

#include "posterior_curve.h"
#include "posterior_model.h"
#include "posterior_prior.h"

typedef struct {
  posterior_model *model;
  int prior_count;
  const effect_prior *priors;
  bool normal;
  double *mode, *vcov; /* set by posterior_slopes_mode() */
  /* The contrast being followed, and how the slopes move with each SD of it. */
  const double *contrast;
  double sd, *direction;
  /* Scratch. */
  slope_point point;
  double *factor, *step, *solved;
} posterior_slopes;

posterior_slopes posterior_slopes_new(posterior_model *model, const effect_prior *priors, int count,
                                      allocator take);

/* Climbs from `start`, and returns Laplace's log integral over the slopes: Inf if they have no
 * mode, and NaN if the likelihood fails. */
double posterior_slopes_mode(posterior_slopes *s, const double *start);

/* Once the mode and vcov are set: the log integral over the slopes at which the contrast is 0, per
 * unit of the contrast. */
double posterior_slopes_at_zero(posterior_slopes *s, const double *contrast);

/* Likewise, traces the contrast's density, in SDs from the mode, and returns the log integral over
 * all the slopes, or NaN. */
double posterior_slopes_trace(posterior_slopes *s, const double *contrast, curve *out);

#endif
