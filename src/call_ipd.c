/* Participant-level fits with a residual variance for each study. */
#include "call_input.h"
#include "call_output.h"
#include "call_problem.h"
#include "ipd.h"

SEXP call_ipd(SEXP list, SEXP settings_list) {
  const int k = Rf_length(input_element(list, "count"));
  const int p = Rf_asInteger(input_element(list, "p"));
  input_check(p >= 0, "p");
  const R_xlen_t n = p + 1;
  const ipd_problem problem = {.k = k,
                               .p = p,
                               .within = input_doubles(list, "within", k * n * n, true),
                               .contrast = input_doubles(list, "contrast", k * n, true),
                               .precision = input_doubles(list, "precision", k, true),
                               .count = input_doubles(list, "count", k, true),
                               .treated = input_doubles(list, "treated", k, true)};
  const fit_settings settings = input_settings(settings_list, &(fit_problem){.k = k}, false);
  const ipd_result fit = ipd_fit(&problem, &settings, input_allocate);
  output out = output_begin();
  output_statuses(&out, &fit.status, 1);
  output_doubles(&out, "beta", fit.beta, p);
  output_doubles(&out, "vcov", fit.vcov, (R_xlen_t)p * p);
  output_doubles(&out, "variances", fit.variances, k);
  output_number(&out, "tau2", fit.tau2);
  output_number(&out, "loglik", fit.loglik);
  return output_end(&out);
}
