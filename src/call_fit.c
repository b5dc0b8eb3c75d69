/* Single fits, and what is derived from them. */
#include <math.h>

#include "call_input.h"
#include "classic_hedges.h"
#include "classic_moments.h"
#include "classic_votes.h"
#include "homogeneity.h"

static void output_numbers(SEXP list, int first, const double *values, int count) {
  for (int j = 0; j < count; j++) {
    output_doubles(list, first + j, &values[j], 1);
  }
}

SEXP call_fit(SEXP problem_list, SEXP settings_list) {
  const fit_problem problem = input_problem(problem_list);
  fit_settings settings = input_settings(settings_list, &problem, true);
  settings.with_loglik = true;
  const fit_result *fit = fit_run(fit_workspace_new(&problem, input_allocate), &problem, &settings);

  const char *names[] = {"status", "iterations",       "reml",   "theta",   "vcov",    "drift",
                         "tau2",   "tau2_information", "loglik", "log_det", "scatter", ""};
  SEXP out = PROTECT(Rf_mkNamed(VECSXP, names));
  const R_xlen_t n = fit_parameters(&problem);
  SET_VECTOR_ELT(out, 0, Rf_ScalarInteger((int)fit->status));
  SET_VECTOR_ELT(out, 1, Rf_ScalarInteger(fit->iterations));
  SET_VECTOR_ELT(out, 2, Rf_ScalarLogical(fit->reml));
  output_doubles(out, 3, fit->theta, n);
  output_doubles(out, 4, fit->vcov, n * n);
  output_doubles(out, 5, fit->drift, fit_slopes(&problem));
  const double numbers[] = {fit->tau2, fit->tau2_information, fit->loglik, fit->log_det,
                            fit->scatter};
  output_numbers(out, 6, numbers, 5);
  UNPROTECT(1);
  return out;
}

/* For each study: the distribution of its effect given its observed moderators, l' and l'' without
 * selection, and the expectation of its incomplete columns given everything it reported. */
SEXP call_studies(SEXP problem_list, SEXP estimate) {
  const fit_problem problem = input_problem(problem_list);
  const double *theta = input_doubles(estimate, "theta", fit_parameters(&problem), true);
  const double tau2 = input_number(estimate, "tau2");
  const int r = problem.incomplete;
  const char *names[] = {"mu", "s2", "d1", "d2", "z", ""};
  SEXP out = PROTECT(Rf_mkNamed(VECSXP, names));
  double *columns[5];
  for (int j = 0; j < 5; j++) {
    columns[j] = output_doubles(out, j, NULL, (R_xlen_t)problem.k * (j < 4 ? 1 : r));
  }
  gap_state gaps = missing_gaps_new(&problem, input_allocate);
  if (missing_gaps_begin(&gaps, &problem, theta) == 0) {
    Rf_error("The fit is damaged: its moderators' covariance is singular.");
  }
  for (int i = 0; i < problem.k; i++) {
    missing_gaps_visit(&gaps, &problem, theta, i);
    const nct_jet l = study_jet(&problem.rows[i], gaps.mu, tau2 + gaps.spread, false);
    columns[0][i] = gaps.mu;
    columns[1][i] = tau2 + gaps.spread;
    columns[2][i] = l.d1;
    columns[3][i] = l.d2;
    for (int a = 0; a < r; a++) {
      columns[4][(R_xlen_t)a * problem.k + i] = gaps.expected[a] + gaps.link[a] * l.d1;
    }
  }
  UNPROTECT(1);
  return out;
}

SEXP call_homogeneity(SEXP problem_list, SEXP settings_list, SEXP q_only) {
  const fit_problem problem = input_problem(problem_list);
  const fit_settings settings = input_settings(settings_list, &problem, true);
  const homogeneity h = homogeneity_of(homogeneity_new(&problem, input_allocate), &problem,
                                       &settings, Rf_asLogical(q_only));
  const char *names[] = {"Q", "LR", "tau2", "rate", "df", ""};
  SEXP out = PROTECT(Rf_mkNamed(VECSXP, names));
  output_numbers(out, 0, (const double[]){h.q, h.lr, h.tau2_lr, h.rate, h.df}, 5);
  UNPROTECT(1);
  return out;
}

SEXP call_tau2_for_q(SEXP problem_list, SEXP target) {
  const fit_problem problem = input_problem(problem_list);
  wls_fit wls = solve_wls_new(&problem, input_allocate);
  return Rf_ScalarReal(classic_tau2_for_q(&wls, &problem, Rf_asReal(target)));
}

SEXP call_stabilized_effect(SEXP problem_list, SEXP shift) {
  const fit_problem problem = input_problem(problem_list);
  return Rf_ScalarReal(classic_stabilized_effect(&problem, Rf_asReal(shift)));
}

SEXP call_stabilized_q(SEXP problem_list) {
  const fit_problem problem = input_problem(problem_list);
  return Rf_ScalarReal(classic_stabilized_q(&problem));
}

/* An `effect` of NA is estimated. */
SEXP call_votes(SEXP table_list, SEXP effect) {
  const int rows = Rf_length(input_element(table_list, "total"));
  const vote_table votes = {.rows = rows,
                            .positive = input_doubles(table_list, "positive", rows, true),
                            .total = input_doubles(table_list, "total", rows, true),
                            .unit = input_doubles(table_list, "unit", rows, true),
                            .df = input_doubles(table_list, "df", rows, true),
                            .critical = input_doubles(table_list, "critical", rows, true),
                            .among_significant = input_flag(table_list, "among_significant")};
  const double at = isnan(Rf_asReal(effect)) ? classic_votes_estimate(&votes) : Rf_asReal(effect);
  /* At an infinite maximum every vote is certain. */
  const vote_state state = isfinite(at) ? classic_votes_at(&votes, at) : (vote_state){0};
  const char *names[] = {"effect", "loglik", "information", ""};
  SEXP out = PROTECT(Rf_mkNamed(VECSXP, names));
  output_numbers(out, 0, (const double[]){at, state.loglik, state.information}, 3);
  UNPROTECT(1);
  return out;
}
