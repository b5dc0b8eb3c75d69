/* An estimate y that is taken to be normal with variance v. With finite df, y is Hedges' g and v
 * grows with it; simulated results still follow the noncentral t. */
#include "family_normal.h"

#include <math.h>

#include "family_nct.h"

static void approximate(study *row) {
  t_approximate(row, row->result[0]);
  row->unit = row->v;
}

static nct_jet evaluate(const study *row, double mu, double s2, bool with_value) {
  const double weight = 1 / (row->v + s2);
  nct_jet jet = {.d1 = weight * (row->y - mu), .d2 = -weight};
  if (with_value) {
    jet.value = (log(weight) - LOG_2PI - jet.d1 * (row->y - mu)) / 2;
  }
  return jet;
}

static double saturate(const study *row, double s2) {
  return evaluate(row, row->y, s2, true).value;
}

static double widest(const study *row) {
  return row->v;
}

static double statistic(const study *row) {
  return row->y / sqrt(row->v);
}

static nct_tails tails(const study *row, double cut, double mu, double s2) {
  static const nct_law normal = {.df = INFINITY};
  return t_tails(&normal, row->v, cut, mu, s2);
}

const family family_normal = {.name = "normal",
                              .fields = {T_DESIGN_FIELDS, "d"},
                              .design_size = sizeof(t_design),
                              .has_value = true,
                              .quadratic = true,
                              .read = t_read,
                              .approximate = approximate,
                              .evaluate = evaluate,
                              .saturate = saturate,
                              .simulate = t_simulate,
                              .widest = widest,
                              .statistic = statistic,
                              .tails = tails};
