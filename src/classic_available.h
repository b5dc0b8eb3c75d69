/* Fahrbach's (2001) available-case estimator: unweighted regression from pairwise moments. */
#ifndef METAEM_CLASSIC_AVAILABLE_H
#define METAEM_CLASSIC_AVAILABLE_H

#include "fit_types.h"

typedef struct {
  double *mean, *sd;  /* of y, then of each moderator, over all its observed values */
  double *covariance; /* of the moderators */
  double *inverse, *with_y;
} available_workspace;

available_workspace classic_available_new(const fit_problem *shape, allocator take);

/* Needs one complete column, of ones, and a slope for every column. The
 * status is FIT_COLLAPSED unless the moderators' pairwise covariance is positive definite. */
void classic_available(available_workspace *work, const fit_problem *problem,
                       const fit_settings *settings, fit_result *result);

#endif
