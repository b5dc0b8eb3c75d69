/* Estimates of a standardized mean difference from one study alone (Hedges and Olkin, 1985). */
#ifndef METAEM_CLASSIC_SINGLE_H
#define METAEM_CLASSIC_SINGLE_H

#include "family_nct.h"

typedef enum { SINGLE_G, SINGLE_D, SINGLE_ML, SINGLE_SHRUNKEN } single_estimator;
typedef enum { LIMITS_EXACT, LIMITS_NORMAL, LIMITS_STABILIZED } single_limits;
typedef enum { SCALE_SMD, SCALE_R, SCALE_U3 } single_scale;

typedef struct {
  single_estimator estimator;
  single_limits limits;
  single_scale scale;
  double tail, z; /* the chance left beyond each limit, and the normal deviate that leaves it */
} single_options;

typedef struct {
  double estimate, se, lower, upper;
} single_effect;

/* With infinite df, every estimator is d and every interval the normal one. The correlation takes
 * `pooled_df`, those of both groups together, whichever SD standardizes d. */
single_effect classic_single(const t_design *design, double d, double pooled_df,
                             const single_options *options);

#endif
