/* Scores with a high kurtosis make an SD vary more than its df allow, and so make d too large. The
 * ratios of the two groups' SDs show by how much. */
#ifndef METAEM_KURTOSIS_H
#define METAEM_KURTOSIS_H

#include <stdbool.h>

typedef struct {
  int k;
  const double *log_ratio; /* of the two groups' variances */
  const double *df1, *df2; /* of each, at least 1 */
} variance_ratios;

typedef struct {
  double kurtosis; /* the posterior mean of the scores' excess kurtosis */
  double normal;   /* the posterior chance that it is no higher than normal */
} kurtosis_estimate;

/* If `wary`, true ratios are thought as likely to vary widely as little. */
kurtosis_estimate kurtosis_from_ratios(const variance_ratios *ratios, bool wary);

/* The factor by which that kurtosis raises the mean of a d on these df, which are at least 2. */
double kurtosis_inflation(double df, double kurtosis);

#endif
