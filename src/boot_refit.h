/* Repeats a computation on many samples, on threads. */
#ifndef METAEM_BOOT_REFIT_H
#define METAEM_BOOT_REFIT_H

#include "boot_sample.h"
#include "homogeneity.h"

/* What each sample yields. The order is that of refit_outputs in R/refit.R. */
typedef enum {
  OUTPUT_ESTIMATES,   /* the slopes and tau2 */
  OUTPUT_DETAILS,     /* those, then the scatter and the slopes' covariance */
  OUTPUT_HOMOGENEITY, /* Q, LR and the likelihood ratio for tau2 */
  OUTPUT_EFFECTS      /* each study's d */
} boot_output;

typedef struct {
  const fit_problem *problem;
  const fit_settings *settings;
  const boot_plan *plan;
  boot_output output;
  int first, count; /* the samples' indices run from first */
  /* count x boot_width(), by row; NaN where a sample failed, except that a maximum at infinity
   * leaves its direction in place of the slopes */
  double *values;
  int *status;
} boot_job;

int boot_width(const fit_problem *problem, boot_output output);

void boot_refit(const boot_job *job, int threads, allocator take);

#endif
