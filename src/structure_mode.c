#include "structure_mode.h"

#include <math.h>

#include "linalg.h"
#include "sparse.h"

/* h is concave, so needing more passes than this means that a slope has no finite maximum. */
enum { MAX_PASSES = 80 };

/* The last step moves the jets by their Taylor series but leaves H and S as they were, so it may
 * change no weight by more than this share. */
static const double STALE_WEIGHT = 1e-6;
/* Nor may it raise h by so much that rounding would spoil the Taylor series of a normal row. */
static const double GREATEST_LAST_RISE = 1e4;
/* A fall in h of less than this share is rounding. */
static const double ROUNDING = 1e-11;
/* Where l is nearly flat a full step could be huge: none moves a row by more than this many SDs. */
static const double LONGEST_MOVE = 10;

structure_mode structure_mode_new(const fit_problem *shape, allocator take) {
  const structure *s = shape->structure;
  const int p = fit_slopes(shape);
  return (structure_mode){.s = s,
                          .p = p,
                          .memory = structure_memory_new(shape, take),
                          .parameters = fit_matrix_new(take, s->parameters, 1),
                          .multipliers = fit_matrix_new(take, structure_multiplier_count(s), 1),
                          .u = fit_matrix_new(take, s->latents, 1),
                          .loadings = fit_matrix_new(take, s->cells.first[s->rows], 1),
                          .offsets = fit_matrix_new(take, s->rows, 1),
                          .latent_weights = fit_matrix_new(take, s->latents, 1),
                          .jets = take((size_t)s->rows, sizeof(nct_jet)),
                          .eta = fit_matrix_new(take, s->rows, 1),
                          .factor = take(s->pattern.size, sizeof(double)),
                          .solved = fit_matrix_new(take, s->latents, p + 1),
                          .residual = fit_matrix_new(take, s->rows, p),
                          .slope_factor = fit_matrix_new(take, p, p),
                          .slope_score = fit_matrix_new(take, p, 1),
                          .prior = fit_matrix_new(take, s->latents, p + 1),
                          .u_step = fit_matrix_new(take, s->latents, 1),
                          .slope_step = fit_matrix_new(take, p, 1),
                          .eta_step = fit_matrix_new(take, s->rows, 1)};
}

void structure_mode_start(structure_mode *mode, const fit_problem *problem,
                          const fit_settings *settings) {
  const sparse_sets *cells = &mode->s->cells;
  mode->problem = problem;
  mode->settings = settings;
  mode->weights = problem->weights;
  structure_memory_start(&mode->memory, problem, !settings->no_shortcuts);
  for (int j = 0; j < mode->s->latents; j++) {
    mode->u[j] = 0;
    mode->latent_weights[j] = 1;
  }
  for (int i = 0; i < mode->s->rows; i++) {
    for (int cell = cells->first[i]; cell < cells->first[i + 1] && mode->weights[i] > 1; cell++) {
      mode->latent_weights[cells->members[cell]] = mode->weights[i];
    }
  }
}

nct_jet structure_row_jet(const structure_mode *mode, int i, double eta) {
  const double s2 = structure_row_s2(mode, i);
  if (i < mode->problem->k) {
    return structure_memory_jet(&mode->memory, i, &mode->problem->rows[i], eta, s2);
  }
  return (nct_jet){
      .value = -(log(s2) + LOG_2PI + eta * eta / s2) / 2, .d1 = -eta / s2, .d2 = -1 / s2};
}

/* Starts H at P, and the gradient in u and h at the prior's share of them. */
static void add_prior(structure_mode *mode) {
  const structure *s = mode->s;
  memset(mode->factor, 0, s->pattern.size * sizeof(double));
  structure_times_precision(s, mode->u, 1, mode->prior);
  mode->h = s->log_constant;
  for (int j = 0; j < s->latents; j++) {
    mode->factor[s->pattern.start[j]] = s->precision[j];
    linalg_zero(structure_solved(mode, j), mode->p);
    structure_solved(mode, j)[mode->p] = -mode->prior[j];
    mode->h -= mode->latent_weights[j] * mode->u[j] * mode->prior[j] / 2;
  }
  for (const latent_block *block = s->blocks; block < s->blocks + s->block_count; block++) {
    for (int j = 0; j < block->size; j++) {
      const double *column = &block->precision[(size_t)j * (size_t)block->size];
      for (int i = j; i < block->size; i++) {
        mode->factor[sparse_position(&s->pattern, block->latents[i], block->latents[j])] =
            column[i];
      }
    }
  }
}

