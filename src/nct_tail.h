/* Tail probabilities and quantiles of the noncentral t. */
#ifndef METAEM_NCT_TAIL_H
#define METAEM_NCT_TAIL_H

#include "nct_density.h"

typedef struct {
  double log_lower, log_upper;
  nct_jet slope; /* log(-dF/dncp) and its derivatives; set for df >= 1 */
} nct_tails;

/* Both tails keep full relative accuracy. t and ncp may be infinite, but not NaN. */
nct_tails nct_tails_at(const nct_law *law, double t, double ncp);

/* The t whose lower tail has this log probability. */
double nct_quantile(const nct_law *law, double log_lower, double ncp);

/* The noncentrality at which the lower tail of a finite t has this log probability. */
double nct_noncentrality(const nct_law *law, double log_lower, double t);

/* log(1 - exp(x)) for x <= 0. */
double nct_log_complement(double x);

#endif
