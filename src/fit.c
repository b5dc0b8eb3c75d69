#include "fit.h"

#include <math.h>

#include "classic_hedges.h"
#include "classic_mantel.h"
#include "classic_moments.h"
#include "classic_weights.h"
#include "linalg.h"
#include "solve_mean.h"
#include "solve_plain_em.h"

/* The budget of the search that guides plain EM, which has its own. */
enum { GUIDE_ITERATIONS = 10000 };

/* Effects that agree to this share, or leave less scatter than this, differ only by rounding. */
static const double ALIKE = 1e-12;
static const double NO_SCATTER = 1e-10;

fit_workspace *fit_workspace_new(const fit_problem *shape, allocator take) {
  const int n = fit_parameters(shape);
  fit_workspace *work = take(1, sizeof(fit_workspace));
  if (shape->structure == NULL) {
    work->linear = solve_linear_new(shape, take);
    work->general = solve_general_new(shape, take);
    work->available = classic_available_new(shape, take);
  } else {
    work->result.parameters = fit_matrix_new(take, shape->structure->parameters, 1);
    work->structured = shape->structure->too_large ? NULL : structure_model_new(shape, take);
  }
  work->wls = solve_wls_new(shape, take);
  work->result.theta = fit_matrix_new(take, n, 1);
  work->result.vcov = fit_matrix_new(take, fit_reported(shape), fit_reported(shape));
  if (fit_has_gaps(shape)) {
    work->result.tangent = fit_matrix_new(take, fit_slopes(shape), 1);
    work->result.complete_vcov = fit_matrix_new(take, fit_slopes(shape), fit_slopes(shape));
  }
  work->result.drift = fit_matrix_new(take, n, 1);
  return work;
}

typedef struct {
  bool all_values, only_ones, identical;
} problem_traits;

static bool alike(double a, double b) {
  return fabs(a - b) <= ALIKE * fabs(a);
}

static problem_traits traits_of(const fit_problem *problem) {
  problem_traits traits = {true, fit_columns(problem) == 1, true};
  bool same_d = true;
  bool same_y = true;
  for (int i = 0; i < problem->k; i++) {
    const study *row = &problem->rows[i];
    traits.all_values &= study_has_value(row);
    traits.only_ones &= problem->x[i] == 1;
    same_d &= alike(row->effect, problem->rows[0].effect);
    same_y &= alike(row->y, problem->rows[0].y);
  }
  traits.only_ones &= fit_slopes(problem) == 1;
  traits.identical = traits.all_values && (same_d || same_y);
  return traits;
}

static bool has_empty_range(const fit_problem *problem) {
  bool filled[SELECTION_MAX_RANGES] = {false};
  int count = 0;
  for (int i = 0; i < problem->k; i++) {
    const int range = study_selection_range(&problem->rows[i], problem->ranges);
    if (range >= 0) {
      count += !filled[range];
      filled[range] = true;
    }
  }
  return count < problem->ranges;
}

static void maximise(profile_function profile, void *model, const search_range *range,
                     const fit_settings *settings, fit_result *result) {
  result->tau2 = settings->tau2;
  if (isnan(settings->tau2)) {
    result->status = solve_search(profile, model, range, settings->tolerance, &result->tau2);
  }
  if (result->status == FIT_OK) {
    const profile_need need = settings->with_loglik ? NEED_VALUE : NEED_ESTIMATE;
    result->status = profile(model, result->tau2, need).status;
  }
}

/* Values, complete moderators and no selection: the likelihood is concave in the slopes. */
static void fit_concave(fit_workspace *work, const fit_problem *problem,
                        const fit_settings *settings, bool only_ones) {
  fit_result *result = &work->result;
  const search_range range = solve_search_range(problem);
  if (only_ones) {
    mean_model model = solve_mean_model(problem, settings, range.floor, result);
    maximise(solve_mean_profile, &model, &range, settings, result);
  } else {
    linalg_copy(result->theta, work->wls.beta, problem->complete_slopes);
    solve_linear_start(&work->linear, problem, settings, range.floor, result);
    maximise(solve_linear_profile, &work->linear, &range, settings, result);
  }
  if (result->status == FIT_NOT_CONVERGED) {
    solve_newton_start(&work->general.solver, problem, settings, result);
    solve_general_describe(&work->general);
  }
}

