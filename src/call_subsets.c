#include "batch_subsets.h"
#include "call_output.h"
#include "call_problem.h"

/* `plan` has the `chosen` flags of batch_subsets.h. */
SEXP call_subsets(SEXP problem_list, SEXP settings_list, SEXP plan, SEXP threads) {
  const fit_problem problem = input_problem(problem_list);
  const R_xlen_t p = fit_columns(&problem);
  input_check(fit_slopes(&problem) == p && problem.categories.factors == 0, "shape");
  fit_settings settings = input_settings(settings_list, &problem, false);
  settings.with_loglik = true;
  const R_xlen_t count = Rf_xlength(input_element(plan, "chosen")) / p;
  subsets_job job = {.problem = &problem,
                     .settings = &settings,
                     .count = (int)count,
                     .chosen = input_integers(plan, "chosen", count * p, true),
                     .status = input_allocate((size_t)count, sizeof(fit_status))};
  for (R_xlen_t subset = 0; subset < count; subset++) {
    input_check(job.chosen[subset * p] != 0, "chosen");
  }
  output out = output_begin();
  job.slopes = output_doubles(&out, "slopes", NULL, count * p);
  job.vcov = output_doubles(&out, "vcov", NULL, count * p * p);
  job.loglik = output_doubles(&out, "loglik", NULL, count);
  job.tau2 = output_doubles(&out, "tau2", NULL, count);
  job.scatter = output_doubles(&out, "scatter", NULL, count);
  batch_subsets(&job, Rf_asInteger(threads), input_allocate);
  R_CheckUserInterrupt();
  output_statuses(&out, job.status, count);
  return output_end(&out);
}
