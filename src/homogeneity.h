/* Statistics for the hypothesis that tau2 is 0. */
#ifndef METAEM_HOMOGENEITY_H
#define METAEM_HOMOGENEITY_H

#include "fit.h"

/* NaN marks a statistic that could not be had. Q and LR use the studies with values. Gaps are
 * replaced by their expectations under the random-effects fit, and their variance is added to the
 * study's own. A common-effect fit would put the heterogeneity down to the unseen values. */
typedef struct {
  double q, lr;
  double tau2_lr; /* twice the log-likelihood that ML gains by freeing tau2 */
  double rate;    /* at which the expectation of Q would rise with tau2, were there no gaps */
  int df;
} homogeneity;

/* A row whose true effect has a further variance, for the moderators that it lacks. */
typedef struct {
  const study *row;
  double spread;
} widened_design;

typedef struct {
  fit_workspace *whole, *valued;
  study *rows;
  widened_design *designs;
  double *x;
} homogeneity_workspace;

homogeneity_workspace *homogeneity_new(const fit_problem *shape, allocator take);

/* Takes the tolerance, the iteration limit and the poll from `settings`. */
homogeneity homogeneity_of(homogeneity_workspace *work, const fit_problem *problem,
                           const fit_settings *settings, bool q_only);

/* The analysis of variance of Q: fills in that within each of `classes`, to which `class_of`
 * assigns the studies from 0, and returns that between them. Needs values, and no empty class. */
double homogeneity_by_class(const fit_problem *problem, const int *class_of, int classes,
                            allocator take, double *within);

#endif
