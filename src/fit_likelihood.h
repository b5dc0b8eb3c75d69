/* The log-likelihood of any problem, with its gradient and Hessian. */
#ifndef METAEM_FIT_LIKELIHOOD_H
#define METAEM_FIT_LIKELIHOOD_H

#include "fit_pattern.h"
#include "study_selection.h"

typedef struct {
  double value, gain, scatter;
  double room; /* fit_gaps_begin()'s measure of how far Sigma is from singular */
  derivatives total;
  gap_state gaps;
  pattern_sums sums;
  double log_weights[SELECTION_MAX_RANGES];
  study_visibility visibility;
} likelihood;

likelihood fit_likelihood_new(const fit_problem *shape, allocator take);

/* False if the parameters are out of bounds or the result is not finite. With `slopes_only`, just
 * the slopes' block of the Hessian is right. */
bool fit_likelihood_at(likelihood *l, const fit_problem *problem, const double *theta, double tau2,
                       bool slopes_only);

/* The log weight of each selection range under theta. */
void fit_log_weights(const fit_problem *problem, const double *theta, double *log_weights);

#endif
