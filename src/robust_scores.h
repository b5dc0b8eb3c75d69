/* Each cluster's own part of the gradient of the log-likelihood. Clusters are independent, so each
 * is a small problem by itself, and all of them together cost one pass over the rows. */
#ifndef METAEM_ROBUST_SCORES_H
#define METAEM_ROBUST_SCORES_H

#include "structure.h"

/* Where the gradient is wanted. A point holds theta and then tau2, or the multipliers of all the
 * parameters of a structure. */
typedef struct {
  int count, width;
  const double *values; /* count x width */
} score_points;

typedef struct cluster_scorer cluster_scorer;

int robust_score_width(const fit_problem *problem);

/* `cluster` has a value for each row, with the extra ones of a structure. NULL if a latent links
 * two clusters. */
cluster_scorer *robust_scorer_new(const fit_problem *problem, const int *cluster, int clusters,
                                  allocator take);

/* Sets `gradients`, count x width, with NaN where there is none. Every cluster's include the
 * penalties of missing moderators, which a cluster with no rows gives alone. What is taken here is
 * not needed afterwards. */
void robust_cluster_scores(cluster_scorer *scorer, int cluster, const score_points *points,
                           double *gradients, allocator take);

#endif
