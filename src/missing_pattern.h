/* The gradient and Hessian of the log-likelihood, summed one pattern of gaps at a time.
 *
 * In the notation of missing_gaps.h, stack a change in Gamma on a change in Sigma as B, and let
 * f = (w, e) and g = (0, h). Then
 *
 *   d mu = design'd beta + f'B h        d2 mu = 2 f'B M d gamma - 2 g'B P B'f
 *   d s2 = d tau2 + 2 c'd gamma + g'B h d2 s2 = 2 d gamma'C d gamma + 4 g'B M d gamma - 2 g'B P B'g
 *
 * and the density of z adds -f'B P B'f + tr(P dSigma P dSigma)/2. A study meets B only through the
 * vector B h, so its sums are small, and are spread over the parameters once for the pattern. */
#ifndef METAEM_MISSING_PATTERN_H
#define METAEM_MISSING_PATTERN_H

#include "missing_gaps.h"

/* Sums in the coordinates (slopes, B h), of which there are `size`. */
typedef struct {
  int size, studies;
  double ds, dss;
  double *u, *s;    /* the derivatives of mu and of s2 */
  double *d1, *d1s; /* the sums of those terms times u */
  double *d2;       /* the sum of that term times u u' */
  double *ff;       /* the sum of f f' */
  int *index;       /* missing_gaps_index() for each entry of B */
} pattern_sums;

/* Over theta and, last, tau2: `size` values, and size x size. */
typedef struct {
  int size;
  double *gradient, *hessian;
} derivatives;

pattern_sums missing_pattern_new(const fit_problem *shape, allocator take);

/* With `slopes_only`, just the slopes' block of the Hessian will be right. */
void missing_pattern_reset(pattern_sums *sums, const fit_problem *problem, bool slopes_only);

/* Adds study i, which `state` has just visited. */
void missing_pattern_add(pattern_sums *sums, const fit_problem *problem, const gap_state *state,
                         int i, const study_terms *terms);

/* Adds the sums to `total`, while `state` is still in their pattern. */
void missing_pattern_spread(pattern_sums *sums, const fit_problem *problem, const gap_state *state,
                            derivatives *total);

#endif
