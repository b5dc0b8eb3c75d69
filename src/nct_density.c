#include "nct_density.h"

#include <limits.h>
#include <math.h>
#include <stddef.h>

/* Further from 1 than this, the cancellation in scale_penalty() costs at most four digits. */
static const double NEAR_ONE = 0.01;

nct_law nct_law_of(double df) {
  nct_law law = {.df = df, .correction = 1};
  if (isinf(df)) {
    return law;
  }
  const double x = df / 2;
  const double error = nct_stirling_error(x);
  law.log_constant = log(df / NCT_PI) / 2 - error;
  law.correction =
      df > 1 ? exp(error - nct_stirling_error(x - 0.5) - (x - 1) * log1p(-1 / df) - 0.5) : NAN;
  law.order = nct_order_of(df);
  law.table = nct_table_of(df);
  if (law.table != NULL) {
    law.log_peak = nct_stirling_error(x + 0.5) - error + x * log1p(1 / df) - (1 + LOG_2PI) / 2;
  }
  return law;
}

const nct_law *nct_law_in(nct_law_cache *cache, double df) {
  nct_law *slot = &cache->slots[df < INT_MAX ? (int)df % NCT_CACHE_SLOTS : 0];
  if (slot->df != df) {
    *slot = nct_law_of(df);
  }
  return slot;
}

nct_law nct_law_of_slope(const nct_law *law) {
  nct_law slope = *law;
  if (isfinite(law->df)) {
    slope.order = nct_order_of(law->df - 1);
    slope.table = nct_table_of(law->df - 1);
    slope.log_peak = -LOG_2PI / 2;
  }
  return slope;
}

/* nu log S - df (S^2 - 1)/2 at the saddle point S. Near S = 1 the two terms cancel, so S^2 - 1
 * comes from the saddle-point equation, which does not round it. */
static double scale_penalty(const nct_law *law, double scale, double t_gap) {
  const double nu = law->order.nu;
  if (fabs(scale - 1) > NEAR_ONE) {
    return nu * log(scale) - law->df * (scale - 1) * (scale + 1) / 2;
  }
  const double x = (nu - law->df - t_gap * scale) / law->df;
  return (nu * log1p(x) - law->df * x) / 2;
}

static nct_jet standard_jet(const nct_law *law, double t, double ncp, bool with_value) {
  if (isinf(law->df)) {
    return (nct_jet){.value = -((t - ncp) * (t - ncp) + LOG_2PI) / 2, .d1 = t - ncp, .d2 = -1};
  }
  const double length =
      fabs(t) < NCT_SAFE_TO_SQUARE ? sqrt(law->df + t * t) : hypot(sqrt(law->df), t);
  const double inverse = 1 / length;
  const double a = t * inverse;
  const double rest = law->df * inverse * inverse; /* 1 - a^2 */
  const double z = a * ncp;
  const nct_saddle at = nct_saddle_at(&law->order, z, with_value);
  const double v_less_z = z >= 0 ? law->order.nu / at.v : at.v - z;
  const double gap = a * v_less_z - ncp * rest; /* t S - ncp */

  /* The higher derivatives of log I follow from r' = q + 1 + z r - r^2. */
  const double w = at.s + at.excess;
  const double k2 = 0.5 - at.excess * (at.s + w);
  const double k3 = at.v + at.excess - 2 * w * k2;
  const double k4 = 2 * (k2 * (1 - k2) - w * k3);
  const double a2 = a * a;
  nct_jet jet = {.d1 = gap + a * at.excess,
                 .d2 = -rest - a2 * (k2 < 1 ? 1 - k2 : 0),
                 .d3 = a2 * a * k3,
                 .d4 = a2 * a2 * k4};
  if (with_value) {
    const double spread = 2 * at.s * length;
    const double log_spread = isfinite(spread) ? log(spread) : log(2 * at.s) + log(length);
    jet.value = law->log_constant + scale_penalty(law, at.v * inverse, t * gap) -
                (gap * gap + log_spread) / 2 + at.remainder;
  }
  return jet;
}

static nct_jet saddle_jet(const nct_law *law, double x, double mean, double variance,
                          bool with_value) {
  const double per_sd = 1 / sqrt(variance);
  nct_jet jet = standard_jet(law, x * per_sd, mean * per_sd, with_value);
  jet.value += with_value ? log(per_sd) : 0;
  return nct_jet_rescaled(jet, per_sd);
}

/* The tabulated log density of T, from t^2 and ncp^2. */
static double tabulated_density(const nct_law *law, double t2, double ncp2, double log_integral) {
  return law->log_peak + log_integral -
         ((law->table->order + 1) * log(1 + t2 / law->df) + ncp2) / 2;
}

nct_jet nct_density_jet(const nct_law *law, double x, double mean, double variance,
                        bool with_value) {
  const double length2 = law->df * variance + x * x;
  const double product = variance * length2;
  if (law->table == NULL || !(product < NCT_SAFE_FACTOR && product > 1 / NCT_SAFE_FACTOR)) {
    return saddle_jet(law, x, mean, variance, with_value);
  }
  const double inverse = 1 / product;
  const double rate = x * inverse * sqrt(product); /* z = rate mean */
  const double z = rate * mean;
  if (!(fabs(z) < law->table->reach)) {
    return saddle_jet(law, x, mean, variance, with_value);
  }
  const double precision = length2 * inverse;
  double place = 0;
  const nct_panel *panel = nct_panel_at(law->table, z, &place);
  nct_jet jet = nct_jet_rescaled(nct_panel_jet(panel, place, law->table->order, z), rate);
  jet.d1 -= mean * precision;
  jet.d2 -= precision;
  if (with_value) {
    jet.value =
        log(precision) / 2 + tabulated_density(law, x * x * precision, mean * mean * precision,
                                               nct_panel_value(panel, place));
  }
  return jet;
}

double nct_log_density(const nct_law *law, double t, double ncp) {
  if (law->table != NULL && fabs(t) < NCT_SAFE_FACTOR) {
    const double z = t * ncp / sqrt(law->df + t * t);
    if (fabs(z) < law->table->reach) {
      double place = 0;
      const nct_panel *panel = nct_panel_at(law->table, z, &place);
      return tabulated_density(law, t * t, ncp * ncp, nct_panel_value(panel, place));
    }
  }
  if (isinf(t) || isinf(ncp)) {
    return t == ncp ? NAN : -INFINITY;
  }
  const double value = standard_jet(law, t, ncp, true).value;
  return isnan(value) ? -INFINITY : value; /* only overflow, far in a tail, gives NaN */
}
