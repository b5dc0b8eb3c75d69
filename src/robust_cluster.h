/* One cluster of a fit's working model: rows with covariance Phi = 1/W + A cov(u) A', columns X
 * and scores r, which for normal rows are Phi^-1 times the residuals. */
#ifndef METAEM_ROBUST_CLUSTER_H
#define METAEM_ROBUST_CLUSTER_H

#include "structure.h"

typedef struct {
  int p;
  const double *x; /* rows x p */
  const double *weight, *score;
  sparse_sets clusters; /* their rows */
  /* The latents, of which there may be none. Those outside the blocks have variance 1. */
  int latents;
  sparse_sets cells;
  const double *loadings;
  int block_count;
  const latent_block *blocks;
} working_model;

/* A cluster in n orthonormal coordinates that span all that a function of Phi can make of X. They
 * are the rows themselves, unless there are hundreds. With Phi = L L' in them: */
typedef struct {
  int n;
  double *root;  /* L', n x n by row, upper triangular */
  double *x;     /* L^-1 X, n x p */
  double *score; /* L' r */
} reduced_cluster;

/* Reduces every cluster; NULL if some Phi is not positive definite. */
reduced_cluster *robust_reduce(const working_model *model, allocator take);

#endif
