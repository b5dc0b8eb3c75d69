/* The mode of the latents, and Laplace's approximation about it.
 *
 * With h = sum(l) - u'Pu/2 and weights W = -l'', the latents' information is H = P + A'WA. Their
 * regression on the slopes is K = H^-1 A'WX, which leaves the residual columns X - AK and the
 * slopes' information S. The log-likelihood is h - log det(H)/2 at the mode, which is exact for
 * normal rows. REML takes off log det(S)/2. */
#ifndef METAEM_STRUCTURE_MODE_H
#define METAEM_STRUCTURE_MODE_H

#include "structure.h"
#include "structure_memory.h"

typedef struct {
  const fit_problem *problem;
  const structure *s;
  const fit_settings *settings;
  const double *weights; /* how often each row counts; the same for all rows that share a latent */
  int p;
  /* The point: the parameters, which begin with the slopes, and the latents. */
  double *parameters, *multipliers, *u;
  double *loadings, *offsets, *latent_weights;
  /* At that point. */
  nct_jet *jets;
  double *eta;                        /* each row's mean */
  double *factor;                     /* of H */
  double *solved;                     /* latents x (p + 1): K, and H^-1 times the gradient in u */
  double *residual;                   /* rows x p */
  double *slope_factor, *slope_score; /* S, and the gradient in the slopes with u following */
  bool singular;                      /* S is */
  double h;
  /* Scratch. */
  structure_memory memory;
  double *prior, *u_step, *slope_step, *eta_step;
} structure_mode;

structure_mode structure_mode_new(const fit_problem *shape, allocator take);

/* Starts on a problem with the shape's structure, with the latents at zero. */
void structure_mode_start(structure_mode *mode, const fit_problem *problem,
                          const fit_settings *settings);

/* Climbs to the mode of u at the current parameters. If `push` is set the slopes climb too, to
 * where the gradient of h in them is minus `push`. */
fit_status structure_mode_find(structure_mode *mode, const double *push);

/* Row i's l with its mean at `eta`. */
nct_jet structure_row_jet(const structure_mode *mode, int i, double eta);

/* The log determinant of H. */
double structure_log_det(const structure_mode *mode);

static inline double structure_row_weight(const nct_jet *l) {
  return l->d2 < 0 ? -l->d2 : 0;
}

static inline double *structure_solved(const structure_mode *mode, int latent) {
  return &mode->solved[(size_t)latent * (size_t)(mode->p + 1)];
}

static inline double *structure_residual(const structure_mode *mode, int i) {
  return &mode->residual[(size_t)i * (size_t)mode->p];
}

static inline const double *structure_x(const structure_mode *mode, int i) {
  return &mode->s->x[(size_t)i * (size_t)mode->p];
}

static inline double structure_row_s2(const structure_mode *mode, int i) {
  const double sd = mode->multipliers[mode->s->sd_parameter[i]];
  return structure_own_share(mode->problem, i) * sd * sd - mode->s->shared[i];
}

/* a'b for row i, where b has one value a latent. */
static inline double structure_loaded(const structure_mode *mode, int i, const double *b) {
  const sparse_sets *cells = &mode->s->cells;
  double sum = 0;
  for (int cell = cells->first[i]; cell < cells->first[i + 1]; cell++) {
    sum += mode->loadings[cell] * b[cells->members[cell]];
  }
  return sum;
}

#endif
