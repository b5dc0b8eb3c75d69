#include "family_range.h"

#include <math.h>

#include "family_nct.h"
#include "study_chance.h"

/* The row's result. */
enum { LOWER, UPPER };

static bool read_range(study *row, void *design, const double *fields, family_reader *reader) {
  row->result[UPPER] = fields[T_FIELD_RESULT + UPPER];
  return t_read(row, design, fields, reader) && row->result[LOWER] < row->result[UPPER];
}

/* A typical effect within the range, from which a search can start. */
static void approximate(study *row) {
  const double lower = row->result[LOWER];
  const double upper = row->result[UPPER];
  const double typical = isinf(upper) ? lower + 1 : isinf(lower) ? upper - 1 : (lower + upper) / 2;
  t_approximate(row, typical * sqrt(t_design_of(row)->unit));
}

static nct_tails tails(const study *row, double cut, double mu, double s2) {
  return family_nct.tails(row, cut, mu, s2);
}

static study_bounds bounds(const study *row) {
  return (study_bounds){row->result[LOWER], row->result[UPPER]};
}

static nct_jet evaluate(const study *row, double mu, double s2, bool with_value) {
  (void)with_value;
  const nct_tails lower = tails(row, row->result[LOWER], mu, s2);
  const nct_tails upper = tails(row, row->result[UPPER], mu, s2);
  const study_chance chance = study_chance_between(&lower, &upper);
  return study_chance_jet(&chance);
}

static void simulate(study *row, double mu, double s2, random_stream *stream) {
  row->family = &family_nct;
  t_simulate(row, mu, s2, stream);
}

static double widest(const study *row) {
  return family_nct.widest(row);
}

const family family_range = {.name = "range",
                             .fields = {T_DESIGN_FIELDS, "lower", "upper"},
                             .design_size = sizeof(t_design),
                             .read = read_range,
                             .approximate = approximate,
                             .evaluate = evaluate,
                             .simulate = simulate,
                             .widest = widest,
                             .bounds = bounds,
                             .tails = tails};

static void set_range(study *row, double lower, double upper) {
  row->family = &family_range;
  row->result[LOWER] = lower;
  row->result[UPPER] = upper;
  approximate(row);
}

void range_coarsen(study *row, const study *original, double critical, double withheld,
                   random_stream *stream) {
  const double *ends = original->result;
  const bool one_sided = !study_has_value(original) && isinf(ends[UPPER] - ends[LOWER]);
  const bool sign_only = one_sided && (ends[LOWER] == 0 || ends[UPPER] == 0);
  const bool significant = fabs(row->effect) >= critical * sqrt(row->unit);
  if (sign_only || (one_sided && significant)) {
    const double edge = sign_only ? 0 : critical;
    set_range(row, row->effect > 0 ? edge : -INFINITY, row->effect > 0 ? INFINITY : -edge);
  } else if (!significant && (one_sided || random_uniform(stream) < withheld)) {
    set_range(row, -critical, critical);
  }
}
