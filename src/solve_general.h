/* The maximum likelihood fit of any problem: gaps, ranges, selection or a constraint. */
#ifndef METAEM_SOLVE_GENERAL_H
#define METAEM_SOLVE_GENERAL_H

#include "solve_newton.h"
#include "solve_search.h"
#include "solve_wls.h"

/* More values of tau2 than one search usually visits. */
enum { GENERAL_MEMORY = 48 };

typedef struct {
  newton_solver solver;
  wls_fit wls;
  search_range range;
  bool reml;
  newton_outcome outcome; /* of the latest climb */
  double *start, *best;
  /* Maxima already found: each climb starts from the one nearest in tau2. */
  int known;
  double known_tau2[GENERAL_MEMORY];
  double *known_theta, *known_tangent;
} general_model;

general_model solve_general_new(const fit_problem *shape, allocator take);

/* Sets the result's theta to the papers' starting values, and returns a rough tau2. That is NaN
 * if some level of an incomplete factor is not known to occur. */
double solve_general_start(general_model *model, const fit_problem *problem,
                           const fit_settings *settings, fit_result *result);

/* Moves the result's theta, a maximum at this tau2, to where a higher hill may be reached. Skips
 * `which` ahead to the next such start, and is false if none is left. */
bool solve_general_other_start(general_model *model, double tau2, int *which);

void solve_general(general_model *model, const fit_problem *problem, const fit_settings *settings,
                   fit_result *result);

/* After a start: completes the result from its theta and tau2. False unless they are a maximum's.
 */
bool solve_general_describe(general_model *model);

#endif
