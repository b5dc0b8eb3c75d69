/* Selection: a study is seen with a chance that depends on the range its statistic falls in.
 * Its `cuts`, in descending order, divide the line into cuts + 1 ranges, the highest first. */
#ifndef METAEM_STUDY_SELECTION_H
#define METAEM_STUDY_SELECTION_H

#include "study.h"

/* The same limit is in R/selection.R. */
enum { SELECTION_MAX_RANGES = 20 };

/* The log chance of being seen, and how each range shares in it. */
typedef struct {
  study_terms terms;
  double share[SELECTION_MAX_RANGES];
  double share_d1[SELECTION_MAX_RANGES]; /* derivatives of the share in mu and in s2 */
  double share_ds[SELECTION_MAX_RANGES];
} study_visibility;

/* The range in which the study's own statistic lies. */
int study_selection_range(const study *row, int ranges);

/* `log_weights` holds one value a range; -Inf marks a range that is never seen. */
void study_visibility_at(const study *row, int ranges, const double *log_weights, double mu,
                         double s2, study_visibility *out);

#endif
