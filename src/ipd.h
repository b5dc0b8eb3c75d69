/* Participants' scores with a residual variance for each study (Boykova, 2008, equation 5.12). Each
 * study has its own intercept and a treatment effect with variance tau2, so it reduces to the sums
 * of products within its arms and the contrast between them. */
#ifndef METAEM_IPD_H
#define METAEM_IPD_H

#include "fit_types.h"

/* The variables are the p columns of the design and then the outcome. */
typedef struct {
  int k, p;
  const double *within;    /* for each study, their (p + 1) x (p + 1) sums of products */
  const double *contrast;  /* for each study, the p + 1 differences between the arms' means */
  const double *precision; /* n1 n2 / (n1 + n2): the residual variance over that of a contrast */
  /* The dimension of the study's scores, and the sum of squares of its treatment indicator. For
   * REML both are taken about the study's mean. */
  const double *count, *treated;
} ipd_problem;

typedef struct {
  fit_status status;
  double *beta, *vcov, *variances;
  double tau2;
  double loglik; /* without the terms that no parameter changes */
} ipd_result;

/* Takes tau2, reml, the tolerance and the limit of iterations from the settings. Each study's
 * outcome must vary within its arms, given the design. */
ipd_result ipd_fit(const ipd_problem *problem, const fit_settings *settings, allocator take);

#endif
