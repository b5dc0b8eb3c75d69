#include "robust.h"

#include <math.h>

#include "lapack.h"
#include "linalg.h"

/* A leverage within this of 1 is 1: the cluster alone determines that direction. */
static const double FULL_LEVERAGE = 1e-10;

typedef struct {
  int p;
  double *n, *b, *values, *work; /* N, the matrix under the root, and its eigenvalues */
  double *z, *rotated;           /* n x p */
} adjuster;

/* Sets `whiten` to D^-1/2 L^-1, where L D L' is the slopes' information, and applies it. */
static bool whiten_columns(reduced_cluster *reduced, const robust_parts *parts, double *work) {
  const int p = parts->p;
  double *factor = work + p;
  linalg_zero(factor, p * p);
  for (int j = 0; j < parts->clusters; j++) {
    for (int i = 0; i < reduced[j].n; i++) {
      linalg_add_outer(factor, 1, &reduced[j].x[i * p], p);
    }
  }
  if (linalg_factor(factor, p, PIVOT_ROUNDING) < p) {
    return false;
  }
  for (int a = 0; a < p; a++) {
    double *row = &parts->whiten[a * p];
    linalg_zero(row, p);
    row[a] = sqrt(factor[a * p + a]);
    for (int i = a; i > 0; i--) {
      linalg_add(row, -row[i], &factor[i * p], i);
    }
  }
  for (int j = 0; j < parts->clusters; j++) {
    for (double *x = reduced[j].x; x < reduced[j].x + reduced[j].n * p; x += p) {
      for (int a = p - 1; a >= 0; a--) {
        x[a] = linalg_dot(&parts->whiten[a * p], x, a + 1);
      }
    }
  }
  return true;
}

/* out = a b, for a of n x n and b of n x p. */
static void multiply(const double *a, const double *b, int n, int p, double *out) {
  linalg_zero(out, n * p);
  for (int i = 0; i < n; i++) {
    for (int j = 0; j < n; j++) {
      linalg_add(&out[i * p], a[i * n + j], &b[j * p], p);
    }
  }
}

/* Leaves Z in the adjuster. A direction of full leverage has no residual, and is left out. */
static bool adjust(const adjuster *w, const reduced_cluster *cluster) {
  const int n = cluster->n;
  const int p = w->p;
  for (int a = 0; a < n; a++) {
    for (int b = 0; b <= a; b++) {
      w->n[a * n + b] = w->n[b * n + a] =
          linalg_dot(&cluster->root[a * n + a], &cluster->root[b * n + a], n - a);
    }
  }
  multiply(w->n, cluster->x, n, p, w->z);
  for (int a = 0; a < n; a++) {
    for (int b = 0; b <= a; b++) {
      w->b[a * n + b] = w->b[b * n + a] =
          linalg_dot(&w->n[a * n], &w->n[b * n], n) - linalg_dot(&w->z[a * p], &w->z[b * p], p);
    }
  }
  if (!lapack_eigen(w->b, n, w->values, w->work)) {
    return false;
  }
  multiply(w->b, cluster->x, n, p, w->rotated);
  linalg_zero(w->z, n * p);
  for (int e = 0; e < n; e++) {
    multiply(w->n, &w->b[e * n], n, 1, w->work);
    const bool kept = w->values[e] > FULL_LEVERAGE * linalg_dot(w->work, w->work, n);
    for (int i = 0; i < n && kept; i++) {
      linalg_add(&w->z[i * p], w->work[i] / sqrt(w->values[e]), &w->rotated[e * p], p);
    }
  }
  return true;
}

static void add_cluster(const adjuster *w, const reduced_cluster *cluster,
                        const robust_parts *parts, int j, double *vcov) {
  const int p = w->p;
  double *own = &parts->own[(size_t)j * (size_t)(p * p)];
  double *against = &parts->against[(size_t)j * (size_t)(p * p)];
  double *score = w->rotated;
  double *influence = w->rotated + p;
  linalg_zero(own, p * p);
  linalg_zero(against, p * p);
  linalg_zero(score, 2 * p);
  for (int i = 0; i < cluster->n; i++) {
    const double *z = &w->z[i * p];
    linalg_add(score, cluster->score[i], z, p);
    for (int a = 0; a < p; a++) {
      linalg_add(&own[a * p], z[a], z, p);
      linalg_add(&against[a * p], cluster->x[i * p + a], z, p);
    }
  }
  for (int a = 0; a < p; a++) {
    linalg_add(influence, score[a], &parts->whiten[a * p], p);
  }
  linalg_add_outer(vcov, 1, influence, p);
}

bool robust_sandwich(const working_model *model, const robust_parts *parts, double *vcov,
                     allocator take) {
  const int p = model->p;
  reduced_cluster *reduced = robust_reduce(model, take);
  if (reduced == NULL || !whiten_columns(reduced, parts, fit_matrix_new(take, p + 1, p))) {
    return false;
  }
  int most = 2;
  for (int j = 0; j < parts->clusters; j++) {
    most = reduced[j].n > most ? reduced[j].n : most;
  }
  const adjuster w = {.p = p,
                      .n = fit_matrix_new(take, most, most),
                      .b = fit_matrix_new(take, most, most),
                      .values = fit_matrix_new(take, most, 1),
                      .work = fit_matrix_new(take, most, LAPACK_EIGEN_WORK),
                      .z = fit_matrix_new(take, most, p),
                      .rotated = fit_matrix_new(take, most, p)};
  linalg_zero(vcov, p * p);
  for (int j = 0; j < parts->clusters; j++) {
    if (!adjust(&w, &reduced[j])) {
      return false;
    }
    add_cluster(&w, &reduced[j], parts, j, vcov);
  }
  linalg_mirror(vcov, p);
  return true;
}
