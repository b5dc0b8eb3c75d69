#include "study_chance.h"

#include <math.h>

/* Probability flows into a range at its lower end, and out at its upper end, as mu rises. */
static void add_flow(study_chance *chance, const nct_jet *slope, double sign) {
  if (isinf(slope->value)) {
    return;
  }
  const double flow = sign * exp(slope->value - chance->log_p);
  const double h = slope->d1;
  chance->moment[0] += flow;
  chance->moment[1] += flow * h;
  chance->moment[2] += flow * (h * h + slope->d2);
  chance->moment[3] += flow * (h * (h * h + 3 * slope->d2) + slope->d3);
}

study_chance study_chance_between(const nct_tails *lower, const nct_tails *upper) {
  const bool from_below = upper->log_lower < lower->log_upper;
  const double outer = from_below ? upper->log_lower : lower->log_upper;
  const double inner = from_below ? lower->log_lower : upper->log_upper;
  study_chance chance = {.log_p = outer + nct_log_complement(fmin(inner - outer, 0))};
  if (isfinite(chance.log_p)) {
    add_flow(&chance, &lower->slope, 1);
    add_flow(&chance, &upper->slope, -1);
  }
  return chance;
}

nct_jet study_chance_jet(const study_chance *chance) {
  const double *m = chance->moment;
  const double d2 = m[1] - m[0] * m[0];
  const double d3 = m[2] - m[0] * (m[1] + 2 * d2);
  const double d4 = m[3] - m[0] * m[2] - 3 * (m[1] * d2 + m[0] * d3);
  return (nct_jet){chance->log_p, m[0], d2, d3, d4};
}
