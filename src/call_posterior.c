/* Posteriors. R/engine-posterior.R builds the plan, and describes what is returned. */
#include <math.h>

#include "call_output.h"
#include "call_progress.h"
#include "call_structure.h"
#include "linalg.h"
#include "posterior_grid.h"
#include "posterior_margin.h"

static const char *const PRIOR_NAMES[] = {[PRIOR_HALF_T] = "half_t",
                                          [PRIOR_EXPONENTIAL] = "exponential",
                                          [PRIOR_UNIFORM] = "uniform",
                                          [PRIOR_LOG_T] = "log_t",
                                          [PRIOR_GIVEN] = "given"};

static double given_density(void *function, double value) {
  SEXP argument = PROTECT(Rf_ScalarReal(value));
  SEXP call = PROTECT(Rf_lang2(function, argument));
  const double density = Rf_asReal(PROTECT(Rf_eval(call, R_GlobalEnv)));
  UNPROTECT(3);
  return density;
}

static grid_axis input_axis(SEXP list, const posterior_model *model) {
  const int parameter = *input_integers(list, "parameter", 1, true) - 1;
  input_check(parameter == AXIS_SELECTION ? model->selector.ranges == 2
                                          : parameter >= 0 && parameter < model->parameters,
              "parameter");
  return (grid_axis){.prior = {.kind = (prior_kind)INPUT_CHOICE(list, "kind", PRIOR_NAMES),
                               .location = input_number(list, "location"),
                               .scale = input_number(list, "scale"),
                               .df = input_number(list, "df"),
                               .lower = input_number(list, "lower"),
                               .upper = input_number(list, "upper"),
                               .given = given_density,
                               .context = input_element(list, "log_density")},
                     .parameter = parameter,
                     .range = input_flag(list, "lower_range"),
                     .unit = input_number(list, "unit"),
                     .centre = input_number(list, "centre")};
}

static posterior_slopes input_slopes(SEXP list, posterior_model *model) {
  const int count = Rf_length(input_element(list, "sd"));
  const double *contrasts = input_doubles(list, "contrasts", (R_xlen_t)count * model->p, count > 0);
  effect_prior *priors = input_allocate((size_t)count + 1, sizeof(effect_prior));
  for (int j = 0; j < count; j++) {
    priors[j] = (effect_prior){
        &contrasts[(size_t)j * (size_t)model->p], input_doubles(list, "mean", count, true)[j],
        input_doubles(list, "sd", count, true)[j], input_doubles(list, "df", count, true)[j]};
  }
  return posterior_slopes_new(model, priors, count, input_allocate);
}

static posterior_grid input_grid(SEXP problem_list, SEXP plan) {
  static const fit_settings settings = {.poll = progress_allow_interrupt};
  fit_problem *problem = input_allocate(1, sizeof(fit_problem));
  *problem = input_structured_problem(problem_list);
  const structure *s = problem->structure;
  input_check(problem->k > 0 && !fit_has_gaps(problem) && (s == NULL || !s->too_large), "problem");
  const double *values = input_doubles(plan, "values", s == NULL ? 1 : s->parameters, true);
  posterior_model *model = posterior_model_new(problem, &settings, values, input_allocate);
  SEXP axes = input_element(plan, "axes");
  input_check(TYPEOF(axes) == VECSXP && Rf_length(axes) <= GRID_MAX_AXES, "axes");
  posterior_grid grid = {.slopes = input_allocate(1, sizeof(posterior_slopes)),
                         .dimensions = Rf_length(axes),
                         .traced = input_doubles(plan, "traced", model->p, false),
                         .zero = input_doubles(plan, "zero", model->p, false)};
  *grid.slopes = input_slopes(input_element(plan, "effect"), model);
  for (int a = 0; a < grid.dimensions; a++) {
    grid.axes[a] = input_axis(VECTOR_ELT(axes, a), model);
  }
  return grid;
}

static void output_curves(output *out, const grid_node *nodes, int count) {
  int *knots = output_integers(out, "knots", count);
  R_xlen_t total = 0;
  for (int i = 0; i < count; i++) {
    total += knots[i] = nodes[i].knots;
  }
  double *x = output_doubles(out, "x", NULL, total);
  double *y = output_doubles(out, "y", NULL, total);
  for (int i = 0; i < count; x += knots[i], y += knots[i], i++) {
    if (knots[i] > 0) {
      linalg_copy(x, nodes[i].x, knots[i]);
      linalg_copy(y, nodes[i].y, knots[i]);
    }
  }
}

static void output_nodes(output *out, const posterior_grid *grid) {
  const R_xlen_t n = grid->count;
  const int d = grid->dimensions;
  const int p = grid->slopes->model->p;
  double *weight = output_doubles(out, "weight", NULL, n);
  int *index = output_integers(out, "index", n * d);
  double *value = output_doubles(out, "value", NULL, n * d);
  double *mode = output_doubles(out, "mode", NULL, n * p);
  double *vcov = output_doubles(out, "vcov", NULL, n * p * p);
  for (R_xlen_t i = 0; i < n; i++) {
    const grid_node *node = &grid->nodes[i];
    weight[i] = exp(node->log_mass - grid->log_evidence);
    for (int a = 0; a < d; a++) {
      index[i * d + a] = node->index[a];
      value[i * d + a] = node->value[a];
    }
    linalg_copy(&mode[i * p], node->mode, p);
    linalg_copy(&vcov[i * p * p], node->vcov, p * p);
  }
}

