#include "missing_gaps.h"

#include <math.h>

#include "linalg.h"

/* A column of which the others leave less than this share unexplained is rounding error. */
static const double SINGULAR_SIGMA = 1e-12;

gap_state missing_gaps_new(const fit_problem *shape, allocator take) {
  const int r = shape->incomplete;
  return (gap_state){.sigma = fit_matrix_new(take, r, r),
                     .gamma = fit_matrix_new(take, r, 1),
                     .precision = fit_matrix_new(take, r, r),
                     .unseen = fit_matrix_new(take, r, r),
                     .covariance = fit_matrix_new(take, r, r),
                     .loading = fit_matrix_new(take, r, 1),
                     .link = fit_matrix_new(take, r, 1),
                     .residual = fit_matrix_new(take, r, 1),
                     .design = fit_matrix_new(take, fit_slopes(shape), 1),
                     .expected = fit_matrix_new(take, r, 1),
                     .work = fit_matrix_new(take, r, r)};
}

bool missing_gaps_starts_pattern(const fit_problem *problem, int i) {
  if (i == 0) {
    return true;
  }
  const double *x = fit_row_x(problem, i);
  const double *before = fit_row_x(problem, i - 1);
  for (int j = problem->complete; j < fit_columns(problem); j++) {
    if (!isnan(x[j]) != !isnan(before[j])) {
      return true;
    }
  }
  return false;
}

void missing_gaps_unpack(const fit_problem *problem, const double *theta, double *sigma,
                         double *gamma) {
  const int r = problem->incomplete;
  for (int a = 0; a < r; a++) {
    gamma[a] = a < problem->incomplete_slopes ? theta[problem->complete_slopes + a] : 0;
    linalg_copy(&sigma[a * r], &theta[missing_gaps_index(problem, problem->complete, a)], a + 1);
  }
  linalg_mirror(sigma, r);
}

double missing_gaps_begin(gap_state *state, const fit_problem *problem, const double *theta) {
  const int r = problem->incomplete;
  missing_gaps_unpack(problem, theta, state->sigma, state->gamma);
  linalg_copy(state->work, state->sigma, r * r);
  if (linalg_factor(state->work, r, SINGULAR_SIGMA) < r) {
    return 0;
  }
  double least = 1;
  for (int a = 0; a < r; a++) {
    least = fmin(least, 1 / state->work[a * r + a]); /* the columns have unit variance */
  }
  return least;
}

/* Inverts Sigma with the missing rows and columns replaced by those of the identity. */
static void invert_observed(gap_state *state, const double *z, int r) {
  for (int a = 0; a < r; a++) {
    for (int b = 0; b <= a; b++) {
      state->work[a * r + b] = isnan(z[a] + z[b]) ? a == b : state->sigma[a * r + b];
    }
  }
  linalg_factor(state->work, r, 0);
  linalg_invert(state->work, r, state->precision);
  state->log_constant = -(linalg_log_det(state->work, r) + r * LOG_2PI) / 2;
  for (int a = 0; a < r; a++) {
    if (isnan(z[a])) {
      state->precision[a * r + a] = 0;
      state->log_constant += LOG_2PI / 2;
    }
  }
}

static void enter_pattern(gap_state *state, const double *z, int r) {
  invert_observed(state, z, r);
  linalg_zero(state->unseen, r * r);
  linalg_zero(state->covariance, r * r);
  for (int b = 0; b < r; b++) {
    for (int a = 0; a < r && isnan(z[b]); a++) {
      const double seen = linalg_dot(&state->precision[a * r], &state->sigma[b * r], r);
      state->unseen[a * r + b] = (a == b) - seen;
    }
  }
  for (int a = 0; a < r; a++) {
    for (int b = 0; b < r && isnan(z[a]); b++) {
      linalg_add(&state->covariance[a * r], state->sigma[a * r + b], &state->unseen[b * r], r);
    }
    state->loading[a] = linalg_dot(&state->unseen[a * r], state->gamma, r);
    state->link[a] = linalg_dot(&state->covariance[a * r], state->gamma, r);
  }
  state->spread = linalg_dot(state->link, state->gamma, r);
}

void missing_gaps_visit(gap_state *state, const fit_problem *problem, const double *theta, int i) {
  const int r = problem->incomplete;
  const int p = fit_slopes(problem);
  const double *w = fit_row_x(problem, i);
  const double *z = w + problem->complete;
  if (missing_gaps_starts_pattern(problem, i)) {
    enter_pattern(state, z, r);
  }
  double *deviation = state->work;
  for (int a = 0; a < r; a++) {
    double mean = 0;
    for (int j = 0; j < problem->complete; j++) {
      mean += w[j] * theta[p + j * r + a];
    }
    state->expected[a] = mean;
    deviation[a] = isnan(z[a]) ? 0 : z[a] - mean;
  }
  for (int a = 0; a < r; a++) {
    state->residual[a] = linalg_dot(&state->precision[a * r], deviation, r);
  }
  state->log_density = state->log_constant - linalg_dot(state->residual, deviation, r) / 2;
  for (int a = 0; a < r; a++) {
    state->expected[a] =
        isnan(z[a]) ? state->expected[a] + linalg_dot(&state->sigma[a * r], state->residual, r)
                    : z[a];
  }
  for (int j = 0; j < p; j++) {
    const int a = j - problem->complete_slopes;
    state->design[j] = a < 0 ? w[j] : state->expected[a];
  }
  state->mu = linalg_dot(state->design, theta, p);
}
