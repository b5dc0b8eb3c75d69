/* What rows share: latent normal variables u, with precision P. Row i contributes
 *
 *   l(x'beta + offset + a'u, s^2 - shared),
 *
 * where its loadings a and its offset are sums of `entries`, each a constant times the multiplier
 * of one parameter, and s is the multiplier of another. That one form holds random terms (a
 * loading is an SD), correlated errors (a loading is a known part of the row's sampling SD, whose
 * square is `shared`) and missing moderators (u is a missing value, and its loading a slope).
 *
 * After the problem's k rows come extra ones, which observe 0 with no sampling variance. They hold
 * the regressions of the incomplete moderators or, at weight 0, ask for a shrunken effect.
 * R/engine-structure.R builds it all. */
#ifndef METAEM_STRUCTURE_H
#define METAEM_STRUCTURE_H

#include "fit_types.h"
#include "sparse_pattern.h"
#include "structure_map.h"

/* How a parameter gives its multiplier. */
typedef enum {
  ROLE_COEFFICIENT, /* as itself */
  ROLE_LOG_SD,      /* by its exponential */
  ROLE_VARIANCE,    /* by its square root */
  ROLE_ROOT_SD,     /* as itself, on the diagonal of a covariance's Cholesky factor */
  ROLE_ROOT_LINK,   /* the same, below the diagonal */
  ROLE_SD,          /* as itself, which is not negative */
  ROLE_CORRELATION, /* as itself, within the bounds of its map */
  ROLE_SHAPE        /* as itself: a map's slope on a column of unit size */
} parameter_role;

/* Latents with a known covariance, which replaces their own precision. */
typedef struct {
  int size;
  const int *latents;                   /* ascending */
  const double *precision, *covariance; /* size x size */
} latent_block;

typedef struct {
  int count;
  const int *row;       /* ascending */
  const int *latent;    /* ascending within a row; -1 adds to the offset */
  const int *parameter; /* `parameters` itself stands for a multiplier of 1 */
  const double *value;
} structure_entries;

struct structure {
  int rows, latents;
  /* The first `means` parameters are the slopes and those of the moderators, which REML leaves to
   * ML. The others describe variances, and the last is the rows' own. */
  int means, parameters;
  const parameter_role *roles;
  const double *start, *held; /* NaN where there is no such value */
  const double *x;            /* k x slopes; a missing value is at its starting point */
  structure_entries entries;
  const int *sd_parameter; /* each row's s */
  const double *shared;
  double own_share; /* of s^2 that a problem's row has: 1, or a half for the arm of a network */
  const double *precision; /* each latent's own: 1, or 0 for a missing value and within a block */
  int block_count;
  const latent_block *blocks;
  int map_count, mapped; /* the maps' multipliers, `mapped` in all, follow the constant 1 */
  const multiplier_map *maps;
  double log_constant;
  /* Set by structure_compile(). A cell is one latent of one row. */
  bool too_large; /* to hold, in which case nothing may be done with it */
  sparse_sets cells;
  int *first_entry, *entry_cell; /* the cell is -1 for an offset */
  int widest_row;                /* the most cells in a row */
  size_t *first_slot;
  int *slots; /* for each row, where the pairs of its cells lie in the pattern, column by column */
  sparse_pattern pattern;
  /* Set only if each row has one latent at most, and they are independent: the latents' rows. */
  sparse_sets members;
};

void structure_compile(structure *s, allocator take);

/* The problem's rows, with the extra ones of any structure. */
static inline int fit_all_rows(const fit_problem *problem) {
  return problem->structure == NULL ? problem->k : problem->structure->rows;
}

static inline double structure_own_share(const fit_problem *problem, int i) {
  return i < problem->k ? problem->structure->own_share : 1;
}

/* Sets the loading of each cell and the offset of each row. */
void structure_load(const structure *s, const double *multipliers, double *loadings,
                    double *offsets);

static inline int structure_multiplier_count(const structure *s) {
  return s->parameters + 1 + s->mapped;
}

/* The multipliers of all the parameters, followed by a 1 and by those of the maps. */
void structure_multipliers(const structure *s, const double *parameters, double *multipliers);

/* Sets `out` to P b, for b of latents x `width` by row. */
void structure_times_precision(const structure *s, const double *b, int width, double *out);

#endif
