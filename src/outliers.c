#include "outliers.h"

#include <math.h>

#include "linalg.h"
#include "solve_wls.h"

/* The quick look passes a row within this many robust SDs, or this margin beyond the largest that
 * so many normal rows would show. Both are below what the test of the path needs. */
static const double LEAST_Z = 3.5;
static const double Z_MARGIN = 0.8;
static const double MEDIAN_CHI_SQUARE = 0.455;

/* As a d or the log of a ratio, an effect of this size is seldom real. */
static const double VAST_EFFECT = 8;
static const double VAST_MULTIPLE = 8;

/* A row with less of its variance left than this has a coefficient to itself. */
static const double LEAST_FREEDOM = 1e-6;

enum { MOMENT_STEPS = 3, LEAST_DF = 2, ROWS_PER_OUTLIER = 3 };

/* The lower median, by Hoare's selection. Reorders x. */
static double median_of(double *x, int n) {
  const int middle = (n - 1) / 2;
  int low = 0;
  int high = n - 1;
  while (low < high) {
    const double pivot = x[middle];
    int i = low;
    int j = high;
    while (i <= j) {
      while (x[i] < pivot) {
        i++;
      }
      while (pivot < x[j]) {
        j--;
      }
      if (i <= j) {
        const double swapped = x[i];
        x[i++] = x[j];
        x[j--] = swapped;
      }
    }
    low = j < middle ? i : low;
    high = middle < i ? j : high;
  }
  return x[middle];
}

/* The rows still in play, with the `origin` of each and their regression. */
typedef struct {
  fit_problem problem;
  study *rows;
  double *x;
  int *origin;
  wls_fit wls;
  double tau2;
} remainder_fit;

static bool is_screened(const study *row) {
  return study_has_value(row) && isfinite(row->y) && isfinite(row->v) && row->v > 0;
}

static remainder_fit remainder_new(const fit_problem *problem, allocator take) {
  const int p = problem->complete;
  remainder_fit rest = {.problem = {.complete = p, .complete_slopes = p},
                        .rows = take((size_t)problem->k, sizeof(study)),
                        .x = fit_matrix_new(take, problem->k, p),
                        .origin = take((size_t)problem->k, sizeof(int))};
  for (int i = 0; i < problem->k; i++) {
    if (is_screened(&problem->rows[i])) {
      const int at = rest.problem.k++;
      rest.rows[at] = problem->rows[i];
      rest.origin[at] = i;
      linalg_copy(&rest.x[(size_t)at * (size_t)p], fit_row_x(problem, i), p);
    }
  }
  rest.problem.rows = rest.rows;
  rest.problem.x = rest.x;
  rest.wls = solve_wls_new(&rest.problem, take);
  return rest;
}

static double residual_of(const fit_problem *problem, int i, const double *beta) {
  return problem->rows[i].y - linalg_dot(fit_row_x(problem, i), beta, problem->complete);
}

/* The engine's complete columns are orthogonal with a mean square of 1, so least squares is one
 * sum. A row without a value counts as 0, which can only blur this look a little. */
static bool any_far_from_median(const fit_problem *problem, allocator take) {
  double *residual = take(((size_t)problem->k * 3) + (size_t)problem->complete, sizeof(double));
  double *variance = &residual[problem->k];
  double *work = &variance[problem->k];
  double *beta = &work[problem->k];
  linalg_zero(beta, problem->complete);
  for (int i = 0; i < problem->k; i++) {
    if (is_screened(&problem->rows[i])) {
      linalg_add(beta, problem->rows[i].y / problem->k, fit_row_x(problem, i), problem->complete);
    }
  }
  int n = 0;
  for (int i = 0; i < problem->k; i++) {
    if (is_screened(&problem->rows[i])) {
      work[n] = residual[n] = residual_of(problem, i, beta);
      variance[n++] = problem->rows[i].v;
    }
  }
  if (n <= problem->complete + LEAST_DF) {
    return false;
  }
  const double centre = median_of(work, n);
  for (int i = 0; i < n; i++) {
    residual[i] = (residual[i] - centre) * (residual[i] - centre);
    work[i] = residual[i] / MEDIAN_CHI_SQUARE - variance[i];
  }
  const double tau2 = fmax(median_of(work, n), 0);
  const double limit = fmax(LEAST_Z, sqrt(2 * log(n)) + Z_MARGIN);
  for (int i = 0; i < n; i++) {
    if (residual[i] > limit * limit * (variance[i] + tau2)) {
      return true;
    }
  }
  return false;
}

