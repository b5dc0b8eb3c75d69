#include "kurtosis.h"

#include <math.h>

#include "nct_density.h"

/* A small sample seldom has extreme scores: one with this many df shows half of the kurtosis. In
 * simulation it was 8 for Laplace scores, 12 for exponential and 20 for mildly log-normal ones. */
static const double HALF_SEEN_DF = 12;

/* E(1 / SD) runs off to infinity at 1 df, so effective df stop at the least that a row can have. */
static const double LEAST_DF = 2;

/* The grid of the log of 1 + kurtosis / 2 runs from a kurtosis of -0.9, as on a rating scale, to
 * 71. Its third point is the normal distribution. */
enum { KURTOSES = 15, NORMAL_POINT = 2 };
static const double KURTOSIS_STEP = 0.3;

/* The prior gives normal scores a third, which keeps noise out of their fits. The rest is normal on
 * the grid, mostly between a kurtosis of 0 and 25. */
static const double NORMAL_SHARE = 1.0 / 3;
static const double KURTOSIS_CENTRE = 1.2;
static const double KURTOSIS_SD = 0.7;

/* True ratios may vary too. The prior for the SD of their logs gives half to 0. The rest is
 * log-normal about 0.2, at which two groups' SDs typically differ by a tenth, on a grid from 0.1 to
 * 1.2. */
enum { VARIATIONS = 13 };
static const double LEAST_VARIATION = 0.1;
static const double VARIATION_GROWTH = 1.25;
static const double CONSTANT_SHARE = 0.5;
static const double VARIATION_CENTRE = 0.2;
static const double VARIATION_LOG_SD = 0.8;

/* A wary prior is flat on a wider grid, up to 2.1. Only the way in which the scatter falls with the
 * studies' sizes then speaks for heavy tails. */
static const double WARY_GROWTH = 1.32;

/* The ratios count as no more studies than this. More would resolve the steps of the grids and the
 * error of effective_df(), and these would then decide between kurtosis and varying ratios. */
static const double MOST_STUDIES = 200;

/* Of the normal prior for the mean log ratio: a treatment seldom changes the SD by over half. */
static const double MEAN_PRECISION = 4;

/* Running products are moved into a logarithm before they can leave the range of doubles. */
static const double PRODUCT_LIMIT = 1e100;

/* From here on, the series below gives trigamma to 8 digits. */
static const double TRIGAMMA_FROM = 6;

/* The df of a chi-square that varies as much as a variance of such scores on `df`. */
static double effective_df(double df, double kurtosis) {
  return 1 / (1 / df + kurtosis / (2 * (df + HALF_SEEN_DF)));
}

double kurtosis_inflation(double df, double kurtosis) {
  if (isinf(df)) {
    return 1;
  }
  const double effective = fmax(effective_df(df, kurtosis), fmin(df, LEAST_DF));
  return nct_law_of(df).correction / nct_law_of(effective).correction;
}

/* The variance of the log of a chi-square, which is trigamma(df / 2). */
static double log_variance(double df) {
  double x = df / 2;
  double sum = 0;
  while (x < TRIGAMMA_FROM) {
    sum += 1 / (x * x);
    x += 1;
  }
  const double y = 1 / (x * x);
  return sum + y / 2 + (1 + y * (1.0 / 6 - y * (1.0 / 30 - y / 42))) / x;
}

typedef struct {
  double weight, total, squares, product, log_product;
} weighted_sums;

static void add_ratio(weighted_sums *sums, double x, double w) {
  sums->weight += w;
  sums->total += w * x;
  sums->squares += w * x * x;
  sums->product *= w;
  if (sums->product > PRODUCT_LIMIT || sums->product < 1 / PRODUCT_LIMIT) {
    sums->log_product += log(sums->product);
    sums->product = 1;
  }
}

/* log(exp(a) + exp(b)) */
static double log_sum(double a, double b) {
  return fmax(a, b) + log1p(exp(-fabs(a - b)));
}

