/* The common effect behind counts of positive results. */
#ifndef METAEM_CLASSIC_VOTES_H
#define METAEM_CLASSIC_VOTES_H

#include <stdbool.h>

/* Each array has one element for each of `rows` sets of like studies. Counts need not be whole. */
typedef struct {
  int rows;
  const double *positive, *total;
  const double *unit, *df; /* 1 / n1 + 1 / n2, and n1 + n2 - 2 */
  const double *critical;  /* a result is positive if its t is above this */
  bool among_significant;  /* the others are below -critical, not merely below critical */
} vote_table;

typedef struct {
  double loglik, score, information;
} vote_state;

/* The log-likelihood, without binomial coefficients, and the expected information. */
vote_state classic_votes_at(const vote_table *votes, double effect);

/* The maximum, which is infinite if all the votes agree. */
double classic_votes_estimate(const vote_table *votes);

#endif
