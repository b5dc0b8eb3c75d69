/* The log-likelihood of a structure, and its gradient in the parameters' multipliers.
 *
 * Beside h, whose derivatives need no allowance for the moving mode, there is -log det(H)/2, and
 * for REML -log det(S)/2. Both depend on a row's weight at the rate -c/2, where c is the variance
 * of its mean: a'H^-1 a for the first and r'S^-1 r for the second, with r its residual columns. The
 * weights move with the mode as well. One solve for the `adjoint` nu, with A'(c l'''/2) on the
 * right, allows for that in every derivative at once. */
#ifndef METAEM_STRUCTURE_GRADIENT_H
#define METAEM_STRUCTURE_GRADIENT_H

#include "structure_mode.h"

/* One row's derivatives in its mean and its s2; the caller holds those in its loadings. */
typedef struct {
  double mean, s2;
} row_gradient;

typedef struct {
  double loglik;
  double *gradient;   /* one for each multiplier, and a spare for the constant */
  double *push;       /* what log det(H), or quadrature, adds to the gradient of h in the slopes */
  double *score;      /* each row's derivative in its mean */
  double *variance;   /* each row's c */
  double *inverse;    /* of H, within its pattern */
  double *by_loading; /* one for each cell */
  double *adjoint, *slope_adjoint, *work;
  double *nodes; /* scratch for quadrature: a few numbers a row */
} structure_slope;

enum { QUADRATURE_SCRATCH = 5 };

structure_slope structure_slope_new(const fit_problem *shape, allocator take);

/* At the mode: sets the log-likelihood, and the gradient of it or, with `reml`, of the restricted
 * one as the slopes follow their maximum. Quadrature replaces Laplace's method if asked for. */
void structure_differentiate(structure_slope *out, const structure_mode *mode, bool reml,
                             bool quadrature);

/* Adds row i's derivatives, with those in `by_loading`, to the gradient. */
void structure_add_row(structure_slope *out, const structure_mode *mode, int i, row_gradient by);

#endif
