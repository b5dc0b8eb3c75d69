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

/* Sets `to`, which is columns x rows. */
void linalg_transpose(double *to, const double *from, int rows, int columns);

/* Sets `to` to the m x m block of `a` in the rows and columns `at`. */
void linalg_gather(double *to, const double *a, int n, const int *at, int m);

/* Removes the part along `a` from n values that lie `stride` apart. */
void linalg_project(double *x, int stride, const double *a, int n);

/* sum += scale a b, where a is rows x inner and b is inner x columns. */
void linalg_multiply(double *sum, double scale, const double *a, const double *b, int rows,
                     int inner, int columns);

/* As linalg_add() and linalg_dot(), with vector instructions that repay a call on long rows. */
void linalg_add_long(double *y, double scale, const double *x, int n);
double linalg_dot_long(const double *a, const double *b, int n);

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

/* y[at] += scale x */
static inline void linalg_add_at(double *y, const int *at, double scale, const double *x, int n) {
  for (int j = 0; j < n; j++) {
    y[at[j]] += scale * x[j];
  }
}

/* y = a x */
static inline void linalg_apply(double *y, const double *a, const double *x, int rows,
                                int columns) {
  for (int j = 0; j < rows; j++, a += columns) {
    y[j] = linalg_dot(a, x, columns);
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
