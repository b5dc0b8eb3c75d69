#include "study_spread.h"

#include <math.h>

#include "linalg.h"
#include "study_chance.h"

/* The trapezoidal rule errs by 5e-9 on a normal curve with steps of one SD. The chance of being
 * seen bends on the scale of the row's own SD, and needs this share of it for a like error. */
static const double STEP_IN_ROW_SDS = 0.3;

/* The rule stops at nodes this far below the greatest, in logs, or at this many on a side. */
static const double NEGLIGIBLE = 27;
enum { MAX_NODES = 2000 };

/* With L the integral, its derivatives over L. Those in mu are derivatives of the integrand in m,
 * which stay exact as the spread vanishes. Arrays are indexed from AT_TAU2. */
typedef struct {
  int locals;
  double total;
  study_chance by_mu;
  double first[SPREAD_MAX_LOCALS], with_mu[SPREAD_MAX_LOCALS], with_mu2[SPREAD_MAX_LOCALS];
  double *second; /* the lower triangle of the Hessian */
} node_sums;

/* The log of the integrand's derivatives in one local variable, and twice more in m. */
typedef struct {
  double d, d1, d2;
} local_jet;

static local_jet local_of(const study_visibility *part, int local) {
  const nct_jet *l = &part->jet;
  if (local == AT_TAU2) {
    return (local_jet){part->terms.ds, part->terms.d1s, l->d4 / 2 + l->d2 * l->d2 + l->d1 * l->d3};
  }
  const int range = local - AT_WEIGHTS + 1;
  return (local_jet){part->share[range], part->share_d1[range], part->share_d2[range]};
}

/* The second derivative in locals a >= b. */
static double bend_of(const study_visibility *part, int a, int b) {
  const int range = a - AT_WEIGHTS + 1;
  if (b == AT_TAU2) {
    return a == AT_TAU2 ? part->terms.dss : part->share_ds[range];
  }
  return part->share[range] * ((a == b) - part->share[b - AT_WEIGHTS + 1]);
}

static void add_node(node_sums *sums, double weight, const study_visibility *own,
                     const study_visibility *seen) {
  const double d1 = own->jet.d1 - seen->jet.d1;
  const double d2 = own->jet.d2 - seen->jet.d2;
  const double d3 = own->jet.d3 - seen->jet.d3;
  const double d4 = own->jet.d4 - seen->jet.d4;
  const double moment[4] = {d1, d2 + d1 * d1, d3 + d1 * (3 * d2 + d1 * d1),
                            d4 + 3 * d2 * d2 + d1 * (4 * d3 + d1 * (6 * d2 + d1 * d1))};
  double first[SPREAD_MAX_LOCALS];
  sums->total += weight;
  linalg_add(sums->by_mu.moment, weight, moment, 4);
  for (int a = AT_TAU2; a < sums->locals; a++) {
    const local_jet above = local_of(own, a);
    const local_jet below = local_of(seen, a);
    const double with_m = above.d1 - below.d1;
    first[a] = above.d - below.d;
    sums->first[a] += weight * first[a];
    sums->with_mu[a] += weight * (with_m + first[a] * d1);
    sums->with_mu2[a] += weight * (above.d2 - below.d2 + 2 * with_m * d1 + first[a] * moment[1]);
    for (int b = AT_TAU2; b <= a; b++) {
      sums->second[a * sums->locals + b] +=
          weight * (bend_of(own, a, b) - bend_of(seen, a, b) + first[a] * first[b]);
    }
  }
}

static void set_mean_and_spread(const study_terms *l, spread_terms *out) {
  const int n = out->locals;
  out->value = l->value;
  out->gradient[AT_MU] = l->d1;
  out->gradient[AT_SPREAD] = l->ds;
  out->hessian[AT_MU] = l->d2;
  out->hessian[AT_SPREAD * n + AT_MU] = l->d1s;
  out->hessian[AT_SPREAD * n + AT_SPREAD] = l->dss;
}

/* Turns derivatives of L into those of its log. The heat equation gives those in the spread. */
static void finish(node_sums *sums, double log_scale, spread_terms *out) {
  const int n = out->locals;
  const double per_total = 1 / sums->total;
  sums->by_mu.log_p = log_scale + log(sums->total);
  for (int order = 0; order < 4; order++) {
    sums->by_mu.moment[order] *= per_total;
  }
  const study_terms l = study_terms_of(study_chance_jet(&sums->by_mu));
  set_mean_and_spread(&l, out);
  for (int a = AT_TAU2; a < n; a++) {
    double *row = &out->hessian[a * n];
    out->gradient[a] = sums->first[a] * per_total;
    row[AT_MU] = sums->with_mu[a];
    row[AT_SPREAD] = sums->with_mu2[a] / 2;
    for (int b = 0; b <= a; b++) {
      row[b] = row[b] * per_total - out->gradient[a] * out->gradient[b];
    }
  }
}

/* Marches out from where the effect would put m without selection, until nothing is left. */
static void integrate(const study *row, const study_selector *selector, double mu, double spread,
                      double tau2, spread_terms *out) {
  node_sums sums = {.locals = out->locals, .second = out->hessian};
  study_visibility own;
  study_visibility seen;
  linalg_zero(out->hessian, out->locals * out->locals);
  study_own_at(row, selector, mu, tau2 + spread, &own);
  out->gain = own.jet.d1 * own.jet.d1;
  /* In SDs of m about mu, so that a vanishing spread does no harm. */
  const double sd = sqrt(spread);
  const double centre = sd * own.jet.d1;
  /* What is left of m's variance: a normal row leaves at least four times this share. */
  const double least = (row->unit + tau2) / (row->unit + tau2 + spread) / 4;
  const double step = fmin(sqrt(fmax(1 + spread * own.jet.d2, least)),
                           STEP_IN_ROW_SDS * sqrt(row->unit + tau2) / sd);
  double log_scale = NAN;
  double greatest = 0;
  for (int side = 1; side >= (spread > 0 ? -1 : 1); side -= 2) {
    for (int node = side < 0; node < (spread > 0 ? MAX_NODES : 1); node++) {
      const double u = centre + side * node * step;
      if (spread > 0) {
        study_own_at(row, selector, mu + sd * u, tau2, &own);
      }
      study_visibility_at(row, selector, mu + sd * u, tau2, &seen);
      const double height = own.jet.value - seen.jet.value - u * u / 2;
      log_scale = isnan(log_scale) ? height : log_scale;
      if (!(height - log_scale > greatest - NEGLIGIBLE)) {
        break;
      }
      greatest = fmax(greatest, height - log_scale);
      add_node(&sums, exp(height - log_scale), &own, &seen);
    }
  }
  finish(&sums, log_scale + (spread > 0 ? log(step) - LOG_2PI / 2 : 0), out);
}

void study_spread_at(const study *row, const study_selector *selector, double mu, double spread,
                     double tau2, spread_terms *out) {
  const int n = out->locals;
  if (selector->ranges > 0) {
    integrate(row, selector, mu, fmax(spread, 0), tau2, out);
  } else {
    const study_terms l = study_terms_of(study_jet(row, mu, tau2 + spread, true));
    set_mean_and_spread(&l, out);
    out->gain = l.d1 * l.d1;
    out->gradient[AT_TAU2] = l.ds;
    out->hessian[AT_TAU2 * n + AT_MU] = l.d1s;
    out->hessian[AT_TAU2 * n + AT_SPREAD] = out->hessian[AT_TAU2 * n + AT_TAU2] = l.dss;
  }
  linalg_mirror(out->hessian, n);
}