typedef struct {
  double variance[VARIATIONS], log_prior[VARIATIONS];
} variation_grid;

static variation_grid variation_grid_new(void) {
  variation_grid grid = {.log_prior = {log(CONSTANT_SHARE)}};
  double total = 0;
  for (int j = 1; j < VARIATIONS; j++) {
    const double sd = LEAST_VARIATION * pow(VARIATION_GROWTH, j - 1);
    grid.variance[j] = sd * sd;
    grid.log_prior[j] = -pow(log(sd / VARIATION_CENTRE) / VARIATION_LOG_SD, 2) / 2;
    total += exp(grid.log_prior[j]);
  }
  for (int j = 1; j < VARIATIONS; j++) {
    grid.log_prior[j] += log((1 - CONSTANT_SHARE) / total);
  }
  return grid;
}

static variation_grid wary_grid_new(void) {
  variation_grid grid = {0};
  for (int j = 1; j < VARIATIONS; j++) {
    grid.variance[j] = pow(LEAST_VARIATION * pow(WARY_GROWTH, j - 1), 2);
  }
  return grid;
}

/* The normal likelihood of the log ratios, with their mean and true variation integrated out. */
static double log_likelihood(const variance_ratios *ratios, const variation_grid *grid,
                             double kurtosis) {
  weighted_sums sums[VARIATIONS];
  for (int j = 0; j < VARIATIONS; j++) {
    sums[j] = (weighted_sums){.weight = MEAN_PRECISION, .product = 1};
  }
  for (int i = 0; i < ratios->k; i++) {
    const double sampling = log_variance(effective_df(ratios->df1[i], kurtosis)) +
                            log_variance(effective_df(ratios->df2[i], kurtosis));
    for (int j = 0; j < VARIATIONS; j++) {
      add_ratio(&sums[j], ratios->log_ratio[i], 1 / (sampling + grid->variance[j]));
    }
  }
  const double power = fmin(MOST_STUDIES / ratios->k, 1);
  double mixed = -INFINITY;
  for (int j = 0; j < VARIATIONS; j++) {
    const weighted_sums *s = &sums[j];
    const double residual = s->squares - s->total * s->total / s->weight;
    const double log_det = s->log_product + log(s->product / s->weight);
    mixed = log_sum(mixed, grid->log_prior[j] + power * (log_det - residual) / 2);
  }
  return mixed;
}

static double grid_point(int j) {
  return (j - NORMAL_POINT) * KURTOSIS_STEP;
}

static double prior_of(int j) {
  const double z = (grid_point(j) - KURTOSIS_CENTRE) / KURTOSIS_SD;
  const double smooth = exp(-(z * z + LOG_2PI) / 2) * KURTOSIS_STEP / KURTOSIS_SD;
  return (1 - NORMAL_SHARE) * smooth + (j == NORMAL_POINT ? NORMAL_SHARE : 0);
}

kurtosis_estimate kurtosis_from_ratios(const variance_ratios *ratios, bool wary) {
  const variation_grid grid = wary ? wary_grid_new() : variation_grid_new();
  double kurtosis[KURTOSES];
  double log_posterior[KURTOSES];
  double log_total = -INFINITY;
  for (int j = 0; j < KURTOSES; j++) {
    kurtosis[j] = 2 * expm1(grid_point(j));
    log_posterior[j] = log(prior_of(j)) + log_likelihood(ratios, &grid, kurtosis[j]);
    log_total = log_sum(log_total, log_posterior[j]);
  }
  kurtosis_estimate estimate = {0};
  for (int j = 0; j < KURTOSES; j++) {
    const double share = exp(log_posterior[j] - log_total);
    estimate.kurtosis += share * kurtosis[j];
    estimate.normal += j <= NORMAL_POINT ? share : 0;
  }
  return estimate;
}
