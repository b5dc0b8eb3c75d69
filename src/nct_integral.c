#include "nct_integral.h"

#include <math.h>

#include "nct_series.h"

#define SERIES_FROM (SERIES_REACH[SERIES_TERMS])

/* From here on, the seven terms of Stirling's series leave only rounding error. */
static const double STIRLING_FROM = 9;

/* A share of a sum too small to change it, with room for the terms that follow. */
static const double NEGLIGIBLE_TERM = 1e-17;

static double stirling_series(double x) {
  const double y = 1 / (x * x);
  const double rest = 1.0 / 1188 - y * (691.0 / 360360 - y / 156);
  return (1.0 / 12 - y * (1.0 / 360 - y * (1.0 / 1260 - y * (1.0 / 1680 - y * rest)))) / x;
}

double nct_stirling_error(double x) {
  if (x >= STIRLING_FROM) {
    return stirling_series(x);
  }
  double shifted = x;
  double product = 1;
  while (shifted < STIRLING_FROM) {
    product *= shifted;
    shifted += 1;
  }
  return stirling_series(shifted) + (shifted - 0.5) * log(shifted) - (x - 0.5) * log(x) -
         (shifted - x) - log(product);
}

/* log Gamma(nu + 1/2) - nu log(nu) + nu - log(2 pi)/2, for nu >= SERIES_FROM. */
static double far_left_series(double nu) {
  const double y = 1 / (nu * nu);
  return -(1.0 / 24 - y * (7.0 / 2880 - y * (31.0 / 40320 - y * (127.0 / 215040)))) / nu;
}

nct_order nct_order_of(double q) {
  nct_order order = {.nu = q + 0.5};
  if (order.nu >= SERIES_FROM) {
    order.far_left = far_left_series(order.nu);
    return order;
  }
  /* I_q(0) = 2^((q-1)/2) Gamma((q+1)/2), and I_q(0) I_(q+1)(0) = sqrt(pi/2) Gamma(q + 1). */
  const double half = (q + 1) / 2;
  const double log_gamma = log(tgamma(q + 1));
  order.log_at_zero = (half - 1) * LOG_2 + log(tgamma(half));
  order.ratio_at_zero = exp(LOG_2PI / 2 - LOG_2 + log_gamma - 2 * order.log_at_zero);
  order.far_left = log_gamma - order.nu * (log(order.nu) - 1) - LOG_2PI / 2;
  return order;
}

static int terms_needed(double s_squared) {
  int terms = 1;
  while (terms < SERIES_TERMS && s_squared < SERIES_REACH[terms]) {
    terms++;
  }
  return terms;
}

static double series_excess(double u, double inverse_s, int terms) {
  const double *coefficient = SERIES_EXCESS;
  const double u2 = u * u;
  const double y = inverse_s * inverse_s;
  double power = 1;
  double sum = -u / 4;
  for (int k = 1; k <= terms; k++) {
    double term = *coefficient++;
    for (int degree = k - 1; degree >= 0; degree -= 2) {
      term = term * u2 + *coefficient++;
    }
    power *= y;
    sum += power * (k % 2 == 0 ? term * u : term);
  }
  return sum * inverse_s;
}

/* Horner's rule runs on the even and the odd coefficients at once, which halves its latency. */
static double series_remainder(double e, double y, int terms) {
  const double *coefficient = SERIES_REMAINDER;
  const double e2 = e * e;
  double power = 1;
  double sum = 0;
  for (int k = 1; k <= terms; k++) {
    double even = *coefficient++;
    double odd = 0;
    for (int pair = 0; pair < k; pair++) {
      odd = odd * e2 + *coefficient++;
      even = even * e2 + *coefficient++;
    }
    power *= y;
    sum += power * (even + odd * e);
  }
  return sum;
}

static nct_saddle locate(double nu, double z) {
  const double half = fabs(z) / 2;
  const double s = half < NCT_SAFE_TO_SQUARE ? sqrt(nu + half * half) : hypot(sqrt(nu), half);
  return (nct_saddle){.s = s, .v = z >= 0 ? s + half : nu / (s + half)};
}

/* The series is asymptotic in s^2, uniformly in the sign and size of z. */
static nct_saddle by_series(double nu, double far_left, double z, bool with_remainder) {
  nct_saddle at = locate(nu, z);
  const int terms = terms_needed(at.s * at.s);
  const double inverse_s = 1 / at.s;
  at.excess = series_excess(z / 2 * inverse_s, inverse_s, terms);
  if (with_remainder) {
    const double y = inverse_s / (at.s + fabs(z) / 2);
    at.remainder = z >= 0 ? series_remainder(nu * y, y, terms)
                          : far_left + series_remainder(nu * y, -y, terms);
  }
  return at;
}

/* For z >= 0, where every term of the power series in z is positive. */
static nct_saddle by_powers(const nct_order *order, double z, bool with_remainder) {
  double even = 1;                   /* the term in z^j */
  double odd = order->ratio_at_zero; /* the term in z^(j+1), over z */
  double sum = 0;
  double slope = 0;
  for (int j = 0; even + odd > NEGLIGIBLE_TERM * sum; j += 2) {
    const double next = even * ((order->nu + j + 0.5) * z / ((j + 1.0) * (j + 2.0)));
    sum += even + odd * z;
    slope += (j + 1) * odd + (j + 2) * next;
    even = next * z;
    odd *= (order->nu + j + 1.5) * z * z / ((j + 2.0) * (j + 3.0));
  }
  nct_saddle at = locate(order->nu, z);
  at.excess = slope / sum - at.v;
  if (with_remainder) {
    at.remainder = order->log_at_zero + log(sum * sqrt(at.s / NCT_PI)) - order->nu * log(at.v) +
                   at.v * (at.v / 2 - z);
  }
  return at;
}

/* For z < 0, where q I_(q-1) = I_(q+1) - z I_q is stable from a higher order downward. */
static nct_saddle by_descent(double nu, double z, bool with_remainder) {
  const int steps = (int)(SERIES_FROM - nu) + 1;
  const double top_nu = nu + steps;
  const nct_saddle top = by_series(top_nu, far_left_series(top_nu), z, with_remainder);
  double above = top.v + top.excess;
  double here = 1;
  double scale = 1; /* here / scale is I_q over I at the top order */
  for (int step = steps; step > 0; step--) {
    const double q = nu + step - 0.5;
    const double below = above - z * here;
    above = here * q;
    here = below;
    scale *= q;
  }
  nct_saddle at = locate(nu, z);
  at.excess = above / here - at.v;
  if (with_remainder) {
    at.remainder = top.remainder + log(here / scale * sqrt(at.s / top.s)) + top_nu * log(top.v) -
                   nu * log(at.v) + (at.v - top.v) * ((at.v + top.v) / 2 - z);
  }
  return at;
}

nct_saddle nct_saddle_at(const nct_order *order, double z, bool with_remainder) {
  if (!(order->nu + z * z / 4 < SERIES_FROM)) {
    return by_series(order->nu, order->far_left, z, with_remainder);
  }
  return z >= 0 ? by_powers(order, z, with_remainder) : by_descent(order->nu, z, with_remainder);
}
