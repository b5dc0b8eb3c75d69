/* What the classical estimators give beside their fit. */
#include "call_input.h"
#include "call_output.h"
#include "call_problem.h"
#include "classic_hedges.h"
#include "classic_mantel.h"
#include "classic_moments.h"
#include "homogeneity.h"

/* Each study's weight in the `estimate` of one of Hedges' methods. */
SEXP call_hedges_weights(SEXP problem_list, SEXP settings_list, SEXP estimate) {
  const fit_problem problem = input_problem(problem_list);
  const fit_settings settings = input_settings(settings_list, &problem, false);
  SEXP weights = PROTECT(Rf_allocVector(REALSXP, problem.k));
  classic_hedges_weights(&problem, settings.method, Rf_asReal(estimate), REAL(weights));
  UNPROTECT(1);
  return weights;
}

SEXP call_mantel_weights(SEXP problem_list, SEXP settings_list) {
  const fit_problem problem = input_problem(problem_list);
  const fit_settings settings = input_settings(settings_list, &problem, false);
  SEXP weights = PROTECT(Rf_allocVector(REALSXP, problem.k));
  for (int i = 0; i < problem.k; i++) {
    REAL(weights)[i] = classic_mantel_weight(&problem.rows[i], settings.method);
  }
  UNPROTECT(1);
  return weights;
}

/* `classes` holds their `count`, and each study's as `index`, from 1. */
SEXP call_class_q(SEXP problem_list, SEXP classes) {
  const fit_problem problem = input_problem(problem_list);
  const int count = Rf_asInteger(input_element(classes, "count"));
  const int *index = input_integers(classes, "index", problem.k, true);
  int *class_of = input_allocate((size_t)problem.k, sizeof(int));
  for (int i = 0; i < problem.k; i++) {
    input_check(index[i] >= 1 && index[i] <= count, "index");
    class_of[i] = index[i] - 1;
  }
  output out = output_begin();
  double *within = output_doubles(&out, "within", NULL, count);
  output_number(&out, "between",
                homogeneity_by_class(&problem, class_of, count, input_allocate, within));
  return output_end(&out);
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

/* Fahrbach's test of tau2 = 0, for the settings of an available-case fit. */
SEXP call_available_test(SEXP problem_list, SEXP settings_list) {
  const fit_problem problem = input_problem(problem_list);
  const fit_settings settings = input_settings(settings_list, &problem, false);
  fit_workspace *work = fit_workspace_new(&problem, input_allocate);
  const fit_result *fit = fit_run(work, &problem, &settings);
  const available_test test = classic_available_test(&work->available, &problem, &settings, fit);
  output out = output_begin();
  output_number(&out, "Q", test.q);
  output_number(&out, "df", test.df);
  return output_end(&out);
}
