#include "linalg.h"

#include <math.h>

/* The reciprocal of a smaller pivot could overflow. */
static const double LEAST_PIVOT = 1e-300;

int linalg_factor(double *a, int n, double tolerance) {
  int rank = 0;
  for (int i = 0; i < n; i++) {
    double *row = &a[i * n];
    for (int j = 1; j < i; j++) {
      row[j] -= linalg_dot(row, &a[j * n], j);
    }
    double pivot = row[i];
    for (int j = 0; j < i; j++) {
      const double multiplier = row[j] * a[j * n + j];
      pivot -= multiplier * row[j];
      row[j] = multiplier;
    }
    const int usable = pivot > tolerance * fabs(row[i]) && pivot > LEAST_PIVOT;
    row[i] = usable ? 1 / pivot : 0;
    rank += usable;
  }
  return rank;
}

static void forward(const double *factor, int n, double *b) {
  for (int i = 1; i < n; i++) {
    b[i] -= linalg_dot(&factor[i * n], b, i);
  }
}

void linalg_solve(const double *factor, int n, double *b) {
  forward(factor, n, b);
  for (int i = 0; i < n; i++) {
    b[i] *= factor[i * n + i];
  }
  for (int i = n - 1; i > 0; i--) {
    linalg_add(b, -b[i], &factor[i * n], i);
  }
}

void linalg_invert(const double *factor, int n, double *inverse) {
  linalg_zero(inverse, n * n);
  for (int i = 0; i < n; i++) {
    inverse[i * n + i] = 1;
    linalg_solve(factor, n, &inverse[i * n]);
  }
}

double linalg_log_det(const double *factor, int n) {
  double sum = 0;
  for (int i = 0; i < n; i++) {
    sum -= log(factor[i * n + i]);
  }
  return sum;
}

double linalg_quadratic(const double *factor, int n, const double *x, double *work) {
  double sum = 0;
  for (int i = 0; i < n; i++) {
    work[i] = x[i] - linalg_dot(&factor[i * n], work, i);
    sum += work[i] * work[i] * factor[i * n + i];
  }
  return sum;
}

void linalg_mirror(double *a, int n) {
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < i; j++) {
      a[j * n + i] = a[i * n + j];
    }
  }
}

void linalg_transpose(double *to, const double *from, int rows, int columns) {
  for (int i = 0; i < rows; i++) {
    for (int j = 0; j < columns; j++) {
      to[j * rows + i] = from[i * columns + j];
    }
  }
}

void linalg_gather(double *to, const double *a, int n, const int *at, int m) {
  for (int i = 0; i < m; i++) {
    for (int j = 0; j < m; j++) {
      to[i * m + j] = a[at[i] * n + at[j]];
    }
  }
}

void linalg_project(double *x, int stride, const double *a, int n) {
  double along = 0;
  for (int j = 0; j < n; j++) {
    along += a[j] * x[j * stride];
  }
  along /= linalg_dot(a, a, n);
  for (int j = 0; j < n; j++) {
    x[j * stride] -= along * a[j];
  }
}
