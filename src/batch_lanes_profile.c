/* The arithmetic of solve_mean.c, and of the tabulated case of nct_density_jet(), on quads. */
#include "batch_lanes.h"
#include "simd.h"

typedef struct {
  quad d1, d2, d3, d4, e0, e1, e2, e3, scatter, scatter_skew;
} quad_sums;

typedef struct {
  quad d1, d2, d3, d4;
} quad_jet;

SIMD_INLINE void conclude(lane_points *points, const quad_sums *at, const quad *variance,
                          const quad *adjustment, bool reml) {
  QUAD_STORE(points->variance, *variance);
  QUAD_STORE(points->scatter, at->scatter);
  QUAD_STORE(points->fall, (reml ? -at->d2 - *variance * *adjustment : -at->d2) / at->e0);
}

SIMD_DISPATCH static void normal_pass(const batch_lanes *lanes, bool reml, const double *to,
                                      lane_points *points) {
  const quad tau2 = QUAD(to);
  const quad mean = QUAD(points->mean);
  quad_sums sums = {0};
  for (int i = 0; i < lanes->input->shape.k; i++) {
    const lane_study *four = &lanes->studies[i];
    const quad w = QUAD(four->weight) / (QUAD(four->variance) + tau2);
    const quad residual = QUAD(four->effect) - mean;
    const quad d1 = w * residual;
    sums.d1 += d1;
    sums.d2 -= w;
    sums.e0 += d1 * d1;
    sums.e1 -= d1 * w;
    sums.e2 += w * w;
    sums.scatter += d1 * residual;
  }
  const quad variance = -1 / sums.d2;
  const quad step = sums.d1 * variance;
  sums.e0 += step * (2 * sums.e1 + step * sums.e2);
  sums.scatter -= step * sums.d1;
  conclude(points, &sums, &variance, &sums.e2, reml);
  QUAD_STORE(points->mean, mean + step);
  QUAD_STORE(points->tau2, tau2);
}

/* The even and the odd terms of two panels' slopes, side by side as they lie in memory. */
SIMD_INLINE void two_slopes(quad *sum, const double *a, const double *b, const quad *x2) {
  *sum = (quad){a[8], a[9], b[8], b[9]};
  *sum = *sum * *x2 + (quad){a[6], a[7], b[6], b[7]};
  *sum = *sum * *x2 + (quad){a[4], a[5], b[4], b[5]};
  *sum = *sum * *x2 + (quad){a[2], a[3], b[2], b[3]};
  *sum = *sum * *x2 + (quad){a[0], a[1], b[0], b[1]};
}

/* The slope is 0 in lanes that the tables do not cover, and positive elsewhere. */
SIMD_INLINE void set_slopes(lane_study *four, const quad *mean) {
  const quad z = QUAD(four->rate) * *mean;
  const quad_mask covered = (quad_mask)(z * z < QUAD(four->reach) * QUAD(four->reach));
  const quad place = z * QUAD(four->per_width);
  const quad counted = QUAD_IF(covered, place + QUAD(four->first_place), QUAD_OF(0));
  const quad_index index = __builtin_convertvector(counted, quad_index);
  const quad x = place - (__builtin_convertvector(index, quad) + (0.5 - QUAD(four->first_place)));
  const quad x2 = x * x;
  quad a;
  quad b;
  two_slopes(&a, four->panels[0][index[0]].slope, four->panels[2][index[2]].slope,
             &(quad){x2[0], x2[0], x2[2], x2[2]});
  two_slopes(&b, four->panels[1][index[1]].slope, four->panels[3][index[3]].slope,
             &(quad){x2[1], x2[1], x2[3], x2[3]});
  const quad r = (quad){a[0], b[0], a[2], b[2]} + x * (quad){a[1], b[1], a[3], b[3]};
  QUAD_STORE(four->slope, QUAD_IF(covered, r, QUAD_OF(0)));
}

static void untabulated_jet(quad_jet *l, const lane_study *four, int lane, double mean,
                            double variance) {
  const bool wanted = four->weight[lane] > 0 && isfinite(mean + variance);
  const nct_jet jet =
      wanted ? nct_density_jet(&four->laws[lane], four->effect[lane], mean, variance, false)
             : (nct_jet){0};
  l->d1[lane] = jet.d1;
  l->d2[lane] = jet.d2;
  l->d3[lane] = jet.d3;
  l->d4[lane] = jet.d4;
}

SIMD_INLINE void set_rates(lane_study *four, const quad *tau2) {
  const quad d = QUAD(four->effect);
  const quad variance = QUAD(four->variance) + *tau2;
  const quad length2 = QUAD(four->df) * variance + d * d;
  const quad product = variance * length2;
  const quad inverse = QUAD(four->weight) / product;
  quad root;
  quad_sqrt(&root, &product);
  QUAD_STORE(four->rate, d * inverse * root);
  QUAD_STORE(four->precision, length2 * inverse);
}

