#include "fit_root.h"

#include <math.h>
#include <stdbool.h>

enum { MAX_STEPS = 300 };

/* Inverse interpolation through the last two or three points. */
static double interpolate(root_point last, root_point before, root_point third) {
  const double slope = (last.x - before.x) / (last.f - before.f);
  const double curve = (slope - (before.x - third.x) / (before.f - third.f)) / (last.f - third.f);
  return last.x - last.f * (isfinite(curve) ? slope - curve * before.f : slope);
}

double fit_root(root_function function, void *context, root_point a, root_point b,
                double tolerance) {
  root_point last = fabs(a.f) < fabs(b.f) ? a : b;
  root_point before = fabs(a.f) < fabs(b.f) ? b : a;
  root_point third = {NAN, NAN};
  double moved = INFINITY;
  double moved_before = INFINITY;
  for (int step = 0; step < MAX_STEPS && last.f != 0; step++) {
    const double guess = interpolate(last, before, third);
    const double distance = fabs(guess - last.x);
    const bool trusted = (guess - a.x) * (guess - b.x) <= 0 && distance < moved_before / 2;
    const double x = trusted ? guess : (a.x + b.x) / 2;
    /* The error left after a step is about its length times the rate at which f is shrinking. */
    const double rate = step > 0 ? fmin(1, 10 * fabs(last.f / before.f)) : INFINITY;
    if ((trusted && distance * rate <= tolerance) || fabs(a.x - b.x) <= tolerance) {
      return x;
    }
    moved_before = moved;
    moved = fabs(x - last.x);
    third = before;
    before = last;
    last = (root_point){x, function(context, x)};
    if (isnan(last.f)) {
      return NAN;
    }
    *((last.f > 0) == (a.f > 0) ? &a : &b) = last;
  }
  return last.x;
}
