/* The data sets on which a fit is repeated. */
#ifndef METAEM_BOOT_SAMPLE_H
#define METAEM_BOOT_SAMPLE_H

#include "fit_types.h"
#include "random.h"

/* The order is that of refit_schemes in R/refit.R. Sample j of the last two leaves out the
 * study of rank j, or keeps those up to it. */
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
  const int *rank;
  /* For BOOT_PARAMETRIC: each study's true effect is N(mean, variance). */
  const double *mean, *variance;
  const double *chance; /* of being seen, for each selection range; the greatest is 1 */
  double withheld;      /* the chance that a non-significant value is not reported */
  bool all_values;      /* report every value, whatever the study itself reported */
} boot_plan;

typedef struct {
  fit_problem problem;
  study *rows;
  double *x;
  int *counts;
} boot_sample;

boot_sample boot_sample_new(const fit_problem *shape, allocator take);

/* Fills sample->problem with data set `index`. */
fit_status boot_draw(boot_sample *sample, const fit_problem *original, const boot_plan *plan,
                     int index);

#endif
