/* The posterior of one quantity: a mixture with a part for each node of the grid. */
#ifndef METAEM_POSTERIOR_MARGIN_H
#define METAEM_POSTERIOR_MARGIN_H

#include "posterior_curve.h"

/* Part i is centre + sd X + spread Z, where Z is normal, and X has the curve `shape`, or is normal
 * too if that is -1. The weights sum to 1. */
typedef struct {
  int parts;
  const double *weight, *centre, *sd, *spread;
  const int *shape;
  const curve *curves;
} margin;

curve_point margin_at(const margin *m, double x);

/* For a chance strictly between 0 and 1. */
double margin_quantile(const margin *m, double chance);

/* Sets each part's mean and variance, without its spread. */
void margin_moments(const margin *m, double *means, double *variances);

#endif
