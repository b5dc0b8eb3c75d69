/* Events among n trials, whose log odds are the effect plus an offset. */
#include <math.h>

#include "count_family.h"

enum { TRIALS, OFFSET };

/* Beyond this exp() overflows, and log P has long been straight. */
static const double FAR = 600;
/* With fewer trials, rounding in exp(d) - 1 and log(1 + x) moves log P by under 1e-12, and they
 * take half the time of expm1() and log1p(). */
static const double MANY_TRIALS = 2000;

static void prepare(count *observed) {
  const double n = observed->design[TRIALS];
  const double offset = observed->design[OFFSET];
  const double rarer = fmin(observed->events, n - observed->events);
  const double add = rarer == 0 ? 0.5 : 0;
  const double yes = observed->events + add;
  const double no = n - observed->events + add;
  observed->least = 0;
  observed->most = n;
  observed->first_bend = -log(n) - offset;
  observed->last_bend = log(n) - offset;
  observed->y = log(yes / no) - offset;
  observed->v = 1 / yes + 1 / no;
  observed->rate = (rarer + add) / (yes + no);
  observed->height = count_log_rising(n - rarer, rarer) - count_log_rising(0, rarer) +
                     rarer * log(observed->rate) + (n - rarer) * log1p(-observed->rate);
}

/* Works with the rarer outcome, and from the study's own estimate, so that no large terms cancel.
 * d is the change in that outcome's log odds, and p its chance. */
static nct_jet at(const count *observed, double theta) {
  const double n = observed->design[TRIALS];
  const double side = 2 * observed->events <= n ? 1 : -1;
  const double rarer = side > 0 ? observed->events : n - observed->events;
  const double d = side * (theta - observed->y);
  if (d > FAR) {
    return (nct_jet){.value = observed->height + (rarer - n) * d - n * log(observed->rate),
                     .d1 = side * (rarer - n)};
  }
  const bool many = n > MANY_TRIALS;
  const double growth = exp(d);
  const double excess = observed->rate * (many ? expm1(d) : growth - 1);
  const double scale = 1 / (1 + excess);
  const double p = observed->rate * growth * scale;
  const double pq = p * (1 - observed->rate) * scale;
  return (nct_jet){.value =
                       observed->height + rarer * d - n * (many ? log1p(excess) : log(1 + excess)),
                   .d1 = side * (rarer - n * p),
                   .d2 = -n * pq,
                   .d3 = -side * n * pq * (1 - 2 * p),
                   .d4 = -n * pq * (1 - 6 * pq)};
}

static bool read_trials(study *row, void *design, const double *fields, family_reader *reader) {
  static const count_law law = {prepare, at};
  (void)reader;
  return count_read(row, design,
                    count_of(&law, fields[0], (const double[3]){fields[1], fields[2]}));
}

const family family_binomial = {
    .name = "binomial", .fields = {"events", "n", "offset"}, .read = read_trials, COUNT_FAMILY};
