/* Weighted least squares of y on the complete columns that have slopes. */
#ifndef METAEM_SOLVE_WLS_H
#define METAEM_SOLVE_WLS_H

#include "fit_types.h"

typedef struct {
  double *factor; /* of X'WX */
  double *beta, *work;
  int rank;
  double q; /* the weighted residual sum of squares */
} wls_fit;

wls_fit solve_wls_new(const fit_problem *shape, allocator take);

/* The weights are 1 / (v + tau2), or all 1 if tau2 is infinite. Collinear columns get zero. */
void solve_wls(const fit_problem *problem, double tau2, wls_fit *fit);

/* The same with each row's `own_weight`. */
void solve_wls_own(const fit_problem *problem, wls_fit *fit);

/* The expectation of q is k - rank at the tau2 of the fit, and rises at this rate with tau2. */
double solve_wls_rate(const fit_problem *problem, double tau2, wls_fit *fit);

/* x' (X'WX)^-1 x for study i. */
double solve_wls_variance(const fit_problem *problem, int i, wls_fit *fit);

#endif
