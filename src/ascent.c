#include "ascent.h"

#include <math.h>

#include "linalg.h"

enum { MAX_STEPS = 300, MAX_HALVINGS = 25 };

/* No coordinate moves further in one step, so that a flat stretch is not leapt over. */
static const double LONGEST_STEP = 2;
/* The share of the promised rise that a step must deliver: Armijo's usual value. */
static const double SUFFICIENT_RISE = 1e-4;
/* Over a step this short the slopes at its ends tell of a rise better than the values do, which
 * suffer from rounding and quadrature (Hager and Zhang, 2005); but never against a fall this big.
 */
static const double SHORT_STEP = 0.1;
static const double TOLERATED_FALL = 1e-2;
/* A flat direction gets this curvature, so that rounding in its slope does not move it. */
static const double LEAST_CURVATURE = 1e-7;
/* A climb that can go no further is still at the top if it is within 0.001 standard errors. */
static const double NEAR_ENOUGH = 1e-6;
/* A step that would end this near the known maximum, and within half its length, is bound for it.
 */
static const double MERGE_DISTANCE = 0.15;

ascent ascent_new(int n, allocator take) {
  const size_t size = (size_t)n;
  const ascent climber = {.n = n,
                          .lower = take(size, sizeof(double)),
                          .upper = take(size, sizeof(double)),
                          .x = take(size, sizeof(double)),
                          .gradient = take(size, sizeof(double)),
                          .curvature = take(size * size, sizeof(double)),
                          .factor = take(size * size, sizeof(double)),
                          .step = take(size, sizeof(double)),
                          .trial = take(size, sizeof(double)),
                          .trial_gradient = take(size, sizeof(double)),
                          .work = take(size, sizeof(double)),
                          .moves = take(size, sizeof(bool))};
  for (int j = 0; j < n; j++) {
    climber.lower[j] = -INFINITY;
    climber.upper[j] = INFINITY;
  }
  return climber;
}

static bool is_held(const ascent *c, int j) {
  return c->lower[j] == c->upper[j];
}

static bool gradient_beside(ascent *c, int j, double shift, double *gradient) {
  double value = 0;
  linalg_copy(c->trial, c->x, c->n);
  c->trial[j] += shift;
  return c->function(c->context, c->trial, &value, gradient);
}

bool ascent_curvature(ascent *c, double step, bool central, double *out) {
  const int n = c->n;
  linalg_zero(out, n * n);
  for (int j = 0; j < n; j++) {
    if (is_held(c, j)) {
      out[j * n + j] = 1;
      continue;
    }
    const double back = central ? fmin(step, c->x[j] - c->lower[j]) : 0;
    const double room = c->upper[j] - c->x[j];
    const double ahead = room >= step ? step : central ? room : -step;
    if (!gradient_beside(c, j, ahead, c->trial_gradient) ||
        (central && !gradient_beside(c, j, -back, c->work))) {
      return false;
    }
    const double *behind = central ? c->work : c->gradient;
    for (int i = 0; i < n; i++) {
      const double half =
          is_held(c, i) ? 0 : (behind[i] - c->trial_gradient[i]) / (ahead + back) / 2;
      out[i * n + j] += half;
      out[j * n + i] += half;
    }
  }
  return true;
}

/* Raises the diagonal until each pivot is as far above zero as it was below. */
static void make_positive(ascent *c) {
  const int n = c->n;
  double *a = c->factor;
  linalg_copy(a, c->curvature, n * n);
  for (int j = 0; j < n; j++) {
    double pivot = fmax(fabs(a[j * n + j]), LEAST_CURVATURE);
    for (int i = j + 1; i < n && a[j * n + j] <= LEAST_CURVATURE; i++) {
      pivot = fmax(pivot, fabs(a[i * n + j])); /* or the later pivots would pay for it */
    }
    c->curvature[j * n + j] += pivot - a[j * n + j];
    for (int i = j + 1; i < n; i++) {
      linalg_add(&a[i * n + j + 1], -a[i * n + j] / pivot, &a[j * n + j + 1], n - j - 1);
    }
  }
}

static bool measure_curvature(ascent *c) {
  c->curved = ascent_curvature(c, c->probe, false, c->curvature);
  make_positive(c);
  return c->curved;
}

static bool is_blocked(const ascent *c, int j, double direction) {
  return (c->x[j] <= c->lower[j] && direction <= 0) || (c->x[j] >= c->upper[j] && direction >= 0);
}

