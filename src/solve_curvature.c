/* What Newton's method does with the Hessian, whether that is formed or only multiplied by. */
#include <math.h>

#include "linalg.h"
#include "solve_newton.h"

/* Damping starts too small to matter, and grows until the step is a short one up the gradient. A
 * parameter with no curvature of its own is damped as if it had this share of the usual. */
static const double FIRST_DAMPING = 1e-3;
static const double DAMPING_GROWTH = 4;
static const double MOST_DAMPING = 1e12;
static const double LEAST_CURVATURE = 0.01;

/* The squared relative errors that conjugate gradients may leave. A step far from the maximum need
 * only be rough, and the last one is itself tiny; covariances get seven digits. */
static const double ROUGH_STEP = 1e-3;
static const double FINE_STEP = 1e-8;
static const double EXACT = 1e-14;

/* The step of a central difference, as a share of floor + tau2. It balances the error of the
 * formula against rounding, at about 1e-8. */
static const double DIFFERENCE = 1e-4;

/* Takes the constrained direction out of the derivatives, so that no step moves along it. */
static void constrain(newton_solver *solver, double tau2) {
  const double *a = solver->settings->constraint;
  const int p = fit_slopes(solver->problem);
  derivatives *total = &solver->l.total;
  linalg_project(total->gradient, 1, a, p);
  linalg_project(solver->l.across, 1, a, p);
  for (int j = 0; j < total->size; j++) {
    linalg_project(&total->hessian[j * total->size], 1, a, p);
  }
  for (int j = 0; j < total->size; j++) {
    linalg_project(&total->hessian[j], total->size, a, p);
  }
  const double stiffness = solver->problem->k / (solver->variance + tau2) / linalg_dot(a, a, p);
  for (int j = 0; j < p; j++) {
    linalg_add(&total->hessian[j * total->size], -stiffness * a[j], a, p);
  }
}

bool solve_newton_evaluate(newton_solver *solver, const double *theta, double tau2) {
  const bool finite = solve_likelihood_at(&solver->l, solver->problem, theta, tau2, false);
  if (finite && solver->settings->constraint != NULL) {
    constrain(solver, tau2);
  }
  return finite;
}

/* Factors the leading n x n block of minus the Hessian, with its diagonal raised by `damping`. */
static bool factor_block(const newton_solver *solver, double *factor, int n, double damping,
                         double tau2) {
  const derivatives *total = &solver->l.total;
  const int p = fit_slopes(solver->problem);
  for (int i = 0; i < n; i++) {
    for (int j = 0; j <= i; j++) {
      factor[i * n + j] = -total->hessian[i * total->size + j];
    }
    const double usual = solver->problem->k / (i < p ? solver->variance + tau2 : 1);
    factor[i * n + i] += damping * (fabs(factor[i * n + i]) + LEAST_CURVATURE * usual);
  }
  return linalg_factor(factor, n, PIVOT_ROUNDING) == n;
}

static bool factor_formed(newton_solver *solver, double damping, double tau2) {
  return factor_block(solver, solver->factor, solve_likelihood_formed(&solver->l), damping, tau2);
}

static bool divide(newton_solver *solver, double *x, double damping, double rough, double fine) {
  if (!solver->l.implicit) {
    linalg_solve(solver->factor, solver->n, x);
    return true;
  }
  const conjugate_system system = {.joint = solver->l.joint,
                                   .slopes = solver->factor,
                                   .settings = solver->settings,
                                   .damping = damping,
                                   .rough = rough,
                                   .fine = fine};
  return solver->l.room > 0 && solve_conjugate(&solver->conjugate, &system, x);
}

bool solve_newton_divide(newton_solver *solver, double *x) {
  return divide(solver, x, 0, EXACT, EXACT);
}

static bool try_step(newton_solver *solver, double damping, double tau2) {
  linalg_copy(solver->step, solver->l.total.gradient, solver->n);
  return (factor_formed(solver, damping, tau2) || damping >= MOST_DAMPING) &&
         divide(solver, solver->step, damping, ROUGH_STEP, FINE_STEP);
}

static void choose_em_step(newton_solver *solver, double tau2) {
  joint_step *joint = solver->l.joint;
  missing_step_factor(joint, tau2);
  missing_step_divide(joint, joint->information, solver->l.total.gradient, solver->step);
  if (solver->settings->constraint != NULL) {
    linalg_project(solver->step, 1, solver->settings->constraint, fit_slopes(solver->problem));
  }
}

/* Without the formed Hessian, a damping of 1 adds the complete data's information. More than that
 * gives a shorter step than EM's, as where precise studies waver between two levels. */
double solve_newton_choose_step(newton_solver *solver, double tau2) {
  double damping = 0;
  while (!try_step(solver, damping, tau2) && damping < MOST_DAMPING) {
    damping = damping == 0 ? FIRST_DAMPING : DAMPING_GROWTH * damping;
    if (solver->l.implicit && damping > 1) {
      choose_em_step(solver, tau2);
      break;
    }
  }
  return damping;
}

bool solve_newton_inspect(newton_solver *solver, double tau2) {
  return solve_newton_evaluate(solver, solver->result->theta, tau2) &&
         factor_formed(solver, 0, tau2);
}

void solve_newton_tangent(newton_solver *solver) {
  linalg_copy(solver->tangent, solver->l.across, solver->n);
  solve_newton_divide(solver, solver->tangent);
}

double solve_newton_log_det(newton_solver *solver) {
  const int p = fit_slopes(solver->problem);
  return factor_block(solver, solver->block, p, 0, 0) ? linalg_log_det(solver->block, p) : NAN;
}

static double log_det_along(newton_solver *solver, double tau2, double distance) {
  linalg_copy(solver->trial, solver->result->theta, solver->n);
  linalg_add(solver->trial, distance, solver->tangent, solver->n);
  return solve_likelihood_at(&solver->l, solver->problem, solver->trial, tau2 + distance, true)
             ? solve_newton_log_det(solver)
             : NAN;
}

double solve_newton_log_det_slope(newton_solver *solver, double tau2, double floor) {
  const double h = DIFFERENCE * (floor + tau2);
  return (log_det_along(solver, tau2, h) - log_det_along(solver, tau2, -h)) / (2 * h);
}
