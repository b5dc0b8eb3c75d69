#include "homogeneity.h"

#include <math.h>

#include "linalg.h"

enum { MAX_STEPS = 100 };

static fit_problem valued_shape(const fit_problem *problem) {
  const int p = fit_slopes(problem);
  return (fit_problem){.k = problem->k, .complete = p, .complete_slopes = p};
}

homogeneity_workspace *homogeneity_new(const fit_problem *shape, allocator take) {
  const fit_problem valued = valued_shape(shape);
  homogeneity_workspace *work = take(1, sizeof(homogeneity_workspace));
  work->whole = fit_workspace_new(shape, take);
  work->valued = fit_workspace_new(&valued, take);
  work->gaps = missing_gaps_new(shape, take);
  work->rows = take((size_t)shape->k, sizeof(study));
  work->x = fit_matrix_new(take, shape->k, valued.complete);
  return work;
}

static fit_problem valued_studies(homogeneity_workspace *work, const fit_problem *problem,
                                  const double *theta) {
  fit_problem valued = valued_shape(problem);
  valued.rows = work->rows;
  valued.x = work->x;
  valued.k = 0;
  if (missing_gaps_begin(&work->gaps, problem, theta) == 0) {
    return valued;
  }
  for (int i = 0; i < problem->k; i++) {
    missing_gaps_visit(&work->gaps, problem, theta, i);
    if (study_has_value(&problem->rows[i])) {
      linalg_copy(&work->x[(size_t)valued.k * (size_t)valued.complete], work->gaps.design,
                  valued.complete);
      study *row = &work->rows[valued.k++];
      *row = problem->rows[i];
      row->unit += work->gaps.spread;
      row->v += work->gaps.spread;
    }
  }
  return valued;
}

/* The log-likelihood of a study at its own best effect. */
static double saturated(const study *row) {
  double mu = row->kind == STUDY_NORMAL ? row->y : row->d;
  for (int i = 0; i < MAX_STEPS; i++) {
    const nct_jet l = study_jet(row, mu, 0, false);
    mu -= l.d1 / l.d2;
    if (!(l.d1 * l.d1 > -1e-8 * l.d2)) {
      break;
    }
  }
  return study_jet(row, mu, 0, true).value;
}

static double loglik_of(const fit_result *result) {
  const bool reached = result->status == FIT_OK || result->status == FIT_UNBOUNDED;
  return reached ? result->loglik : NAN;
}

static double twice_gain(double gain) {
  return gain < 1e-10 ? 0 : 2 * gain;
}

homogeneity homogeneity_of(homogeneity_workspace *work, const fit_problem *problem,
                           const fit_settings *settings, bool q_only) {
  fit_settings ml = {.with_loglik = true,
                     .tolerance = settings->tolerance,
                     .max_iterations = settings->max_iterations,
                     .poll = settings->poll};
  homogeneity out = {NAN, NAN, NAN, NAN, 0};
  const bool needs_common = !q_only || problem->incomplete > 0;
  const double common = needs_common ? loglik_of(fit_run(work->whole, problem, &ml)) : NAN;
  if (problem->incomplete > 0 && isnan(common)) {
    return out;
  }
  const fit_problem valued = valued_studies(work, problem, work->whole->result.theta);
  wls_fit *wls = &work->valued->wls;
  solve_wls(&valued, INFINITY, wls);
  out.df = valued.k - wls->rank;
  solve_wls(&valued, 0, wls);
  out.q = wls->q;
  out.rate = solve_wls_rate(&valued, 0, wls);
  if (!q_only) {
    double gain = -loglik_of(fit_run(work->valued, &valued, &ml));
    for (int i = 0; i < valued.k; i++) {
      gain += saturated(&valued.rows[i]);
    }
    out.lr = twice_gain(gain);
    ml.tau2 = NAN;
    out.tau2_lr = twice_gain(loglik_of(fit_run(work->whole, problem, &ml)) - common);
  }
  return out;
}