/* Steps of the method of moments, which approach Paule and Mandel's tau2. Returns the typical total
 * variance of a row. */
static double refit(remainder_fit *rest) {
  for (int step = 0;; step++) {
    solve_wls(&rest->problem, rest->tau2, &rest->wls);
    const double df = rest->problem.k - rest->wls.rank;
    const double rate = solve_wls_rate(&rest->problem, rest->tau2, &rest->wls);
    if (step == MOMENT_STEPS) {
      return df / rate;
    }
    rest->tau2 = fmax(rest->tau2 + (rest->wls.q - df) / rate, 0);
  }
}

static int most_extreme(remainder_fit *rest) {
  int found = -1;
  double largest = 0;
  for (int i = 0; i < rest->problem.k; i++) {
    const double total = rest->rows[i].v + rest->tau2;
    const double left = total - solve_wls_variance(&rest->problem, i, &rest->wls);
    const double residual = residual_of(&rest->problem, i, rest->wls.beta);
    if (left > LEAST_FREEDOM * total && residual * residual > largest * left) {
      largest = residual * residual / left;
      found = i;
    }
  }
  return found;
}

/* Swaps row i with the last, where it stays just beyond the rows in play. */
static void set_aside(remainder_fit *rest, int i) {
  const int last = --rest->problem.k;
  const size_t p = (size_t)rest->problem.complete;
  const study row = rest->rows[i];
  rest->rows[i] = rest->rows[last];
  rest->rows[last] = row;
  rest->origin[i] = rest->origin[last];
  for (size_t j = 0; j < p; j++) {
    const double value = rest->x[((size_t)i * p) + j];
    rest->x[((size_t)i * p) + j] = rest->x[((size_t)last * p) + j];
    rest->x[((size_t)last * p) + j] = value;
  }
}

outlier_path outliers_peel(const fit_problem *problem, allocator take) {
  outlier_path path = {0};
  if (!any_far_from_median(problem, take)) {
    return path;
  }
  remainder_fit rest = remainder_new(problem, take);
  refit(&rest);
  const double whole = rest.tau2;
  const int most = (rest.problem.k - rest.wls.rank) / ROWS_PER_OUTLIER;
  while (path.steps < most && path.steps < OUTLIERS_MOST) {
    const int i = most_extreme(&rest);
    if (i < 0) {
      break;
    }
    const int step = path.steps++;
    path.row[step] = rest.origin[i];
    set_aside(&rest, i);
    const double typical = refit(&rest);
    const int aside = rest.problem.k;
    /* Rough rows cannot show a small tau2, so a precise one is given their variance. The more of a
     * row's variance is known, the less the error of tau2 counts (Satterthwaite, 1946). */
    const double total = fmax(rest.rows[aside].v + rest.tau2, typical);
    path.t[step] = fabs(residual_of(&rest.problem, aside, rest.wls.beta)) /
                   sqrt(total + solve_wls_variance(&rest.problem, aside, &rest.wls));
    path.df[step] = (rest.problem.k - rest.wls.rank) * (total / typical) * (total / typical);
    path.tau2_left[step] = whole > 0 ? rest.tau2 / whole : 1;
  }
  return path;
}

int outliers_vast(const fit_problem *problem, allocator take, int rows[OUTLIERS_MOST]) {
  bool any = false;
  for (int i = 0; i < problem->k; i++) {
    any = any || fabs(problem->rows[i].y) > VAST_EFFECT;
  }
  if (!any) {
    return 0;
  }
  double *sizes = fit_matrix_new(take, problem->k, 1);
  int n = 0;
  for (int i = 0; i < problem->k; i++) {
    if (is_screened(&problem->rows[i])) {
      sizes[n++] = fabs(problem->rows[i].y);
    }
  }
  const double limit = n > 0 ? fmax(VAST_EFFECT, VAST_MULTIPLE * median_of(sizes, n)) : INFINITY;
  int count = 0;
  for (int i = 0; i < problem->k && count < OUTLIERS_MOST; i++) {
    if (is_screened(&problem->rows[i]) && fabs(problem->rows[i].y) > limit) {
      rows[count++] = i;
    }
  }
  return count;
}
