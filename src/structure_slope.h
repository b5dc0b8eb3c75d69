/* Where Laplace's method and quadrature both add up a structure's derivatives. */
#ifndef METAEM_STRUCTURE_SLOPE_H
#define METAEM_STRUCTURE_SLOPE_H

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

/* Adds row i's derivatives, with those in `by_loading`, to the gradient. */
void structure_add_row(structure_slope *out, const structure_mode *mode, int i, row_gradient by);

#endif
