/* The data sets on which a fit is repeated. */
#ifndef METAEM_BOOT_SAMPLE_H
#define METAEM_BOOT_SAMPLE_H

#include "structure_draw.h"

/* Sample j of BOOT_LEAVE_OUT lacks the study of rank j; that of BOOT_CUMULATIVE ends with it. */
typedef enum {
  BOOT_PATTERN,
  BOOT_CASE,
  BOOT_CLUSTER,
  BOOT_PARAMETRIC,
  BOOT_LEAVE_OUT,
  BOOT_CUMULATIVE
} boot_scheme;

typedef struct {
  boot_scheme scheme;
  uint64_t seed;
  /* These two have a value for each row, the extra ones of a structure too. */
  const int *cluster; /* for BOOT_CLUSTER, from 0 */
  int clusters;
  const int *rank; /* for those two schemes, and otherwise NULL */
  /* For BOOT_PARAMETRIC: each study's true effect is N(mean, variance), or comes from the
   * `latents` of a structure. */
  const double *mean, *variance;
  const structure_mode *latents;
  const double *prior;  /* with incomplete factors: this and `mean` are for each completion */
  const double *spread; /* if set, the mean has this variance, and is drawn before selection */
  const double *chance; /* of being seen, for each selection range; the greatest is 1 */
  /* If set, each study's critical value: results are then reported as coarsely as in the data. */
  const double *critical;
  double withheld; /* the chance that a non-significant value is not reported */
} boot_plan;

typedef struct {
  fit_problem problem;
  study *rows;
  double *x;
  int *counts, *origin, *cluster_counts;
  double *weights, *u, *mean, *variance; /* for a structure */
} boot_sample;

/* The most studies in any of the `count` samples from index `first`. */
int boot_most_studies(const fit_problem *problem, const boot_plan *plan, int first, int count,
                      allocator take);

/* For samples with no more studies than `shape`. */
boot_sample boot_sample_new(const fit_problem *shape, const boot_plan *plan, allocator take);

/* Fills sample->problem with data set `index`. */
fit_status boot_draw(boot_sample *sample, const fit_problem *original, const boot_plan *plan,
                     int index);

#endif
