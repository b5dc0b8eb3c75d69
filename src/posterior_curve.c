#include "posterior_curve.h"

#include <math.h>

#include "linalg.h"

enum { GAUSS = 5, EVEN_STEPS = 6, MAX_STEPS = 70 };
static const double GAUSS_AT[GAUSS] = {0.04691007703066800, 0.23076534494715845, 0.5,
                                       0.76923465505284155, 0.95308992296933200};
static const double GAUSS_WEIGHT[GAUSS] = {0.11846344252809454, 0.23931433524968324,
                                           0.28444444444444444, 0.23931433524968324,
                                           0.11846344252809454};
static const double ROOT_TWO_PI = 2.5066282746310002;
static const double ROOT_TWO = 1.4142135623730951;

/* Falls in the log density: that which ends a tail, and the most that one step may take. */
static const double LAST_FALL = 17;
static const double STEEPEST_STEP = 25;
/* The share of the mass by which an interval may be in doubt. */
static const double DOUBT = 2e-5;
/* A normal variable stays within this many SDs, and is smooth over pieces of this many. */
static const double BLUR_REACH = 6;
static const double BLUR_PIECE = 2;

curve curve_new(int capacity, allocator take) {
  const size_t n = (size_t)capacity;
  double *memory = take(n * (3 + CURVE_ORDER), sizeof(double));
  return (curve){
      .x = memory, .y = memory + n, .below = memory + 2 * n, .coefficients = memory + 3 * n};
}

static int order_of(const curve *c) {
  return c->n < CURVE_ORDER ? c->n : CURVE_ORDER;
}

static int first_knot(const curve *c, int interval) {
  const int first = interval + 1 - CURVE_ORDER / 2;
  const int last = c->n - order_of(c);
  return first < 0 ? 0 : first > last ? last : first;
}

static double *coefficients_of(const curve *c, int interval) {
  return &c->coefficients[(size_t)interval * CURVE_ORDER];
}

static void interpolate(const curve *c, int interval) {
  const int order = order_of(c);
  const double *x = &c->x[first_knot(c, interval)];
  double *a = coefficients_of(c, interval);
  linalg_copy(a, &c->y[first_knot(c, interval)], order);
  for (int level = 1; level < order; level++) {
    for (int j = order - 1; j >= level; j--) {
      a[j] = (a[j] - a[j - 1]) / (x[j] - x[j - level]);
    }
  }
}

static double density_in(const curve *c, int interval, double at) {
  const double *x = &c->x[first_knot(c, interval)];
  const double *a = coefficients_of(c, interval);
  double value = 0;
  for (int j = order_of(c) - 1; j >= 0; j--) {
    value = value * (at - x[j]) + a[j];
  }
  /* Beside a cliff in a far tail, a polynomial can overshoot. */
  const double most =
      1 + (c->y[interval] > c->y[interval + 1] ? c->y[interval] : c->y[interval + 1]);
  return exp(value < most ? value : most);
}

static void insert(curve *c, int at, double x, double y) {
  memmove(&c->x[at + 1], &c->x[at], (size_t)(c->n - at) * sizeof(double));
  memmove(&c->y[at + 1], &c->y[at], (size_t)(c->n - at) * sizeof(double));
  c->x[at] = x;
  c->y[at] = y;
  c->n++;
}

static double highest(const curve *c) {
  double top = -INFINITY;
  for (int j = 0; j < c->n; j++) {
    top = c->y[j] > top ? c->y[j] : top;
  }
  return top;
}

/* Steps lengthen, so that a tail as heavy as Cauchy's ends in time. */
static bool walk(curve *c, curve_function log_density, void *context, int side) {
  double step = 0.95;
  for (int count = 0; count < MAX_STEPS; count++) {
    const int end = side < 0 ? 0 : c->n - 1;
    const double x = c->x[end] + side * step;
    const double y = log_density(context, x);
    if (!(y > c->y[end] - STEEPEST_STEP)) {
      step /= 2;
      continue;
    }
    insert(c, side < 0 ? 0 : c->n, x, y);
    if (y + log1p(fabs(x)) < highest(c) - LAST_FALL + 2) {
      return true;
    }
    step *= count < EVEN_STEPS ? 1.08 : 1.5;
  }
  return false;
}

