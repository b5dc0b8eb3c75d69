#include "classic_available.h"

#include <math.h>

#include "linalg.h"
#include "missing_gaps.h"

typedef struct {
  int count;
  double mean_a, mean_b, aa, bb, ab;
} pair_moments;

available_workspace classic_available_new(const fit_problem *shape, allocator take) {
  const int p = fit_slopes(shape);
  return (available_workspace){.mean = fit_matrix_new(take, p, 1),
                               .sd = fit_matrix_new(take, p, 1),
                               .covariance = fit_matrix_new(take, p, p),
                               .inverse = fit_matrix_new(take, p, p),
                               .with_y = fit_matrix_new(take, p, 1)};
}

/* Variable 0 is the effect, in place of the column of ones. */
static double variable(const fit_problem *problem, int i, int j) {
  return j == 0 ? problem->rows[i].y : fit_row_x(problem, i)[j];
}

static pair_moments moments_of(const fit_problem *problem, int a, int b) {
  pair_moments m = {0};
  for (int i = 0; i < problem->k; i++) {
    const double from_a = variable(problem, i, a) - m.mean_a;
    const double from_b = variable(problem, i, b) - m.mean_b;
    if (!isnan(from_a + from_b)) {
      m.count++;
      const double kept = 1 - 1.0 / m.count;
      m.mean_a += from_a / m.count;
      m.mean_b += from_b / m.count;
      m.aa += kept * from_a * from_a;
      m.bb += kept * from_b * from_b;
      m.ab += kept * from_a * from_b;
    }
  }
  return m;
}

/* Each covariance is the pair's own correlation times the SDs from all observed values. Returns
 * the harmonic mean of the numbers of studies behind the moderators' entries. */
static double fill_covariances(available_workspace *work, const fit_problem *problem) {
  const int n = fit_slopes(problem) - 1;
  double reciprocals = 0;
  for (int a = 0; a <= n; a++) {
    const pair_moments own = moments_of(problem, a, a);
    work->mean[a] = own.mean_a;
    work->sd[a] = sqrt(own.aa / (own.count - 1));
    for (int b = 0; b <= a && a > 0; b++) {
      const pair_moments pair = moments_of(problem, a, b);
      const double correlation = b == 0 && pair.bb == 0 ? 0 : pair.ab / sqrt(pair.aa * pair.bb);
      *(b == 0 ? &work->with_y[a - 1] : &work->covariance[(a - 1) * n + b - 1]) =
          correlation * work->sd[a] * work->sd[b];
      reciprocals += b > 0 ? 1.0 / pair.count : 0;
    }
  }
  return n > 0 ? n * (n + 1) / (2 * reciprocals) : problem->k;
}

/* The least-squares covariance of the coefficients, as if `studies` complete ones gave the moments.
 */
static void fill_vcov(available_workspace *work, const fit_problem *problem, double residual,
                      double studies, double *vcov) {
  const int size = fit_parameters(problem);
  const int n = fit_slopes(problem) - 1;
  linalg_invert(work->covariance, n, work->inverse);
  linalg_zero(vcov, size * size);
  vcov[0] = residual / problem->k;
  for (int a = 0; a < n; a++) {
    double *row = &vcov[(a + 1) * size];
    linalg_add(&row[1], residual / (studies - 1), &work->inverse[a * n], n);
    row[0] = vcov[a + 1] = -linalg_dot(&row[1], &work->mean[1], n);
    vcov[0] -= row[0] * work->mean[a + 1];
  }
}

void classic_available(available_workspace *work, const fit_problem *problem,
                       const fit_settings *settings, fit_result *result) {
  const int n = fit_slopes(problem) - 1;
  const double studies = fill_covariances(work, problem);
  double *slopes = &result->theta[1];
  for (int a = 0; a < n; a++) {
    result->theta[missing_gaps_index(problem, 0, a)] = work->mean[a + 1];
    for (int b = 0; b <= a; b++) {
      result->theta[missing_gaps_index(problem, 1 + b, a)] = work->covariance[a * n + b];
    }
  }
  if (linalg_factor(work->covariance, n, 1e-10) < n ||
      !isfinite(linalg_dot(work->with_y, work->with_y, n))) {
    result->status = FIT_COLLAPSED;
    return;
  }
  linalg_copy(slopes, work->with_y, n);
  linalg_solve(work->covariance, n, slopes);
  result->theta[0] = work->mean[0] - linalg_dot(slopes, &work->mean[1], n);
  double sampling = 0;
  for (int i = 0; i < problem->k; i++) {
    sampling += problem->rows[i].v / problem->k;
  }
  const double unexplained = work->sd[0] * work->sd[0] - linalg_dot(slopes, work->with_y, n);
  const double excess = unexplained * problem->k / (problem->k - n - 1) - sampling;
  result->tau2 = isnan(settings->tau2) ? fmax(excess, 0) : settings->tau2;
  fill_vcov(work, problem, sampling + result->tau2, studies, result->vcov);
}
