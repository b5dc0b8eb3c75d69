#include "classic_mantel.h"

#include <math.h>

#include "classic_moments.h"
#include "family_table.h"

/* What a table adds. The effect is sum(above) / sum(below), and `spread` goes to its variance. */
typedef struct {
  double above, below;
  double spread[3];
} mantel_terms;

/* The table's sizes are times at risk (Greenland and Robins, 1985). */
static mantel_terms rate_terms(const table_design *t, fit_method method) {
  const double share1 = t->n1 / (t->n1 + t->n2);
  const double share2 = t->n2 / (t->n1 + t->n2);
  const double first = t->events1 * share2;
  const double second = t->events2 * share1;
  if (method == METHOD_MH_IRR) {
    return (mantel_terms){first, second, {(t->events1 + t->events2) * share1 * share2}};
  }
  return (mantel_terms){first - second, t->n1 * share2, {first * share2 + second * share1}};
}

static mantel_terms terms_of(const study *row, fit_method method) {
  const table_design *t = row->design;
  if (method == METHOD_MH_IRR || method == METHOD_MH_IRD) {
    return rate_terms(t, method);
  }
  const double a = t->events1;
  const double c = t->events2;
  const double b = t->n1 - a;
  const double d = t->n2 - c;
  const double n = t->n1 + t->n2;
  if (method == METHOD_MH_OR) { /* Robins, Breslow and Greenland (1986) */
    const double above = a * d / n;
    const double below = b * c / n;
    const double alike = (a + d) / n;
    return (mantel_terms){
        above, below, {alike * above, alike * below + (1 - alike) * above, (1 - alike) * below}};
  }
  if (method == METHOD_MH_RR) { /* Greenland and Robins (1985) */
    /* The two forms differ only where RevMan has added to a table of nothing but events, whose
     * ratio it keeps at 1. */
    const double below = c * t->n1 / n;
    const double above = a * b * c * d > 0 ? below * exp(row->y) : a * t->n2 / n;
    return (mantel_terms){above, below, {(a * d * t->n1 + c * b * t->n2) / (n * n)}};
  }
  const double weight = t->n1 * t->n2 / n;
  mantel_terms terms = {(a * t->n2 - c * t->n1) / n, weight, {weight * weight * row->v}};
  if (method == METHOD_MH_RD) { /* Sato, Greenland and Robins (1989): right for small tables too */
    terms.spread[0] = (a * d + c * b) / (2 * n);
    terms.spread[1] =
        (t->n1 * t->n1 * c - t->n2 * t->n2 * a + t->n1 * t->n2 * (t->n2 - t->n1) / 2) / (n * n);
  }
  return terms;
}

double classic_mantel_weight(const study *row, fit_method method) {
  return terms_of(row, method).below;
}

static void common_effect(const fit_problem *problem, fit_method method, fit_result *result) {
  mantel_terms sum = {0};
  for (int i = 0; i < problem->k; i++) {
    const mantel_terms terms = terms_of(&problem->rows[i], method);
    sum.above += terms.above;
    sum.below += terms.below;
    for (int j = 0; j < 3; j++) {
      sum.spread[j] += terms.spread[j];
    }
  }
  const double ratio = sum.above / sum.below;
  const double *spread = sum.spread;
  const bool logged = method == METHOD_MH_OR || method == METHOD_MH_RR || method == METHOD_MH_IRR;
  result->theta[0] = logged ? log(ratio) : ratio;
  if (method == METHOD_MH_OR) {
    result->vcov[0] =
        (spread[0] / ratio + spread[1] + spread[2] * ratio) / (2 * sum.above * sum.below);
  } else if (logged) {
    result->vcov[0] = spread[0] / (sum.above * sum.below);
  } else {
    result->vcov[0] = (spread[0] + ratio * spread[1]) / (sum.below * sum.below);
  }
}

void classic_mantel(wls_fit *wls, const fit_problem *problem, const fit_settings *settings,
                    fit_result *result) {
  common_effect(problem, settings->method, result);
  result->tau2 = 0;
  if (!(isfinite(result->theta[0]) && result->vcov[0] > 0)) {
    result->status = FIT_EMPTY_GROUP;
    return;
  }
  result->scatter = 0;
  for (int i = 0; i < problem->k; i++) {
    const double residual = problem->rows[i].y - result->theta[0];
    result->scatter += residual * residual / problem->rows[i].v;
  }
  if (settings->tau2 != 0) {
    fit_settings weighted = *settings;
    if (isnan(settings->tau2)) {
      solve_wls(problem, 0, wls);
      weighted.tau2 = (result->scatter - (problem->k - 1)) / solve_wls_rate(problem, 0, wls);
    }
    classic_moments(wls, problem, &weighted, result);
  }
}
