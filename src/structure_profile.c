/* The quick way moves the slopes along with the latents, pushed by what Laplace's method last added
 * to their gradient. Where that does not settle, or there are other parameters, ascent.c takes
 * over. */
#include "structure_profile.h"

#include <math.h>

#include "linalg.h"

/* The push changes by about a hundredth each round for t rows, and a tenth for sparse counts. */
enum { MAX_ROUNDS = 12 };

/* Steps for differences of the gradient: rounding and curvature each cost about 1e-8 at the first,
 * which is central; the second only has to start a climb. */
static const double COVARIANCE_STEP = 1e-4;
static const double CLIMBING_STEP = 1e-3;
/* As near as rounding lets the climb over the means come, as a squared distance in SEs. */
static const double MEANS_TOLERANCE = 1e-13;

static void set_means(structure_profile *profile, const double *x) {
  structure_mode *mode = &profile->mode;
  for (int j = 0; j < mode->s->means; j++) {
    mode->parameters[j] = x[j] * (j < mode->p ? profile->sd : 1);
  }
  if (profile->pivot >= 0) {
    const double *a = mode->settings->constraint;
    const double excess = linalg_dot(a, mode->parameters, mode->p) - mode->settings->target;
    mode->parameters[profile->pivot] -= excess / a[profile->pivot];
  }
}

static bool loglik_of_means(void *context, const double *x, double *value, double *gradient) {
  structure_profile *profile = context;
  structure_mode *mode = &profile->mode;
  set_means(profile, x);
  profile->status = structure_mode_find(mode, NULL);
  if (profile->status != FIT_OK) {
    linalg_zero(mode->u, mode->s->latents);
    return false;
  }
  structure_differentiate(&profile->slope, mode, false, profile->quadrature);
  for (int j = 0; j < mode->s->means; j++) {
    const double rate = j < mode->p                        ? profile->sd
                        : mode->s->roles[j] == ROLE_LOG_SD ? mode->multipliers[j]
                                                           : 1;
    gradient[j] = rate * profile->slope.gradient[j];
  }
  if (profile->pivot >= 0) {
    const double *a = mode->settings->constraint;
    linalg_add(gradient, -gradient[profile->pivot] / a[profile->pivot], a, mode->p);
  }
  *value = profile->slope.loglik;
  return isfinite(*value);
}

structure_profile structure_profile_new(const fit_problem *shape, allocator take) {
  structure_profile profile = {.mode = structure_mode_new(shape, take),
                               .slope = structure_slope_new(shape, take),
                               .means = ascent_new(shape->structure->means, take),
                               .push = fit_matrix_new(take, fit_slopes(shape), 1),
                               .work = fit_matrix_new(take, shape->structure->means, 1)};
  profile.means.function = loglik_of_means;
  profile.means.probe = CLIMBING_STEP;
  profile.means.tolerance = MEANS_TOLERANCE;
  return profile;
}

void structure_profile_start(structure_profile *profile, const fit_problem *problem,
                             const fit_settings *settings, double sd) {
  const double *a = settings->constraint;
  structure_mode_start(&profile->mode, problem, settings);
  linalg_zero(profile->push, profile->mode.p);
  profile->sd = sd;
  profile->means.context = profile;
  profile->means.curved = false;
  profile->near_normal = true;
  for (int i = 0; i < problem->k; i++) {
    profile->near_normal &=
        study_has_value(&problem->rows[i]) && !problem->rows[i].family->far_from_normal;
  }
  profile->quadrature = !profile->near_normal && problem->structure->members.count > 0;
  profile->pivot = a == NULL ? -1 : 0;
  for (int j = 1; a != NULL && j < profile->mode.p; j++) {
    profile->pivot = fabs(a[j]) > fabs(a[profile->pivot]) ? j : profile->pivot;
  }
  if (a != NULL) {
    profile->means.lower[profile->pivot] = profile->means.upper[profile->pivot] = 0;
  }
}

static bool has_only_slopes(const structure_profile *profile) {
  return profile->mode.s->means == profile->mode.p && profile->pivot < 0;
}

/* False if it declines; it then leaves a start for the climb. */
static bool push_slopes(structure_profile *profile, bool reml, double tolerance) {
  structure_mode *mode = &profile->mode;
  double before = INFINITY;
  for (int round = 0; round < MAX_ROUNDS; round++) {
    profile->status = structure_mode_find(mode, profile->push);
    if (profile->status != FIT_OK) {
      return true;
    }
    structure_differentiate(&profile->slope, mode, reml, profile->quadrature);
    linalg_add(profile->push, -1, profile->slope.push, mode->p);
    const double distance =
        linalg_quadratic(mode->slope_factor, mode->p, profile->push, profile->work);
    linalg_copy(profile->push, profile->slope.push, mode->p);
    if (distance <= tolerance) {
      return true;
    }
    if (!(distance < before / 2)) {
      break;
    }
    before = distance;
  }
  linalg_zero(profile->push, mode->p);
  return false;
}

static void get_means(const structure_profile *profile, double *x) {
  const structure_mode *mode = &profile->mode;
  for (int j = 0; j < mode->s->means; j++) {
    x[j] = j == profile->pivot ? 0 : mode->parameters[j] / (j < mode->p ? profile->sd : 1);
  }
}

static void climb_means(structure_profile *profile, bool reml) {
  get_means(profile, profile->means.x);
  const bool converged = ascent_climb(&profile->means) == ASCENT_CONVERGED;
  set_means(profile, profile->means.x);
  profile->status = structure_mode_find(&profile->mode, NULL);
  if (profile->status == FIT_OK) {
    structure_differentiate(&profile->slope, &profile->mode, reml, profile->quadrature);
    profile->status = profile->mode.singular ? FIT_SINGULAR
                      : converged            ? FIT_OK
                                             : FIT_NOT_CONVERGED;
  }
}

double structure_profile_at(structure_profile *profile, bool reml, double tolerance) {
  const structure_mode *mode = &profile->mode;
  if (!has_only_slopes(profile) || mode->settings->no_shortcuts ||
      !push_slopes(profile, reml, tolerance)) {
    climb_means(profile, reml);
  }
  if (profile->status != FIT_OK) {
    return NAN;
  }
  return profile->slope.loglik - (reml ? linalg_log_det(mode->slope_factor, mode->p) / 2 : 0);
}

bool structure_profile_vcov(structure_profile *profile, double *vcov) {
  const int p = profile->mode.p;
  ascent *means = &profile->means;
  if (profile->near_normal && has_only_slopes(profile)) {
    linalg_invert(profile->mode.slope_factor, p, vcov);
    return true;
  }
  get_means(profile, means->x);
  const bool concave = ascent_curvature(means, COVARIANCE_STEP, true, means->factor) &&
                       linalg_factor(means->factor, means->n, 0) == means->n;
  set_means(profile, means->x);
  for (int j = 0; j < p; j++) {
    linalg_zero(profile->work, means->n);
    profile->work[j] = profile->sd * profile->sd;
    linalg_solve(means->factor, means->n, profile->work);
    linalg_copy(&vcov[j * p], profile->work, p);
  }
  return concave;
}
