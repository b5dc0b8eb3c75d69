#include "call_structure.h"

#include <math.h>

#include "call_output.h"
#include "call_progress.h"
#include "fit.h"
#include "linalg.h"

static const char *const ROLE_NAMES[] = {
    [ROLE_COEFFICIENT] = "coefficient", [ROLE_LOG_SD] = "log_sd",
    [ROLE_VARIANCE] = "variance",       [ROLE_ROOT_SD] = "root_sd",
    [ROLE_ROOT_LINK] = "root_link",     [ROLE_SD] = "sd",
    [ROLE_CORRELATION] = "correlation", [ROLE_SHAPE] = "shape"};

static const char *const MAP_NAMES[] = {[MAP_EXCHANGEABLE] = "exchangeable",
                                        [MAP_AUTOREGRESSIVE] = "autoregressive",
                                        [MAP_LOG_LINEAR] = "log_linear"};

const int *input_indices(SEXP list, const char *name, R_xlen_t length, int least, int most) {
  const int *given = input_integers(list, name, length, true);
  int *indices = input_allocate((size_t)length, sizeof(int));
  for (R_xlen_t i = 0; i < length; i++) {
    input_check(given[i] >= least && given[i] <= most, name);
    indices[i] = given[i] - 1;
  }
  return indices;
}

const latent_block *input_blocks(SEXP list, int latents, int *count) {
  SEXP given = input_element(list, "blocks");
  input_check(TYPEOF(given) == VECSXP, "blocks");
  *count = Rf_length(given);
  latent_block *blocks = input_allocate((size_t)*count, sizeof(latent_block));
  for (int b = 0; b < *count; b++) {
    SEXP block = VECTOR_ELT(given, b);
    const R_xlen_t size = Rf_length(input_element(block, "latents"));
    blocks[b] = (latent_block){(int)size, input_indices(block, "latents", size, 1, latents),
                               input_doubles(block, "precision", size * size, true),
                               input_doubles(block, "covariance", size * size, true)};
    for (int j = 1; j < size; j++) {
      input_check(blocks[b].latents[j] > blocks[b].latents[j - 1], "blocks");
    }
  }
  return blocks;
}

static structure_entries input_entries(SEXP list, const structure *s) {
  const int count = Rf_length(input_element(list, "row"));
  const structure_entries entries = {
      count, input_indices(list, "row", count, 1, s->rows),
      input_indices(list, "latent", count, 0, s->latents),
      input_indices(list, "parameter", count, 1, structure_multiplier_count(s)),
      input_doubles(list, "value", count, true)};
  for (int e = 1; e < count; e++) {
    input_check(entries.row[e] > entries.row[e - 1] || (entries.row[e] == entries.row[e - 1] &&
                                                        entries.latent[e] >= entries.latent[e - 1]),
                "entries");
  }
  return entries;
}

static void input_parameters(SEXP list, structure *s, int slopes) {
  SEXP names = input_element(list, "roles");
  input_check(TYPEOF(names) == STRSXP, "roles");
  s->parameters = Rf_length(names);
  parameter_role *roles = input_allocate((size_t)s->parameters, sizeof(parameter_role));
  for (int j = 0; j < s->parameters; j++) {
    roles[j] = (parameter_role)input_name(STRING_ELT(names, j), "roles", ROLE_NAMES,
                                          (int)(sizeof(ROLE_NAMES) / sizeof(ROLE_NAMES[0])));
    s->means += roles[j] == ROLE_COEFFICIENT || roles[j] == ROLE_LOG_SD;
  }
  input_check(s->means >= slopes && s->means < s->parameters, "roles");
  s->roles = roles;
  s->start = input_doubles(list, "start", s->parameters, true);
  s->held = input_doubles(list, "held", s->parameters, true);
}

static void input_maps(SEXP list, structure *s) {
  SEXP given = input_element(list, "maps");
  input_check(Rf_isNull(given) || TYPEOF(given) == VECSXP, "maps");
  s->map_count = Rf_length(given);
  multiplier_map *maps = input_allocate((size_t)s->map_count, sizeof(multiplier_map));
  for (int m = 0; m < s->map_count; m++) {
    SEXP one = VECTOR_ELT(given, m);
    SEXP kind = input_element(one, "kind");
    multiplier_map *map = &maps[m];
    map->count = Rf_length(input_element(one, "scale"));
    input_check(TYPEOF(kind) == STRSXP && Rf_length(kind) == 1 && map->count > 0, "maps");
    map->kind = (map_kind)input_name(STRING_ELT(kind, 0), "kind", MAP_NAMES,
                                     (int)(sizeof(MAP_NAMES) / sizeof(MAP_NAMES[0])));
    map->first = structure_multiplier_count(s);
    map->shapes = Rf_length(input_element(one, "table")) / map->count - 1;
    input_check(map->shapes > 0, "maps");
    map->shape = *input_indices(one, "shape", 1, 1, s->parameters - map->shapes);
    map->scale = input_indices(one, "scale", map->count, 1, s->parameters);
    map->table = input_doubles(one, "table", (R_xlen_t)map->count * (1 + map->shapes), true);
    map->least = input_number(one, "least");
    map->margin = input_number(one, "margin");
    s->mapped += map->count;
  }
  s->maps = maps;
}

