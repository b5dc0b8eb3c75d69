/* The probability that a study's test statistic falls in a range. */
#ifndef METAEM_STUDY_CHANCE_H
#define METAEM_STUDY_CHANCE_H

#include "nct_tail.h"

/* A probability P: its log, and P'/P to P''''/P with derivatives in mu. Unlike derivatives of
 * log P, these average linearly over disjoint ranges. */
typedef struct {
  double log_p;
  double moment[4];
} study_chance;

study_chance study_chance_between(const nct_tails *lower, const nct_tails *upper);

nct_jet study_chance_jet(const study_chance *chance);

#endif
