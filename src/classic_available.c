#include "classic_available.h"

#include <math.h>

#include "linalg.h"
#include "missing_gaps.h"

/* Weighted moments over the studies that have both of two variables. */
typedef struct {
  double weight, squared_weight;
  double mean_a, mean_b, aa, bb, ab;
} pair_moments;

/* The variables are the effect, in place of the column of ones, and then the moderators. */
typedef struct {
  const fit_problem *problem;
  bool weighted;
  int n; /* moderators */
  available_workspace *work;
} pairwise;

available_workspace classic_available_new(const fit_problem *shape, allocator take) {
  const int p = fit_slopes(shape);
  return (available_workspace){.mean = fit_matrix_new(take, p, 1),
                               .sd = fit_matrix_new(take, p, 1),
                               .covariance = fit_matrix_new(take, p, p),
                               .inverse = fit_matrix_new(take, p, p),
                               .with_y = fit_matrix_new(take, p, 1)};
}

static double variable(const pairwise *data, int i, int j) {
  return j == 0 ? data->problem->rows[i].y : fit_row_x(data->problem, i)[j];
}

static double weight_of(const pairwise *data, int i) {
  return data->weighted ? 1 / data->problem->rows[i].v : 1;
}

static pair_moments moments_of(const pairwise *data, int a, int b) {
  pair_moments m = {0};
  for (int i = 0; i < data->problem->k; i++) {
    const double from_a = variable(data, i, a) - m.mean_a;
    const double from_b = variable(data, i, b) - m.mean_b;
    if (!isnan(from_a + from_b)) {
      const double w = weight_of(data, i);
      m.weight += w;
      m.squared_weight += w * w;
      const double share = w / m.weight;
      m.mean_a += share * from_a;
      m.mean_b += share * from_b;
      m.aa += w * (1 - share) * from_a * from_a;
      m.bb += w * (1 - share) * from_b * from_b;
      m.ab += w * (1 - share) * from_a * from_b;
    }
  }
  return m;
}

/* Without weights, these are the number of studies and that number less 1. */
static double effective_count(const pair_moments *m) {
  return m->weight * m->weight / m->squared_weight;
}

static double divisor(const pair_moments *m) {
  return m->weight - m->squared_weight / m->weight;
}

/* Each covariance is the pair's own correlation times the SDs from all observed values. Returns
 * the harmonic mean of the numbers of studies behind the moderators' entries. */
static double fill_covariances(const pairwise *data) {
  available_workspace *work = data->work;
  const int n = data->n;
  double reciprocals = 0;
  for (int a = 0; a <= n; a++) {
    const pair_moments own = moments_of(data, a, a);
    work->mean[a] = own.mean_a;
    work->sd[a] = sqrt(own.aa / divisor(&own));
    for (int b = 0; b <= a && a > 0; b++) {
      const pair_moments pair = moments_of(data, a, b);
      const double correlation = b == 0 && pair.bb == 0 ? 0 : pair.ab / sqrt(pair.aa * pair.bb);
      *(b == 0 ? &work->with_y[a - 1] : &work->covariance[(a - 1) * n + b - 1]) =
          correlation * work->sd[a] * work->sd[b];
      reciprocals += b > 0 ? 1 / effective_count(&pair) : 0;
    }
  }
  return n > 0 ? n * (n + 1) / (2 * reciprocals) : data->problem->k;
}

/* The residual sum of squares has the expectation sum(w (v + tau2) (1 - leverage)). This is the
 * part with v, or else the multiple of tau2. The leverages matter only as far as they go with the
 * other factors, and that too is taken pair by pair. */
static double expected_squares(const pairwise *data, bool sampling) {
  const study *rows = data->problem->rows;
  double weight = 0;
  double total = 0;
  double mean = 0;
  for (int i = 0; i < data->problem->k; i++) {
    const double w = weight_of(data, i);
    const double term = sampling ? w * rows[i].v : w;
    weight += w;
    total += term;
    mean += w * term;
  }
  mean /= weight;
  double lost = (data->n + 1) * mean;
  for (int a = 1; a <= data->n; a++) {
    for (int b = 1; b <= a; b++) {
      const pair_moments pair = moments_of(data, a, b);
      double sum = 0;
      for (int i = 0; i < data->problem->k; i++) {
        const double w = weight_of(data, i);
        const double product =
            (variable(data, i, a) - pair.mean_a) * (variable(data, i, b) - pair.mean_b);
        sum += isnan(product) ? 0 : w * ((sampling ? w * rows[i].v : w) - mean) * product;
      }
      lost +=
          (a == b ? 1 : 2) * data->work->inverse[(a - 1) * data->n + b - 1] * sum / divisor(&pair);
    }
  }
  return total - lost;
}

