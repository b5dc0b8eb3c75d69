/* Events in a known time at risk, where the effect is the log of their rate. */
#include <math.h>

#include "count_family.h"

static void prepare(count *observed) {
  const double log_time = log(observed->design[0]);
  observed->least = 0;
  observed->most = observed->last_bend = INFINITY;
  observed->first_bend = -log_time;
  observed->rate = observed->events == 0 ? 0.5 : observed->events;
  observed->y = log(observed->rate) - log_time;
  observed->v = 1 / observed->rate;
  observed->height = observed->events * log(observed->rate) - observed->rate -
                     count_log_rising(0, observed->events);
}

/* Works from the study's own estimate, so that no large terms cancel. */
static nct_jet at(const count *observed, double theta) {
  const double d = theta - observed->y;
  const double mean = observed->rate * exp(d);
  const double excess = fabs(d) < 1 ? observed->rate * expm1(d) : mean - observed->rate;
  return (nct_jet){observed->height + observed->events * d - excess, observed->events - mean, -mean,
                   -mean, -mean};
}

static bool read_events(study *row, void *design, const double *fields, family_reader *reader) {
  static const count_law law = {prepare, at};
  (void)reader;
  return count_read(row, design, count_of(&law, fields[0], (const double[3]){fields[1]}));
}

const family family_poisson = {
    .name = "poisson", .fields = {"events", "time"}, .read = read_events, COUNT_FAMILY};
