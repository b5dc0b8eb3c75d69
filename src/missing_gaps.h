/* A study's true effect, given the moderators that were observed for it.
 *
 * The incomplete columns z are N(Gamma'w, Sigma) given the complete ones w. With slopes gamma on z,
 * the effect is normal with mean `mu` and variance tau2 + `spread`. All r x r matrices are padded
 * with zeros where a row or column does not apply. */
#ifndef METAEM_MISSING_GAPS_H
#define METAEM_MISSING_GAPS_H

#include "fit_types.h"

typedef struct {
  /* The same for every study with this pattern of gaps. */
  double *sigma, *gamma;
  double *precision;  /* P: the inverse of Sigma over the observed columns */
  double *unseen;     /* M = I - P Sigma */
  double *covariance; /* C = Sigma M, of z given what was observed */
  double *loading;    /* h = M gamma */
  double *link;       /* c = C gamma, the covariance of z with the effect */
  double spread, log_constant;
  /* For this study. */
  double *residual; /* e = P (z - Gamma'w) */
  double *design;   /* the columns with slopes, gaps replaced by their expectations */
  double *expected; /* z, likewise */
  double mu, log_density;
  double *work;
} gap_state;

gap_state missing_gaps_new(const fit_problem *shape, allocator take);

/* Where theta holds the slope of incomplete column a on complete column j, or, for
 * j = complete + b, the covariance of columns a and b. */
static inline int missing_gaps_index(const fit_problem *problem, int j, int a) {
  const int first = fit_slopes(problem);
  const int b = j - problem->complete;
  if (b < 0) {
    return first + j * problem->incomplete + a;
  }
  const int triangle = a > b ? a * (a + 1) / 2 + b : b * (b + 1) / 2 + a;
  return first + problem->complete * problem->incomplete + triangle;
}

bool missing_gaps_starts_pattern(const fit_problem *problem, int i);

/* Copies Sigma, and the slopes on the incomplete columns, out of a vector laid out as theta is. */
void missing_gaps_unpack(const fit_problem *problem, const double *theta, double *sigma,
                         double *gamma);

/* Takes up new parameters. Returns the least share of a column's variance that the others leave
 * unexplained, which is 0 if Sigma is not positive definite; visit no study in that case. */
double missing_gaps_begin(gap_state *state, const fit_problem *problem, const double *theta);

/* Moves to study i. Studies must be visited in order from the first. */
void missing_gaps_visit(gap_state *state, const fit_problem *problem, const double *theta, int i);

#endif
