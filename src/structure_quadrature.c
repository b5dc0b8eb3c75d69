/* The trapezoid rule, outward from the mode. On a smooth integrand its error falls exponentially
 * with the step, and unlike a Gauss-Hermite rule it follows a skewed tail as far as it goes. A
 * derivative of the log integral is the posterior mean of the same derivative of sum(l). */
#include "structure_quadrature.h"

#include <math.h>

#include "linalg.h"

/* In SDs of the posterior or of a row, which gives a normal integrand an error of 3e-14; and on the
 * scale of the effects, where a count's l has singularities pi/2 from the real line. */
static const double STEP_IN_SDS = 0.8;
static const double WIDEST_STEP = 0.45;
/* A large variance of the row's own smooths those away, and allows a step of this many SDs. */
static const double STEP_IN_OWN_SDS = 0.2;
/* Nodes below this share of the mode's density are left out. */
static const double NEGLIGIBLE = 1e-11;
/* Each way from the mode; reached only when a variance runs off to infinity. */
enum { MAX_NODES = 2000 };

/* A row's scratch: its derivatives at the latest node, and their weighted sums. */
enum { LATEST_MEAN, LATEST_S2, SUM_MEAN, SUM_S2, SUM_LOADING };

static double *scratch_of(const structure_slope *out, int i) {
  return &out->nodes[(size_t)i * QUADRATURE_SCRATCH];
}

static double step_for(const structure_mode *mode, int j) {
  const structure *s = mode->s;
  double step = STEP_IN_SDS / mode->factor[s->pattern.start[j]];
  for (int at = s->members.first[j]; at < s->members.first[j + 1]; at++) {
    const int i = s->members.members[at];
    if (i < mode->problem->k) {
      const double s2 = structure_row_s2(mode, i);
      const double sd = sqrt(mode->problem->rows[i].unit + s2);
      const double widest = fmax(WIDEST_STEP, STEP_IN_OWN_SDS * sqrt(fmax(s2, 0)));
      step = fmin(step, fmin(STEP_IN_SDS * sd, widest) / fabs(mode->loadings[s->cells.first[i]]));
    }
  }
  return step;
}

/* Adds the node at `shift` from the mode, and returns its density over that of the mode. */
static double add_node(structure_slope *out, const structure_mode *mode, int j, double shift) {
  const structure *s = mode->s;
  const int *first = &s->members.members[s->members.first[j]];
  const int *end = &s->members.members[s->members.first[j + 1]];
  double log_density = -s->precision[j] * shift * (mode->u[j] + shift / 2);
  for (const int *row = first; row < end; row++) {
    const double eta = mode->eta[*row] + shift * mode->loadings[s->cells.first[*row]];
    const nct_jet l = mode->weights[*row] > 0 ? structure_row_jet(mode, *row, eta) : (nct_jet){0};
    log_density += l.value - mode->jets[*row].value;
    scratch_of(out, *row)[LATEST_MEAN] = l.d1;
    scratch_of(out, *row)[LATEST_S2] = (l.d2 + l.d1 * l.d1) / 2;
  }
  const double density = exp(log_density);
  for (const int *row = first; row < end && density > 0; row++) {
    double *own = scratch_of(out, *row);
    own[SUM_MEAN] += density * own[LATEST_MEAN];
    own[SUM_S2] += density * own[LATEST_S2];
    own[SUM_LOADING] += density * own[LATEST_MEAN] * (mode->u[j] + shift);
  }
  return density > 0 ? density : 0;
}

/* Returns the log of the integral over its value at the mode, less log(2 pi)/2. */
static double integrate_latent(structure_slope *out, const structure_mode *mode, int j) {
  const structure *s = mode->s;
  const double step = step_for(mode, j);
  double total = add_node(out, mode, j, 0);
  for (int side = -1; side <= 1; side += 2) {
    double density = 1;
    for (int node = 1; node <= MAX_NODES && density > NEGLIGIBLE; node++) {
      density = add_node(out, mode, j, side * node * step);
      total += density;
    }
  }
  for (int at = s->members.first[j]; at < s->members.first[j + 1]; at++) {
    const int i = s->members.members[at];
    const double *own = scratch_of(out, i);
    out->score[i] = own[SUM_MEAN] / total;
    out->by_loading[s->cells.first[i]] = own[SUM_LOADING] / total;
    structure_add_row(out, mode, i, (row_gradient){out->score[i], own[SUM_S2] / total});
  }
  return log(total * step) - LOG_2PI / 2;
}

static bool has_rows_in_use(const structure_mode *mode, int j) {
  const sparse_sets *members = &mode->s->members;
  bool used = false;
  for (int at = members->first[j]; at < members->first[j + 1]; at++) {
    used |= mode->weights[members->members[at]] > 0;
  }
  return used;
}

void structure_integrate(structure_slope *out, const structure_mode *mode) {
  const structure *s = mode->s;
  linalg_zero(out->nodes, s->rows * QUADRATURE_SCRATCH);
  out->loglik = mode->h;
  for (int j = 0; j < s->latents; j++) {
    out->loglik +=
        has_rows_in_use(mode, j) ? mode->latent_weights[j] * integrate_latent(out, mode, j) : 0;
  }
  for (int i = 0; i < s->rows; i++) {
    if (s->cells.first[i] == s->cells.first[i + 1]) {
      const study_terms l = study_terms_of(mode->jets[i]);
      out->score[i] = l.d1;
      structure_add_row(out, mode, i, (row_gradient){l.d1, l.ds});
    }
  }
}
