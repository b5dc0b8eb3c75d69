/* F(t) is the chance that X = t S - Z exceeds ncp. The density of X is log-concave and is the
 * kernel at order df - 1, so the smaller tail is a short sum of Gauss-Legendre panels. */
#include "nct_tail.h"

#include <float.h>
#include <math.h>

#include "nct_series.h"

/* Both only guard against a loop without end. */
enum { MAX_PANELS = 2000, MAX_ROOT_STEPS = 300 };

/* How far the log integrand may fall across one panel: to rounding, as exp(-36) is 2e-16. */
static const double PANEL_DROP = 36;

/* With a large t the integrand looks singular at 0 from afar, so panels keep their distance: at
 * most these multiples of |x|, leaving 0 or nearing it. Any may be as wide as a normal density
 * needs to fall by PANEL_DROP. */
static const double WIDTH_LEAVING = 2;
static const double WIDTH_NEARING = 0.6;
static const double NORMAL_WIDTH = 8.5;

/* The share of a tail that may be left out, which is below the error of the panels. */
static const double NEGLIGIBLE_MASS = 1e-14;

/* Where the log integrand is under DEEP_TAIL and its squared slope is STEEP_TAIL times its
 * curvature, panels would be narrower than rounding, and two terms of the asymptotic series are
 * exact. */
static const double DEEP_TAIL = -1e5;
static const double STEEP_TAIL = 1e7;

/* erfc() underflows soon after this, and from here that many terms give Mills' ratio exactly. */
static const double MILLS_FROM = 30;
enum { MILLS_TERMS = 12 };

/* Newton's step from an error this small leaves its square, which is below rounding. */
static const double LAST_EXCESS = 1e-9;

/* Just inside asinh(DBL_MAX). A bracket that closes within the last unit holds no finite root. */
static const double ASINH_LIMIT = 710.4;

/* Newton's steps must shrink by this factor, or halving the bracket is the better bet. */
static const double LEAST_PROGRESS = 0.8;

double nct_log_complement(double x) {
  return x > -LOG_2 ? log(-expm1(x)) : log1p(-exp(x));
}

static double normal_log_upper(double x) {
  if (x < MILLS_FROM) {
    return log(erfc(x * sqrt(0.5)) / 2);
  }
  double mills = x;
  for (int j = MILLS_TERMS; j > 0; j--) {
    mills = x + j / mills;
  }
  return -(x * x + LOG_2PI) / 2 - log(mills);
}

static double panel_width(const nct_jet *at, double x, double direction) {
  const double slope = fabs(at->d1);
  const double by_shape = 2 * PANEL_DROP / (slope + sqrt(slope * slope - 2 * PANEL_DROP * at->d2));
  const double by_origin =
      fmax(NORMAL_WIDTH, fabs(x) * (x * direction > 0 ? WIDTH_LEAVING : WIDTH_NEARING));
  return fmin(by_shape, by_origin);
}

/* The log of the integral from x to direction * Inf, given the integrand's jet at x. */
static double log_mass_beyond(const nct_law *slope_law, double t, double x, double direction,
                              nct_jet at) {
  const double top = at.value;
  if (at.d1 * direction < 0 && at.d1 * at.d1 > -STEEP_TAIL * at.d2 && top < DEEP_TAIL) {
    return top - log(fabs(at.d1)) + at.d2 / (at.d1 * at.d1);
  }
  double sum = 0;
  for (int panel = 0; panel < MAX_PANELS; panel++) {
    const double width = panel_width(&at, x, direction);
    for (int j = 0; j < GAUSS_POINTS; j++) {
      const double node = x + direction * width * GAUSS_NODES[j];
      sum += width * GAUSS_WEIGHTS[j] * exp(nct_log_density(slope_law, t, node) - top);
    }
    x += direction * width;
    at = nct_density_jet(slope_law, t, x, 1, true);
    /* Log-concavity bounds what is left by the integrand over its rate of decay. */
    if (!(exp(at.value - top) > -direction * at.d1 * NEGLIGIBLE_MASS * sum)) {
      break;
    }
  }
  return top + log(sum);
}

static nct_tails from_smaller(double log_smaller, bool is_lower, nct_jet slope) {
  const double small = fmin(log_smaller, 0);
  const double large = nct_log_complement(small);
  return (nct_tails){is_lower ? small : large, is_lower ? large : small, slope};
}

