/* The probability that a study's test statistic falls in a range. */
#ifndef METAEM_STUDY_RANGE_H
#define METAEM_STUDY_RANGE_H

#include "nct_tail.h"
#include "study.h"

typedef struct {
  double lower, upper;
} study_range;

/* A probability P: its log, and P'/P to P''''/P with derivatives in mu. Unlike derivatives of
 * log P, these average linearly over disjoint ranges. */
typedef struct {
  double log_p;
  double moment[4];
} study_chance;

study_range study_range_of(study_kind kind, double critical);

/* Both tails of the statistic at `cut`, which may be infinite; the slope's derivatives are in mu,
 * and its value is the log of -dF/dmu. */
nct_tails study_tails_at(const study *row, double cut, double mu, double s2);

study_chance study_chance_between(const nct_tails *lower, const nct_tails *upper);

nct_jet study_chance_jet(const study_chance *chance);

/* The jet of a study that reports only a range. */
nct_jet study_range_jet(const study *row, double mu, double s2);

#endif