/* Whether fit_concave() is sure of a maximum. Far from normal, only one mean is, and two rows with
 * a peak are needed for the adjusted likelihood to fall as tau2 grows. */
static bool has_sure_maximum(const fit_problem *problem, problem_traits traits) {
  return traits.all_values &&
         (!fit_is_far_from_normal(problem) || (traits.only_ones && fit_count_peaks(problem) > 1));
}

static void by_likelihood(fit_workspace *work, const fit_problem *problem,
                          const fit_settings *settings, problem_traits traits) {
  fit_settings direct = *settings;
  if (settings->plain_em) {
    direct.max_iterations = GUIDE_ITERATIONS;
    direct.with_loglik = true;
  }
  const bool plain = !fit_has_gaps(problem) && problem->ranges == 0;
  if (plain && settings->constraint == NULL && has_sure_maximum(problem, traits)) {
    fit_concave(work, problem, &direct, traits.only_ones);
  } else {
    solve_general(&work->general, problem, &direct, &work->result);
  }
  if (settings->plain_em && work->result.status == FIT_OK) {
    solve_plain_em(&work->general, problem, settings, &work->result);
  }
}

static void dispatch(fit_workspace *work, const fit_problem *problem, const fit_settings *settings,
                     problem_traits traits) {
  if (problem->structure != NULL) {
    structure_fit(work->structured, problem, settings, &work->result);
    return;
  }
  switch (settings->method) {
  case METHOD_LIKELIHOOD:
    by_likelihood(work, problem, settings, traits);
    break;
  case METHOD_DL:
  case METHOD_HE:
  case METHOD_PM:
  case METHOD_SJ:
  case METHOD_HS:
  case METHOD_GENQ:
    classic_moments(&work->wls, problem, settings, &work->result);
    break;
  case METHOD_MH_OR:
  case METHOD_MH_RR:
  case METHOD_MH_RD:
  case METHOD_MH_RD_REVMAN:
  case METHOD_MH_IRR:
  case METHOD_MH_IRD:
    classic_mantel(&work->wls, problem, settings, &work->result);
    break;
  case METHOD_AVAILABLE:
  case METHOD_AVAILABLE_WEIGHTED:
    classic_available(&work->available, problem, settings, &work->result);
    break;
  default:
    classic_hedges(problem, settings->method, &work->result);
  }
}

/* Leaves the unweighted fit in the workspace, as a start. */
static fit_status check(fit_workspace *work, const fit_problem *problem, problem_traits traits) {
  if (problem->k == 0) {
    return FIT_NO_STUDIES;
  }
  if (problem->structure != NULL && problem->structure->too_large) {
    return FIT_INVALID;
  }
  if (!traits.only_ones) {
    solve_wls(problem, INFINITY, &work->wls);
    if (work->wls.rank < problem->complete_slopes || problem->k < fit_slopes(problem)) {
      return FIT_SINGULAR;
    }
  }
  return problem->estimate_weights && has_empty_range(problem) ? FIT_EMPTY_RANGE : FIT_OK;
}

const fit_result *fit_run(fit_workspace *work, const fit_problem *problem,
                          const fit_settings *settings) {
  fit_result *result = &work->result;
  problem_traits traits = traits_of(problem);
  traits.only_ones &= !settings->no_shortcuts;
  fit_settings used = *settings;
  if (isnan(used.tau2) && problem->k <= fit_slopes(problem)) {
    used.tau2 = 0;
    used.reml = false;
  }
  result->tau2 = result->tau2_information = result->loglik = result->log_det = NAN;
  result->scatter = NAN;
  result->reml = used.reml;
  result->iterations = 0;
  result->status = check(work, problem, traits);
  if (result->status != FIT_OK) {
    return result;
  }
  dispatch(work, problem, &used, traits);
  if (used.own_weights && result->status == FIT_OK) {
    classic_weights_refit(&work->wls, problem, result);
  }
  if (result->status == FIT_OK && fit_slopes(problem) > 0 &&
      !isfinite(result->theta[0] + result->vcov[0])) {
    result->status = FIT_OVERFLOW;
  }
  if (traits.identical || result->scatter < NO_SCATTER) {
    result->scatter = 0;
  }
  return result;
}
