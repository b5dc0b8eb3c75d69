#include "boot_refit.h"
#include "call_output.h"
#include "call_structure.h"

static const char *const SCHEME_NAMES[] = {
    [BOOT_PATTERN] = "pattern",     [BOOT_CASE] = "case",
    [BOOT_CLUSTER] = "cluster",     [BOOT_PARAMETRIC] = "parametric",
    [BOOT_LEAVE_OUT] = "leave_out", [BOOT_CUMULATIVE] = "cumulative"};

static const char *const OUTPUT_NAMES[] = {[OUTPUT_ESTIMATES] = "estimates",
                                           [OUTPUT_DETAILS] = "details",
                                           [OUTPUT_HOMOGENEITY] = "homogeneity",
                                           [OUTPUT_EFFECTS] = "effects"};

static const char *const FIELD_NAMES[] = {[FIELD_SLOPES] = "slopes",
                                          [FIELD_TAU2] = "tau2",
                                          [FIELD_PARAMETERS] = "parameters",
                                          [FIELD_LOG_WEIGHTS] = "log_weights",
                                          [FIELD_SCATTER] = "scatter",
                                          [FIELD_VCOV] = "vcov",
                                          [FIELD_TAU2_VARIANCE] = "tau2_variance",
                                          [FIELD_TANGENT] = "tangent",
                                          [FIELD_COMPLETE_VCOV] = "complete_vcov",
                                          [FIELD_Q] = "Q",
                                          [FIELD_LR] = "LR",
                                          [FIELD_TAU2_LR] = "tau2_LR",
                                          [FIELD_EFFECTS] = "effects"};

static void add_structure(boot_plan *plan, SEXP list, const fit_problem *problem) {
  const structure *s = problem->structure;
  input_check(!s->too_large && plan->scheme != BOOT_PATTERN && plan->scheme != BOOT_CASE, "scheme");
  if (plan->scheme == BOOT_PARAMETRIC) {
    plan->latents = structure_prior(problem, input_doubles(list, "parameters", s->parameters, true),
                                    input_allocate);
    input_check(plan->latents != NULL, "parameters");
  }
}

static boot_plan input_plan(SEXP list, const fit_problem *problem) {
  const boot_scheme scheme = (boot_scheme)INPUT_CHOICE(list, "scheme", SCHEME_NAMES);
  const bool parametric = scheme == BOOT_PARAMETRIC;
  const double *seed = input_doubles(list, "seed", 2, true);
  const bool independent = problem->structure == NULL;
  boot_plan plan = {
      .scheme = scheme,
      .seed = (uint64_t)seed[0] << 32U | (uint64_t)seed[1],
      .rank = input_integers(list, "rank", fit_all_rows(problem),
                             scheme == BOOT_LEAVE_OUT || scheme == BOOT_CUMULATIVE),
      .mean = input_doubles(list, "mean", fit_completions(problem), parametric && independent),
      .prior = input_doubles(list, "prior", fit_completions(problem),
                             parametric && problem->categories.factors > 0),
      .spread = input_doubles(list, "spread", problem->k, false),
      .variance = input_doubles(list, "variance", problem->k, parametric && independent),
      .chance = input_doubles(list, "chance", problem->ranges, parametric && problem->ranges > 0),
      .withheld = input_number(list, "withheld"),
      .critical = input_doubles(list, "critical", problem->k, false)};
  if (scheme == BOOT_CLUSTER) {
    plan.clusters = *input_integers(list, "clusters", 1, true);
    plan.cluster = input_indices(list, "cluster", fit_all_rows(problem), 1, plan.clusters);
  }
  if (!independent) {
    add_structure(&plan, list, problem);
  }
  return plan;
}

/* `span` holds the first and the last index. In each field, a sample's values are together. */
SEXP call_refit(SEXP problem_list, SEXP settings_list, SEXP plan_list, SEXP span, SEXP threads) {
  const fit_problem problem = input_structured_problem(problem_list);
  const fit_settings settings = input_settings(settings_list, &problem, false);
  const boot_plan plan = input_plan(plan_list, &problem);
  boot_job job = {.problem = &problem,
                  .settings = &settings,
                  .plan = &plan,
                  .output = (boot_output)INPUT_CHOICE(plan_list, "output", OUTPUT_NAMES),
                  .first = INTEGER(span)[0],
                  .count = INTEGER(span)[1] - INTEGER(span)[0] + 1};
  input_check(problem.structure == NULL || job.output != OUTPUT_HOMOGENEITY, "output");
  output out = output_begin();
  for (int field = 0; field < BOOT_FIELDS; field++) {
    const R_xlen_t length = (R_xlen_t)job.count * boot_width(&job, (boot_field)field);
    job.fields[field] =
        length > 0 ? output_doubles(&out, FIELD_NAMES[field], NULL, length) : input_allocate(0, 1);
  }
  job.status = input_allocate((size_t)job.count, sizeof(fit_status));
  boot_refit(&job, Rf_asInteger(threads), input_allocate);
  R_CheckUserInterrupt(); /* R would run many chunks before it looked */
  output_statuses(&out, job.status, job.count);
  return output_end(&out);
}
