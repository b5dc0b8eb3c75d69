#include "structure_fit.h"

#include <math.h>

#include "linalg.h"

/* A variance of zero is evaluated at this share of its floor, where the gradient in its root is not
 * yet zero. One below NEGLIGIBLE_SHARE is reported as zero. */
static const double ZERO_SHARE = 1e-14;
static const double NEGLIGIBLE_SHARE = 1e-10;
/* A variance this many times the spread of the effects stands for infinity. */
static const double BOUNDLESS = 1e3;
/* The step for the curvature that starts a climb: long enough to outweigh the slopes' tolerance. */
static const double CLIMBING_STEP = 0.03;
/* Central differences over this step are good to about six digits. */
static const double SENSITIVITY_STEP = 2e-3;
/* Squared distances in standard errors: of the slopes during the search, and at its end; and of the
 * variances, as a multiple of the user's tolerance. */
static const double SLOPES_WHILE_SEARCHING = 1e-8;
static const double SLOPES_AT_THE_END = 1e-16;
static const double VARIANCES_PER_TOLERANCE = 1e-4;
/* A hill is seldom narrower than RUNG in these coordinates, and a point on a rival hill is seldom
 * further than RIVAL_DROP below the best. Within NEAR_TIE of the best, a valley can be too shallow
 * to show in the gradient. bench/multilevel-maximum.R checks all three. */
static const double RUNG = 2;
static const double RIVAL_DROP = 4;
static const double NEAR_TIE = 0.25;
/* Another maximum replaces the best only if it is higher by more than their errors. */
static const double HIGHER = 1e-7;

/* A correlation stays this far within its bounds, where the gradient in a root is not yet zero. */
static const double CORRELATION_ROOM = 1e-12;
/* A map's parameter with less curvature than this is not determined, as when its scale is zero. */
static const double FLAT = 1e-6;
/* The bound on a slope of log tau2, for one SD of its column. */
static const double STEEPEST_SHAPE = 50;

static const structure *structure_of(const structure_model *model) {
  return model->profile.mode.s;
}

static bool is_variance(const structure_model *model, int t) {
  return structure_of(model)->roles[structure_of(model)->means + t] == ROLE_VARIANCE;
}

static parameter_role role_of(const structure_model *model, int t) {
  return structure_of(model)->roles[structure_of(model)->means + t];
}

static bool is_shape(const structure_model *model, int t) {
  return role_of(model, t) == ROLE_CORRELATION || role_of(model, t) == ROLE_SHAPE;
}

/* A correlation's coordinate is Fisher's z, with its poles moved out by its floor. */
static double coordinate_of(const structure_model *model, int t, double parameter) {
  if (role_of(model, t) == ROLE_CORRELATION) {
    return atanh(parameter / (1 + model->floors[t]));
  }
  return is_variance(model, t) ? log1p(parameter / model->floors[t])
                               : parameter / sqrt(model->floors[t]);
}

static void set_variances(structure_model *model, const double *x) {
  double *parameters = &model->profile.mode.parameters[structure_of(model)->means];
  for (int t = 0; t < model->variances.n; t++) {
    const double floor = model->floors[t];
    parameters[t] = is_variance(model, t) ? floor * (expm1(x[t]) + ZERO_SHARE) : sqrt(floor) * x[t];
    if (role_of(model, t) == ROLE_CORRELATION) {
      parameters[t] = (1 + floor) * tanh(x[t]);
    }
  }
}

