/* Positive definite matrices whose lower triangle is stored in a sparse_pattern. */
#ifndef METAEM_SPARSE_H
#define METAEM_SPARSE_H

#include "sparse_pattern.h"

/* Overwrites the matrix with its Cholesky factor L; false unless it is positive definite. */
bool sparse_factor(const sparse_pattern *pattern, double *values);

/* Overwrite b, which is n x `width` by row, with the solution of L L' x = b, and of L' x = b. */
void sparse_solve(const sparse_pattern *pattern, const double *factor, double *b, int width);
void sparse_back_solve(const sparse_pattern *pattern, const double *factor, double *b, int width);

/* The entries of the inverse that lie in the pattern (Takahashi, Fagan and Chin, 1973). */
void sparse_invert(const sparse_pattern *pattern, const double *factor, double *inverse);

#endif
