#include "root.h"

#include <math.h>

/* Even halving at every other step narrows any bracket to rounding in fewer steps than this. */
enum { MAX_STEPS = 300 };

/* By this factor the rate of convergence may worsen from one step to the next, unnoticed. */
static const double RATE_MARGIN = 10;

/* A few hundred roundings, which is about what the functions searched have in their own values. */
static const double OUTWARD_TOLERANCE = 1e-13;

/* Inverse interpolation through the last two or three points. */
static double interpolate(root_search *s) {
  const double slope = (s->last.x - s->before.x) / (s->last.f - s->before.f);
  const double curve = (slope - s->slope) / (s->last.f - s->third);
  s->slope = slope;
  return s->last.x - s->last.f * (isfinite(curve) ? slope - curve * s->before.f : slope);
}

static bool propose(root_search *s) {
  if (s->last.f == 0 || s->steps == MAX_STEPS) {
    s->x = s->last.x;
    return false;
  }
  const double guess = interpolate(s);
  const double distance = fabs(guess - s->last.x);
  const bool trusted = (guess - s->a.x) * (guess - s->b.x) <= 0 && distance < s->moved_before / 2;
  s->x = trusted ? guess : (s->a.x + s->b.x) / 2;
  /* The error left after a step is about its length times the rate at which f is shrinking. The
   * rate before, which the next should about square, keeps one lucky step from ending the search.
   */
  const double latest = fabs(s->last.f / s->before.f);
  const double expected = (s->before.f / s->third) * (s->before.f / s->third);
  const double rate = RATE_MARGIN * (latest > expected ? latest : expected);
  const double allowed = s->tolerance.absolute + s->tolerance.relative * fabs(s->x);
  const bool close = trusted && s->steps > 0 && distance * (rate < 1 ? rate : 1) <= allowed;
  return !close && fabs(s->a.x - s->b.x) > allowed;
}

bool root_begin(root_search *search, root_point a, root_point b, root_tolerance tolerance) {
  search->tolerance = tolerance;
  search->a = a;
  search->b = b;
  search->last = fabs(a.f) < fabs(b.f) ? a : b;
  search->before = fabs(a.f) < fabs(b.f) ? b : a;
  search->third = search->slope = NAN;
  search->moved = search->moved_before = INFINITY;
  search->steps = 0;
  return propose(search);
}

bool root_tell(root_search *search, double f) {
  search->steps++;
  search->moved_before = search->moved;
  search->moved = fabs(search->x - search->last.x);
  search->third = search->before.f;
  search->before = search->last;
  search->last = (root_point){search->x, f};
  *((f > 0) == (search->a.f > 0) ? &search->a : &search->b) = search->last;
  return propose(search);
}

double root_find(root_function function, void *context, root_point a, root_point b,
                 double tolerance) {
  root_search search;
  for (bool more = root_begin(&search, a, b, (root_tolerance){tolerance, 0}); more;) {
    const double f = function(context, search.x);
    if (isnan(f)) {
      return NAN;
    }
    more = root_tell(&search, f);
  }
  return search.x;
}

double root_outward(root_function function, void *context, double from, double step) {
  root_point inner = {from, function(context, from)};
  step = copysign(step, inner.f);
  while (inner.f != 0 && !isnan(inner.f) && isfinite(step)) {
    const root_point outer = {from + step, function(context, from + step)};
    if (outer.f * copysign(1, step) < 0) {
      return root_find(function, context, inner, outer, OUTWARD_TOLERANCE * fabs(step));
    }
    inner = outer;
    step *= 2;
  }
  return inner.f == 0 ? inner.x : NAN;
}
