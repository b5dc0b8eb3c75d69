#include "missing_pattern.h"

#include "linalg.h"

static int rows_of_b(const fit_problem *problem) {
  return problem->incomplete > 0 ? fit_columns(problem) : 0;
}

pattern_sums missing_pattern_new(const fit_problem *shape, allocator take) {
  const int m = rows_of_b(shape);
  const int r = shape->incomplete;
  const int size = fit_slopes(shape) + m;
  const pattern_sums sums = {.u = fit_matrix_new(take, size, 1),
                             .s = fit_matrix_new(take, size, 1),
                             .d1 = fit_matrix_new(take, size, 1),
                             .d1s = fit_matrix_new(take, size, 1),
                             .d2 = fit_matrix_new(take, size, size),
                             .ff = fit_matrix_new(take, m, m),
                             .index = take((size_t)m * (size_t)r, sizeof(int))};
  for (int j = 0; j < m; j++) {
    for (int a = 0; a < r; a++) {
      sums.index[j * r + a] = missing_gaps_index(shape, j, a);
    }
  }
  return sums;
}

void missing_pattern_reset(pattern_sums *sums, const fit_problem *problem, bool slopes_only) {
  const int m = slopes_only ? 0 : rows_of_b(problem);
  sums->size = fit_slopes(problem) + m;
  sums->studies = 0;
  sums->ds = sums->dss = 0;
  linalg_zero(sums->d1, sums->size);
  linalg_zero(sums->d1s, sums->size);
  linalg_zero(sums->d2, sums->size * sums->size);
  linalg_zero(sums->ff, m * m);
}

void missing_pattern_add(pattern_sums *sums, const fit_problem *problem, const gap_state *state,
                         int i, const study_terms *terms) {
  const int p = fit_slopes(problem);
  const double *u = state->design;
  if (sums->size > p) {
    linalg_copy(sums->u, state->design, p);
    linalg_copy(&sums->u[p], fit_row_x(problem, i), problem->complete);
    linalg_copy(&sums->u[p + problem->complete], state->residual, problem->incomplete);
    linalg_add_outer(sums->ff, 1, &sums->u[p], sums->size - p);
    u = sums->u;
  }
  sums->studies++;
  sums->ds += terms->ds;
  sums->dss += terms->dss;
  linalg_add(sums->d1, terms->d1, u, sums->size);
  linalg_add(sums->d1s, terms->d1s, u, sums->size);
  linalg_add_outer(sums->d2, terms->d2, u, sums->size);
}

/* Adds what flows through s2, so that d1 becomes the gradient, d2 the Hessian, and d1s the
 * Hessian's column for tau2. */
static void add_variance_terms(pattern_sums *sums, const fit_problem *problem,
                               const gap_state *state) {
  const int n = sums->size;
  const int r = problem->incomplete;
  const int first = problem->complete_slopes;
  double *s = sums->s;
  linalg_zero(s, n);
  if (n > fit_slopes(problem)) {
    linalg_copy(&s[n - r], state->loading, r);
  }
  for (int a = 0; a < problem->incomplete_slopes; a++) {
    s[first + a] = 2 * state->link[a];
    linalg_add(&sums->d2[(first + a) * n + first], 2 * sums->ds, &state->covariance[a * r], a + 1);
  }
  for (int j = 0; j < n; j++) {
    linalg_add(&sums->d2[j * n], sums->d1s[j] + sums->dss * s[j], s, j + 1);
    linalg_add(&sums->d2[j * n], s[j], sums->d1s, j + 1);
  }
  linalg_mirror(sums->d2, n);
  linalg_add(sums->d1, sums->ds, s, n);
  linalg_add(sums->d1s, sums->dss, s, n);
}

static void add_symmetric(derivatives *total, int row, int column, double value) {
  total->hessian[row * total->size + column] += value;
  total->hessian[column * total->size + row] += value;
}

/* The gradient for entry (j, a) of B, and its second derivatives with the slopes and tau2. */
static void spread_entry(const pattern_sums *sums, const fit_problem *problem,
                         const gap_state *state, int j, int a, derivatives *total) {
  const int p = fit_slopes(problem);
  const int q = problem->complete;
  const int r = problem->incomplete;
  const int at = sums->index[j * r + a];
  const double h = state->loading[a];
  const double cross = sums->ff[j * (q + r) + q + a];
  const double density =
      j < q ? cross : (cross - sums->studies * state->precision[(j - q) * r + a]) / 2;
  total->gradient[at] += sums->d1[p + j] * h + density;
  add_symmetric(total, at, total->size - 1, sums->d1s[p + j] * h);
  const double pull = sums->d1[p + j] + sums->ds * sums->s[p + j];
  for (int slope = 0; slope < p; slope++) {
    const int c = slope - problem->complete_slopes;
    const double bend = c < 0 ? 0 : pull * state->unseen[a * r + c];
    add_symmetric(total, at, slope, sums->d2[(p + j) * sums->size + slope] * h + bend);
  }
}

/* The second derivatives between rows j and l of B. */
static void spread_rows(const pattern_sums *sums, const fit_problem *problem,
                        const gap_state *state, int j, int l, derivatives *total) {
  const int p = fit_slopes(problem);
  const int q = problem->complete;
  const int r = problem->incomplete;
  const double through_h = sums->d2[(p + j) * sums->size + p + l];
  double through_p = sums->ff[j * (q + r) + l] + sums->d1[p + j] * sums->s[p + l] +
                     sums->s[p + j] * sums->d1[p + l];
  if (j >= q && l >= q) {
    through_p -= sums->studies * state->precision[(j - q) * r + l - q] / 2;
  }
  const int *columns = &sums->index[l * r];
  for (int a = 0; a < r; a++) {
    double *row = &total->hessian[sums->index[j * r + a] * total->size];
    const double scaled = through_h * state->loading[a];
    for (int b = 0; b < r; b++) {
      row[columns[b]] += scaled * state->loading[b] - through_p * state->precision[a * r + b];
    }
  }
}

void missing_pattern_spread(pattern_sums *sums, const fit_problem *problem, const gap_state *state,
                            derivatives *total) {
  const int p = fit_slopes(problem);
  const int m = sums->size - p;
  const int last = total->size - 1;
  add_variance_terms(sums, problem, state);
  linalg_mirror(sums->ff, m);
  total->gradient[last] += sums->ds;
  total->hessian[last * total->size + last] += sums->dss;
  for (int j = 0; j < p; j++) {
    total->gradient[j] += sums->d1[j];
    linalg_add(&total->hessian[j * total->size], 1, &sums->d2[j * sums->size], p);
    add_symmetric(total, j, last, sums->d1s[j]);
  }
  for (int j = 0; j < m; j++) {
    for (int a = 0; a < problem->incomplete; a++) {
      spread_entry(sums, problem, state, j, a, total);
    }
    for (int l = 0; l < m; l++) {
      spread_rows(sums, problem, state, j, l, total);
    }
  }
}