SEXP call_posterior(SEXP problem_list, SEXP plan) {
  posterior_grid grid = input_grid(problem_list, plan);
  const grid_status status = posterior_grid_fill(&grid, input_allocate);
  output out = output_begin();
  output_flag(&out, "converged", status == GRID_OK);
  output_flag(&out, "improper", status == GRID_IMPROPER);
  if (status == GRID_OK) {
    output_number(&out, "log_evidence", grid.log_evidence);
    double *layout = output_doubles(&out, "layout", NULL, 3 * (R_xlen_t)grid.dimensions);
    for (int a = 0; a < grid.dimensions; a++) {
      *layout++ = grid.axes[a].centre;
      *layout++ = grid.axes[a].width;
      *layout++ = grid.axes[a].step;
    }
    output_nodes(&out, &grid);
    output_curves(&out, grid.nodes, grid.count);
  }
  return output_end(&out);
}

/* The curves of the plan's traced contrast at some nodes, each with its `log_integral` over the
 * slopes. One that fails has no knots. */
SEXP call_posterior_curves(SEXP problem_list, SEXP plan, SEXP given) {
  const posterior_grid grid = input_grid(problem_list, plan);
  input_check(grid.traced != NULL, "traced");
  const int p = grid.slopes->model->p;
  const int count = Rf_length(input_element(given, "mode")) / p;
  const R_xlen_t n = count;
  const double *values = input_doubles(given, "value", n * grid.dimensions, true);
  const double *modes = input_doubles(given, "mode", n * p, true);
  const double *vcovs = input_doubles(given, "vcov", n * p * p, true);
  grid_node *nodes = input_allocate((size_t)n + 1, sizeof(grid_node));
  curve traced = curve_new(CURVE_MAX_KNOTS, input_allocate);
  output out = output_begin();
  double *integrals = output_doubles(&out, "log_integral", NULL, n);
  for (R_xlen_t i = 0; i < n; i++) {
    posterior_grid_place(&grid, &values[i * grid.dimensions]);
    linalg_copy(grid.slopes->mode, &modes[i * p], p);
    linalg_copy(grid.slopes->vcov, &vcovs[i * p * p], p * p);
    integrals[i] = posterior_slopes_trace(grid.slopes, grid.traced, &traced);
    if (!isnan(integrals[i])) {
      posterior_node_keep(&nodes[i], &traced, input_allocate);
    }
  }
  output_curves(&out, nodes, count);
  return output_end(&out);
}

static margin input_margin(SEXP list) {
  const int parts = Rf_length(input_element(list, "weight"));
  const int count = Rf_length(input_element(list, "knots"));
  const int *knots = input_integers(list, "knots", count, true);
  R_xlen_t left = Rf_xlength(input_element(list, "x"));
  const double *x = input_doubles(list, "x", left, true);
  const double *y = input_doubles(list, "y", left, true);
  curve *curves = input_allocate((size_t)count + 1, sizeof(curve));
  for (int j = 0; j < count; x += knots[j], y += knots[j], left -= knots[j], j++) {
    input_check(knots[j] >= 0 && knots[j] != 1 && knots[j] <= left, "knots");
    if (knots[j] > 0) {
      curves[j] = curve_new(knots[j], input_allocate);
      curves[j].n = knots[j];
      linalg_copy(curves[j].x, x, knots[j]);
      linalg_copy(curves[j].y, y, knots[j]);
      curve_finish(&curves[j]);
    }
  }
  const int *shape = input_indices(list, "shape", parts, 0, count);
  input_check(parts > 0, "weight");
  for (int i = 0; i < parts; i++) {
    input_check(shape[i] < 0 || knots[shape[i]] > 0, "shape");
  }
  return (margin){.parts = parts,
                  .weight = input_doubles(list, "weight", parts, true),
                  .centre = input_doubles(list, "centre", parts, true),
                  .sd = input_doubles(list, "sd", parts, true),
                  .spread = input_doubles(list, "spread", parts, true),
                  .shape = shape,
                  .curves = curves};
}

/* A margin's quantiles at `chances`, its distribution `at` some points, and its parts' moments. */
SEXP call_posterior_margin(SEXP margin_list, SEXP chances, SEXP at) {
  const margin m = input_margin(margin_list);
  input_check(TYPEOF(chances) == REALSXP && TYPEOF(at) == REALSXP, "chances");
  output out = output_begin();
  double *quantiles = output_doubles(&out, "quantiles", NULL, Rf_xlength(chances));
  for (R_xlen_t j = 0; j < Rf_xlength(chances); j++) {
    progress_allow_interrupt();
    quantiles[j] = margin_quantile(&m, REAL(chances)[j]);
  }
  double *below = output_doubles(&out, "below", NULL, Rf_xlength(at));
  double *density = output_doubles(&out, "density", NULL, Rf_xlength(at));
  for (R_xlen_t j = 0; j < Rf_xlength(at); j++) {
    progress_allow_interrupt();
    const curve_point point = margin_at(&m, REAL(at)[j]);
    below[j] = point.below;
    density[j] = point.density;
  }
  double *means = output_doubles(&out, "means", NULL, m.parts);
  margin_moments(&m, means, output_doubles(&out, "variances", NULL, m.parts));
  return output_end(&out);
}
