/* Least squares with the weights that the user chose, each row's `own_weight`. */
#ifndef METAEM_CLASSIC_WEIGHTS_H
#define METAEM_CLASSIC_WEIGHTS_H

#include "solve_wls.h"

/* The tau2 at which Q on those weights equals its expectation (DerSimonian and Kacker, 2007). It
 * may be negative, and is NaN if the rows with weight leave no residual. */
double classic_weights_tau2(wls_fit *wls, const fit_problem *problem);

/* Replaces the slopes of an inverse-variance fit, and their covariance. Its tau2 and scatter stay.
 */
void classic_weights_refit(wls_fit *wls, const fit_problem *problem, fit_result *result);

#endif
