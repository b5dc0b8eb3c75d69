#include "sparse.h"

#include <math.h>

#include "lapack.h"
#include "linalg.h"

/* How far down `column` its entry for `row` lies, given that it is at least `from`. The rows below
 * any entry of an earlier column are all found in that entry's own column. */
static int depth_of(const sparse_pattern *pattern, int column, int row, int from) {
  if (column >= pattern->first_dense) {
    return row - column;
  }
  while (pattern->rows[column][from] != row) {
    from++;
  }
  return from;
}

static size_t dense_start(const sparse_pattern *pattern) {
  return pattern->first_dense < pattern->n ? pattern->start[pattern->first_dense] : 0;
}

bool sparse_factor(const sparse_pattern *pattern, double *values) {
  for (int j = 0; j < pattern->first_dense; j++) {
    double *own = &values[pattern->start[j]];
    const int *rows = pattern->rows[j];
    const int length = pattern->length[j];
    if (!(own[0] > 0)) {
      return false;
    }
    own[0] = sqrt(own[0]);
    for (int a = 1; a < length; a++) {
      own[a] /= own[0];
    }
    for (int a = 1; a < length; a++) {
      double *later = &values[pattern->start[rows[a]]];
      for (int b = a, depth = 0; b < length; b++) {
        depth = depth_of(pattern, rows[a], rows[b], depth);
        later[depth] -= own[a] * own[b];
      }
    }
  }
  return lapack_factor(&values[dense_start(pattern)], pattern->n - pattern->first_dense);
}

static double *row_of(double *b, int row, int width) {
  return &b[(size_t)row * (size_t)width];
}

static void divide(double *x, double by, int width) {
  const double scale = 1 / by;
  for (int c = 0; c < width; c++) {
    x[c] *= scale;
  }
}

void sparse_back_solve(const sparse_pattern *pattern, const double *factor, double *b, int width) {
  for (int j = pattern->n - 1; j >= 0; j--) {
    const double *own = &factor[pattern->start[j]];
    for (int a = 1; a < pattern->length[j]; a++) {
      linalg_add(row_of(b, j, width), -own[a], row_of(b, pattern->rows[j][a], width), width);
    }
    divide(row_of(b, j, width), own[0], width);
  }
}

void sparse_solve(const sparse_pattern *pattern, const double *factor, double *b, int width) {
  for (int j = 0; j < pattern->n; j++) {
    const double *own = &factor[pattern->start[j]];
    divide(row_of(b, j, width), own[0], width);
    for (int a = 1; a < pattern->length[j]; a++) {
      linalg_add(row_of(b, pattern->rows[j][a], width), -own[a], row_of(b, j, width), width);
    }
  }
  sparse_back_solve(pattern, factor, b, width);
}

/* Column j of the inverse follows from the later ones, since L' inverse is lower triangular. */
static void invert_column(const sparse_pattern *pattern, const double *factor, double *inverse,
                          int j) {
  const double *own = &factor[pattern->start[j]];
  const int *rows = pattern->rows[j];
  const int length = pattern->length[j];
  double *out = &inverse[pattern->start[j]];
  linalg_zero(out, length);
  for (int a = 1; a < length; a++) {
    const double *later = &inverse[pattern->start[rows[a]]];
    out[a] -= later[0] * own[a];
    for (int b = a + 1, depth = 0; b < length; b++) {
      depth = depth_of(pattern, rows[a], rows[b], depth);
      out[a] -= later[depth] * own[b];
      out[b] -= later[depth] * own[a];
    }
  }
  divide(&out[1], own[0], length - 1);
  out[0] = (1 / own[0] - linalg_dot(&out[1], &own[1], length - 1)) / own[0];
}

void sparse_invert(const sparse_pattern *pattern, const double *factor, double *inverse) {
  const int width = pattern->n - pattern->first_dense;
  linalg_copy(&inverse[dense_start(pattern)], &factor[dense_start(pattern)], width * width);
  lapack_invert(&inverse[dense_start(pattern)], width);
  for (int j = pattern->first_dense - 1; j >= 0; j--) {
    invert_column(pattern, factor, inverse, j);
  }
}
