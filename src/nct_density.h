/* The noncentral t density. T = (Z + ncp) / S, where df S^2 is chi-square on df. */
#ifndef METAEM_NCT_DENSITY_H
#define METAEM_NCT_DENSITY_H

#include "nct_integral.h"
#include "nct_table.h"

/* What depends on the degrees of freedom alone. An infinite df is the normal distribution. */
typedef struct {
  double df;
  double log_constant;
  double correction; /* Hedges' J, with E(T) = ncp / J; NaN for df <= 1 */
  double log_peak;   /* the log density at t = ncp = 0, where there is a table */
  nct_order order;
  const nct_table *table; /* NULL unless the order is tabulated */
} nct_law;

/* The same logarithm, with derivatives in x where ncp = rate x. */
static inline nct_jet nct_jet_rescaled(nct_jet jet, double rate) {
  const double square = rate * rate;
  return (nct_jet){jet.value, jet.d1 * rate, jet.d2 * square, jet.d3 * rate * square,
                   jet.d4 * square * square};
}

/* Needs df > 0. */
nct_law nct_law_of(double df);

/* Studies share a few values of df, and a law costs more than a density. Start it zeroed. */
enum { NCT_CACHE_SLOTS = 256 };
typedef struct {
  nct_law slots[NCT_CACHE_SLOTS];
} nct_law_cache;

/* nct_law_of(df), valid until the cache is next used. */
const nct_law *nct_law_in(nct_law_cache *cache, double df);

/* The law whose "density" is E phi(t S - ncp), which is -dF(t)/dncp. Needs df >= 1. */
nct_law nct_law_of_slope(const nct_law *law);

/* The log density at any t and ncp that are not NaN. */
double nct_log_density(const nct_law *law, double t, double ncp);

/* The log density at x of T sqrt(variance), where ncp = mean / sqrt(variance), with derivatives in
 * the mean. All must be finite. The value is 0 unless asked for. */
nct_jet nct_density_jet(const nct_law *law, double x, double mean, double variance,
                        bool with_value);

#endif
