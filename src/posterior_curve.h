/* A density known by its logarithm at some knots. Between them the logarithm is the polynomial
 * through the nearest few, so a normal density is exact. It is zero beyond the ends. */
#ifndef METAEM_POSTERIOR_CURVE_H
#define METAEM_POSTERIOR_CURVE_H

#include <stdbool.h>

#include "allocator.h"

enum { CURVE_ORDER = 6, CURVE_MAX_KNOTS = 240 };

typedef struct {
  int n;
  double *x, *y;        /* x ascends */
  double *coefficients; /* CURVE_ORDER for each interval, in Newton's form */
  double *below;        /* the mass below each knot */
  double mean, square;  /* of x, and of its square */
} curve;

typedef double (*curve_function)(void *context, double x);

curve curve_new(int capacity, allocator take);

/* Chooses knots for a log density whose peak is near 0 and has a width near 1. The curve must have
 * room for CURVE_MAX_KNOTS. False if the function fails, or its tails do not fall. */
bool curve_trace(curve *c, curve_function log_density, void *context);

/* Once the knots are set: scales the density to a mass of 1, and returns the log of what it was. */
double curve_finish(curve *c);

typedef struct {
  double below, density;
} curve_point;

/* The distribution at x of the curve's variable plus a normal one with SD `blur`, which may be 0.
 */
curve_point curve_at(const curve *c, double x, double blur);

curve_point curve_normal(double x, double sd);

#endif
