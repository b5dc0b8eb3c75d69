/* The few LAPACK routines in use, for symmetric n x n matrices that are stored by column in their
 * lower triangle. They check first what would make LAPACK's error handler jump, so that they are
 * safe on threads. Each returns false if it fails. */
#ifndef METAEM_LAPACK_H
#define METAEM_LAPACK_H

#include <stdbool.h>

/* Overwrites a positive definite matrix with its Cholesky factor. */
bool lapack_factor(double *a, int n);

/* Overwrites that factor with the matrix's inverse. */
bool lapack_invert(double *factor, int n);

/* Overwrites a full matrix with its eigenvectors, one after another, in ascending order of their
 * `values`. `work` holds LAPACK_EIGEN_WORK times n numbers. */
enum { LAPACK_EIGEN_WORK = 3 };
bool lapack_eigen(double *a, int n, double *values, double *work);

#endif
