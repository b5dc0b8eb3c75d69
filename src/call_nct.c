/* Vectorised access to the kernel. Arguments are double vectors, recycled as R's own are. */
#include <math.h>

#include "call.h"
#include "nct_tail.h"

/* So many densities take about a millisecond, and so many quantiles under a second. */
enum { VALUES_PER_POLL = 16384 };

typedef struct {
  bool lower, log;
} tail_options;

typedef double (*nct_function)(const nct_law *law, double x, double other, tail_options options);

static SEXP map(nct_function function, SEXP x, SEXP df, SEXP other, tail_options options) {
  const R_xlen_t sizes[] = {XLENGTH(x), XLENGTH(df), XLENGTH(other)};
  const double *const columns[] = {REAL(x), REAL(df), REAL(other)};
  R_xlen_t n = 0;
  for (int j = 0; j < 3 && sizes[0] > 0 && sizes[1] > 0 && sizes[2] > 0; j++) {
    n = sizes[j] > n ? sizes[j] : n;
  }
  SEXP result = PROTECT(Rf_allocVector(REALSXP, n));
  double *out = REAL(result);
  nct_law_cache laws = {0};
  R_xlen_t at[] = {0, 0, 0};
  for (R_xlen_t i = 0; i < n; i++) {
    double args[3];
    for (int j = 0; j < 3; j++) {
      args[j] = columns[j][at[j]];
      at[j] = at[j] + 1 == sizes[j] ? 0 : at[j] + 1;
    }
    if (isnan(args[0]) || isnan(args[1]) || isnan(args[2])) {
      out[i] = args[0] + args[1] + args[2];
    } else {
      out[i] = args[1] > 0 ? function(nct_law_in(&laws, args[1]), args[0], args[2], options) : NAN;
    }
    if (i % VALUES_PER_POLL == 0) {
      R_CheckUserInterrupt();
    }
  }
  UNPROTECT(1);
  return result;
}

static double density(const nct_law *law, double t, double ncp, tail_options options) {
  const double value = nct_log_density(law, t, ncp);
  return options.log ? value : exp(value);
}

static double probability(const nct_law *law, double t, double ncp, tail_options options) {
  const nct_tails tails = nct_tails_at(law, t, ncp);
  const double value = options.lower ? tails.log_lower : tails.log_upper;
  return options.log ? value : exp(value);
}

static double quantile(const nct_law *law, double p, double ncp, tail_options options) {
  const double log_p = options.log ? p : log(p);
  if (!(log_p <= 0)) {
    return NAN;
  }
  return options.lower ? nct_quantile(law, log_p, ncp) : -nct_quantile(law, log_p, -ncp);
}

static tail_options options_of(SEXP lower, SEXP log) {
  return (tail_options){.lower = Rf_asLogical(lower), .log = Rf_asLogical(log)};
}

SEXP call_dnct(SEXP x, SEXP df, SEXP ncp, SEXP log) {
  return map(density, x, df, ncp, (tail_options){.log = Rf_asLogical(log)});
}

SEXP call_pnct(SEXP q, SEXP df, SEXP ncp, SEXP lower, SEXP log) {
  return map(probability, q, df, ncp, options_of(lower, log));
}

SEXP call_qnct(SEXP p, SEXP df, SEXP ncp, SEXP lower, SEXP log) {
  return map(quantile, p, df, ncp, options_of(lower, log));
}

SEXP call_hedges_correction(SEXP df) {
  SEXP result = PROTECT(Rf_allocVector(REALSXP, XLENGTH(df)));
  const double *in = REAL(df);
  double *out = REAL(result);
  nct_law_cache laws = {0};
  for (R_xlen_t i = 0; i < XLENGTH(df); i++) {
    out[i] = in[i] > 1 ? nct_law_in(&laws, in[i])->correction : NA_REAL;
  }
  UNPROTECT(1);
  return result;
}
