/* One step of the EM algorithm of Yuan and Bushman (2002) and Fahrbach (2001). */
#ifndef METAEM_MISSING_EM_H
#define METAEM_MISSING_EM_H

#include "missing_gaps.h"

typedef struct {
  gap_state gaps;
  double *score, *information; /* for the slopes, with complete data */
  double *moments;             /* expected cross-products of the complete and incomplete columns */
  double *x, *factor;
} em_workspace;

em_workspace missing_em_new(const fit_problem *shape, allocator take);

/* Updates theta and returns the log-likelihood's slope in tau2 before the step, or NaN if Sigma is
 * singular. Selection is ignored. The random effects count as missing data, as in the papers,
 * unless `tau2_is_held`; leaving them in the error term then gives longer steps. */
double missing_em_step(em_workspace *work, const fit_problem *problem, double *theta, double tau2,
                       bool tau2_is_held);

#endif