static bool objective(void *context, const double *x, double *value, double *gradient) {
  structure_model *model = context;
  structure_profile *profile = &model->profile;
  const int first = structure_of(model)->means;
  if (!fit_tick(profile->mode.settings, model->result)) {
    profile->status = FIT_NOT_CONVERGED;
    return false;
  }
  set_variances(model, x);
  *value = structure_profile_at(profile, model->reml, model->tolerance);
  if (!isfinite(*value)) {
    linalg_copy(profile->mode.parameters, model->best_means, first);
    linalg_zero(profile->mode.u, structure_of(model)->latents);
    profile->means.curved = false;
    return false;
  }
  for (int t = 0; t < model->variances.n; t++) {
    const double floor = model->floors[t];
    const double root = profile->mode.multipliers[first + t];
    const double rate = is_variance(model, t) ? (floor + root * root) / (2 * root)
                        : role_of(model, t) == ROLE_CORRELATION
                            ? 1 + floor - root * root / (1 + floor)
                            : sqrt(floor);
    gradient[t] = profile->slope.gradient[first + t] * rate;
  }
  return true;
}

structure_model *structure_model_new(const fit_problem *shape, allocator take) {
  const int n = shape->structure->parameters - shape->structure->means;
  const int p = fit_slopes(shape);
  structure_model *model = take(1, sizeof(structure_model));
  *model = (structure_model){.profile = structure_profile_new(shape, take),
                             .variances = ascent_new(n, take),
                             .wls = solve_wls_new(shape, take),
                             .floors = fit_matrix_new(take, n, 1),
                             .best = fit_matrix_new(take, n, 1),
                             .best_means = fit_matrix_new(take, shape->structure->means, 1),
                             .beside = fit_matrix_new(take, p, p)};
  model->variances.function = objective;
  model->variances.context = model;
  model->variances.probe = CLIMBING_STEP;
  return model;
}

/* The parameter that scales multiplier m. */
static int scale_of(const structure *s, int m) {
  for (int at = s->map_count - 1; at >= 0; at--) {
    if (m >= s->maps[at].first) {
      return s->maps[at].scale[m - s->maps[at].first];
    }
  }
  return m;
}

/* The sampling variance of the best known level of the term that parameter j scales. */
static double floor_of(structure_model *model, const fit_problem *problem, int j) {
  const structure *s = problem->structure;
  const structure_entries *entries = &s->entries;
  double *information = model->profile.mode.u_step;
  double most = 0;
  linalg_zero(information, s->latents);
  for (int e = 0; e < entries->count; e++) {
    if (scale_of(s, entries->parameter[e]) == j && entries->row[e] < problem->k) {
      double *sum = &information[entries->latent[e]];
      *sum += entries->value[e] * entries->value[e] / problem->rows[entries->row[e]].v;
      most = *sum > most ? *sum : most;
    }
  }
  for (int i = 0; i < problem->k && scale_of(s, s->sd_parameter[0]) == j; i++) {
    most = fmax(most, 1 / (problem->rows[i].v + fmin(-s->shared[i], 0)));
  }
  return most > 0 ? 1 / most : model->rough;
}

static void lay_out_map(structure_model *model, const multiplier_map *map) {
  const structure *s = structure_of(model);
  const bool linear = map->kind == MAP_LOG_LINEAR;
  const double least = linear ? -STEEPEST_SHAPE : map->least + CORRELATION_ROOM;
  const double most = linear ? STEEPEST_SHAPE : 1 - CORRELATION_ROOM;
  for (int j = map->shape; j < map->shape + map->shapes; j++) {
    const int t = j - s->means;
    const double held = fmin(fmax(s->held[j], least), most);
    model->floors[t] = map->margin;
    model->variances.lower[t] = coordinate_of(model, t, isnan(s->held[j]) ? least : held);
    model->variances.upper[t] = coordinate_of(model, t, isnan(s->held[j]) ? most : held);
  }
}

/* Sets the scale of each coordinate and its bounds. */
static void lay_out(structure_model *model, const fit_problem *problem,
                    const fit_settings *settings) {
  const structure *s = problem->structure;
  ascent *variances = &model->variances;
  for (int t = 0; t < variances->n; t++) {
    const int j = s->means + t;
    const double held = j == s->parameters - 1 ? settings->tau2 : s->held[j];
    model->floors[t] = is_variance(model, t) ? floor_of(model, problem, j) : model->rough;
    variances->lower[t] = is_variance(model, t) || role_of(model, t) == ROLE_SD ? 0 : -INFINITY;
    variances->upper[t] =
        is_variance(model, t)
            ? coordinate_of(model, t, BOUNDLESS * BOUNDLESS * (model->spread + model->rough))
            : INFINITY;
    if (!isnan(held)) {
      variances->lower[t] = variances->upper[t] = coordinate_of(model, t, held);
    }
  }
  for (int m = 0; m < s->map_count; m++) {
    lay_out_map(model, &s->maps[m]);
  }
}

