#include "structure_gradient.h"

#include "linalg.h"
#include "sparse.h"
#include "structure_quadrature.h"

/* Which parts of the objective are being differentiated. */
typedef struct {
  bool laplace, reml;
} parts;

/* Sets `by_loading` to H^-1 a over row i's cells, and returns a'H^-1 a. */
static double latent_variance(structure_slope *out, const structure_mode *mode, int i) {
  const structure *s = mode->s;
  const int *slot = &s->slots[s->first_slot[i]];
  const int end = s->cells.first[i + 1];
  double variance = 0;
  for (int a = s->cells.first[i]; a < end; a++) {
    out->by_loading[a] += out->inverse[*slot++] * mode->loadings[a];
    for (int b = a + 1; b < end; b++, slot++) {
      out->by_loading[a] += out->inverse[*slot] * mode->loadings[b];
      out->by_loading[b] += out->inverse[*slot] * mode->loadings[a];
    }
    variance += out->by_loading[a] * mode->loadings[a];
  }
  return variance;
}

/* Takes K S^-1 r off `by_loading` over row i's cells, and returns r'S^-1 r. */
static double slope_variance(structure_slope *out, const structure_mode *mode, int i) {
  const sparse_sets *cells = &mode->s->cells;
  linalg_copy(out->work, structure_residual(mode, i), mode->p);
  linalg_solve(mode->slope_factor, mode->p, out->work);
  for (int a = cells->first[i]; a < cells->first[i + 1]; a++) {
    out->by_loading[a] -= linalg_dot(structure_solved(mode, cells->members[a]), out->work, mode->p);
  }
  return linalg_dot(out->work, structure_residual(mode, i), mode->p);
}

static void find_adjoint(structure_slope *out, const structure_mode *mode, parts wanted) {
  const structure *s = mode->s;
  linalg_zero(out->by_loading, s->cells.first[s->rows]);
  linalg_zero(out->adjoint, s->latents);
  linalg_zero(out->slope_adjoint, mode->p);
  for (int i = 0; i < s->rows; i++) {
    const double of_latents = wanted.laplace ? latent_variance(out, mode, i) : 0;
    const double of_slopes = wanted.reml ? slope_variance(out, mode, i) : 0;
    const double skew = mode->jets[i].d3 / 2;
    out->variance[i] = of_latents + of_slopes;
    if (skew != 0) {
      linalg_add(out->push, mode->weights[i] * skew * of_latents, structure_residual(mode, i),
                 mode->p);
      linalg_add(out->slope_adjoint, mode->weights[i] * skew * of_slopes,
                 structure_residual(mode, i), mode->p);
      for (int a = s->cells.first[i]; a < s->cells.first[i + 1]; a++) {
        out->adjoint[s->cells.members[a]] += mode->loadings[a] * skew * out->variance[i];
      }
    }
  }
  sparse_solve(&s->pattern, mode->factor, out->adjoint, 1);
  linalg_solve(mode->slope_factor, mode->p, out->slope_adjoint);
  for (int j = 0; j < s->latents; j++) {
    out->adjoint[j] -= linalg_dot(structure_solved(mode, j), out->slope_adjoint, mode->p);
  }
}

static void add_laplace_row(structure_slope *out, const structure_mode *mode, int i, bool with_h) {
  const sparse_sets *cells = &mode->s->cells;
  const nct_jet *l = &mode->jets[i];
  const double half = out->variance[i] / 2;
  const double shift =
      structure_loaded(mode, i, out->adjoint) +
      (i < mode->problem->k ? linalg_dot(structure_x(mode, i), out->slope_adjoint, mode->p) : 0);
  const row_gradient by = {.mean = (with_h ? l->d1 : 0) + half * l->d3 + shift * l->d2,
                           .s2 = (with_h ? (l->d2 + l->d1 * l->d1) / 2 : 0) +
                                 shift * (l->d3 / 2 + l->d1 * l->d2) +
                                 half * (l->d4 / 2 + l->d2 * l->d2 + l->d1 * l->d3)};
  for (int a = cells->first[i]; a < cells->first[i + 1]; a++) {
    const int j = cells->members[a];
    out->by_loading[a] = by.mean * mode->u[j] + l->d1 * out->adjoint[j] -
                         structure_row_weight(l) * out->by_loading[a];
  }
  out->score[i] = with_h ? by.mean : out->score[i];
  structure_add_row(out, mode, i, by);
}

void structure_differentiate(structure_slope *out, const structure_mode *mode, bool reml,
                             bool quadrature) {
  const structure *s = mode->s;
  const parts wanted = {.laplace = !quadrature, .reml = reml};
  linalg_zero(out->gradient, structure_multiplier_count(s));
  linalg_zero(out->push, mode->p);
  if (quadrature) {
    structure_integrate(out, mode);
    linalg_copy(out->push, out->gradient, mode->p);
    for (int i = 0; i < mode->problem->k; i++) {
      linalg_add(out->push, -mode->weights[i] * mode->jets[i].d1, structure_x(mode, i), mode->p);
    }
  } else {
    sparse_invert(&s->pattern, mode->factor, out->inverse);
    out->loglik = mode->h - structure_log_det(mode) / 2;
  }
  if (wanted.laplace || wanted.reml) {
    find_adjoint(out, mode, wanted);
    for (int i = 0; i < s->rows; i++) {
      if (mode->weights[i] > 0) {
        add_laplace_row(out, mode, i, wanted.laplace);
      }
    }
  }
  for (int m = 0; m < s->map_count; m++) {
    structure_map_chain(&s->maps[m], mode->multipliers, out->gradient);
  }
}
