/* Single fits, and what is derived from them. */
#include <math.h>

#include "call_output.h"
#include "call_structure.h"
#include "homogeneity.h"

SEXP call_fit(SEXP problem_list, SEXP settings_list) {
  const fit_problem problem = input_structured_problem(problem_list);
  fit_settings settings = input_settings(settings_list, &problem, true);
  settings.with_loglik = true;
  const fit_result *fit = fit_run(fit_workspace_new(&problem, input_allocate), &problem, &settings);

  const R_xlen_t reported = fit_reported(&problem);
  output out = output_begin();
  output_statuses(&out, &fit->status, 1);
  *output_integers(&out, "iterations", 1) = fit->iterations;
  output_flag(&out, "reml", fit->reml);
  output_doubles(&out, "theta", fit->theta, fit_parameters(&problem));
  output_doubles(&out, "vcov", fit->vcov, reported * reported);
  if (fit_has_gaps(&problem) && problem.structure == NULL) {
    const R_xlen_t p = fit_slopes(&problem);
    output_number(&out, "tau2_variance", fit->tau2_variance);
    output_doubles(&out, "tangent", fit->tangent, p);
    output_doubles(&out, "complete_vcov", fit->complete_vcov, p * p);
  }
  output_doubles(&out, "drift", fit->drift, fit_slopes(&problem));
  if (problem.structure != NULL) {
    output_doubles(&out, "parameters", fit->parameters, problem.structure->parameters);
  }
  output_number(&out, "tau2", fit->tau2);
  output_number(&out, "tau2_information", fit->tau2_information);
  output_number(&out, "loglik", fit->loglik);
  output_number(&out, "log_det", fit->log_det);
  output_number(&out, "scatter", fit->scatter);
  return output_end(&out);
}

/* The least and the greatest sampling variance, and the greatest size of an effect. */
SEXP call_extent(SEXP problem_list) {
  const fit_problem problem = input_rows_and_columns(problem_list);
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

SEXP call_homogeneity(SEXP problem_list, SEXP settings_list, SEXP q_only) {
  const fit_problem problem = input_problem(problem_list);
  const fit_settings settings = input_settings(settings_list, &problem, true);
  homogeneity_workspace *work = homogeneity_new(&problem, input_allocate);
  const homogeneity h = homogeneity_of(work, &problem, &settings, Rf_asLogical(q_only));
  output out = output_begin();
  output_number(&out, "Q", h.q);
  output_number(&out, "LR", h.lr);
  output_number(&out, "tau2", h.tau2_lr);
  output_number(&out, "rate", h.rate);
  output_number(&out, "df", h.df);
  if (fit_has_gaps(&problem)) {
    /* The columns of the studies with values, which come first, and every study's spread. */
    output_doubles(&out, "x", work->x, (R_xlen_t)problem.k * fit_slopes(&problem));
    double *spread = output_doubles(&out, "spread", NULL, problem.k);
    for (int i = 0; i < problem.k; i++) {
      spread[i] = work->designs[i].spread;
    }
  }
  return output_end(&out);
}
