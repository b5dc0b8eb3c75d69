/* The product of the joint likelihood's Hessian with a direction, in the notation of
 * missing_score.h. Along the direction, with dK = -K dSigma K,
 *
 *   E z[M] moves by C (K dGamma'w - dK e)[M]     c by C (d gamma - dK c)[M]     C by -C dK C
 *
 * and a completion's posterior chance by itself times the excess of its change in log-likelihood
 * over the study's. */
#ifndef METAEM_MISSING_PRODUCT_H
#define METAEM_MISSING_PRODUCT_H

#include "missing_score.h"

typedef struct {
  joint_score score;
  const double *direction;
  double *d_precision, *d_gamma;
  double *pull; /* K dGamma' */
  /* For the pattern, and then the completion, in hand. */
  double *d_link;
  double *shift; /* of E z[M] */
  double moved[SPREAD_MAX_LOCALS];
} joint_product;

joint_product missing_product_new(const fit_problem *shape, allocator take);

/* Needs the gradient to have been taken where the model was last evaluated. */
void missing_product(joint_product *product, const double *direction, double *result);

#endif
