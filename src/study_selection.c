#include "study_selection.h"

#include <math.h>

#include "study_chance.h"

int study_selection_range(const study *row, int ranges) {
  const double statistic = row->family->statistic(row);
  int range = 0;
  while (range < ranges - 1 && statistic < row->cuts[range]) {
    range++;
  }
  return range;
}

void study_visibility_at(const study *row, int ranges, const double *log_weights, double mu,
                         double s2, study_visibility *out) {
  study_chance parts[SELECTION_MAX_RANGES];
  nct_tails upper = row->family->tails(row, INFINITY, mu, s2);
  double largest = -INFINITY;
  for (int j = 0; j < ranges; j++) {
    const nct_tails lower =
        row->family->tails(row, j < ranges - 1 ? row->cuts[j] : -INFINITY, mu, s2);
    parts[j] = study_chance_between(&lower, &upper);
    parts[j].log_p += log_weights[j];
    largest = fmax(largest, parts[j].log_p);
    upper = lower;
  }
  double total = 0;
  for (int j = 0; j < ranges; j++) {
    out->share[j] = exp(parts[j].log_p - largest);
    total += out->share[j];
  }
  study_chance seen = {.log_p = largest + log(total)};
  for (int j = 0; j < ranges; j++) {
    out->share[j] /= total;
    for (int order = 0; order < 4; order++) {
      seen.moment[order] += out->share[j] * parts[j].moment[order];
    }
  }
  for (int j = 0; j < ranges; j++) {
    out->share_d1[j] = out->share[j] * (parts[j].moment[0] - seen.moment[0]);
    out->share_ds[j] = out->share[j] * (parts[j].moment[1] - seen.moment[1]) / 2;
  }
  out->terms = study_terms_of(study_chance_jet(&seen));
}
