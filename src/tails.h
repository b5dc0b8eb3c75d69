/* Scores with heavy tails make an SD vary more than its df allow, and so make d too large. The
 * ratios of the two groups' SDs show by how much. R/tails.R describes the method. */
#ifndef METAEM_TAILS_H
#define METAEM_TAILS_H

typedef struct {
  int k;
  const double *log_ratio; /* of the two groups' variances */
  const double *df1, *df2; /* of each, at least 1 */
} variance_ratios;

typedef struct {
  double kurtosis; /* the posterior mean of the scores' excess kurtosis */
  double normal;   /* the posterior chance that their tails are no heavier than normal */
} tails_estimate;

tails_estimate tails_from_ratios(const variance_ratios *ratios);

/* The factor by which that kurtosis raises the mean of a d on these df, which are at least 2. */
double tails_inflation(double df, double kurtosis);

#endif
