/* Under the working model, clusters i and j have scores for contrasts s and t whose covariance is
 * e_j(s, t) if i = j, less f_i(s)'f_j(t), where e_j(s, t) = s'Z'Z t and f_j(s) = Y'Z s. The sums
 * over pairs of clusters are taken through sum_j f_j(s) f_j(t)', in time linear in their number. */
#include <math.h>

#include "linalg.h"
#include "robust.h"

/* A sandwich expected to be under this share of the model's variance holds only rounding. */
static const double NO_RESIDUAL = 1e-8;

typedef struct {
  const robust_parts *parts;
  int q;
  double *contrasts; /* q x p */
  double *f, *own;   /* clusters x q x p: Y'Z s, and Z'Z s */
  double *expected;  /* q x q */
  double *cross;     /* p x p */
} df_sums;

size_t robust_df_work(const robust_parts *parts, int q) {
  const size_t p = (size_t)parts->p;
  return (size_t)q * (p * (2 * (size_t)parts->clusters + 1) + (size_t)q) + p * p;
}

static double *vector_of(const df_sums *sums, double *array, int j, int s) {
  return &array[((size_t)j * (size_t)sums->q + (size_t)s) * (size_t)sums->parts->p];
}

static void apply(const double *matrix, const double *x, int p, double *out) {
  for (int a = 0; a < p; a++) {
    out[a] = linalg_dot(&matrix[a * p], x, p);
  }
}

static void apply_contrasts(const df_sums *sums) {
  const int p = sums->parts->p;
  for (int j = 0; j < sums->parts->clusters; j++) {
    const size_t at = (size_t)j * (size_t)(p * p);
    for (int s = 0; s < sums->q; s++) {
      apply(&sums->parts->against[at], &sums->contrasts[s * p], p, vector_of(sums, sums->f, j, s));
      apply(&sums->parts->own[at], &sums->contrasts[s * p], p, vector_of(sums, sums->own, j, s));
    }
  }
}

static double shared_of(const df_sums *sums, int j, int s, int t) {
  return linalg_dot(vector_of(sums, sums->f, j, s), vector_of(sums, sums->f, j, t), sums->parts->p);
}

/* The covariance of cluster j's own scores. */
static double within(const df_sums *sums, int j, int s, int t) {
  const int p = sums->parts->p;
  return linalg_dot(vector_of(sums, sums->own, j, s), &sums->contrasts[t * p], p) -
         shared_of(sums, j, s, t);
}

/* Recombines the contrasts so that the sandwich is expected to be the identity. */
static bool standardise(const df_sums *sums, double *share) {
  const int p = sums->parts->p;
  const int q = sums->q;
  linalg_zero(sums->expected, q * q);
  for (int s = 0; s < q; s++) {
    for (int t = 0; t <= s; t++) {
      for (int j = 0; j < sums->parts->clusters; j++) {
        sums->expected[s * q + t] += within(sums, j, s, t);
      }
    }
    *share = fmin(*share, sums->expected[s * q + s] /
                              linalg_dot(&sums->contrasts[s * p], &sums->contrasts[s * p], p));
  }
  if (*share < NO_RESIDUAL || linalg_factor(sums->expected, q, NO_RESIDUAL) < q) {
    return false;
  }
  for (int s = 1; s < q; s++) {
    for (int t = 0; t < s; t++) {
      linalg_add(&sums->contrasts[s * p], -sums->expected[s * q + t], &sums->contrasts[t * p], p);
    }
  }
  for (int at = 0; at < q * p; at++) {
    sums->contrasts[at] *= sqrt(sums->expected[at / p * (q + 1)]);
  }
  return true;
}

/* The variance of entry (s, t) of the sandwich. */
static double variance_of(const df_sums *sums, int s, int t) {
  const int p = sums->parts->p;
  double variance = 0;
  linalg_zero(sums->cross, p * p);
  for (int j = 0; j < sums->parts->clusters; j++) {
    const double own = within(sums, j, s, t);
    const double shared = shared_of(sums, j, s, t);
    variance += own * own + within(sums, j, s, s) * within(sums, j, t, t) - shared * shared -
                shared_of(sums, j, s, s) * shared_of(sums, j, t, t);
    for (int a = 0; a < p; a++) {
      linalg_add(&sums->cross[a * p], vector_of(sums, sums->f, j, s)[a],
                 vector_of(sums, sums->f, j, t), p);
    }
  }
  for (int a = 0; a < p; a++) {
    for (int b = 0; b < p; b++) {
      variance += sums->cross[a * p + b] * (sums->cross[a * p + b] + sums->cross[b * p + a]);
    }
  }
  return variance;
}

robust_reference robust_df(const robust_parts *parts, const double *contrasts, int q,
                           double *work) {
  const int p = parts->p;
  const size_t each = (size_t)parts->clusters * (size_t)(q * p);
  double *expected = work + 2 * each;
  const df_sums sums = {.parts = parts,
                        .q = q,
                        .f = work,
                        .own = work + each,
                        .expected = expected,
                        .cross = expected + q * q,
                        .contrasts = expected + q * q + p * p};
  for (int s = 0; s < q; s++) {
    apply(parts->whiten, &contrasts[s * p], p, &sums.contrasts[s * p]);
  }
  apply_contrasts(&sums);
  robust_reference reference = {.df = NAN, .share = 1};
  if (!standardise(&sums, &reference.share)) {
    return reference;
  }
  apply_contrasts(&sums);
  double total = 0;
  for (int s = 0; s < q; s++) {
    for (int t = 0; t <= s; t++) {
      total += (t < s ? 2 : 1) * variance_of(&sums, s, t);
    }
  }
  reference.df = q * (q + 1) / total;
  return reference;
}
