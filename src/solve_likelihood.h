/* The log-likelihood of any problem, with its derivatives. */
#ifndef METAEM_SOLVE_LIKELIHOOD_H
#define METAEM_SOLVE_LIKELIHOOD_H

#include "missing_pattern.h"
#include "missing_step.h"

typedef struct {
  double value, gain, scatter;
  double room; /* missing_gaps_begin()'s measure of how far Sigma is from singular */
  /* If `implicit`, the Hessian is just the slopes' block, and `joint` multiplies by the whole. */
  bool implicit;
  derivatives total;
  double *across;    /* the Hessian's row for tau2 */
  joint_step *joint; /* with missing moderators */
  double *along_tau2;
  gap_state gaps;
  pattern_sums sums;
  study_selector selector;
  study_visibility own, seen;
} likelihood;

likelihood solve_likelihood_new(const fit_problem *shape, allocator take);

/* Chooses between forming the Hessian, which is a shortcut for few incomplete columns, and not. */
void solve_likelihood_start(likelihood *l, const fit_problem *problem, bool no_shortcuts);

/* False if the parameters are out of bounds or the result is not finite. With `slopes_only`, just
 * the slopes' block of the Hessian is right. */
bool solve_likelihood_at(likelihood *l, const fit_problem *problem, const double *theta,
                         double tau2, bool slopes_only);

/* The number of parameters whose Hessian is formed, without tau2. */
static inline int solve_likelihood_formed(const likelihood *l) {
  return l->implicit ? l->total.size : l->total.size - 1;
}

#endif