/* Below 1 df the integrand is not log-concave, but F(t) = F_(df+2)(t') - t f(t) / df. */
static nct_tails by_two_more_df(const nct_law *law, double t, double ncp) {
  const nct_law higher = nct_law_of(law->df + 2);
  const nct_tails tails = nct_tails_at(&higher, t * sqrt(1 + 2 / law->df), ncp);
  const double moved = log(fabs(t) / law->df) + nct_log_density(law, t, ncp);
  const double growing = t < 0 ? tails.log_lower : tails.log_upper;
  const double shrinking = t < 0 ? tails.log_upper : tails.log_lower;
  const double grown = fmax(growing, moved) + log1p(exp(-fabs(growing - moved)));
  if (grown < -LOG_2) {
    return from_smaller(grown, t < 0, tails.slope);
  }
  return from_smaller(shrinking + nct_log_complement(fmin(moved - shrinking, 0)), t > 0,
                      tails.slope);
}

nct_tails nct_tails_at(const nct_law *law, double t, double ncp) {
  const nct_jet vanishing = {.value = -INFINITY};
  if (isinf(t) || isinf(ncp)) {
    return t == ncp ? (nct_tails){NAN, NAN, vanishing}
                    : from_smaller(-INFINITY, t < ncp, vanishing);
  }
  if (isinf(law->df) || t == 0) {
    const nct_law normal = {.df = INFINITY};
    return from_smaller(normal_log_upper(fabs(t - ncp)), t < ncp,
                        nct_density_jet(&normal, t, ncp, 1, true));
  }
  if (law->df < 1) {
    return by_two_more_df(law, t, ncp);
  }
  const double root = 1 - 2 / (9 * law->df); /* Wilson and Hilferty's median of S^(2/3) */
  const bool is_lower = ncp > t * root * sqrt(root);
  const nct_law slope_law = nct_law_of_slope(law);
  const nct_jet slope = nct_density_jet(&slope_law, t, ncp, 1, true);
  if (!isfinite(slope.value)) {
    return from_smaller(-INFINITY, is_lower, vanishing);
  }
  const double log_smaller = log_mass_beyond(&slope_law, t, ncp, is_lower ? 1 : -1, slope);
  return from_smaller(log_smaller, is_lower, slope);
}

/* One of t and ncp is held while the other, with the sign that makes F increase, is sought. */
typedef struct {
  const nct_law *law;
  double held, log_lower;
  bool seek_t;
} tail_equation;

/* The excess of log F over its target, and the Newton step that would remove it. */
static double excess_at(const tail_equation *equation, double x, double *step) {
  const double t = equation->seek_t ? x : equation->held;
  const double ncp = equation->seek_t ? equation->held : -x;
  const nct_tails tails = nct_tails_at(equation->law, t, ncp);
  const double log_rate =
      equation->seek_t ? nct_log_density(equation->law, t, ncp) : tails.slope.value;
  const double excess = tails.log_lower - equation->log_lower;
  *step = -excess * exp(tails.log_lower - log_rate);
  return excess;
}

/* Newton's method inside a bracket, on the asinh scale, where power-law tails are straight. */
static double solve(const tail_equation *equation, double x) {
  double below = -ASINH_LIMIT;
  double above = ASINH_LIMIT;
  double moved = INFINITY;
  for (int i = 0; i < MAX_ROOT_STEPS; i++) {
    double step = 0;
    const double excess = excess_at(equation, x, &step);
    if (fabs(excess) < LAST_EXCESS && isfinite(step)) {
      return x + step;
    }
    const double here = asinh(x);
    *(excess < 0 ? &below : &above) = here;
    if (above - below <= 2 * DBL_EPSILON * fabs(here)) {
      return fabs(here) > floor(ASINH_LIMIT) ? copysign(INFINITY, x) : x;
    }
    const double newton = here + step / hypot(1, x);
    const bool trusted =
        newton > below && newton < above && fabs(newton - here) < LEAST_PROGRESS * moved;
    const double next = trusted ? newton : (below + above) / 2;
    moved = trusted ? fabs(next - here) : INFINITY;
    x = sinh(next);
  }
  return x;
}

double nct_quantile(const nct_law *law, double log_lower, double ncp) {
  if (log_lower > -LOG_2) {
    return -nct_quantile(law, fmin(nct_log_complement(log_lower), -LOG_2), -ncp);
  }
  if (isinf(log_lower) || isinf(ncp)) {
    return isinf(log_lower) ? -INFINITY : ncp;
  }
  return solve(&(tail_equation){law, ncp, log_lower, true}, ncp);
}

double nct_noncentrality(const nct_law *law, double log_lower, double t) {
  if (log_lower > -LOG_2) {
    return -nct_noncentrality(law, fmin(nct_log_complement(log_lower), -LOG_2), -t);
  }
  return isinf(log_lower) ? INFINITY : -solve(&(tail_equation){law, t, log_lower, false}, -t);
}
