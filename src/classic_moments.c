#include "classic_moments.h"

#include <math.h>

#include "classic_weights.h"
#include "linalg.h"
#include "root.h"
#include "solve_search.h"

/* In log(floor + tau2): about the rounding error of Q itself. */
static const double LOG_TAU2_TOLERANCE = 1e-13;

typedef struct {
  wls_fit *wls;
  const fit_problem *problem;
  double floor, target;
} q_equation;

/* log Q is nearly linear in x = log(1 + tau2 / floor). */
static double log_q_ratio(void *context, double x) {
  const q_equation *equation = context;
  solve_wls(equation->problem, equation->floor * expm1(x), equation->wls);
  return log(equation->wls->q / equation->target);
}

double classic_tau2_for_q(wls_fit *wls, const fit_problem *problem, double target) {
  q_equation equation = {wls, problem, solve_search_range(problem).floor, target};
  const root_point low = {0, log_q_ratio(&equation, 0)};
  if (!(low.f > 0)) {
    return 0;
  }
  solve_wls(problem, INFINITY, wls); /* Q is below the unweighted sum of squares over tau2 */
  const double x = log1p(2 * wls->q / target / equation.floor);
  const root_point high = {x, log_q_ratio(&equation, x)};
  return equation.floor * expm1(root_find(log_q_ratio, &equation, low, high, LOG_TAU2_TOLERANCE));
}

static double dersimonian_laird(wls_fit *wls, const fit_problem *problem, int df) {
  solve_wls(problem, 0, wls);
  return (wls->q - df) / solve_wls_rate(problem, 0, wls);
}

static double hedges(wls_fit *wls, const fit_problem *problem, int df) {
  solve_wls(problem, INFINITY, wls);
  double sampling = 0;
  for (int i = 0; i < problem->k; i++) {
    sampling += problem->rows[i].v * (1 - solve_wls_variance(problem, i, wls));
  }
  return (wls->q - sampling) / df;
}

/* One step from the effects' plain variance (Sidik and Jonkman, 2005). */
static double sidik_jonkman(wls_fit *wls, const fit_problem *problem, int df) {
  double mean = 0;
  double start = 0;
  for (int i = 0; i < problem->k; i++) {
    mean += problem->rows[i].y / problem->k;
  }
  for (int i = 0; i < problem->k; i++) {
    start += (problem->rows[i].y - mean) * (problem->rows[i].y - mean) / problem->k;
  }
  solve_wls(problem, start, wls);
  return start * wls->q / df;
}

static double hunter_schmidt(wls_fit *wls, const fit_problem *problem) {
  solve_wls(problem, 0, wls);
  double weight = 0;
  for (int i = 0; i < problem->k; i++) {
    weight += 1 / problem->rows[i].v;
  }
  return (wls->q - problem->k) / weight;
}

static double estimate_tau2(wls_fit *wls, const fit_problem *problem, fit_method method) {
  const int df = problem->k - problem->complete_slopes;
  switch (method) {
  case METHOD_DL:
    return dersimonian_laird(wls, problem, df);
  case METHOD_HE:
    return hedges(wls, problem, df);
  case METHOD_SJ:
    return sidik_jonkman(wls, problem, df);
  case METHOD_HS:
    return hunter_schmidt(wls, problem);
  case METHOD_GENQ:
    return classic_weights_tau2(wls, problem);
  default:
    return classic_tau2_for_q(wls, problem, df);
  }
}

void classic_moments(wls_fit *wls, const fit_problem *problem, const fit_settings *settings,
                     fit_result *result) {
  const int p = problem->complete_slopes;
  const double tau2 =
      isnan(settings->tau2) ? estimate_tau2(wls, problem, settings->method) : settings->tau2;
  result->tau2 = tau2 < 0 ? 0 : tau2;
  solve_wls(problem, result->tau2, wls);
  linalg_copy(result->theta, wls->beta, p);
  linalg_invert(wls->factor, p, result->vcov);
  result->scatter = wls->q;
  result->status = !isfinite(tau2) ? FIT_OVERFLOW : wls->rank < p ? FIT_SINGULAR : FIT_OK;
  result->loglik = -wls->q / 2;
  for (int i = 0; i < problem->k && settings->with_loglik; i++) {
    result->loglik -= (LOG_2PI + log(problem->rows[i].v + result->tau2)) / 2;
  }
}
