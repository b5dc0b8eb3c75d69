/* One fit for each of many outcomes, on threads. */
#ifndef METAEM_BATCH_FIT_H
#define METAEM_BATCH_FIT_H

#include "batch_studies.h"

enum { OUT_ESTIMATE, OUT_SE, OUT_LOWER, OUT_UPPER, OUT_P, OUT_TAU2, OUT_COLUMNS };

typedef struct {
  batch_input input;
  fit_settings settings;
  int terms;
  const double *transform; /* terms x slopes: the coefficients to report */
  bool use_t, use_scatter;
  bool at_least_z;         /* no interval is narrower than z's, and no p-value smaller */
  double least_dispersion; /* of Knapp and Hartung */
  bool use_lanes;          /* only without moderators */
  const double *critical;  /* for each df from 0, which stands for the normal, to k */
  int first, count;        /* the outcomes to fit */
  /* For each outcome, one entry a term. The numbers are `blank` where a fit failed. */
  double *out[OUT_COLUMNS];
  double *kept;     /* if set, tau2 is left free, and this gets the share of information kept */
  double *model_se; /* beside `kept`: the SE before any adjustment */
  int *studies;
  fit_status *status;
  double blank;
} batch_job;

void batch_fit(const batch_job *job, int threads, allocator take);

#endif
