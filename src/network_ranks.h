/* The chance that each of some effects has each rank, by simulation from a fixed stream. */
#ifndef METAEM_NETWORK_RANKS_H
#define METAEM_NETWORK_RANKS_H

#include "allocator.h"
#include "random.h"

/* A multivariate t: `mean` plus the symmetric `root` times normals, over a ratio of SDs on `df`. */
typedef struct {
  int count;
  const double *mean, *root;
  double df;
} effect_law;

/* Sets `chances`, effects by ranks from the lowest up, from `pairs` of opposite draws. */
void network_ranks(const effect_law *law, int pairs, random_stream stream, allocator take,
                   double *chances);

#endif