SIMD_INLINE void exact_jets(quad_jet *l, const lane_study *four, const quad *mean,
                            const quad *tau2) {
  const quad rate = QUAD(four->rate);
  const quad z = rate * *mean;
  const quad r = QUAD(four->slope);
  const quad w = 2 * r - z;
  const quad r1 = QUAD(four->df) + 1 + r * (z - r);
  const quad r2 = r - w * r1;
  const quad r3 = 2 * r1 * (1 - r1) - w * r2;
  const quad precision = QUAD(four->precision);
  const quad square = rate * rate;
  *l = (quad_jet){rate * r - *mean * precision, square * r1 - precision, square * rate * r2,
                  square * square * r3};
  const quad_mask covered = (quad_mask)(r > 0);
  if (!quad_all(&covered)) {
    quad_jet mended = *l; /* a copy, so that `l` can stay in registers */
    for (int lane = 0; lane < LANES; lane++) {
      if (covered[lane] == 0) {
        untabulated_jet(&mended, four, lane, (*mean)[lane], four->variance[lane] + (*tau2)[lane]);
      }
    }
    *l = mended;
  }
}

/* Three short loops let the processor overlap more studies than one long one. */
SIMD_INLINE void sum_exact(quad_sums *sums, const batch_lanes *lanes, const quad *mean,
                           const quad *tau2) {
  for (int i = 0; i < lanes->input->shape.k; i++) {
    set_rates(&lanes->studies[i], tau2);
  }
  for (int i = 0; i < lanes->input->shape.k; i++) {
    set_slopes(&lanes->studies[i], mean);
  }
  for (int i = 0; i < lanes->input->shape.k; i++) {
    const lane_study *four = &lanes->studies[i];
    quad_jet l;
    exact_jets(&l, four, mean, tau2);
    sums->d1 += l.d1;
    sums->d2 += l.d2;
    sums->d3 += l.d3;
    sums->d4 += l.d4;
    sums->e0 += l.d1 * l.d1;
    sums->e1 += l.d1 * l.d2;
    sums->e2 += l.d2 * l.d2 + l.d1 * l.d3;
    sums->e3 += l.d2 * l.d3 + l.d1 * l.d4 * (1.0 / 3);
    const quad pull = l.d1 / (l.d2 + (QUAD(four->weight) - 1));
    sums->scatter -= pull * l.d1;
    sums->scatter_skew += pull * pull * l.d3;
  }
}

SIMD_INLINE void shift(quad_sums *to, const quad_sums *at, const quad *by) {
  const quad step = *by;
  to->scatter = at->scatter - step * (2 * at->d1 + step * at->d2 - at->scatter_skew);
  to->d1 = at->d1 + step * (at->d2 + step * (at->d3 / 2 + step * at->d4 * (1.0 / 6)));
  to->d2 = at->d2 + step * (at->d3 + step * at->d4 / 2);
  to->d3 = at->d3 + step * at->d4;
  to->e0 = at->e0 + step * (2 * at->e1 + step * (at->e2 + step * at->e3));
  to->e1 = at->e1 + step * (at->e2 + 1.5 * step * at->e3);
  to->e2 = at->e2 + 3 * step * at->e3;
}

SIMD_DISPATCH static void exact_pass(const batch_lanes *lanes, bool reml, const double *to,
                                     lane_points *points) {
  const quad tau2 = QUAD(to);
  const quad from = QUAD(points->tau2);
  const quad floor = QUAD(lanes->least);
  const quad mean =
      QUAD(points->mean) + QUAD(points->tangent) * (floor + from) * (tau2 - from) / (floor + tau2);
  quad_sums sums = {0};
  sum_exact(&sums, lanes, &mean, &tau2);
  quad_sums at;
  quad step = -sums.d1 / sums.d2;
  shift(&at, &sums, &step);
  step -= at.d1 / at.d2;
  shift(&at, &sums, &step);
  const quad variance = -1 / at.d2;
  const quad tangent = variance * (at.d3 / 2 + at.e1);
  const quad adjustment = sums.d4 / 2 + at.e2 + at.d3 * tangent;
  conclude(points, &at, &variance, &adjustment, reml);
  QUAD_STORE(points->move, sums.d1 * step / QUAD(lanes->count));
  QUAD_STORE(points->tangent, tangent);
  QUAD_STORE(points->mean, mean + step);
  QUAD_STORE(points->tau2, tau2);
}

void batch_lanes_profile(const batch_lanes *lanes, bool reml, const double *tau2,
                         lane_points *points) {
  if (lanes->input->family->quadratic) {
    normal_pass(lanes, reml, tau2, points);
  } else {
    exact_pass(lanes, reml, tau2, points);
  }
}
