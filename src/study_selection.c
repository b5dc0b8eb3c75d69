#include "study_selection.h"

#include <math.h>

#include "study_chance.h"

/* A report's end and a cut that are the same quantile, found in two ways, differ by less. */
static const double SAME_CUT = 1e-9;

static int range_at(const study *row, int ranges, double statistic) {
  int range = 0;
  while (range < ranges - 1 && statistic < row->cuts[range]) {
    range++;
  }
  return range;
}

int study_selection_range(const study *row, int ranges) {
  if (study_has_value(row)) {
    return range_at(row, ranges, row->family->statistic(row));
  }
  const study_bounds ends = row->family->bounds(row);
  const int highest = range_at(row, ranges, ends.upper - SAME_CUT);
  return highest == range_at(row, ranges, ends.lower + SAME_CUT) ? highest : -1;
}

/* Returns the greatest of the logs of the weighted chances. */
static double chances_within(const study *row, const study_selector *selector, study_bounds ends,
                             double mu, double s2, study_chance *parts) {
  nct_tails upper = row->family->tails(row, ends.upper, mu, s2);
  double largest = -INFINITY;
  for (int j = 0; j < selector->ranges; j++) {
    const double cut = j < selector->ranges - 1 ? fmax(row->cuts[j], ends.lower) : ends.lower;
    parts[j] = (study_chance){.log_p = -INFINITY};
    if (cut < ends.upper - SAME_CUT) {
      const nct_tails lower = row->family->tails(row, cut, mu, s2);
      parts[j] = study_chance_between(&lower, &upper);
      parts[j].log_p += selector->log_weights[j];
      largest = fmax(largest, parts[j].log_p);
      upper = lower;
      ends.upper = cut;
    }
  }
  return largest;
}

static void sum_within(const study *row, const study_selector *selector, study_bounds ends,
                       double mu, double s2, study_visibility *out) {
  study_chance parts[SELECTION_MAX_RANGES];
  const double largest = chances_within(row, selector, ends, mu, s2, parts);
  double total = 0;
  for (int j = 0; j < selector->ranges; j++) {
    out->share[j] = exp(parts[j].log_p - largest);
    total += out->share[j];
  }
  study_chance seen = {.log_p = largest + log(total)};
  for (int j = 0; j < selector->ranges; j++) {
    out->share[j] /= total;
    for (int order = 0; order < 4; order++) {
      seen.moment[order] += out->share[j] * parts[j].moment[order];
    }
  }
  for (int j = 0; j < selector->ranges; j++) {
    out->share_d1[j] = out->share[j] * (parts[j].moment[0] - seen.moment[0]);
    out->share_ds[j] = out->share[j] * (parts[j].moment[1] - seen.moment[1]) / 2;
    out->share_d2[j] = 2 * (out->share_ds[j] - seen.moment[0] * out->share_d1[j]);
  }
  out->jet = study_chance_jet(&seen);
  out->terms = study_terms_of(out->jet);
}

void study_visibility_at(const study *row, const study_selector *selector, double mu, double s2,
                         study_visibility *out) {
  sum_within(row, selector, (study_bounds){-INFINITY, INFINITY}, mu, s2, out);
}

void study_own_at(const study *row, const study_selector *selector, double mu, double s2,
                  study_visibility *out) {
  const int range = study_selection_range(row, selector->ranges);
  if (range < 0) {
    sum_within(row, selector, row->family->bounds(row), mu, s2, out);
    return;
  }
  for (int j = 0; j < selector->ranges; j++) {
    out->share[j] = j == range;
    out->share_d1[j] = out->share_d2[j] = out->share_ds[j] = 0;
  }
  out->jet = study_jet(row, mu, s2, true);
  /* A study that was seen can lie in an unseen range only by rounding at its edge. */
  out->jet.value += isinf(selector->log_weights[range]) ? 0 : selector->log_weights[range];
  out->terms = study_terms_of(out->jet);
}
