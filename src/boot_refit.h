/* Repeats a computation on many samples, on threads. */
#ifndef METAEM_BOOT_REFIT_H
#define METAEM_BOOT_REFIT_H

#include "boot_sample.h"
#include "homogeneity.h"

/* What each sample yields. */
typedef enum {
  OUTPUT_ESTIMATES,   /* the slopes, tau2 and a structure's parameters */
  OUTPUT_DETAILS,     /* those, the scatter and the slopes' covariance */
  OUTPUT_HOMOGENEITY, /* Q, LR and the likelihood ratio for tau2 */
  OUTPUT_EFFECTS      /* each study's effect */
} boot_output;

typedef enum {
  FIELD_SLOPES, /* or, where the maximum is at infinity, its direction */
  FIELD_TAU2,
  FIELD_PARAMETERS,  /* of a structure */
  FIELD_LOG_WEIGHTS, /* the estimated ones of a selection model */
  FIELD_SCATTER,
  FIELD_VCOV,
  FIELD_TAU2_VARIANCE, /* these three only with missing moderators */
  FIELD_TANGENT,
  FIELD_COMPLETE_VCOV,
  FIELD_Q,
  FIELD_LR,
  FIELD_TAU2_LR,
  FIELD_EFFECTS,
  BOOT_FIELDS
} boot_field;

typedef struct {
  const fit_problem *problem;
  const fit_settings *settings;
  const boot_plan *plan;
  boot_output output;
  int first, count;            /* the samples' indices run from first */
  double *fields[BOOT_FIELDS]; /* each count x boot_width(), by row; NaN where a sample failed */
  fit_status *status;
} boot_job;

/* How many numbers a sample gives for a field; 0 if the output does not include it. */
int boot_width(const boot_job *job, boot_field field);

void boot_refit(const boot_job *job, int threads, allocator take);

#endif