fit_problem input_structured_problem(SEXP list) {
  fit_problem problem = input_rows_and_columns(list);
  SEXP given = input_element(list, "structure");
  if (Rf_isNull(given)) {
    return problem;
  }
  structure *s = input_allocate(1, sizeof(structure));
  s->rows = Rf_length(input_element(given, "shared"));
  s->latents = Rf_length(input_element(given, "precision"));
  input_check(s->rows >= problem.k && problem.k > 0 && problem.ranges == 0 &&
                  problem.categories.factors == 0,
              "structure");
  input_parameters(given, s, fit_slopes(&problem));
  input_maps(given, s);
  s->x = input_doubles(given, "x", (R_xlen_t)problem.k * fit_slopes(&problem), true);
  s->entries = input_entries(input_element(given, "entries"), s);
  s->sd_parameter = input_indices(given, "sd_parameter", s->rows, 1, structure_multiplier_count(s));
  s->shared = input_doubles(given, "shared", s->rows, true);
  const double *own_share = input_doubles(given, "own_share", 1, false);
  s->own_share = own_share == NULL ? 1 : *own_share;
  s->precision = input_doubles(given, "precision", s->latents, true);
  s->blocks = input_blocks(given, s->latents, &s->block_count);
  s->log_constant = input_number(given, "log_constant");
  structure_compile(s, input_allocate);
  problem.structure = s;
  problem.weights = input_doubles(given, "weights", s->rows, true);
  return problem;
}

static fit_problem input_fitted_structure(SEXP list) {
  const fit_problem problem = input_structured_problem(list);
  input_check(problem.structure != NULL && !problem.structure->too_large, "structure");
  return problem;
}

static void output_rows(output *out, const structure_profile *profile) {
  const structure_mode *mode = &profile->mode;
  const int rows = mode->s->rows;
  double *s2 = output_doubles(out, "s2", NULL, rows);
  double *d1 = output_doubles(out, "d1", NULL, rows);
  double *weight = output_doubles(out, "weight", NULL, rows);
  for (int i = 0; i < rows; i++) {
    s2[i] = structure_row_s2(mode, i);
    d1[i] = mode->jets[i].d1;
    weight[i] = structure_row_weight(&mode->jets[i]);
  }
  output_doubles(out, "eta", mode->eta, rows);
  output_doubles(out, "score", profile->slope.score, rows);
  output_doubles(out, "residual_x", mode->residual, (R_xlen_t)rows * mode->p);
}

static void output_cells(output *out, const structure_mode *mode) {
  const sparse_sets *cells = &mode->s->cells;
  const int count = cells->first[cells->count];
  int *row = output_integers(out, "cell_row", count);
  int *latent = output_integers(out, "cell_latent", count);
  for (int i = 0; i < cells->count; i++) {
    for (int cell = cells->first[i]; cell < cells->first[i + 1]; cell++) {
      row[cell] = i + 1;
      latent[cell] = cells->members[cell] + 1;
    }
  }
  output_doubles(out, "loading", mode->loadings, count);
  output_doubles(out, "u", mode->u, mode->s->latents);
}

/* At an estimate's `parameters`: the latents' mode `u`, each cell's loading, and for each row what
 * structure_mode.h and structure_gradient.h define. `variance` is that of its mean, given the
 * slopes. */
SEXP call_structure_states(SEXP problem_list, SEXP estimate) {
  const fit_problem problem = input_fitted_structure(problem_list);
  const structure *s = problem.structure;
  const fit_settings settings = {.poll = progress_allow_interrupt};
  structure_profile profile = structure_profile_new(&problem, input_allocate);
  structure_profile_start(&profile, &problem, &settings, 1);
  linalg_copy(profile.mode.parameters, input_doubles(estimate, "parameters", s->parameters, true),
              s->parameters);
  input_check(structure_mode_find(&profile.mode, NULL) == FIT_OK, "parameters");
  output out = output_begin();
  structure_differentiate(&profile.slope, &profile.mode, false, false);
  output_doubles(&out, "variance", profile.slope.variance, s->rows);
  if (profile.quadrature) {
    structure_differentiate(&profile.slope, &profile.mode, false, true);
  }
  output_rows(&out, &profile);
  output_cells(&out, &profile.mode);
  return output_end(&out);
}

/* Refits, and gives the derivatives of structure_changes, if they were `found`. */
SEXP call_structure_changes(SEXP problem_list, SEXP settings_list) {
  const fit_problem problem = input_fitted_structure(problem_list);
  const fit_settings settings = input_settings(settings_list, &problem, true);
  const int p = fit_slopes(&problem);
  const int all = problem.structure->parameters;
  const R_xlen_t n = all - problem.structure->means;
  const structure_changes changes = {fit_matrix_new(input_allocate, (int)n, p),
                                     fit_matrix_new(input_allocate, (int)n, p * p),
                                     fit_matrix_new(input_allocate, (int)n, all)};
  fit_workspace *work = fit_workspace_new(&problem, input_allocate);
  const bool found = fit_run(work, &problem, &settings)->status == FIT_OK &&
                     structure_sensitivity(work->structured, &changes);
  output out = output_begin();
  output_flag(&out, "found", found);
  output_doubles(&out, "slopes", changes.slopes, n * p);
  output_doubles(&out, "vcov", changes.vcov, n * p * p);
  output_doubles(&out, "parameters", changes.parameters, n * all);
  return output_end(&out);
}
