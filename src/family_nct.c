#include "family_nct.h"

#include <math.h>

t_design t_design_new(const nct_law *law, double unit, double size, bool unbiased) {
  t_design design = {.law = *law, .unit = unit, .size = size};
  if (isfinite(law->df)) {
    const double j = law->correction;
    design.growth = unbiased ? 1 - (law->df - 2) / (law->df * j * j) : 1 / (2 * size);
  }
  return design;
}

bool t_read(study *row, void *design, const double *fields, family_reader *reader) {
  if (!(fields[T_FIELD_DF] > 1)) { /* d has no mean on 1 df, so there is no g to start from */
    return false;
  }
  *(t_design *)design = t_design_new(nct_law_in(&reader->laws, fields[T_FIELD_DF]),
                                     fields[T_FIELD_UNIT], fields[T_FIELD_SIZE], reader->unbiased);
  row->result[0] = fields[T_FIELD_RESULT];
  return true;
}

void t_simulate(study *row, double mu, double s2, random_stream *stream) {
  const t_design *design = t_design_of(row);
  const double difference = mu + sqrt(design->unit + s2) * random_normal(stream);
  row->result[0] = difference / random_sd_ratio(stream, design->law.df);
  row->family->approximate(row);
}

nct_tails t_tails(const nct_law *law, double unit, double cut, double mu, double s2) {
  const double per_sd = 1 / sqrt(unit + s2);
  nct_tails tails = nct_tails_at(law, cut * sqrt(unit) * per_sd, mu * per_sd);
  tails.slope = nct_jet_rescaled(tails.slope, per_sd);
  tails.slope.value += log(per_sd);
  return tails;
}

static void approximate(study *row) {
  t_approximate(row, row->result[0]);
}

static nct_jet evaluate(const study *row, double mu, double s2, bool with_value) {
  return nct_density_jet(&t_design_of(row)->law, row->effect, mu, row->unit + s2, with_value);
}

static double widest(const study *row) {
  return row->unit + row->effect * row->effect / t_design_of(row)->law.df;
}

static double statistic(const study *row) {
  return row->effect / sqrt(row->unit);
}

static nct_tails tails(const study *row, double cut, double mu, double s2) {
  return t_tails(&t_design_of(row)->law, row->unit, cut, mu, s2);
}

const family family_nct = {.name = "nct",
                           .fields = {T_DESIGN_FIELDS, "d"},
                           .design_size = sizeof(t_design),
                           .has_value = true,
                           .read = t_read,
                           .approximate = approximate,
                           .evaluate = evaluate,
                           .saturate = study_peak,
                           .simulate = t_simulate,
                           .widest = widest,
                           .statistic = statistic,
                           .tails = tails};
