#include "homogeneity.h"

#include <math.h>

#include "linalg.h"
#include "missing_states.h"

static nct_jet widened_jet(const study *row, double mu, double s2, bool with_value) {
  const widened_design *design = row->design;
  return study_jet(design->row, mu, s2 + design->spread, with_value);
}

static double widened_peak(const study *row, double s2) {
  const widened_design *design = row->design;
  return design->row->family->saturate(design->row, s2 + design->spread);
}

static double widened_widest(const study *row) {
  const widened_design *design = row->design;
  return design->row->family->widest(design->row) + design->spread;
}

/* `design` is filled, and must last as long as the result. */
static study widened(const study *row, double spread, widened_design *design) {
  static const family widened_family = {.has_value = true,
                                        .evaluate = widened_jet,
                                        .saturate = widened_peak,
                                        .widest = widened_widest};
  study wide = *row;
  if (spread > 0) {
    *design = (widened_design){row, spread};
    wide.family = &widened_family;
    wide.design = design;
    wide.unit += spread;
    wide.v += spread;
  }
  return wide;
}

static fit_problem valued_shape(const fit_problem *problem) {
  const int p = fit_slopes(problem);
  return (fit_problem){.k = problem->k, .complete = p, .complete_slopes = p};
}

homogeneity_workspace *homogeneity_new(const fit_problem *shape, allocator take) {
  const fit_problem valued = valued_shape(shape);
  homogeneity_workspace *work = take(1, sizeof(homogeneity_workspace));
  work->whole = fit_workspace_new(shape, take);
  work->valued = fit_workspace_new(&valued, take);
  work->rows = take((size_t)shape->k, sizeof(study));
  work->designs = take((size_t)shape->k, sizeof(widened_design));
  work->x = fit_matrix_new(take, shape->k, valued.complete);
  return work;
}

static fit_problem valued_studies(homogeneity_workspace *work, const fit_problem *problem,
                                  const double *theta) {
  fit_problem valued = valued_shape(problem);
  valued.rows = work->rows;
  valued.x = work->x;
  valued.k = 0;
  joint_step *step = work->whole->general.solver.l.joint;
  joint_model *joint = step == NULL ? NULL : &step->product.score.model;
  if (joint != NULL && !missing_joint_at(joint, problem, theta, 0)) {
    return valued;
  }
  for (int i = 0; i < problem->k; i++) {
    double *x = &work->x[(size_t)valued.k * (size_t)valued.complete];
    if (study_has_value(&problem->rows[i])) {
      linalg_copy(x, fit_row_x(problem, i), problem->complete_slopes);
      const double spread = joint == NULL ? 0 : missing_states_mean(joint, i, x).variance;
      work->rows[valued.k++] = widened(&problem->rows[i], spread, &work->designs[i]);
    }
  }
  return valued;
}

static void restore_variances(study *valued, const fit_problem *problem) {
  for (int i = 0; i < problem->k; i++) {
    if (study_has_value(&problem->rows[i])) {
      *valued++ = problem->rows[i];
    }
  }
}

static double loglik_of(const fit_result *result) {
  const bool reached = result->status == FIT_OK || result->status == FIT_UNBOUNDED;
  return reached ? result->loglik : NAN;
}

/* Two log-likelihoods this close differ only by the error of their maxima. */
static const double NO_RISE = 1e-10;

static double twice_rise(double rise) {
  return rise < NO_RISE ? 0 : 2 * rise;
}

homogeneity homogeneity_of(homogeneity_workspace *work, const fit_problem *problem,
                           const fit_settings *settings, bool q_only) {
  fit_settings ml = {.with_loglik = true,
                     .tolerance = settings->tolerance,
                     .max_iterations = settings->max_iterations,
                     .poll = settings->poll};
  homogeneity out = {NAN, NAN, NAN, NAN, 0};
  fit_settings with_tau2 = ml;
  with_tau2.tau2 = NAN;
  const double common = q_only ? NAN : loglik_of(fit_run(work->whole, problem, &ml));
  const bool needs_random = !q_only || fit_has_gaps(problem);
  const double random = needs_random ? loglik_of(fit_run(work->whole, problem, &with_tau2)) : NAN;
  if (fit_has_gaps(problem) && isnan(random) &&
      isnan(loglik_of(fit_run(work->whole, problem, &ml)))) {
    return out;
  }
  const fit_problem valued = valued_studies(work, problem, work->whole->result.theta);
  wls_fit *wls = &work->valued->wls;
  solve_wls(&valued, INFINITY, wls);
  out.df = valued.k - wls->rank;
  solve_wls(&valued, 0, wls);
  out.q = wls->q;
  if (!q_only) {
    double rise = -loglik_of(fit_run(work->valued, &valued, &ml));
    for (int i = 0; i < valued.k; i++) {
      rise += valued.rows[i].family->saturate(&valued.rows[i], 0);
    }
    out.lr = twice_rise(rise);
    out.tau2_lr = twice_rise(random - common);
  }
  if (fit_has_gaps(problem)) {
    restore_variances(work->rows, problem);
    solve_wls(&valued, 0, wls);
  }
  out.rate = solve_wls_rate(&valued, 0, wls);
  return out;
}

typedef struct {
  double weight, mean, q;
} running_q;

static void add_effect(running_q *sum, double y, double w) {
  const double from_mean = y - sum->mean;
  sum->q += w * sum->weight / (sum->weight + w) * from_mean * from_mean;
  sum->weight += w;
  sum->mean += w / sum->weight * from_mean;
}

double homogeneity_by_class(const fit_problem *problem, const int *class_of, int classes,
                            allocator take, double *within) {
  running_q *sums = take((size_t)classes, sizeof(running_q));
  for (int i = 0; i < problem->k; i++) {
    add_effect(&sums[class_of[i]], problem->rows[i].y, 1 / problem->rows[i].v);
  }
  running_q between = {0};
  for (int j = 0; j < classes; j++) {
    within[j] = sums[j].q;
    add_effect(&between, sums[j].mean, sums[j].weight);
  }
  return between.q;
}
