/* Single fits, and what is derived from them. */
#include <math.h>

#include "call_input.h"
#include "call_output.h"
#include "homogeneity.h"

SEXP call_fit(SEXP problem_list, SEXP settings_list) {
  const fit_problem problem = input_problem(problem_list);
  fit_settings settings = input_settings(settings_list, &problem, true);
  settings.with_loglik = true;
  const fit_result *fit = fit_run(fit_workspace_new(&problem, input_allocate), &problem, &settings);

  const R_xlen_t n = fit_parameters(&problem);
  output out = output_begin();
  output_statuses(&out, &fit->status, 1);
  *output_integers(&out, "iterations", 1) = fit->iterations;
  output_flag(&out, "reml", fit->reml);
  output_doubles(&out, "theta", fit->theta, n);
  output_doubles(&out, "vcov", fit->vcov, n * n);
  output_doubles(&out, "drift", fit->drift, fit_slopes(&problem));
  output_number(&out, "tau2", fit->tau2);
  output_number(&out, "tau2_information", fit->tau2_information);
  output_number(&out, "loglik", fit->loglik);
  output_number(&out, "log_det", fit->log_det);
  output_number(&out, "scatter", fit->scatter);
  return output_end(&out);
}

/* The least and the greatest sampling variance, and the greatest size of an effect. */
SEXP call_extent(SEXP problem_list) {
  const fit_problem problem = input_problem(problem_list);
  double least = INFINITY;
  double most = 0;
  double effect = 0;
  for (int i = 0; i < problem.k; i++) {
    const study *row = &problem.rows[i];
    least = fmin(least, row->unit);
    most = fmax(most, row->unit);
    effect = study_has_value(row) ? fmax(effect, fabs(row->effect)) : effect;
  }
  output out = output_begin();
  output_number(&out, "least", least);
  output_number(&out, "most", most);
  output_number(&out, "effect", effect);
  return output_end(&out);
}

/* For each study: the distribution of its effect given its observed moderators, l' and l'' without
 * selection, and the expectation of its incomplete columns given everything it reported. */
SEXP call_studies(SEXP problem_list, SEXP estimate) {
  const fit_problem problem = input_problem(problem_list);
  const double *theta = input_doubles(estimate, "theta", fit_parameters(&problem), true);
  const double tau2 = input_number(estimate, "tau2");
  const int r = problem.incomplete;
  gap_state gaps = missing_gaps_new(&problem, input_allocate);
  if (missing_gaps_begin(&gaps, &problem, theta) == 0) {
    Rf_error("The fit is damaged: its moderators' covariance is singular.");
  }
  output out = output_begin();
  double *mu = output_doubles(&out, "mu", NULL, problem.k);
  double *s2 = output_doubles(&out, "s2", NULL, problem.k);
  double *d1 = output_doubles(&out, "d1", NULL, problem.k);
  double *d2 = output_doubles(&out, "d2", NULL, problem.k);
  double *z = output_doubles(&out, "z", NULL, (R_xlen_t)problem.k * r);
  for (int i = 0; i < problem.k; i++) {
    missing_gaps_visit(&gaps, &problem, theta, i);
    const nct_jet l = study_jet(&problem.rows[i], gaps.mu, tau2 + gaps.spread, false);
    mu[i] = gaps.mu;
    s2[i] = tau2 + gaps.spread;
    d1[i] = l.d1;
    d2[i] = l.d2;
    for (int a = 0; a < r; a++) {
      z[(R_xlen_t)a * problem.k + i] = gaps.expected[a] + gaps.link[a] * l.d1;
    }
  }
  return output_end(&out);
}

SEXP call_homogeneity(SEXP problem_list, SEXP settings_list, SEXP q_only) {
  const fit_problem problem = input_problem(problem_list);
  const fit_settings settings = input_settings(settings_list, &problem, true);
  const homogeneity h = homogeneity_of(homogeneity_new(&problem, input_allocate), &problem,
                                       &settings, Rf_asLogical(q_only));
  output out = output_begin();
  output_number(&out, "Q", h.q);
  output_number(&out, "LR", h.lr);
  output_number(&out, "tau2", h.tau2_lr);
  output_number(&out, "rate", h.rate);
  output_number(&out, "df", h.df);
  return output_end(&out);
}
