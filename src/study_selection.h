/* Selection: a study is seen with a chance that depends on the range its statistic falls in.
 * Its `cuts`, in descending order, divide the line into cuts + 1 ranges, the highest first. */
#ifndef METAEM_STUDY_SELECTION_H
#define METAEM_STUDY_SELECTION_H

#include "study.h"

/* The same limit is in R/model-selection.R. */
enum { SELECTION_MAX_RANGES = 20 };

typedef struct {
  int ranges;                               /* 0 without selection */
  double log_weights[SELECTION_MAX_RANGES]; /* -Inf marks a range that is never seen */
} study_selector;

/* The log of a weighted sum over the ranges, and how each range shares in it. */
typedef struct {
  nct_jet jet;
  study_terms terms;
  double share[SELECTION_MAX_RANGES];
  /* Derivatives of the share: once and twice in mu, and in s2. */
  double share_d1[SELECTION_MAX_RANGES];
  double share_d2[SELECTION_MAX_RANGES];
  double share_ds[SELECTION_MAX_RANGES];
} study_visibility;

/* The range in which the study's own statistic lies; -1 if its report leaves several open. */
int study_selection_range(const study *row, int ranges);

/* The chance that a study of this design is seen. */
void study_visibility_at(const study *row, const study_selector *selector, double mu, double s2,
                         study_visibility *out);

/* The likelihood that it reports what this one did, and is seen. */
void study_own_at(const study *row, const study_selector *selector, double mu, double s2,
                  study_visibility *out);

#endif
