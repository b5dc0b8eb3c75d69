/* Where the general solver starts, and how much ground it covers. */
#include <math.h>

#include "linalg.h"
#include "missing_restart.h"
#include "solve_general.h"

/* The finest and the longest step in log(floor + tau2). Each point costs a climb, so the first is
 * coarser than in a plain fit; the second keeps each climb's start near its end. */
static const double RESOLUTION = 0.4;
static const double STRIDE = 1.5;

/* A tau2 this many times the scale of the data stands for infinity. */
static const double BOUNDLESS = 1000;

/* A slope's sign is taken as settled if the studies that report its column have this share of the
 * weight, and are worth this many studies beyond the number of slopes. */
static const double SETTLING_SHARE = 0.75;
static const double SETTLING_STUDIES = 50;

/* Missing values act as extra variance of unknown size, so more ground is covered. */
static search_range widened_range(const general_model *model) {
  const newton_solver *solver = &model->solver;
  search_range range = solve_search_range(solver->problem);
  const double square = solver->extent * solver->extent;
  if (solver->open_ended || fit_has_gaps(solver->problem)) {
    range.settled += solver->open_ended ? solver->variance + square : solver->variance;
    range.resolution = RESOLUTION;
    range.stride = STRIDE;
  }
  if (solver->open_ended) {
    range.limit = BOUNDLESS * (solver->variance + square);
  }
  return range;
}

/* Unit variance about the observed mean. The complete columns are orthonormal and span a constant,
 * so their means are the coefficients of that constant. */
static void start_moderator(const fit_problem *problem, int a, double *theta) {
  double sum = 0;
  int count = 0;
  for (int i = 0; i < problem->k; i++) {
    const double z = fit_row_x(problem, i)[problem->complete + a];
    sum += isnan(z) ? 0 : z;
    count += !isnan(z);
  }
  for (int i = 0; i < problem->k && count > 0; i++) {
    for (int j = 0; j < problem->complete; j++) {
      theta[missing_gaps_index(problem, j, a)] +=
          fit_row_x(problem, i)[j] * sum / count / problem->k;
    }
  }
  theta[missing_gaps_index(problem, problem->complete + a, a)] = 1;
}

double solve_general_start(general_model *model, const fit_problem *problem,
                           const fit_settings *settings, fit_result *result) {
  solve_newton_start(&model->solver, problem, settings, result);
  model->range = widened_range(model);
  solve_wls(problem, 0, &model->wls);
  linalg_zero(result->theta, model->solver.n);
  linalg_copy(result->theta, model->wls.beta, problem->complete_slopes);
  for (int a = 0; a < problem->incomplete; a++) {
    start_moderator(problem, a, result->theta);
  }
  if (!missing_logit_start(problem, result->theta)) {
    return NAN;
  }
  /* The moment estimate, but clear of zero, which EM cannot leave. */
  const double excess = model->wls.q - (problem->k - model->wls.rank);
  return fmax(excess / solve_wls_rate(problem, 0, &model->wls), model->range.floor / 4);
}

static bool sign_is_settled(const fit_problem *problem, int a, double tau2) {
  double total = 0;
  double reported = 0;
  double squares = 0;
  for (int i = 0; i < problem->k; i++) {
    const double weight = 1 / (problem->rows[i].v + tau2);
    total += weight;
    if (!isnan(fit_row_x(problem, i)[problem->complete + a]) &&
        study_has_value(&problem->rows[i])) {
      reported += weight;
      squares += weight * weight;
    }
  }
  return reported > SETTLING_SHARE * total &&
         reported * reported > (SETTLING_STUDIES + fit_slopes(problem)) * squares;
}

/* The variance that a slope on an incomplete column explains does not show its sign. */
static bool reverse_slope(general_model *model, double tau2, int a) {
  const fit_problem *problem = model->solver.problem;
  const bool in_doubt = !sign_is_settled(problem, a, tau2);
  model->solver.result->theta[problem->complete_slopes + a] *= in_doubt ? -1 : 1;
  return in_doubt;
}

/* Selection can hide the sign of the mean, so the slopes start at zero, and then reversed. */
static bool reverse_mean(general_model *model, int which) {
  const fit_problem *problem = model->solver.problem;
  double *theta = model->solver.result->theta;
  linalg_zero(theta, fit_slopes(problem));
  linalg_zero(&theta[model->solver.n - fit_free_weights(problem)], fit_free_weights(problem));
  linalg_add(theta, -which, model->start, fit_slopes(problem));
  return true;
}

bool solve_general_other_start(general_model *model, double tau2, int *which) {
  const newton_solver *solver = &model->solver;
  const fit_problem *problem = solver->problem;
  const int slopes = problem->incomplete_slopes;
  const int levels = slopes + missing_restart_count(problem);
  const int all = levels + (problem->ranges > 0 && !fit_is_quadratic(problem) ? 2 : 0);
  for (; *which < all; ++*which) {
    if (*which < slopes   ? reverse_slope(model, tau2, *which)
        : *which < levels ? missing_restart(solver->l.joint, problem, solver->result->theta, tau2,
                                            *which - slopes)
                          : reverse_mean(model, *which - levels)) {
      return true;
    }
  }
  return false;
}
