/* The search follows f = log(gain / loss) over x = log(1 + tau2 / floor); maxima are where f falls
 * through zero. On a normal likelihood -2 <= f' <= 1 and |f''| <= 5/4, and f' < 0 once tau2 exceeds
 * the greatest variance less twice the least; tools/numerics.md derives this. These bounds prove an
 * interval free of maxima, or holding just one; any other is halved. The noncentral t is close
 * enough to normal for the same bounds to guide it. A count is not, since its curvature depends on
 * the mean: there the search takes short strides, covers the effects' whole span, and cushions f.
 */
#include "solve_search.h"

#include <math.h>

#include "root.h"

/* The bound on |f''|. */
static const double MAX_CURVATURE = 1.25;

/* Stands for an infinite f, and limits a stride: exp(40) is beyond the digits of a double. */
static const double MAX_RATIO = 40;

/* Within so short an interval f strays from a line by under 1e-4, so a peak it hides is no gain. */
static const double RESOLUTION = 0.02;

/* f falls by about one for each unit of x, so this multiple of f, and a little more, tends to pass
 * the root. */
static const double OVERSTEP = 1.15;
static const double LEAST_STEP = 0.1;

/* Where f < 0 it cannot reach 0 within -f; the bounds can usually clear this much more. */
static const double DOWNHILL_STEP = 1.4;

/* From here on exp(x) - 1 loses under two digits, and is quicker than expm1(). */
static const double EXPM1_BELOW = 0.01;

typedef struct {
  profile_function profile;
  void *model;
  const search_range *range;
  double tolerance;
  double settled_x; /* the range's `settled`, on the scale of x */
  fit_status status;
  double latest;          /* the last tau2 tried */
  double best, top;       /* the best tau2 so far, and its objective once that is needed */
  bool best_is_boundless; /* the profile was still rising there */
} search;

/* The longest step in x, for rows that are far from normal. */
static const double SKEWED_STRIDE = 1.5;

/* With few such rows the gain and the adjusted loss can both vanish, so that f is large where the
 * profile is flat. Adding the most that one row can contribute to both keeps f's sign, and makes
 * the search look closely there. */
static const double SKEWED_CUSHION = 1;

static double span_of_effects(const fit_problem *problem) {
  double lowest = INFINITY;
  double highest = -INFINITY;
  for (int i = 0; i < problem->k; i++) {
    lowest = fmin(lowest, problem->rows[i].y);
    highest = fmax(highest, problem->rows[i].y);
  }
  return highest - lowest;
}

search_range solve_search_between(double least, double most, bool normal) {
  return (search_range){.floor = least,
                        .settled = solve_search_settled(least, most, normal),
                        .limit = INFINITY,
                        .resolution = RESOLUTION,
                        .stride = MAX_RATIO};
}

search_range solve_search_range(const fit_problem *problem) {
  double least = INFINITY;
  double most = 0;
  for (int i = 0; i < problem->k; i++) {
    const study *row = &problem->rows[i];
    const double low = row->unit;
    const double high = row->family->widest(row);
    least = low < least ? low : least;
    most = high > most ? high : most;
  }
  search_range range = solve_search_between(least, most, fit_is_quadratic(problem));
  if (fit_is_far_from_normal(problem)) {
    const double span = span_of_effects(problem);
    range.settled = most + span * span;
    range.stride = SKEWED_STRIDE;
    range.cushion = SKEWED_CUSHION;
  }
  return range;
}

static double tau2_at(const search *s, double x) {
  return x > 0 ? s->range->floor * (x < EXPM1_BELOW ? expm1(x) : exp(x) - 1) : 0;
}

static profile_point visit(search *s, double tau2, profile_need need) {
  s->latest = tau2;
  const profile_point point = s->profile(s->model, tau2, need);
  s->status = point.status;
  return point;
}

