/* The log-likelihood of any problem, with its gradient and Hessian. */
#ifndef METAEM_SOLVE_LIKELIHOOD_H
#define METAEM_SOLVE_LIKELIHOOD_H

#include "missing_pattern.h"
#include "study_selection.h"

typedef struct {
  double value, gain, scatter;
  double room; /* missing_gaps_begin()'s measure of how far Sigma is from singular */
  derivatives total;
  gap_state gaps;
  pattern_sums sums;
  double log_weights[SELECTION_MAX_RANGES];
  study_visibility visibility;
} likelihood;

likelihood solve_likelihood_new(const fit_problem *shape, allocator take);

/* False if the parameters are out of bounds or the result is not finite. With `slopes_only`, just
 * the slopes' block of the Hessian is right. */
bool solve_likelihood_at(likelihood *l, const fit_problem *problem, const double *theta,
                         double tau2, bool slopes_only);

/* The log weight of each selection range under theta. */
void solve_log_weights(const fit_problem *problem, const double *theta, double *log_weights);

#endif