/* The covariance of the coefficients, as if `studies` complete ones gave the moments. */
static void fill_vcov(const pairwise *data, const pair_moments *y, double tau2, double studies,
                      double *vcov) {
  const available_workspace *work = data->work;
  const int width = fit_reported(data->problem);
  const int n = data->n;
  double typical = tau2; /* variance of a study */
  for (int i = 0; i < data->problem->k; i++) {
    typical += pow(weight_of(data, i), 2) * data->problem->rows[i].v / y->squared_weight;
  }
  linalg_zero(vcov, width * width);
  vcov[0] = typical / effective_count(y);
  for (int a = 0; a < n; a++) {
    double *row = &vcov[(a + 1) * width];
    linalg_add(&row[1], typical / (studies - 1), &work->inverse[a * n], n);
    row[0] = vcov[a + 1] = -linalg_dot(&row[1], &work->mean[1], n);
    vcov[0] -= row[0] * work->mean[a + 1];
  }
}

/* The weighted sum of squares that the moderators leave. It can be negative. */
static double residual_squares(const pairwise *data, const pair_moments *y, const double *slopes) {
  return y->aa - divisor(y) * linalg_dot(slopes, data->work->with_y, data->n);
}

void classic_available(available_workspace *work, const fit_problem *problem,
                       const fit_settings *settings, fit_result *result) {
  const int n = fit_slopes(problem) - 1;
  const pairwise data = {problem, settings->method == METHOD_AVAILABLE_WEIGHTED, n, work};
  const double studies = fill_covariances(&data);
  double *slopes = &result->theta[1];
  for (int a = 0; a < n; a++) {
    result->theta[missing_gaps_index(problem, 0, a)] = work->mean[a + 1];
    for (int b = 0; b <= a; b++) {
      result->theta[missing_gaps_index(problem, 1 + b, a)] = work->covariance[a * n + b];
    }
  }
  if (linalg_factor(work->covariance, n, PIVOT_COLLINEAR) < n ||
      !isfinite(linalg_dot(work->with_y, work->with_y, n))) {
    result->status = FIT_COLLAPSED;
    return;
  }
  linalg_invert(work->covariance, n, work->inverse);
  linalg_copy(slopes, work->with_y, n);
  linalg_solve(work->covariance, n, slopes);
  result->theta[0] = work->mean[0] - linalg_dot(slopes, &work->mean[1], n);
  const pair_moments y = moments_of(&data, 0, 0);
  result->tau2 = settings->tau2;
  if (isnan(settings->tau2)) {
    const double excess = residual_squares(&data, &y, slopes) - expected_squares(&data, true);
    result->tau2 = fmax(excess, 0) / expected_squares(&data, false);
  }
  fill_vcov(&data, &y, result->tau2, studies, result->vcov);
}

available_test classic_available_test(available_workspace *work, const fit_problem *problem,
                                      const fit_settings *settings, const fit_result *result) {
  const int k = problem->k;
  const int n = fit_slopes(problem) - 1;
  const pairwise data = {problem, settings->method == METHOD_AVAILABLE_WEIGHTED, n, work};
  const pair_moments y = moments_of(&data, 0, 0);
  double tau2 = residual_squares(&data, &y, &result->theta[1]) / (k - n - 1) * k / y.weight;
  double precision = 0;
  double df = k - 1;
  for (int i = 0; i < k; i++) {
    tau2 -= weight_of(&data, i) * problem->rows[i].v / y.weight;
    precision += 1 / problem->rows[i].v / k;
    for (int a = 1; a <= n; a++) {
      df -= isnan(variable(&data, i, a)) ? 0 : 1.0 / k;
    }
  }
  return (available_test){fmax(1 + tau2 * precision, 0) * df, df};
}
