/* What an estimate says of each study, and of functions of its parameters. */
#include "call_input.h"
#include "call_output.h"
#include "call_problem.h"
#include "linalg.h"
#include "missing_states.h"
#include "solve_newton.h"

static void check_sigma(const fit_problem *problem, const double *theta) {
  gap_state gaps = missing_gaps_new(problem, input_allocate);
  if (missing_gaps_begin(&gaps, problem, theta) == 0) {
    Rf_error("The fit is damaged: its moderators' covariance is singular.");
  }
}

static void output_completions(output *out, const joint_model *joint) {
  const fit_problem *problem = joint->problem;
  double *mean = output_doubles(out, "completed_mu", NULL, fit_completions(problem));
  double *prior = output_doubles(out, "prior", NULL, fit_completions(problem));
  double *posterior = output_doubles(out, "posterior", NULL, fit_completions(problem));
  for (int c = 0; c < fit_completions(problem); c++) {
    mean[c] = joint->completions[c].mu;
    prior[c] = joint->completions[c].prior;
    posterior[c] = joint->completions[c].posterior;
  }
}

/* Sets each study's `mu`, and adds to its `s2`. */
static void output_missing(output *out, const joint_model *joint, double *mu, double *s2) {
  const fit_problem *problem = joint->problem;
  const R_xlen_t k = problem->k;
  double *spread = output_doubles(out, "spread", NULL, k);
  double *design = output_doubles(out, "design", NULL, k * fit_slopes(problem));
  double *columns = output_doubles(out, "columns", NULL, k * fit_columns(problem));
  double *shrunken = output_doubles(out, "shrunken", NULL, k);
  double *variance = output_doubles(out, "shrunken_variance", NULL, k);
  for (int i = 0; i < k; i++) {
    const study_moments mean = missing_states_mean(joint, i, &design[i * fit_slopes(problem)]);
    const study_moments effect = missing_states_effect(joint, i);
    missing_states_columns(joint, i, &columns[i * fit_columns(problem)]);
    mu[i] = mean.mean;
    s2[i] += mean.variance;
    spread[i] = joint->completions[fit_span(problem, i).first].pattern->spread;
    shrunken[i] = effect.mean;
    variance[i] = effect.variance;
  }
  output_completions(out, joint);
}

/* For each study: the mean and variance of its effect given its observed moderators, and l' and l''
 * there without selection. With missing moderators, also what missing_states.h gives. */
SEXP call_studies(SEXP problem_list, SEXP estimate) {
  const fit_problem problem = input_problem(problem_list);
  const double *theta = input_doubles(estimate, "theta", fit_parameters(&problem), true);
  const double tau2 = input_number(estimate, "tau2");
  output out = output_begin();
  double *mu = output_doubles(&out, "mu", NULL, problem.k);
  double *s2 = output_doubles(&out, "s2", NULL, problem.k);
  double *d1 = output_doubles(&out, "d1", NULL, problem.k);
  double *d2 = output_doubles(&out, "d2", NULL, problem.k);
  for (int i = 0; i < problem.k; i++) {
    mu[i] = linalg_dot(fit_row_x(&problem, i), theta, problem.complete_slopes);
    s2[i] = tau2;
  }
  if (fit_has_gaps(&problem)) {
    check_sigma(&problem, theta);
    joint_model joint = missing_joint_new(&problem, input_allocate);
    missing_joint_at(&joint, &problem, theta, tau2);
    output_missing(&out, &joint, mu, s2);
  }
  for (int i = 0; i < problem.k; i++) {
    const nct_jet l = study_jet(&problem.rows[i], mu[i], s2[i], false);
    d1[i] = l.d1;
    d2[i] = l.d2;
  }
  return output_end(&out);
}

static void add_scores(joint_score *score, const double *weight, double *sum) {
  const fit_problem *problem = score->model.problem;
  missing_score_begin(score, sum);
  for (int i = 0; i < problem->k; i++) {
    const completion_span span = fit_span(problem, i);
    for (int c = span.first; c < span.end; c++) {
      missing_score_add(score, &score->model.completions[c], weight[c], sum);
    }
    missing_logit_score(&score->model.logits, problem, span, weight, NULL, sum);
  }
  missing_score_end(score, sum);
}

/* With missing moderators: the `variance` of a function of theta, with tau2 held, and its `tangent`
 * as tau2 moves. Its gradient is `gradient`, plus the completions' scores times `weight`. */
SEXP call_variance(SEXP problem_list, SEXP estimate, SEXP function) {
  const fit_problem problem = input_problem(problem_list);
  const int n = fit_parameters(&problem);
  input_check(fit_has_gaps(&problem), "shape");
  const fit_settings settings = {.no_shortcuts = true};
  fit_result result = {.theta = fit_matrix_new(input_allocate, n, 1)};
  linalg_copy(result.theta, input_doubles(estimate, "theta", n, true), n);
  check_sigma(&problem, result.theta);
  newton_solver solver = solve_newton_new(&problem, input_allocate);
  solve_newton_start(&solver, &problem, &settings, &result);
  const bool concave = solve_newton_inspect(&solver, input_number(estimate, "tau2"));

  double *gradient = fit_matrix_new(input_allocate, n + 1, 1);
  add_scores(&solver.l.joint->product.score,
             input_doubles(function, "weight", fit_completions(&problem), true), gradient);
  linalg_add(gradient, 1, input_doubles(function, "gradient", n, true), n);
  linalg_copy(solver.step, gradient, n);
  const bool exists = concave && solve_newton_divide(&solver, solver.step);
  output out = output_begin();
  output_number(&out, "variance", exists ? linalg_dot(gradient, solver.step, n) : NA_REAL);
  output_number(&out, "tangent", gradient[n] + linalg_dot(solver.l.across, solver.step, n));
  return output_end(&out);
}