static void add_row(structure_mode *mode, int i) {
  const structure *s = mode->s;
  const bool real = i < mode->problem->k;
  mode->eta[i] = mode->offsets[i] + structure_loaded(mode, i, mode->u) +
                 (real ? linalg_dot(structure_x(mode, i), mode->parameters, mode->p) : 0);
  if (mode->weights[i] == 0) {
    mode->jets[i] = (nct_jet){0};
    return;
  }
  const nct_jet l = mode->jets[i] = structure_row_jet(mode, i, mode->eta[i]);
  const int *slot = &s->slots[s->first_slot[i]];
  const int end = s->cells.first[i + 1];
  mode->h += mode->weights[i] * l.value;
  for (int a = s->cells.first[i]; a < end; a++) {
    const double weighted = structure_row_weight(&l) * mode->loadings[a];
    double *solved = structure_solved(mode, s->cells.members[a]);
    linalg_add(solved, weighted, real ? structure_x(mode, i) : NULL, real ? mode->p : 0);
    solved[mode->p] += l.d1 * mode->loadings[a];
    for (int b = a; b < end; b++) {
      mode->factor[*slot++] += weighted * mode->loadings[b];
    }
  }
}

/* Sets row i's residual columns, and its move when u alone takes its Newton step. */
static void residualise(structure_mode *mode, int i) {
  const sparse_sets *cells = &mode->s->cells;
  double *residual = structure_residual(mode, i);
  for (int c = 0; c < mode->p; c++) {
    residual[c] = i < mode->problem->k ? structure_x(mode, i)[c] : 0;
  }
  mode->eta_step[i] = 0;
  for (int cell = cells->first[i]; cell < cells->first[i + 1]; cell++) {
    const double *solved = structure_solved(mode, cells->members[cell]);
    linalg_add(residual, -mode->loadings[cell], solved, mode->p);
    mode->eta_step[i] += mode->loadings[cell] * solved[mode->p];
  }
}

/* S is summed as squares, since X'WX - K'HK would cancel when the variances are large. */
static void sum_slopes(structure_mode *mode) {
  const int p = mode->p;
  linalg_zero(mode->slope_factor, p * p);
  linalg_zero(mode->slope_score, p);
  for (int i = 0; i < mode->s->rows; i++) {
    const nct_jet *l = &mode->jets[i];
    residualise(mode, i);
    linalg_add_outer(mode->slope_factor, mode->weights[i] * structure_row_weight(l),
                     structure_residual(mode, i), p);
    linalg_add(mode->slope_score, mode->weights[i] * l->d1, structure_residual(mode, i), p);
  }
  structure_times_precision(mode->s, mode->solved, p + 1, mode->prior);
  for (int j = 0; j < mode->s->latents; j++) {
    const double *prior = &mode->prior[(size_t)j * (size_t)(p + 1)];
    linalg_add(mode->slope_score, mode->latent_weights[j] * mode->u[j], prior, p);
    for (int c = 0; c < p; c++) {
      linalg_add(&mode->slope_factor[c * p], mode->latent_weights[j] * prior[c],
                 structure_solved(mode, j), c + 1);
    }
  }
}

static fit_status factor_all(structure_mode *mode) {
  const sparse_pattern *pattern = &mode->s->pattern;
  for (int j = 0; j < pattern->n; j++) {
    double *diagonal = &mode->factor[pattern->start[j]];
    *diagonal += *diagonal == 0; /* a missing value whose rows are all left out */
  }
  if (!isfinite(mode->h) || !sparse_factor(pattern, mode->factor)) {
    return FIT_OVERFLOW;
  }
  sparse_solve(pattern, mode->factor, mode->solved, mode->p + 1);
  sum_slopes(mode);
  mode->singular = linalg_factor(mode->slope_factor, mode->p, PIVOT_COLLINEAR) < mode->p;
  return FIT_OK;
}

