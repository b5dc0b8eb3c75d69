/* The information that complete data would give, which is cheap to invert. Dividing the gradient by
 * it is a step of EM, and dividing residuals by it makes conjugate gradients converge at a rate
 * that depends on the share of information lost, not on the number of moderators. */
#ifndef METAEM_MISSING_STEP_H
#define METAEM_MISSING_STEP_H

#include "missing_product.h"

typedef struct {
  joint_product product;
  double *gram;                        /* the factor of the sum of w w' */
  double weights[SPREAD_MAX_LOCALS];   /* the information for each log weight */
  double *information, *gradient, *em; /* for EM */
} joint_step;

joint_step missing_step_new(const fit_problem *shape, allocator take);

/* Factors all but the slopes' part, after the gradient has been taken. */
void missing_step_prepare(joint_step *step);

/* Sets `result` to `x` over the information. `slopes` is the factor to use for their part. */
void missing_step_divide(joint_step *step, const double *slopes, const double *x, double *result);

/* Factors the slopes' part into `information`. A study weighs 1 / (unit + `added`) or, if that is
 * NaN, its own information without the spread. */
void missing_step_factor(joint_step *step, double added);

/* One step of EM, with any selection weights held. Returns the log-likelihood's slope in tau2
 * before it, or NaN if Sigma is singular. The random effects count as missing data, as in Fahrbach
 * (2001), unless `tau2_is_held`; leaving them in the error term then gives longer steps. */
double missing_step_em(joint_step *step, const fit_problem *problem, double *theta, double tau2,
                       bool tau2_is_held);

/* The slopes' covariance had no moderator been missing, where the model was last evaluated. */
void missing_step_complete_vcov(joint_step *step, double *vcov);

#endif