/* The polynomial's last term at the middle of the interval, times the mass that is there. */
static double doubt_of(const curve *c, int interval, double top) {
  interpolate(c, interval);
  const double *x = &c->x[first_knot(c, interval)];
  const double width = c->x[interval + 1] - c->x[interval];
  double term = coefficients_of(c, interval)[order_of(c) - 1];
  for (int j = 0; j < order_of(c) - 1; j++) {
    term *= c->x[interval] + width / 2 - x[j];
  }
  return fabs(term) * width * exp(fmax(c->y[interval], c->y[interval + 1]) - top) / ROOT_TWO_PI;
}

bool curve_trace(curve *c, curve_function log_density, void *context) {
  c->n = 0;
  insert(c, 0, 0, log_density(context, 0));
  if (!isfinite(c->y[0]) || !walk(c, log_density, context, -1) ||
      !walk(c, log_density, context, 1)) {
    return false;
  }
  for (int before = 0; before < c->n;) {
    before = c->n;
    const double top = highest(c);
    for (int j = 0; j + 1 < c->n; j++) {
      if (doubt_of(c, j, top) > DOUBT) {
        const double x = (c->x[j] + c->x[j + 1]) / 2;
        const double y = log_density(context, x);
        if (c->n == CURVE_MAX_KNOTS || !isfinite(y)) {
          return false;
        }
        insert(c, ++j, x, y);
      }
    }
  }
  return true;
}

double curve_finish(curve *c) {
  const double top = highest(c);
  for (int j = 0; j < c->n; j++) {
    c->y[j] -= top;
  }
  double mass = c->below[0] = c->mean = c->square = 0;
  for (int j = 0; j + 1 < c->n; j++) {
    interpolate(c, j);
    const double width = c->x[j + 1] - c->x[j];
    for (int g = 0; g < GAUSS; g++) {
      const double x = c->x[j] + width * GAUSS_AT[g];
      const double part = width * GAUSS_WEIGHT[g] * density_in(c, j, x);
      mass += part;
      c->mean += part * x;
      c->square += part * x * x;
    }
    c->below[j + 1] = mass;
  }
  const double log_mass = log(mass);
  for (int j = 0; j < c->n; j++) {
    c->y[j] -= log_mass;
    c->below[j] /= mass;
    coefficients_of(c, j)[0] -= log_mass;
  }
  c->mean /= mass;
  c->square /= mass;
  return top + log_mass;
}

curve_point curve_normal(double x, double sd) {
  const double z = x / sd;
  return (curve_point){erfc(-z / ROOT_TWO) / 2, exp(-z * z / 2) / (ROOT_TWO_PI * sd)};
}

static int interval_of(const curve *c, double x) {
  int j = 0;
  while (j + 2 < c->n && c->x[j + 1] <= x) {
    j++;
  }
  return j;
}

static curve_point sharp_at(const curve *c, double x) {
  if (x <= c->x[0] || x >= c->x[c->n - 1]) {
    return (curve_point){x > c->x[0], 0};
  }
  const int j = interval_of(c, x);
  const double width = x - c->x[j];
  curve_point point = {c->below[j], density_in(c, j, x)};
  for (int g = 0; g < GAUSS; g++) {
    point.below += width * GAUSS_WEIGHT[g] * density_in(c, j, c->x[j] + width * GAUSS_AT[g]);
  }
  return point;
}

curve_point curve_at(const curve *c, double x, double blur) {
  /* So slight a blur changes nothing, and pieces of its size could be lost in rounding. */
  if (blur < 1e-4 + 1e-8 * fabs(x) || isinf(x)) {
    return sharp_at(c, x);
  }
  double from = fmax(x - BLUR_REACH * blur, c->x[0]);
  const double end = fmin(x + BLUR_REACH * blur, c->x[c->n - 1]);
  curve_point point = {sharp_at(c, from).below, 0};
  for (int j = interval_of(c, from); from < end; j += from >= c->x[j + 1]) {
    const double to = fmin(fmin(end, c->x[j + 1]), from + BLUR_PIECE * blur);
    for (int g = 0; g < GAUSS; g++) {
      const double at = from + (to - from) * GAUSS_AT[g];
      const double part = (to - from) * GAUSS_WEIGHT[g] * density_in(c, j, at);
      const curve_point normal = curve_normal(x - at, blur);
      point.below += part * normal.below;
      point.density += part * normal.density;
    }
    from = to;
  }
  return point;
}
