#include "posterior_margin.h"

#include <math.h>

/* Enough to double out to any double, and then to bisect. */
enum { MAX_STEPS = 1200 };

/* Newton's next step would be about the square of this share of the width. */
static const double LAST_STEP = 1e-5;

curve_point margin_at(const margin *m, double x) {
  curve_point sum = {0, 0};
  for (int i = 0; i < m->parts; i++) {
    const double sd = m->sd[i];
    const double spread = m->spread[i];
    curve_point part;
    if (m->shape[i] < 0) {
      part = curve_normal(x - m->centre[i], sqrt(sd * sd + spread * spread));
    } else {
      part = curve_at(&m->curves[m->shape[i]], (x - m->centre[i]) / sd, spread / sd);
      part.density /= sd;
    }
    sum.below += m->weight[i] * part.below;
    sum.density += m->weight[i] * part.density;
  }
  sum.below = fmin(sum.below, 1);
  return sum;
}

/* Newton's method, within a bracket once there is one. */
double margin_quantile(const margin *m, double chance) {
  int heaviest = 0;
  for (int i = 1; i < m->parts; i++) {
    heaviest = m->weight[i] > m->weight[heaviest] ? i : heaviest;
  }
  const double width = hypot(m->sd[heaviest], m->spread[heaviest]);
  /* Tukey's approximation to the normal quantile. */
  double x = m->centre[heaviest] + width * 4.91 * (pow(chance, 0.14) - pow(1 - chance, 0.14));
  double lower = -INFINITY;
  double upper = INFINITY;
  double reach = width;
  for (int count = 0; count < MAX_STEPS && isfinite(x); count++) {
    const curve_point point = margin_at(m, x);
    const double step = (chance - point.below) / point.density;
    *(point.below < chance ? &lower : &upper) = x;
    if (fabs(step) < LAST_STEP * width) {
      return x + step;
    }
    if (upper - lower < LAST_STEP * LAST_STEP * (width + fabs(x))) {
      break;
    }
    if (isinf(upper - lower)) {
      reach *= 2;
      x += copysign(fmin(fabs(step), reach), chance - point.below);
    } else {
      x = x + step > lower && x + step < upper ? x + step : (lower + upper) / 2;
    }
  }
  return x;
}

void margin_moments(const margin *m, double *means, double *variances) {
  for (int i = 0; i < m->parts; i++) {
    const double mean = m->shape[i] < 0 ? 0 : m->curves[m->shape[i]].mean;
    const double square = m->shape[i] < 0 ? 1 : m->curves[m->shape[i]].square;
    means[i] = m->centre[i] + m->sd[i] * mean;
    variances[i] = m->sd[i] * m->sd[i] * (square - mean * mean);
  }
}
