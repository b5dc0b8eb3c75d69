#include "nct_central.h"

#include <float.h>
#include <math.h>

#include "nct_tail.h"

/* The series has df / 2 terms, and beyond this the general tail is as quick. */
enum { MAX_SERIES_DF = 100 };

/* A difference from 1 that is above this keeps 12 digits. */
static const double LEAST_BY_DIFFERENCE = 1e-4;

/* P(|T| < |t|) is the first df/2 terms of a series in x = df / (df + t^2) whose sum is 1. When
 * subtracting them from 1 would lose digits, the rest of the series is summed instead. */
static double by_series(double t, int df) {
  const int odd = df % 2;
  const double x = df / (df + t * t);
  const double sine = t * sqrt(x / df);
  double term = odd ? 2 / NCT_PI * t * x / sqrt(df) : sine;
  double p = odd ? 2 / NCT_PI * atan(sqrt(df) / t) : 1;
  int j = odd + 1;
  for (; j < df; j += 2) {
    p -= term;
    term *= x * j / (j + 1);
  }
  if (p > LEAST_BY_DIFFERENCE) {
    return p;
  }
  for (p = 0; term > DBL_EPSILON / 2 * p; j += 2) {
    p += term;
    term *= x * j / (j + 1);
  }
  return p;
}

double nct_two_sided_p(double t, int df) {
  if (df == 0 || isnan(t)) {
    return erfc(fabs(t) * sqrt(0.5));
  }
  if (df <= MAX_SERIES_DF && fabs(t) < NCT_SAFE_FACTOR) {
    return by_series(fabs(t), df);
  }
  const nct_law law = nct_law_of(df);
  return 2 * exp(nct_tails_at(&law, -fabs(t), 0).log_lower);
}
