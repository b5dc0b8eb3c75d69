#include "study.h"

/* Newton's method needs a handful of steps; this many only guards against a cycle. */
enum { PEAK_MAX_STEPS = 100 };

/* The squared step, in the row's SDs, after which the next would be lost in rounding. */
static const double PEAK_LAST_STEP = 1e-8;

study_terms study_terms_of(nct_jet jet) {
  const double d1s = jet.d3 / 2 + jet.d1 * jet.d2;
  const double d2s = jet.d4 / 2 + jet.d2 * jet.d2 + jet.d1 * jet.d3;
  return (study_terms){.value = jet.value,
                       .d1 = jet.d1,
                       .d2 = jet.d2,
                       .ds = (jet.d2 + jet.d1 * jet.d1) / 2,
                       .d1s = d1s,
                       .dss = d2s / 2 + jet.d1 * d1s};
}

double study_peak(const study *row, double s2) {
  double mu = row->effect;
  for (int i = 0; i < PEAK_MAX_STEPS; i++) {
    const nct_jet l = study_jet(row, mu, s2, false);
    mu -= l.d1 / l.d2;
    if (!(l.d1 * l.d1 > -PEAK_LAST_STEP * l.d2)) {
      break;
    }
  }
  return study_jet(row, mu, s2, true).value;
}
