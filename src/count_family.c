#include "count_family.h"

#include <math.h>

bool count_read(study *row, void *design, count observed) {
  *(count *)design = observed;
  row->result[0] = observed.events;
  return observed.events >= observed.least && observed.events <= observed.most &&
         isfinite(observed.y + observed.v);
}

/* The design holds the count as it was read; a simulated row has other events. */
static count count_in(const study *row) {
  const count *first = row->design;
  return row->result[0] == first->events ? *first
                                         : count_of(first->law, row->result[0], first->design);
}

void count_approximate(study *row) {
  const count observed = count_in(row);
  row->effect = row->y = observed.y;
  row->unit = row->v = observed.v;
  row->one_sided = observed.events == observed.least || observed.events == observed.most;
}

nct_jet count_evaluate(const study *row, double mu, double s2, bool with_value) {
  const count observed = count_in(row);
  (void)with_value; /* the derivatives need it anyway */
  return count_mixed(&observed, mu, s2);
}

nct_jet count_evaluate_from(const study *row, double mu, double s2, count_table *table) {
  const count observed = count_in(row);
  return count_mixed_from(&observed, mu, s2, table);
}

double count_saturate(const study *row, double s2) {
  return row->one_sided ? 0 : study_peak(row, s2);
}

void count_simulate(study *row, double mu, double s2, random_stream *stream) {
  row->result[0] = count_draw(row->design, mu + sqrt(s2) * random_normal(stream), stream);
  count_approximate(row);
}

double count_widest(const study *row) {
  return row->v;
}
