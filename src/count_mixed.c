/* The integral of P(events | theta) over theta ~ N(mu, s2). The integrand is log-concave, so the
 * nodes start at its mode and go each way until they no longer count.
 *
 * A zero count with a large s2 gives half a wide bell that ends in a cliff, which defeats
 * Gauss-Hermite rules. The trapezoid rule needs only a smooth integrand, and its error falls
 * exponentially with the spacing. It is applied in u, where theta = bend + b sinh(u): the nodes are
 * close where log P bends, and spread out where it is straight. Their number grows with log(s2),
 * and not at all with the count. */
#include "count.h"

#include <math.h>
#include <stddef.h>

/* The rule's error is the integrand's Fourier transform at 2 pi / spacing. It is near 1e-11 where
 * the square of that frequency is BELL_FREQUENCY2 times the curvature, for a bell, plus
 * CLIFF_FREQUENCY^2, for the cliff exp(-exp(theta)). */
static const double BELL_FREQUENCY2 = 50;
static const double CLIFF_FREQUENCY = 17;
/* The longest step in u. At more, the far side of a wide bell gets too few nodes. */
static const double MAX_STRETCH = 0.07;
/* The part of the spare accuracy at the mode that stretching may use up. */
static const double STRETCH_SHARE = 1.2;
/* Nodes end where they fall below this, beside the one at the mode. */
static const double NEGLIGIBLE = 1e-12;
/* Less than this s2 changes no digit of any count that a double can hold. */
static const double NO_VARIANCE = 1e-40;
/* Nor need it be integrated over if it changes log P by less than this, as does the s2 that stands
 * for zero in a structured fit. */
static const double UNFELT = 1e-12;
/* The mode only centres the nodes, so a step of under a tenth of an SD ends its search. */
static const double MODE_TOLERANCE2 = 0.01;
/* A bell with an SD over 3 is wider than the cliff, and feels it from within 5 SDs. */
static const double WIDE_S2 = 9;
static const double NEAR_CLIFF_SDS2 = 25;
/* exp(-FAR_FROM_BEND) is under the error of the rule. */
static const double FAR_FROM_BEND = 28;
/* Guards against input that is not finite: an s2 of 1e100 needs fewer. */
enum { MAX_MODE_STEPS = 400, MAX_NODES = 4000 };

typedef struct {
  const count *observed;
  count_table *table;
  double mu, s2;
  double mode, pull; /* pull is (mode - mu) / s2 */
  nct_jet top;       /* log P at the mode */
  double spacing, stretch, past_bend;
  bool by_effect; /* see add_node() */
  double sums[5];
} quadrature;

static nct_jet law_at(const void *context, double theta) {
  const count *observed = context;
  return observed->law->at(observed, theta);
}

static nct_jet log_chance(const quadrature *q, double theta) {
  return q->table == NULL ? law_at(q->observed, theta)
                          : count_table_at(q->table, law_at, q->observed, theta);
}

/* Newton's method, with steps that may at most double until the mode is bracketed. */
static void find_mode(quadrature *q) {
  const count *observed = q->observed;
  const double anchor = q->s2 < observed->v ? q->mu : observed->y; /* keeps the digits of either */
  double shift =
      (observed->y - q->mu) * (q->s2 < observed->v ? q->s2 : -observed->v) / (q->s2 + observed->v);
  double below = -INFINITY;
  double above = INFINITY;
  double longest = 2;
  double last = INFINITY;
  for (int i = 0; i < MAX_MODE_STEPS; i++) {
    q->mode = anchor + shift;
    q->pull = (anchor - q->mu + shift) / q->s2;
    q->top = log_chance(q, q->mode);
    const double slope = q->top.d1 - q->pull;
    double step = slope / (1 / q->s2 - q->top.d2);
    if (slope * step < MODE_TOLERANCE2) {
      return;
    }
    *(slope > 0 ? &below : &above) = shift;
    /* Down a cliff, Newton's steps stay near 1 however far there is to go. */
    const bool slow = !(fabs(step) < last / 2);
    if (isinf(above - below)) {
      step = copysign(slow ? longest : fmin(fabs(step), longest), slope);
      longest *= 2;
    } else if (slow || !(shift + step > below && shift + step < above)) {
      step = (below + above) / 2 - shift;
    }
    last = fabs(step);
    shift += step;
  }
}

static void choose_nodes(quadrature *q) {
  const double curvature = 1 / q->s2 - q->top.d2;
  const double bend = fmin(fmax(q->mode, q->observed->first_bend), q->observed->last_bend);
  q->past_bend = q->mode - bend;
  q->spacing = 2 * NCT_PI / sqrt(BELL_FREQUENCY2 * curvature + CLIFF_FREQUENCY * CLIFF_FREQUENCY);
  const double in_sds2 = q->past_bend * q->past_bend * curvature;
  const double spare = STRETCH_SHARE * q->spacing;
  q->stretch = 1 / sqrt(1 / (MAX_STRETCH * MAX_STRETCH) + in_sds2 / (spare * spare));
  q->by_effect = -q->top.d2 * q->s2 > 1 || (q->s2 > WIDE_S2 && in_sds2 < NEAR_CLIFF_SDS2);
}

