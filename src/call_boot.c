#include "boot_refit.h"
#include "call_input.h"

static boot_plan input_plan(SEXP list, const fit_problem *problem) {
  const boot_scheme scheme = (boot_scheme)input_choice(list, "scheme", BOOT_CUMULATIVE + 1);
  const bool parametric = scheme == BOOT_PARAMETRIC;
  const double *seed = input_doubles(list, "seed", 2, true);
  return (boot_plan){
      .scheme = scheme,
      .seed = (uint64_t)seed[0] << 32U | (uint64_t)seed[1],
      .rank = input_integers(list, "rank", problem->k, scheme >= BOOT_LEAVE_OUT),
      .mean = input_doubles(list, "mean", problem->k, parametric),
      .variance = input_doubles(list, "variance", problem->k, parametric),
      .chance = input_doubles(list, "chance", problem->ranges, parametric && problem->ranges > 0),
      .withheld = input_number(list, "withheld"),
      .all_values = input_flag(list, "all_values")};
}

/* `span` holds the first and the last index. Returns each sample's values together, and statuses.
 */
SEXP call_refit(SEXP problem_list, SEXP settings_list, SEXP plan_list, SEXP span, SEXP threads) {
  const fit_problem problem = input_problem(problem_list);
  const fit_settings settings = input_settings(settings_list, &problem, false);
  const boot_plan plan = input_plan(plan_list, &problem);
  boot_job job = {.problem = &problem,
                  .settings = &settings,
                  .plan = &plan,
                  .output = (boot_output)input_choice(plan_list, "output", OUTPUT_EFFECTS + 1),
                  .first = INTEGER(span)[0],
                  .count = INTEGER(span)[1] - INTEGER(span)[0] + 1};
  const char *names[] = {"values", "status", ""};
  SEXP out = PROTECT(Rf_mkNamed(VECSXP, names));
  job.values = output_doubles(out, 0, NULL, (R_xlen_t)job.count * boot_width(&problem, job.output));
  job.status = INTEGER(SET_VECTOR_ELT(out, 1, Rf_allocVector(INTSXP, job.count)));
  boot_refit(&job, Rf_asInteger(threads), input_allocate);
  R_CheckUserInterrupt(); /* R would run many chunks before it looked */
  UNPROTECT(1);
  return out;
}