/* The Newton step over the coordinates that neither the gradient nor the step holds at a bound. */
static void choose_step(ascent *c) {
  const int n = c->n;
  for (int j = 0; j < n; j++) {
    c->moves[j] = !is_blocked(c, j, c->gradient[j]);
  }
  for (bool again = true; again;) {
    for (int i = 0; i < n; i++) {
      c->step[i] = c->moves[i] ? c->gradient[i] : 0;
      for (int j = 0; j <= i; j++) {
        c->factor[i * n + j] = c->moves[i] && c->moves[j] ? c->curvature[i * n + j] : i == j;
      }
    }
    linalg_factor(c->factor, n, 0);
    linalg_solve(c->factor, n, c->step);
    again = false;
    for (int j = 0; j < n; j++) {
      const bool stopped = c->moves[j] && is_blocked(c, j, c->step[j]);
      c->moves[j] &= !stopped;
      again |= stopped;
    }
  }
}

static double longest_of(const double *x, int n) {
  double longest = 0;
  for (int j = 0; j < n; j++) {
    longest = fmax(longest, fabs(x[j]));
  }
  return longest;
}

static void move_to_trial(ascent *c, double fraction) {
  for (int j = 0; j < c->n; j++) {
    c->trial[j] = fmin(fmax(c->x[j] + fraction * c->step[j], c->lower[j]), c->upper[j]);
  }
}

static bool heads_for_known(ascent *c) {
  move_to_trial(c, 1);
  linalg_add(c->trial, -1, c->known, c->n);
  return longest_of(c->trial, c->n) < MERGE_DISTANCE && longest_of(c->step, c->n) < 1;
}

/* The BFGS update, for the step just taken. Where the function was not concave along it, the
 * curvature is instead quartered in that direction, so that the next step is longer. */
static void learn(ascent *c) {
  const int n = c->n;
  double *fall = c->gradient;
  for (int i = 0; i < n; i++) {
    fall[i] = is_held(c, i) ? 0 : fall[i] - c->trial_gradient[i];
    c->work[i] = linalg_dot(&c->curvature[i * n], c->step, n);
  }
  const double expected = linalg_dot(c->work, c->step, n);
  const double found = linalg_dot(fall, c->step, n);
  const bool concave = found > expected / 100;
  for (int i = 0; i < n && expected > 0; i++) {
    linalg_add(&c->curvature[i * n], (concave ? -1 : -0.75) * c->work[i] / expected, c->work, n);
    linalg_add(&c->curvature[i * n], concave ? fall[i] / found : 0, fall, n);
  }
}

static bool rises(ascent *c, double *value) {
  if (!c->function(c->context, c->trial, value, c->trial_gradient)) {
    return false;
  }
  linalg_copy(c->work, c->trial, c->n);
  linalg_add(c->work, -1, c->x, c->n);
  const double promised = linalg_dot(c->gradient, c->work, c->n);
  const double at_end = linalg_dot(c->trial_gradient, c->work, c->n);
  return promised > 0 && (*value > c->value + SUFFICIENT_RISE * promised ||
                          (longest_of(c->work, c->n) < SHORT_STEP && promised + at_end > 0 &&
                           *value > c->value - TOLERATED_FALL));
}

static bool take_step(ascent *c) {
  const double longest = fmin(1, LONGEST_STEP / longest_of(c->step, c->n));
  for (int i = 0; i < MAX_HALVINGS; i++) {
    double value = 0;
    move_to_trial(c, ldexp(longest, -i));
    if (rises(c, &value)) {
      linalg_copy(c->step, c->work, c->n);
      learn(c);
      linalg_copy(c->x, c->trial, c->n);
      linalg_copy(c->gradient, c->trial_gradient, c->n);
      c->value = value;
      return true;
    }
  }
  return false;
}

ascent_outcome ascent_climb(ascent *c) {
  if (!c->function(c->context, c->x, &c->value, c->gradient)) {
    return ASCENT_FAILED;
  }
  for (int i = 0; i < MAX_STEPS; i++) {
    const bool fresh = !c->curved;
    if (fresh && !measure_curvature(c)) {
      break;
    }
    choose_step(c);
    const double distance = linalg_dot(c->gradient, c->step, c->n);
    if (distance < c->tolerance) {
      move_to_trial(c, 1);
      linalg_copy(c->x, c->trial, c->n);
      return ASCENT_CONVERGED;
    }
    if (c->known != NULL && heads_for_known(c)) {
      return ASCENT_MERGED;
    }
    c->curved = take_step(c);
    if (fresh && !c->curved) {
      return distance < NEAR_ENOUGH ? ASCENT_CONVERGED : ASCENT_FAILED;
    }
  }
  return ASCENT_FAILED;
}