static double ratio_at(void *context, double x) {
  search *s = context;
  profile_point point = visit(s, tau2_at(s, x), NEED_SLOPE);
  if (s->range->cushion > 0) {
    point.gain += s->range->cushion / (s->range->floor + s->latest);
    point.loss += s->range->cushion / (s->range->floor + s->latest);
  }
  if (s->status == FIT_OK && !isfinite(point.gain + point.loss)) {
    s->status = FIT_OVERFLOW;
  }
  if (s->status != FIT_OK) {
    return NAN;
  }
  if (!(point.gain > 0 && point.loss > 0)) {
    return point.gain > point.loss ? MAX_RATIO : -MAX_RATIO;
  }
  return log(point.gain / point.loss);
}

/* Objectives are computed only when there are two maxima to compare. */
static void offer(search *s, double tau2, bool boundless) {
  if (!isnan(s->best)) {
    if (isnan(s->top)) {
      s->top = visit(s, s->best, NEED_VALUE).value;
    }
    const double value = s->status == FIT_OK ? visit(s, tau2, NEED_VALUE).value : NAN;
    if (s->status != FIT_OK || !(value > s->top)) {
      return;
    }
    s->top = value;
  }
  s->best = tau2;
  s->best_is_boundless = boundless;
}

static bool cannot_cross(root_point a, root_point b) {
  const double width = b.x - a.x;
  if ((a.f > 0) != (b.f > 0)) {
    return false;
  }
  const double round_trip = a.f > 0 ? a.f / 2 + b.f : -a.f - b.f / 2;
  const double sag = MAX_CURVATURE * width * width / 8;
  return round_trip > width || (fabs(a.f) > sag && fabs(b.f) > sag);
}

static void examine(search *s, root_point a, root_point b) {
  if (s->status != FIT_OK || cannot_cross(a, b)) {
    return;
  }
  const double width = b.x - a.x;
  const bool monotone = a.x >= s->settled_x || fabs(a.f - b.f) > MAX_CURVATURE * width * width / 2;
  if (!monotone && width > s->range->resolution) {
    const double x = a.x + width / 2;
    const root_point middle = {x, ratio_at(s, x)};
    examine(s, a, middle);
    examine(s, middle, b);
  } else if (a.f > 0 && b.f <= 0) {
    const double x = root_find(ratio_at, s, a, b, s->tolerance);
    if (s->status == FIT_OK) {
      offer(s, tau2_at(s, x), false);
    }
  }
}

static double step_from(const search *s, root_point a) {
  const double step =
      a.f > 0 ? OVERSTEP * a.f + LEAST_STEP : fmin(DOWNHILL_STEP - a.f, s->settled_x - a.x);
  return step < s->range->stride ? step : s->range->stride;
}

static bool may_rise_beyond(const search *s, root_point a) {
  return a.f > 0 || a.x - a.f < s->settled_x;
}

fit_status solve_search(profile_function profile, void *model, const search_range *range,
                        double tolerance, double *tau2) {
  search s = {.profile = profile,
              .model = model,
              .range = range,
              .tolerance = tolerance,
              .settled_x = range->settled > 0 ? log(1 + range->settled / range->floor) : 0,
              .best = NAN,
              .top = NAN};
  const double limit = isinf(range->limit) ? INFINITY : log(1 + range->limit / range->floor);
  root_point a = {0, ratio_at(&s, 0)};
  if (a.f <= 0) {
    offer(&s, 0, false);
  }
  while (s.status == FIT_OK && may_rise_beyond(&s, a)) {
    const double x = a.x + step_from(&s, a);
    const root_point b = {x, a.x < limit ? ratio_at(&s, x) : NAN};
    if (a.x >= limit || s.status == FIT_UNBOUNDED) {
      s.status = FIT_OK;
      if (a.f > 0) {
        offer(&s, tau2_at(&s, a.x), true);
      }
      break;
    }
    examine(&s, a, b);
    a = b;
  }
  *tau2 = isnan(s.best) ? s.latest : s.best;
  return s.status == FIT_OK && s.best_is_boundless ? FIT_TAU2_UNBOUNDED : s.status;
}
