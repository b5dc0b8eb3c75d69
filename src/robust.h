/* The CR2 sandwich of Bell and McCaffrey (2002), and its degrees of freedom (Tipton and
 * Pustejovsky, 2015).
 *
 * Take a reduced cluster, in coordinates for the slopes in which the model's covariance is the
 * identity, and write Y for its columns and N = L'L. CR2 replaces Y in the cluster's score by
 *
 *   Z = N (N (I - Y Y') N)^(-1/2) Y,
 *
 * which makes the sandwich unbiased under the working model. */
#ifndef METAEM_ROBUST_H
#define METAEM_ROBUST_H

#include "robust_cluster.h"

/* All that the degrees of freedom depend on. */
typedef struct {
  int p, clusters;
  double *whiten;        /* p x p: takes a contrast to those coordinates */
  double *own, *against; /* for each cluster, Z'Z and Y'Z */
} robust_parts;

/* Fills the parts and the slopes' covariance; false if the working model is singular. */
bool robust_sandwich(const working_model *model, const robust_parts *parts, double *vcov,
                     allocator take);

typedef struct {
  /* Of the Wishart distribution that matches the sandwich; for one contrast, Satterthwaite's. NaN
   * if the clusters' residuals say nothing of some contrast. */
  double df;
  /* The least ratio of a contrast's expected sandwich to its variance. It is 1 unless the contrast
   * rests on a direction that one cluster alone determines. */
  double share;
} robust_reference;

/* For q contrasts, q x p. `work` holds robust_df_work() numbers. */
robust_reference robust_df(const robust_parts *parts, const double *contrasts, int q, double *work);
size_t robust_df_work(const robust_parts *parts, int q);

#endif
