#include "posterior_slopes.h"

#include <math.h>

#include "linalg.h"

enum { MAX_PASSES = 200 };

/* A climb ends with a step whose square is under these shares: of the posterior's variance, and of
 * a row's. Only the second shows that a likelihood is levelling off, and has no peak. */
static const double LAST_RISE = 1e-8;
static const double LAST_MOVE = 1e-5;
/* In a row's SDs: where the likelihood is nearly flat, a full step could be huge. */
static const double LONGEST_MOVE = 10;
/* A fall of less than this is within the error of a likelihood by quadrature. */
static const double ROUNDING = 1e-6;

posterior_slopes posterior_slopes_new(posterior_model *model, const effect_prior *priors, int count,
                                      allocator take) {
  const int p = model->p;
  bool normal = model->quadratic;
  for (int j = 0; j < count; j++) {
    normal &= isinf(priors[j].df) != 0;
  }
  return (posterior_slopes){.model = model,
                            .prior_count = count,
                            .priors = priors,
                            .normal = normal,
                            .mode = fit_matrix_new(take, p, 1),
                            .vcov = fit_matrix_new(take, p, p),
                            .direction = fit_matrix_new(take, p, 1),
                            .point = slope_point_new(p, take),
                            .factor = fit_matrix_new(take, p, p),
                            .step = fit_matrix_new(take, p, 1),
                            .solved = fit_matrix_new(take, p, 1)};
}

static double standardized(const posterior_slopes *s, const effect_prior *prior) {
  return (linalg_dot(prior->contrast, s->point.slopes, s->model->p) - prior->mean) / prior->sd;
}

/* The precision of the normal that has the t's gradient at z. */
static double pull_of(const effect_prior *prior, double z) {
  return isinf(prior->df) ? 1 : (prior->df + 1) / (prior->df + z * z);
}

static void evaluate(posterior_slopes *s) {
  posterior_model_at(s->model, &s->point);
  for (const effect_prior *prior = s->priors; prior < s->priors + s->prior_count; prior++) {
    const double z = standardized(s, prior);
    s->point.value += prior_log_t(z, prior->df) - log(prior->sd);
    linalg_add(s->point.gradient, -pull_of(prior, z) * z / prior->sd, prior->contrast, s->model->p);
  }
}

/* A t's tails curve upwards, so the pull stands in where the true curvature will not do. Adding a
 * multiple of the held contrast's square changes nothing within its plane. */
static bool factor_information(posterior_slopes *s, bool held, bool by_pull) {
  const int p = s->model->p;
  linalg_copy(s->factor, s->point.information, p * p);
  for (const effect_prior *prior = s->priors; prior < s->priors + s->prior_count; prior++) {
    const double z = standardized(s, prior);
    const double bend = by_pull ? 1 : 1 - 2 * z * z / (prior->df + z * z);
    linalg_add_outer(s->factor, bend * pull_of(prior, z) / (prior->sd * prior->sd), prior->contrast,
                     p);
  }
  if (held) {
    linalg_add_outer(s->factor, 1 / (s->sd * s->sd), s->contrast, p);
  }
  return linalg_factor(s->factor, p, PIVOT_ROUNDING) == p;
}

/* Sets Newton's step, and returns the log volume of the normal approximation about its end. */
static double choose_step(posterior_slopes *s, bool held) {
  const int p = s->model->p;
  linalg_copy(s->step, s->point.gradient, p);
  linalg_solve(s->factor, p, s->step);
  const double volume = (p * LOG_2PI - linalg_log_det(s->factor, p)) / 2;
  if (!held) {
    return volume;
  }
  linalg_copy(s->solved, s->contrast, p);
  linalg_solve(s->factor, p, s->solved);
  const double variance = linalg_dot(s->contrast, s->solved, p);
  linalg_add(s->step, -linalg_dot(s->contrast, s->step, p) / variance, s->solved, p);
  return volume - (LOG_2PI + log(variance)) / 2;
}

/* From the point's slopes, with the contrast `held` or not. Returns as posterior_slopes_mode(). */
static double climb(posterior_slopes *s, bool held) {
  const int p = s->model->p;
  const double row_variance = s->model->least_variance + s->model->total_variance;
  double best = -INFINITY;
  double fraction = 0;
  for (int pass = 0; pass < MAX_PASSES; pass++) {
    evaluate(s);
    if (pass == 0 && !isfinite(s->point.value)) {
      return NAN;
    }
    if (!(s->point.value >= best - ROUNDING)) {
      linalg_add(s->point.slopes, -(fraction /= 2), s->step, p);
      continue;
    }
    if (!factor_information(s, held, false) && !factor_information(s, held, true)) {
      return INFINITY;
    }
    const double volume = choose_step(s, held);
    const double rise = linalg_dot(s->step, s->point.gradient, p);
    const double move = linalg_dot(s->step, s->step, p) / row_variance;
    if (s->normal || (rise < LAST_RISE && move < LAST_MOVE)) {
      linalg_add(s->point.slopes, 1, s->step, p);
      return s->point.value + rise / 2 + volume;
    }
    best = s->point.value;
    fraction = fmin(1, LONGEST_MOVE * (1 + pass) / sqrt(move));
    linalg_add(s->point.slopes, fraction, s->step, p);
  }
  return INFINITY;
}

double posterior_slopes_mode(posterior_slopes *s, const double *start) {
  const int p = s->model->p;
  linalg_copy(s->point.slopes, start, p);
  const double integral = climb(s, false);
  if (isfinite(integral)) {
    linalg_copy(s->mode, s->point.slopes, p);
    linalg_invert(s->factor, p, s->vcov);
  }
  return integral;
}

static void follow(posterior_slopes *s, const double *contrast) {
  const int p = s->model->p;
  s->contrast = contrast;
  linalg_apply(s->direction, s->vcov, contrast, p, p);
  s->sd = sqrt(linalg_dot(contrast, s->direction, p));
  for (int j = 0; j < p; j++) {
    s->direction[j] /= s->sd;
  }
}

static double slice_at(void *context, double z) {
  posterior_slopes *s = context;
  const int p = s->model->p;
  linalg_copy(s->point.slopes, s->mode, p);
  linalg_add(s->point.slopes, z, s->direction, p);
  if (p > 1) {
    const double integral = climb(s, true);
    return isfinite(integral) ? integral : NAN;
  }
  evaluate(s);
  return s->point.value - log(fabs(s->contrast[0]));
}

double posterior_slopes_at_zero(posterior_slopes *s, const double *contrast) {
  follow(s, contrast);
  return slice_at(s, -linalg_dot(contrast, s->mode, s->model->p) / s->sd);
}

double posterior_slopes_trace(posterior_slopes *s, const double *contrast, curve *out) {
  follow(s, contrast);
  return curve_trace(out, slice_at, s) ? curve_finish(out) + log(s->sd) : NAN;
}