static void start(structure_model *model, const fit_problem *problem, const fit_settings *settings,
                  fit_result *result) {
  const structure *s = problem->structure;
  model->settings = *settings;
  model->result = result;
  solve_wls(problem, INFINITY, &model->wls);
  model->spread = model->wls.q / fmax(problem->k - model->wls.rank, 1);
  solve_wls(problem, 0, &model->wls);
  const double rate = solve_wls_rate(problem, 0, &model->wls);
  const double df = problem->k - model->wls.rank;
  model->rough = rate > 0 && df > 0 ? fmax(model->wls.q - df, df / 2) / rate : problem->rows[0].v;
  for (int j = 0; j < s->means; j++) {
    const double guess = j < problem->complete_slopes ? model->wls.beta[j] : 0;
    model->profile.mode.parameters[j] = model->best_means[j] =
        isnan(s->start[j]) ? guess : s->start[j];
  }
  structure_profile_start(&model->profile, problem, &model->settings, sqrt(2 * model->rough));
  lay_out(model, problem, settings);
  model->variances.tolerance = VARIANCES_PER_TOLERANCE * settings->tolerance;
}

static bool is_free(const structure_model *model, int t) {
  return model->variances.lower[t] < model->variances.upper[t];
}

/* Puts coordinate t where its term has this variance, unless it is held. */
static void place(structure_model *model, int t, double variance) {
  const parameter_role role = role_of(model, t);
  /* A root cannot start at zero, which is a stationary point. */
  const double root = sqrt(fmax(variance, model->rough / 100));
  const double parameter = role == ROLE_VARIANCE                     ? variance
                           : role == ROLE_ROOT_SD || role == ROLE_SD ? root
                           : role == ROLE_CORRELATION                ? 0.5
                                                                     : 0;
  model->variances.x[t] =
      is_free(model, t) ? coordinate_of(model, t, parameter) : model->variances.lower[t];
}

/* Climbs from x, and keeps what it finds if that is the highest yet. */
static void climb(structure_model *model) {
  ascent *variances = &model->variances;
  variances->curved = model->profile.means.curved = false;
  variances->known = isfinite(model->top) ? model->best : NULL;
  if (ascent_climb(variances) == ASCENT_CONVERGED && variances->value > model->top + HIGHER) {
    model->top = variances->value;
    linalg_copy(model->best, variances->x, variances->n);
    linalg_copy(model->best_means, model->profile.mode.parameters, structure_of(model)->means);
  }
}

/* Climbs from x if there is a sign of another hill: the objective falls towards the best maximum,
 * all but ties with it, or is near its height and rises more slowly than a concave function must.
 */
static void explore(structure_model *model) {
  ascent *variances = &model->variances;
  double value = 0;
  if (isfinite(model->top) && objective(model, variances->x, &value, variances->gradient)) {
    const double drop = model->top - value;
    const double rise = linalg_dot(variances->gradient, model->best, variances->n) -
                        linalg_dot(variances->gradient, variances->x, variances->n);
    if (drop > NEAR_TIE && rise > (drop < RIVAL_DROP ? drop : 0) - HIGHER) {
      return;
    }
  }
  climb(model);
}

static double variance_at(const structure_model *model, int t, double x) {
  return is_shape(model, t) ? 0 : model->floors[t] * (is_variance(model, t) ? expm1(x) : x * x);
}

