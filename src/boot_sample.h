/* The data sets on which a fit is repeated. */
#ifndef METAEM_BOOT_SAMPLE_H
#define METAEM_BOOT_SAMPLE_H

#include "fit_types.h"
#include "random.h"

/* Sample j of BOOT_LEAVE_OUT lacks the study of rank j; that of BOOT_CUMULATIVE ends with it. */
typedef enum {
  BOOT_PATTERN,
  BOOT_CASE,
  BOOT_PARAMETRIC,
  BOOT_LEAVE_OUT,
  BOOT_CUMULATIVE
} boot_scheme;

typedef struct {
  boot_scheme scheme;
  uint64_t seed;
  const int *rank; /* for those two schemes, and otherwise NULL */
  /* For BOOT_PARAMETRIC: each study's true effect is N(mean, variance). */
  const double *mean, *variance;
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
  int *counts, *origin;
} boot_sample;

boot_sample boot_sample_new(const fit_problem *shape, allocator take);

/* Fills sample->problem with data set `index`. */
fit_status boot_draw(boot_sample *sample, const fit_problem *original, const boot_plan *plan,
                     int index);

#endif
