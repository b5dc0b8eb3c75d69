/* A local maximum of a smooth function within a box, by BFGS steps. The curvature starts from
 * differences of the gradient, and is kept from one climb to the next. Coordinates should be scaled
 * so that a change of 1 is large. */
#ifndef METAEM_ASCENT_H
#define METAEM_ASCENT_H

#include <stdbool.h>

#include "allocator.h"

/* Sets the value and the gradient at x; false where there are none. */
typedef bool (*ascent_function)(void *context, const double *x, double *value, double *gradient);

typedef enum {
  ASCENT_CONVERGED,
  ASCENT_MERGED, /* it was heading for the known maximum */
  ASCENT_FAILED
} ascent_outcome;

typedef struct {
  int n;
  ascent_function function;
  void *context;
  double *lower, *upper; /* equal for a coordinate that is held */
  double probe;          /* the step over which the gradient is differenced */
  double tolerance;      /* on the squared distance to the maximum, in standard errors */
  const double *known;   /* NULL, or a maximum that need not be found again */
  double *x, *gradient, value;
  bool curved; /* false makes the next climb measure the curvature afresh */
  double *curvature, *factor, *step, *trial, *trial_gradient, *work;
  bool *moves;
} ascent;

/* Without bounds. The caller sets the function, its context, the probe and the tolerance. */
ascent ascent_new(int n, allocator take);

/* Climbs from x. On convergence, x has moved a negligible step past its last evaluation. */
ascent_outcome ascent_climb(ascent *climber);

/* Sets `out`, n x n, to minus the Hessian at x, by differences of the gradient over `step`: central
 * ones, or forward ones from the stored gradient. A held coordinate gets the identity's row. */
bool ascent_curvature(ascent *climber, double step, bool central, double *out);

#endif