/* Maxima tend to differ in which terms take the variance: so none, and then each alone. */
static void explore_corners(structure_model *model) {
  const structure *s = structure_of(model);
  const int n = model->variances.n;
  for (int corner = -1; corner < n; corner++) {
    double total = 0;
    for (int t = 0; t < n && isfinite(model->top); t++) {
      total += variance_at(model, t, model->best[t]);
    }
    if (corner < 0 || (is_free(model, corner) && s->roles[s->means + corner] != ROLE_ROOT_LINK &&
                       !is_shape(model, corner))) {
      for (int t = 0; t < n; t++) {
        place(model, t, t == corner ? fmax(total, model->rough) : 0);
      }
      explore(model);
    }
  }
}

/* Or in whether the most precise rows count as agreeing: so each variance over its whole range. */
static void explore_ladder(structure_model *model, int t) {
  const double last = coordinate_of(model, t, model->spread);
  for (int rung = 0; rung * RUNG < last + RUNG / 2; rung++) {
    if (fabs(rung * RUNG - model->best[t]) > RUNG / 2) {
      linalg_copy(model->variances.x, model->best, model->variances.n);
      model->variances.x[t] = rung * RUNG;
      explore(model);
    }
  }
}

/* Or in a map's parameter, which the likelihood hardly sees while its scale is near zero. */
static void explore_shape(structure_model *model, int t) {
  ascent *variances = &model->variances;
  const bool bounded = role_of(model, t) == ROLE_CORRELATION;
  const double from = bounded ? variances->lower[t] : -2 * RUNG;
  const double to = bounded ? variances->upper[t] : 2 * RUNG;
  const int steps = (int)ceil((to - from) / RUNG) + 1;
  for (int step = 0; step <= steps; step++) {
    linalg_copy(variances->x, model->best, variances->n);
    variances->x[t] = fmin(from + (to - from) * step / steps, to);
    if (fabs(variances->x[t] - model->best[t]) > RUNG / 4) {
      explore(model);
    }
  }
}

static void search(structure_model *model) {
  const structure *s = structure_of(model);
  const int n = model->variances.n;
  model->top = -INFINITY;
  model->tolerance = SLOPES_WHILE_SEARCHING;
  bool any_free = false;
  for (int t = 0; t < n; t++) {
    place(model, t, model->rough / n);
    if (is_free(model, t) && !isnan(s->start[s->means + t])) {
      model->variances.x[t] = coordinate_of(model, t, s->start[s->means + t]);
    }
    any_free |= is_free(model, t);
  }
  climb(model);
  if (any_free) {
    explore_corners(model);
  }
  for (int t = 0; t < n && isfinite(model->top); t++) {
    if (is_free(model, t) && is_variance(model, t)) {
      explore_ladder(model, t);
    } else if (is_free(model, t) && is_shape(model, t)) {
      explore_shape(model, t);
    }
  }
}

static bool is_boundless(const structure_model *model) {
  bool boundless = false;
  for (int t = 0; t < model->variances.n; t++) {
    boundless |= is_free(model, t) && is_variance(model, t) &&
                 model->best[t] > model->variances.upper[t] - log(BOUNDLESS);
  }
  return boundless;
}

static fit_status settle(structure_model *model) {
  structure_profile *profile = &model->profile;
  if (!isfinite(model->top) ||
      model->result->iterations >= profile->mode.settings->max_iterations) {
    return profile->status == FIT_OK ? FIT_NOT_CONVERGED : profile->status;
  }
  if (!profile->near_normal && is_boundless(model)) {
    return FIT_TAU2_UNBOUNDED;
  }
  linalg_copy(profile->mode.parameters, model->best_means, structure_of(model)->means);
  set_variances(model, model->best);
  structure_profile_at(profile, model->reml, SLOPES_AT_THE_END);
  return profile->status;
}

static double scatter_of(const structure_mode *mode) {
  double sum = 0;
  for (int i = 0; i < mode->problem->k; i++) {
    const nct_jet *l = &mode->jets[i];
    sum += l->d2 < 0 ? l->d1 * l->d1 / -l->d2 : 0;
  }
  return sum;
}

