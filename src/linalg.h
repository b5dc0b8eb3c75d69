/* Small dense symmetric matrices, n x n by row. LAPACK is not used because its error handler
 * jumps, and its call overhead exceeds the work at these sizes. */
#ifndef METAEM_LINALG_H
#define METAEM_LINALG_H

#include <string.h>

/* Overwrites the lower triangle with L D L', holding 1/D on the diagonal, and returns the rank.
 * A pivot under `tolerance` times its diagonal entry is set aside, so that solving gives that
 * column a zero. */
int linalg_factor(double *a, int n, double tolerance);

/* Overwrites b with the solution. */
void linalg_solve(const double *factor, int n, double *b);

void linalg_invert(const double *factor, int n, double *inverse);

double linalg_log_det(const double *factor, int n);

/* x' A^-1 x; `work` holds n values. */
double linalg_quadratic(const double *factor, int n, const double *x, double *work);

/* Copies the lower triangle over the upper one. */
void linalg_mirror(double *a, int n);

static inline double linalg_dot(const double *a, const double *b, int n) {
  double sum = 0;
  for (int j = 0; j < n; j++) {
    sum += a[j] * b[j];
  }
  return sum;
}

/* y += scale x */
static inline void linalg_add(double *y, double scale, const double *x, int n) {
  for (int j = 0; j < n; j++) {
    y[j] += scale * x[j];
  }
}

/* Adds scale x x' to the lower triangle. */
static inline void linalg_add_outer(double *a, double scale, const double *x, int n) {
  for (int j = 0; j < n; j++, a += n) {
    linalg_add(a, scale * x[j], x, j + 1);
  }
}

static inline void linalg_zero(double *a, int count) {
  memset(a, 0, (size_t)count * sizeof(double));
}

static inline void linalg_copy(double *to, const double *from, int count) {
  memcpy(to, from, (size_t)count * sizeof(double));
}

#endif
