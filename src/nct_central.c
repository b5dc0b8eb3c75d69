#include "nct_central.h"

#include <math.h>

#include "nct_tail.h"

enum { MAX_SERIES_DF = 100 };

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
  if (p > 1e-4) {
    return p;
  }
  for (p = 0; term > 1e-16 * p; j += 2) {
    p += term;
    term *= x * j / (j + 1);
  }
  return p;
}

double nct_two_sided_p(double t, int df) {
  if (df == 0 || isnan(t)) {
    return erfc(fabs(t) * sqrt(0.5));
  }
  if (df <= MAX_SERIES_DF && fabs(t) < 1e100) {
    return by_series(fabs(t), df);
  }
  const nct_law law = nct_law_of(df);
  return 2 * exp(nct_tails_at(&law, -fabs(t), 0).log_lower);
}
