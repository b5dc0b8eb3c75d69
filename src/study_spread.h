/* A row whose regression mean m is itself uncertain, as N(mu, spread), because moderators are
 * missing. Without selection the spread simply adds to tau2. With it, the row is conditioned on
 * having been seen at each m, as a complete row is, and m is then integrated out. The moderators'
 * distribution is thus that among the studies seen. */
#ifndef METAEM_STUDY_SPREAD_H
#define METAEM_STUDY_SPREAD_H

#include "study_selection.h"

/* The local variables of a row's log-likelihood. The free log weights come last. */
enum { AT_MU, AT_SPREAD, AT_TAU2, AT_WEIGHTS };
enum { SPREAD_MAX_LOCALS = AT_WEIGHTS + SELECTION_MAX_RANGES - 1 };

static inline int spread_locals(int free_weights) {
  return AT_WEIGHTS + free_weights;
}

typedef struct {
  int locals;
  double value;
  double gain; /* l'^2 without selection */
  double *gradient, *hessian;
} spread_terms;

/* Fills `out`, whose size and arrays the caller has set. */
void study_spread_at(const study *row, const study_selector *selector, double mu, double spread,
                     double tau2, spread_terms *out);

#endif