/* The derivatives in mu are cumulants of either of two things: the effect, which loses digits when
 * the count says little beside s2, or the score, which loses them when it says much. */
static void add_node(quadrature *q, double weight, double offset, const nct_jet *l) {
  const double a = q->by_effect ? offset / q->s2 : l->d1 - q->top.d1;
  const double a2 = a * a;
  q->sums[0] += weight;
  q->sums[1] += weight * a;
  if (q->by_effect) {
    q->sums[2] += weight * a2;
    q->sums[3] += weight * a2 * a;
    q->sums[4] += weight * a2 * a2;
  } else {
    q->sums[2] += weight * (a2 + l->d2);
    q->sums[3] += weight * (a * (a2 + 3 * l->d2) + l->d3);
    q->sums[4] += weight * (a2 * (a2 + 6 * l->d2) + 4 * a * l->d3 + 3 * l->d2 * l->d2 + l->d4);
  }
}

/* `width` is the spacing at a node. It and the offset from the mode follow from the addition
 * formulas of sinh and cosh, whose series need few terms at so small a stretch. */
static void add_side(quadrature *q, double side, double width) {
  const double e = q->stretch * q->stretch;
  const double sinh_ratio = 1 + e / 6 * (1 + e / 20 * (1 + e / 42 * (1 + e / 72)));
  const double cosh_excess = e / 2 * (1 + e / 12 * (1 + e / 30 * (1 + e / 56)));
  const double least = NEGLIGIBLE * width;
  const double half_precision = 0.5 / q->s2;
  double offset = 0;
  double previous = width;
  for (int i = 0; i < MAX_NODES; i++) {
    const double from_bend = q->past_bend + offset;
    offset += from_bend * cosh_excess + side * width * sinh_ratio;
    width += width * cosh_excess + side * from_bend * e * sinh_ratio;
    const nct_jet l = log_chance(q, q->mode + offset);
    const double drop = l.value - q->top.value - offset * (q->pull + offset * half_precision);
    const double weight = width * exp(drop);
    if (weight > 0) {
      add_node(q, weight, offset, &l);
    }
    if (!(weight * weight > least * previous)) { /* the next falls by at least as large a factor */
      return;
    }
    previous = weight;
  }
}

static nct_jet conclude(const quadrature *q) {
  const double *sums = q->sums;
  const double share = 1 / sums[0];
  nct_jet l = count_cumulants(
      (const double[]){sums[1] * share, sums[2] * share, sums[3] * share, sums[4] * share});
  l.value = q->top.value - q->pull * q->pull * q->s2 / 2 + log(sums[0] / sqrt(2 * NCT_PI * q->s2));
  l.d1 += q->by_effect ? q->pull : q->top.d1;
  l.d2 -= q->by_effect ? 1 / q->s2 : 0;
  return l;
}

/* No distribution has a negative variance, so the parabola through 0, -s2 and -2 s2 goes on. */
static nct_jet continued(const count *observed, double mu, double s2) {
  const nct_jet a = count_mixed(observed, mu, 0);
  const nct_jet b = count_mixed(observed, mu, -s2);
  const nct_jet c = count_mixed(observed, mu, -2 * s2);
  return (nct_jet){3 * (a.value - b.value) + c.value, 3 * (a.d1 - b.d1) + c.d1,
                   3 * (a.d2 - b.d2) + c.d2, 3 * (a.d3 - b.d3) + c.d3, 3 * (a.d4 - b.d4) + c.d4};
}

/* Far enough below the first bend, the least count has log P = -c exp(theta), whose mixture is its
 * value at mu + s2 / 2, to the share exp(mu + 1.5 s2 - bend). Gives -1 there, 1 in the mirror
 * image, and otherwise 0. */
static double flat_side(const count *observed, double mu, double s2) {
  const double margin = FAR_FROM_BEND + 1.5 * s2;
  return observed->events == observed->least && mu < observed->first_bend - margin ? -1
         : observed->events == observed->most && mu > observed->last_bend + margin ? 1
                                                                                   : 0;
}

nct_jet count_mixed(const count *observed, double mu, double s2) {
  return count_mixed_from(observed, mu, s2, NULL);
}

nct_jet count_mixed_from(const count *observed, double mu, double s2, count_table *table) {
  quadrature q = {.observed = observed, .table = table, .mu = mu, .s2 = s2};
  if (!(fabs(s2) > NO_VARIANCE) || observed->least == observed->most) {
    return log_chance(&q, mu);
  }
  if (s2 < 0) {
    return continued(observed, mu, s2);
  }
  const double flat = flat_side(observed, mu, s2);
  if (flat != 0) {
    return observed->law->at(observed, mu - flat * s2 / 2);
  }
  if (s2 < UNFELT * observed->v) {
    const nct_jet l = log_chance(&q, mu);
    if (s2 * (l.d1 * l.d1 - l.d2) < UNFELT) {
      return l;
    }
  }
  find_mode(&q);
  choose_nodes(&q);
  const double spread = q.stretch * q.past_bend;
  const double width = sqrt(q.spacing * q.spacing + spread * spread);
  add_node(&q, width, 0, &q.top);
  add_side(&q, -1, width);
  add_side(&q, 1, width);
  return conclude(&q);
}
