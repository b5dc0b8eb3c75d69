/* The kernels in which fits with many incomplete moderators spend their time. */
#include "linalg.h"
#include "simd.h"

SIMD_INLINE void add_row(double *y, double scale, const double *x, int n) {
  int j = 0;
  for (; j + 4 <= n; j += 4) {
    QUAD_STORE(&y[j], QUAD(&y[j]) + scale * QUAD(&x[j]));
  }
  linalg_add(&y[j], scale, &x[j], n - j);
}

/* Four rows of b at a time, so that y is read and written a quarter as often. */
SIMD_INLINE void add_four_rows(double *y, const double *scale, const double *b, int n) {
  int j = 0;
  for (; j + 4 <= n; j += 4) {
    const quad first = scale[0] * QUAD(&b[j]) + scale[1] * QUAD(&b[n + j]);
    const quad second = scale[2] * QUAD(&b[2 * n + j]) + scale[3] * QUAD(&b[3 * n + j]);
    QUAD_STORE(&y[j], QUAD(&y[j]) + (first + second));
  }
  for (; j < n; j++) {
    y[j] += (scale[0] * b[j] + scale[1] * b[n + j]) +
            (scale[2] * b[2 * n + j] + scale[3] * b[3 * n + j]);
  }
}

SIMD_DISPATCH static void multiply(double *sum, double scale, const double *a, const double *b,
                                   int rows, int inner, int columns) {
  for (int i = 0; i < rows; i++, sum += columns, a += inner) {
    int j = 0;
    for (; j + 4 <= inner; j += 4) {
      const double scales[4] = {scale * a[j], scale * a[j + 1], scale * a[j + 2], scale * a[j + 3]};
      add_four_rows(sum, scales, &b[j * columns], columns);
    }
    for (; j < inner; j++) {
      add_row(sum, scale * a[j], &b[j * columns], columns);
    }
  }
}

SIMD_DISPATCH static void add(double *y, double scale, const double *x, int n) {
  add_row(y, scale, x, n);
}

SIMD_DISPATCH static double dot(const double *a, const double *b, int n) {
  quad sum = {0};
  int j = 0;
  for (; j + 4 <= n; j += 4) {
    sum += QUAD(&a[j]) * QUAD(&b[j]);
  }
  return (sum[0] + sum[1]) + (sum[2] + sum[3]) + linalg_dot(&a[j], &b[j], n - j);
}

void linalg_multiply(double *sum, double scale, const double *a, const double *b, int rows,
                     int inner, int columns) {
  multiply(sum, scale, a, b, rows, inner, columns);
}

void linalg_add_long(double *y, double scale, const double *x, int n) {
  add(y, scale, x, n);
}

double linalg_dot_long(const double *a, const double *b, int n) {
  return dot(a, b, n);
}