static void record(structure_model *model, fit_result *result) {
  const structure *s = structure_of(model);
  const structure_mode *mode = &model->profile.mode;
  linalg_copy(result->theta, mode->parameters, mode->p);
  linalg_copy(result->parameters, mode->parameters, s->parameters);
  for (int t = 0; t < model->variances.n; t++) {
    const double share = is_variance(model, t) ? model->best[t] : model->best[t] * model->best[t];
    result->parameters[s->means + t] *= share > NEGLIGIBLE_SHARE || is_shape(model, t);
  }
  result->tau2 = result->parameters[s->parameters - 1];
  result->reml = model->reml;
  if (result->status == FIT_OK) {
    result->loglik = model->profile.slope.loglik;
    result->log_det = linalg_log_det(mode->slope_factor, mode->p);
    result->scatter = scatter_of(mode);
    result->status =
        structure_profile_vcov(&model->profile, result->vcov) ? FIT_OK : FIT_NOT_CONVERGED;
  }
}

void structure_fit(structure_model *model, const fit_problem *problem, const fit_settings *settings,
                   fit_result *result) {
  model->reml = settings->reml;
  start(model, problem, settings, result);
  search(model);
  result->status = settle(model);
  if (model->reml && result->status != FIT_OK && !model->profile.near_normal) {
    model->reml =
        false; /* the information can vanish, and the restricted likelihood rise without end */
    start(model, problem, settings, result);
    search(model);
    result->status = settle(model);
  }
  record(model, result);
}

/* Adds `scale` times each quantity at the trial point to row t of the changes. */
static bool add_beside(structure_model *model, const structure_changes *out, int t, double scale) {
  const int p = model->profile.mode.p;
  double value = 0;
  if (!objective(model, model->variances.trial, &value, model->variances.work)) {
    return false;
  }
  linalg_add(&out->slopes[t * p], scale, model->profile.mode.parameters, p);
  const int all = structure_of(model)->parameters;
  linalg_add(&out->parameters[t * all], scale, model->profile.mode.parameters, all);
  const bool concave = structure_profile_vcov(&model->profile, model->beside);
  linalg_add(&out->vcov[(size_t)t * (size_t)(p * p)], scale, model->beside, p * p);
  return concave;
}

bool structure_sensitivity(structure_model *model, const structure_changes *out) {
  ascent *variances = &model->variances;
  const int n = variances->n;
  double *root = variances->curvature;
  model->tolerance = SLOPES_AT_THE_END;
  for (int t = 0; t < n; t++) {
    variances->x[t] = model->best[t];
    variances->upper[t] = model->best[t] > variances->lower[t] + SENSITIVITY_STEP &&
                                  model->best[t] < variances->upper[t] - SENSITIVITY_STEP
                              ? variances->upper[t]
                              : variances->lower[t];
  }
  bool found = ascent_curvature(variances, SENSITIVITY_STEP, true, root);
  for (int t = 0; t < n && found; t++) {
    if (is_shape(model, t) && root[t * n + t] < FLAT) {
      variances->upper[t] = variances->lower[t];
      found = ascent_curvature(variances, SENSITIVITY_STEP, true, root);
    }
  }
  linalg_factor(root, n, PIVOT_COLLINEAR);
  for (int t = 0; t < n && found; t++) {
    /* With information L D L', the columns of L'^-1 D^-1/2 are the wanted directions. */
    linalg_zero(variances->step, n);
    variances->step[t] = 1;
    for (int i = t; i > 0; i--) {
      linalg_add(variances->step, -variances->step[i], &root[i * n], i);
    }
    const double step = SENSITIVITY_STEP / sqrt(linalg_dot(variances->step, variances->step, n));
    for (int side = -1; side <= 1 && is_free(model, t); side += 2) {
      linalg_copy(variances->trial, model->best, n);
      linalg_add(variances->trial, side * step, variances->step, n);
      found &= add_beside(model, out, t, side * sqrt(root[t * n + t]) / (2 * step));
    }
  }
  return found;
}
