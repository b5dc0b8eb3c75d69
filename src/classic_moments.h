/* The moment estimators of tau2, with weighted least squares for the slopes. */
#ifndef METAEM_CLASSIC_MOMENTS_H
#define METAEM_CLASSIC_MOMENTS_H

#include "solve_wls.h"

/* For METHOD_DL to METHOD_GENQ. Needs values, complete columns, and k > slopes. */
void classic_moments(wls_fit *wls, const fit_problem *problem, const fit_settings *settings,
                     fit_result *result);

/* The tau2 at which the generalised Q statistic equals `target` > 0, or 0 if Q starts below it. */
double classic_tau2_for_q(wls_fit *wls, const fit_problem *problem, double target);

#endif