typedef struct {
  double rise;  /* in h */
  double stale; /* the greatest relative change in a weight */
  double move;  /* the greatest move of a row that is not normal, in its SDs */
} step_size;

static step_size choose_step(structure_mode *mode, const double *push) {
  const int p = mode->p;
  step_size size = {0};
  for (int c = 0; c < p; c++) {
    mode->slope_step[c] = push == NULL ? 0 : mode->slope_score[c] + push[c];
  }
  linalg_solve(mode->slope_factor, p, mode->slope_step);
  for (int j = 0; j < mode->s->latents; j++) {
    const double *solved = structure_solved(mode, j);
    mode->u_step[j] = solved[p] - linalg_dot(solved, mode->slope_step, p);
  }
  for (int i = 0; i < mode->s->rows; i++) {
    const nct_jet *l = &mode->jets[i];
    const double step = mode->eta_step[i] +=
        linalg_dot(structure_residual(mode, i), mode->slope_step, p);
    size.rise -= l->d2 * step * step / 2;
    if (l->d3 != 0 || l->d4 != 0) {
      const double change = fabs(l->d3 * step) + fabs(l->d4) * step * step / 2;
      const double move =
          step * step / (mode->problem->rows[i].v + fabs(structure_row_s2(mode, i)));
      size.stale = change > size.stale * fabs(l->d2) ? change / fabs(l->d2) : size.stale;
      size.move = move > size.move ? move : size.move;
    }
  }
  size.move = sqrt(size.move);
  return size;
}

static void move(structure_mode *mode, double fraction) {
  linalg_add(mode->u, fraction, mode->u_step, mode->s->latents);
  linalg_add(mode->parameters, fraction, mode->slope_step, mode->p);
}

static void finish(structure_mode *mode) {
  const structure *s = mode->s;
  move(mode, 1);
  linalg_copy(mode->multipliers, mode->parameters, mode->p);
  structure_times_precision(s, mode->u, 1, mode->prior);
  mode->h = s->log_constant;
  for (int j = 0; j < s->latents; j++) {
    mode->h -= mode->latent_weights[j] * mode->u[j] * mode->prior[j] / 2;
  }
  for (int i = 0; i < s->rows; i++) {
    const double step = mode->eta_step[i];
    nct_jet *l = &mode->jets[i];
    mode->eta[i] += step;
    l->value += step * (l->d1 + step * l->d2 / 2);
    l->d1 += step * (l->d2 + step * l->d3 / 2);
    mode->h += mode->weights[i] * l->value;
  }
}

fit_status structure_mode_find(structure_mode *mode, const double *push) {
  structure_multipliers(mode->s, mode->parameters, mode->multipliers);
  structure_load(mode->s, mode->multipliers, mode->loadings, mode->offsets);
  double best = -INFINITY;
  double fraction = 0;
  for (int pass = 0; pass < MAX_PASSES; pass++) {
    if (mode->settings->poll != NULL) {
      mode->settings->poll();
    }
    add_prior(mode);
    for (int i = 0; i < mode->s->rows; i++) {
      add_row(mode, i);
    }
    const double height =
        mode->h + (push == NULL ? 0 : linalg_dot(push, mode->parameters, mode->p));
    if (pass > 0 && !(height >= best - ROUNDING * (1 + fabs(best)))) {
      move(mode, -(fraction /= 2));
      continue;
    }
    const fit_status status = factor_all(mode);
    if (status != FIT_OK || (push != NULL && mode->singular)) {
      return status != FIT_OK ? status : pass == 0 ? FIT_SINGULAR : FIT_UNBOUNDED;
    }
    const step_size size = choose_step(mode, push);
    if (size.stale < STALE_WEIGHT && size.rise < GREATEST_LAST_RISE) {
      finish(mode);
      return FIT_OK;
    }
    best = height;
    fraction = fmin(1, LONGEST_MOVE * (1 + pass) / size.move);
    move(mode, fraction);
  }
  return FIT_UNBOUNDED;
}

double structure_log_det(const structure_mode *mode) {
  const sparse_pattern *pattern = &mode->s->pattern;
  double sum = 0;
  for (int j = 0; j < pattern->n; j++) {
    sum += 2 * mode->latent_weights[j] * log(mode->factor[pattern->start[j]]);
  }
  return sum;
}
