#include "study.h"

#include <math.h>

#include "study_range.h"

study study_of_design(const nct_law *law, double unit, bool unbiased) {
  study row = {.unit = unit, .law = *law};
  if (isfinite(law->df)) {
    const double j = law->correction;
    row.growth = unbiased ? 1 - (law->df - 2) / (law->df * j * j) : 1 / (2 * (law->df + 2));
  }
  return row;
}

void study_set_range(study *row, study_kind kind) {
  const study_range range = study_range_of(kind, row->cuts[0]);
  const double typical = isinf(range.upper)   ? range.lower + 1
                         : isinf(range.lower) ? range.upper - 1
                                              : 0;
  study_set_value(row, kind, typical * sqrt(row->unit));
}

static nct_jet normal_jet(const study *row, double mu, double s2, bool with_value) {
  const double weight = 1 / (row->v + s2);
  nct_jet jet = {.d1 = weight * (row->y - mu), .d2 = -weight};
  if (with_value) {
    jet.value = (log(weight) - LOG_2PI - jet.d1 * (row->y - mu)) / 2;
  }
  return jet;
}

nct_jet study_jet(const study *row, double mu, double s2, bool with_value) {
  switch (row->kind) {
  case STUDY_NORMAL:
    return normal_jet(row, mu, s2, with_value);
  case STUDY_EXACT:
    return nct_density_jet(&row->law, row->d, mu, row->unit + s2, with_value);
  default:
    return study_range_jet(row, mu, s2);
  }
}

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
