/* Fahrbach's (2001) available-case estimators: a regression from pairwise moments, unweighted or
 * weighted by 1 / v. tau2 is by moments, and with nothing missing it is that of METHOD_HE or, if
 * weighted, of METHOD_DL. */
#ifndef METAEM_CLASSIC_AVAILABLE_H
#define METAEM_CLASSIC_AVAILABLE_H

#include "fit_types.h"

typedef struct {
  double *mean, *sd;  /* of y, then of each moderator, over all its observed values */
  double *covariance; /* of the moderators */
  double *inverse, *with_y;
} available_workspace;

available_workspace classic_available_new(const fit_problem *shape, allocator take);

/* Needs one complete column, of ones, and a slope for every column. The status is FIT_COLLAPSED
 * unless the moderators' pairwise covariance is positive definite. */
void classic_available(available_workspace *work, const fit_problem *problem,
                       const fit_settings *settings, fit_result *result);

typedef struct {
  double q, df;
} available_test;

/* His test of tau2 = 0, from the workspace and result of that fit: the Q that his own estimate of
 * tau2 implies. Each moderator costs the df of the share of studies that report it. */
available_test classic_available_test(available_workspace *work, const fit_problem *problem,
                                      const fit_settings *settings, const fit_result *result);

#endif
