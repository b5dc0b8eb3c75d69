/* A count whose distribution is an exponential family in the effect theta:
 *
 *   log P(events | theta) = constant + events theta - K(theta),
 *
 * and is that of a sum of independent trials, or a limit of one. So log P is concave both in theta
 * and in the count, and its derivatives in theta are the count's cumulants, negated. */
#ifndef METAEM_COUNT_H
#define METAEM_COUNT_H

#include "count_table.h"
#include "random.h"

typedef struct count count;

typedef struct {
  /* Sets all that follows `design` in a count, from what goes before. */
  void (*prepare)(count *observed);
  /* log P(events | theta) and four derivatives in theta. */
  nct_jet (*at)(const count *observed, double theta);
} count_law;

struct count {
  const count_law *law;
  double events;
  double design[3];   /* what the study fixed, such as its size; the law gives the meanings */
  double least, most; /* the possible counts */
  /* Outside these values of theta the count is nearly always `least` or `most`, and log P is
   * nearly straight. */
  double first_bend, last_bend;
  double y, v;   /* a normal approximation in theta, finite even for a count of zero */
  double height; /* log P at theta = y, for a law that works from there */
  double rate;   /* and the mean of one trial, or of the count, there */
};

count count_of(const count_law *law, double events, const double design[3]);

/* log P(events) when theta is N(mu, s2), and four derivatives in mu. s2 may be 0, or below 0 by the
 * step of a finite difference. */
nct_jet count_mixed(const count *observed, double mu, double s2);

/* The same, with log P taken from `table`, which holds no other count's and may be NULL. */
nct_jet count_mixed_from(const count *observed, double mu, double s2, count_table *table);

/* The events in a new study of this design, whose effect is theta. */
double count_draw(const count *observed, double theta, random_stream *stream);

/* The theta at which a count as far out as this one, towards `side` (1 for more events, -1 for
 * fewer), has the chance `tail`. Infinite if no count lies the other way. */
double count_limit(const count *observed, double side, double tail);

/* The first four cumulants, as d1 to d4, from the first four moments. */
static inline nct_jet count_cumulants(const double moments[4]) {
  const double mean = moments[0];
  const double k2 = moments[1] - mean * mean;
  const double k3 = moments[2] - mean * (3 * k2 + mean * mean);
  const double k4 = moments[3] - 3 * k2 * k2 - mean * (4 * k3 + mean * (6 * k2 + mean * mean));
  return (nct_jet){0, mean, k2, k3, k4};
}

/* log((x + j)! / x!), for x >= 0 and x + j >= 0, without the loss of digits in a difference. */
double count_log_rising(double x, double j);

#endif
