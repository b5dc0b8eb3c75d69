/* Hedges and Olkin's other estimators of one common standardized mean difference. */
#ifndef METAEM_CLASSIC_HEDGES_H
#define METAEM_CLASSIC_HEDGES_H

#include "fit_types.h"

/* For METHOD_HEDGES_ML, METHOD_SIZE, METHOD_STABILIZED and METHOD_SMALL_SAMPLE (df > 2). Needs
 * rows with a t_design of finite df, and a single column of ones. */
void classic_hedges(const fit_problem *problem, fit_method method, fit_result *result);

/* Fills in each study's weight in that estimate. */
void classic_hedges_weights(const fit_problem *problem, fit_method method, double estimate,
                            double *weights);

/* The effect that lies `shift` standard errors from the estimate on the stabilized scale. */
double classic_stabilized_effect(const fit_problem *problem, double shift);

/* Q1, the homogeneity statistic on the stabilized scale. */
double classic_stabilized_q(const fit_problem *problem);

#endif
