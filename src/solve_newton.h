/* Damped Newton ascent over every parameter but tau2. */
#ifndef METAEM_SOLVE_NEWTON_H
#define METAEM_SOLVE_NEWTON_H

#include "solve_conjugate.h"
#include "solve_likelihood.h"

typedef enum {
  NEWTON_CONVERGED,
  NEWTON_FLAT,    /* the likelihood has stopped rising but the slopes have not stopped moving */
  NEWTON_RUNAWAY, /* the slopes have left the region where an estimate means anything */
  NEWTON_COLLAPSED,
  NEWTON_STALLED,
  NEWTON_OVERFLOW
} newton_outcome;

typedef struct {
  const fit_problem *problem;
  const fit_settings *settings;
  fit_result *result; /* its theta is the current point */
  int n;              /* the length of theta */
  bool open_ended;    /* ranges or selection: the maximum may be at infinity */
  double variance;    /* the greatest sampling variance */
  double extent;      /* the greatest effect */
  likelihood l;
  double *factor; /* of minus the Hessian, as far as it is formed */
  conjugate_workspace conjugate;
  double *step, *trial, *tangent, *block;
} newton_solver;

newton_solver solve_newton_new(const fit_problem *shape, allocator take);

void solve_newton_start(newton_solver *solver, const fit_problem *problem,
                        const fit_settings *settings, fit_result *result);

/* Climbs from the result's theta. The likelihood is left at, or a negligible step from, the end. */
newton_outcome solve_newton_climb(newton_solver *solver, double tau2);

/* The rest is in solve_curvature.c. */

/* Evaluates the likelihood, less any constrained direction; false if it is not finite. */
bool solve_newton_evaluate(newton_solver *solver, const double *theta, double tau2);

/* Sets the step, and returns the damping that made it an ascent. */
double solve_newton_choose_step(newton_solver *solver, double tau2);

/* After a climb or an inspection: multiplies `x` by the covariance of theta. False if none exists.
 */
bool solve_newton_divide(newton_solver *solver, double *x);

/* Evaluates at the result's theta and factors the Hessian; false unless it is negative definite. */
bool solve_newton_inspect(newton_solver *solver, double tau2);

/* After a climb or an inspection: sets the tangent, which is how theta's maximum moves with tau2.
 */
void solve_newton_tangent(newton_solver *solver);

/* The log determinant of the slopes' information where the likelihood was last evaluated. */
double solve_newton_log_det(newton_solver *solver);

/* Its derivative along the tangent, by central differences. This spoils the likelihood's state. */
double solve_newton_log_det_slope(newton_solver *solver, double tau2, double floor);

#endif
