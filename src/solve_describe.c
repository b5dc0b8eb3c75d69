/* Completes the result of the general solver: its covariance, and what missing values cost it. */
#include <math.h>

#include "linalg.h"
#include "missing_logit.h"
#include "missing_states.h"
#include "solve_general.h"

/* The likelihood's curvature in tau2 can vanish where the restricted likelihood has its maximum. It
 * counts as at least this share of what it would be were all else known. In Fahrbach's designs,
 * half or twice this share moves the coverage by 0.2 points at most. */
static const double LEAST_TAU2_SHARE = 0.1;

/* The columns have a mean square of 1, so a smaller difference is rounding. */
static const double SAME_COLUMN = 1e-9;

static int reported_parameter(const newton_solver *solver, int j) {
  return j < fit_slopes(solver->problem) ? j : solver->n - fit_reported(solver->problem) + j;
}

static bool set_vcov(newton_solver *solver) {
  const int size = fit_reported(solver->problem);
  bool exists = true;
  for (int i = 0; i < size; i++) {
    linalg_zero(solver->trial, solver->n);
    solver->trial[reported_parameter(solver, i)] = 1;
    exists &= solve_newton_divide(solver, solver->trial);
    for (int j = 0; j <= i; j++) {
      solver->result->vcov[i * size + j] = solver->trial[reported_parameter(solver, j)];
    }
  }
  linalg_mirror(solver->result->vcov, size);
  return exists;
}

/* Whether this factor's level moves study i's mean, as an auxiliary one's does not. The first
 * completion with another level of it differs from the study's first in nothing else. */
static bool level_matters(const fit_problem *problem, int i, int factor) {
  const category_table *table = &problem->categories;
  const completion_span span = fit_span(problem, i);
  const int level = missing_logit_level(table, span.first, factor);
  int other = span.first + 1;
  while (other < span.end && missing_logit_level(table, other, factor) == level) {
    other++;
  }
  bool matters = false;
  for (int j = 0; j < problem->complete_slopes && other < span.end; j++) {
    matters |= fabs(fit_completion_x(problem, other)[j] -
                    fit_completion_x(problem, span.first)[j]) > SAME_COLUMN;
  }
  return matters;
}

/* The share of the studies that report the factor which the fewest do, of those with a slope. */
static double least_reported_share(const fit_problem *problem) {
  int most = 0;
  for (int factor = 0; factor < problem->categories.factors; factor++) {
    int lacking = 0;
    bool sloped = false;
    for (int i = 0; i < problem->k; i++) {
      lacking += missing_logit_known(problem, i, factor) < 0;
      sloped = sloped || level_matters(problem, i, factor);
    }
    most = sloped && lacking > most ? lacking : most;
  }
  return 1 - (double)most / problem->k;
}

/* A mixture overrates its own information, most of all when tau2 comes out small and so sorts the
 * studies into levels too surely. Only those that report a factor therefore count towards the df.
 */
static void set_complete_vcov(newton_solver *solver) {
  const int p = fit_slopes(solver->problem);
  const double share = least_reported_share(solver->problem);
  missing_step_complete_vcov(solver->l.joint, solver->result->complete_vcov);
  for (int j = 0; j < p * p; j++) {
    solver->result->complete_vcov[j] *= share;
  }
}

static void describe_loss(newton_solver *solver) {
  fit_result *result = solver->result;
  joint_model *joint = &solver->l.joint->product.score.model;
  result->tau2_variance = 0;
  linalg_copy(result->tangent, solver->tangent, fit_slopes(solver->problem));
  if (!missing_joint_at(joint, solver->problem, result->theta, result->tau2)) {
    return;
  }
  set_complete_vcov(solver);
  if (result->tau2 > 0 && isnan(solver->settings->tau2)) {
    const double least = LEAST_TAU2_SHARE * missing_states_tau2_information(joint);
    result->tau2_variance = 1 / fmax(result->tau2_information, least);
  }
}

bool solve_general_describe(general_model *model) {
  newton_solver *solver = &model->solver;
  fit_result *result = solver->result;
  bool concave = solve_newton_inspect(solver, result->tau2);
  result->loglik = solver->l.value;
  result->scatter = solver->l.scatter;
  result->log_det = solve_newton_log_det(solver);
  concave &= set_vcov(solver);
  solve_newton_tangent(solver);
  const double *across = solver->l.across;
  result->tau2_information = -across[solver->n] - linalg_dot(across, solver->tangent, solver->n);
  if (fit_has_gaps(solver->problem)) {
    describe_loss(solver);
  }
  return concave;
}
