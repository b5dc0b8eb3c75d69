/* The one way to fit a problem, whatever its studies and method. */
#ifndef METAEM_FIT_H
#define METAEM_FIT_H

#include "classic_available.h"
#include "solve_general.h"
#include "solve_linear.h"
#include "structure_fit.h"

typedef struct {
  linear_model linear;
  general_model general;
  available_workspace available;
  structure_model *structured; /* in place of those three, for a problem with a structure */
  wls_fit wls;
  fit_result result;
} fit_workspace;

/* Serves any problem with the columns and selection of `shape`, and no more studies. */
fit_workspace *fit_workspace_new(const fit_problem *shape, allocator take);

/* The result lives in the workspace until its next use. With no more studies than slopes, tau2 is
 * held at 0. */
const fit_result *fit_run(fit_workspace *work, const fit_problem *problem,
                          const fit_settings *settings);

#endif
