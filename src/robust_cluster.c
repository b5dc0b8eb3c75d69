#include "robust_cluster.h"

#include <math.h>

#include "lapack.h"
#include "linalg.h"

/* Up to this many rows a cluster is kept whole. A larger one is reduced to a Krylov space of Phi
 * and X, whose error falls geometrically with its depth: to about 1e-8 at these sizes while the
 * rows' variances differ less than a hundredfold. */
enum { WHOLE_ROWS = 400, LEAST_COORDINATES = 80, COORDINATES_PER_COLUMN = 20 };

/* A vector is already in the space if less than this share of it lies outside. */
static const double SPANNED = 1e-10;

typedef struct {
  const working_model *model;
  const int *rows;
  int m;
  int *block_of, *place; /* for each latent: its block, from 1, and its place there */
  double *sums;          /* A'v, which is zero between products */
  double *basis, *image; /* n vectors of m, and Phi times one of them */
} reducer;

static double covariance_times_sums(const reducer *r, int latent) {
  if (r->block_of[latent] == 0) {
    return r->sums[latent];
  }
  const latent_block *block = &r->model->blocks[r->block_of[latent] - 1];
  const double *row = &block->covariance[(size_t)r->place[latent] * (size_t)block->size];
  double sum = 0;
  for (int j = 0; j < block->size; j++) {
    sum += row[j] * r->sums[block->latents[j]];
  }
  return sum;
}

static void times_phi(const reducer *r, const double *v, double *out) {
  const working_model *model = r->model;
  const int *first = model->cells.first;
  for (int i = 0; i < r->m; i++) {
    for (int cell = first[r->rows[i]]; cell < first[r->rows[i] + 1]; cell++) {
      r->sums[model->cells.members[cell]] += model->loadings[cell] * v[i];
    }
  }
  for (int i = 0; i < r->m; i++) {
    out[i] = v[i] / model->weight[r->rows[i]];
    for (int cell = first[r->rows[i]]; cell < first[r->rows[i] + 1]; cell++) {
      out[i] += model->loadings[cell] * covariance_times_sums(r, model->cells.members[cell]);
    }
  }
  for (int i = 0; i < r->m; i++) {
    for (int cell = first[r->rows[i]]; cell < first[r->rows[i] + 1]; cell++) {
      r->sums[model->cells.members[cell]] = 0;
    }
  }
}

static double *basis_vector(const reducer *r, int j) {
  return &r->basis[(size_t)j * (size_t)r->m];
}

/* Makes vector n orthonormal to those before it, twice over; false if nothing is left of it. */
static bool orthonormalise(const reducer *r, int n) {
  double *v = basis_vector(r, n);
  const double before = sqrt(linalg_dot(v, v, r->m));
  for (int j = 0; j < 2 * n; j++) {
    linalg_add(v, -linalg_dot(v, basis_vector(r, j % n), r->m), basis_vector(r, j % n), r->m);
  }
  const double after = sqrt(linalg_dot(v, v, r->m));
  for (int i = 0; i < r->m && after > 0; i++) {
    v[i] /= after;
  }
  return after > SPANNED * before;
}

static int most_coordinates(int m, int p) {
  const int most = LEAST_COORDINATES + COORDINATES_PER_COLUMN * p;
  return m <= WHOLE_ROWS || m <= most ? m : most;
}

static int find_basis(const reducer *r) {
  const int p = r->model->p;
  const int most = most_coordinates(r->m, p);
  int n = 0;
  if (most == r->m) {
    linalg_zero(r->basis, most * most);
    for (; n < most; n++) {
      basis_vector(r, n)[n] = 1;
    }
  }
  for (int source = -p; n < most && source < n; source++) {
    for (int i = 0; i < r->m && source < 0; i++) {
      basis_vector(r, n)[i] = r->model->x[(size_t)r->rows[i] * (size_t)p + (size_t)(source + p)];
    }
    if (source >= 0) {
      times_phi(r, basis_vector(r, source), basis_vector(r, n));
    }
    n += orthonormalise(r, n);
  }
  return n;
}

static bool reduce(const reducer *r, reduced_cluster *out, double **store) {
  const int p = r->model->p;
  const int n = find_basis(r);
  *out = (reduced_cluster){n, *store, *store + n * n, *store + n * (n + p)};
  *store += n * (n + p + 1);
  for (int a = 0; a < n; a++) {
    const double *v = basis_vector(r, a);
    times_phi(r, v, r->image);
    for (int b = a; b < n; b++) {
      out->root[a * n + b] =
          n == r->m ? r->image[b] : linalg_dot(r->image, basis_vector(r, b), r->m);
    }
    for (int i = 0; i < r->m; i++) {
      linalg_add(&out->x[a * p], v[i], &r->model->x[(size_t)r->rows[i] * (size_t)p],
                 v[i] == 0 ? 0 : p);
      out->score[a] += v[i] * r->model->score[r->rows[i]];
    }
  }
  const bool positive = lapack_factor(out->root, n);
  for (int a = 0; a < n && positive; a++) {
    const double *row = &out->root[a * n];
    out->score[a] = linalg_dot(&row[a], &out->score[a], n - a);
    for (int c = 0; c < p; c++) {
      out->x[a * p + c] /= row[a];
    }
    for (int b = a + 1; b < n; b++) {
      linalg_add(&out->x[b * p], -row[b], &out->x[a * p], p);
    }
  }
  return positive;
}

static reducer reducer_new(const working_model *model, size_t basis, int rows, allocator take) {
  const reducer r = {.model = model,
                     .block_of = take((size_t)model->latents, sizeof(int)),
                     .place = take((size_t)model->latents, sizeof(int)),
                     .sums = fit_matrix_new(take, model->latents, 1),
                     .basis = take(basis, sizeof(double)),
                     .image = fit_matrix_new(take, rows, 1)};
  for (int b = 0; b < model->block_count; b++) {
    for (int j = 0; j < model->blocks[b].size; j++) {
      r.block_of[model->blocks[b].latents[j]] = b + 1;
      r.place[model->blocks[b].latents[j]] = j;
    }
  }
  return r;
}

reduced_cluster *robust_reduce(const working_model *model, allocator take) {
  const sparse_sets *clusters = &model->clusters;
  size_t stored = 0;
  size_t basis = 0;
  for (int j = 0; j < clusters->count; j++) {
    const size_t m = (size_t)(clusters->first[j + 1] - clusters->first[j]);
    const size_t n = (size_t)most_coordinates((int)m, model->p);
    stored += n * (n + (size_t)model->p + 1);
    basis = n * m > basis ? n * m : basis;
  }
  reducer r = reducer_new(model, basis, clusters->first[clusters->count], take);
  reduced_cluster *reduced = take((size_t)clusters->count, sizeof(reduced_cluster));
  double *store = take(stored, sizeof(double));
  for (int j = 0; j < clusters->count; j++) {
    r.rows = &clusters->members[clusters->first[j]];
    r.m = clusters->first[j + 1] - clusters->first[j];
    if (!reduce(&r, &reduced[j], &store)) {
      return NULL;
    }
  }
  return reduced;
}
