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
  double effect, se, loglik;
} vote_estimate;

/* The maximum. If all the votes agree it is infinite, with no SE. */
vote_estimate classic_votes(const vote_table *votes);

typedef enum { VOTES_NORMAL, VOTES_WILSON, VOTES_PROFILE } vote_interval;

/* The confidence limit at the normal deviate z, which is negative for the lower one. Wilson's needs
 * a single row, as do the two functions below. */
double classic_votes_limit(const vote_table *votes, vote_interval method, double z);

/* The effect at which a vote is positive with this chance. */
double classic_votes_for_share(const vote_table *votes, double share);

/* For votes that all agree: the effect at the posterior mean of their chance, which has a uniform
 * prior from `prior` to 1 (Hedges, 1984). */
double classic_votes_bayes(const vote_table *votes, double prior);

#endif
