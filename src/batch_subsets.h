/* Fits a problem with slopes on each of many subsets of its columns, on threads. */
#ifndef METAEM_BATCH_SUBSETS_H
#define METAEM_BATCH_SUBSETS_H

#include "fit.h"

/* The problem has a slope on every column, and no structure, categories or anchors. If it has gaps,
 * the columns that a subset lacks stay as auxiliary ones, so that all likelihoods are of the same
 * data. Results are by subset, with p columns in the problem's order and 0 for those left out. */
typedef struct {
  const fit_problem *problem;
  const fit_settings *settings;
  int count;
  const int *chosen; /* count x p flags; each subset has a complete column */
  double *slopes;    /* count x p */
  double *vcov;      /* count x p x p, with what tau2 adds where there are gaps */
  double *loglik, *tau2, *scatter;
  fit_status *status;
} subsets_job;

void batch_subsets(const subsets_job *job, int threads, allocator take);

#endif
