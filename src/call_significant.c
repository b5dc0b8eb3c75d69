/* Single studies under selection for significance. Each entry point takes a list of `unit`, `df`
 * and `least`, with one element a case. */
#include <math.h>

#include "call_input.h"
#include "call_output.h"
#include "call_progress.h"
#include "classic_significant.h"

#include <R_ext/Applic.h>

/* Breaks this many SDs either side of the peak keep a narrow density from being missed. */
static const double PEAK_SDS = 8;

/* The moments are wanted to about 7 digits, or to 9 decimals of the variance of d if near 0. */
static const double RELATIVE_ERROR = 1e-7;
static const double ABSOLUTE_ERROR = 1e-9;

enum { MAX_SUBDIVISIONS = 100 }; /* as in R's integrate() */

static int case_count(SEXP cases) {
  return Rf_length(input_element(cases, "unit"));
}

static double field_of(SEXP cases, const char *name, int i) {
  return input_doubles(cases, name, case_count(cases), true)[i];
}

static significant_test input_test(SEXP cases, int i) {
  progress_allow_interrupt();
  return (significant_test){.law = nct_law_of(field_of(cases, "df", i)),
                            .unit = field_of(cases, "unit", i),
                            .least = field_of(cases, "least", i)};
}

/* Each significant `d` corrected, and Hedges' mean of them, with weights 1 / unit. */
SEXP call_corrected(SEXP cases) {
  const int k = case_count(cases);
  output out = output_begin();
  double *estimate = output_doubles(&out, "estimate", NULL, k);
  double *weight = output_doubles(&out, "weight", NULL, k);
  double total = 0;
  for (int i = 0; i < k; i++) {
    total += 1 / field_of(cases, "unit", i);
  }
  double mean = 0;
  for (int i = 0; i < k; i++) {
    const significant_test test = input_test(cases, i);
    estimate[i] = classic_corrected(&test, field_of(cases, "d", i));
    weight[i] = 1 / test.unit / total;
    mean += weight[i] * estimate[i];
  }
  output_number(&out, "mean", mean);
  return output_end(&out);
}

/* The density at `x`, given `effect`, of d or else of its corrected estimate. */
SEXP call_significant_density(SEXP cases, SEXP corrected) {
  SEXP result = PROTECT(Rf_allocVector(REALSXP, case_count(cases)));
  double *density = REAL(result);
  for (int i = 0; i < case_count(cases); i++) {
    const significant_test test = input_test(cases, i);
    const double x = field_of(cases, "x", i);
    const double effect = field_of(cases, "effect", i);
    density[i] = Rf_asLogical(corrected)
                     ? classic_corrected_density(&test, x, effect)
                     : classic_observed_density(&test, x, effect, classic_power(&test, effect));
  }
  UNPROTECT(1);
  return result;
}

/* The expectation of (value - centre)^order, where the value is d or its corrected estimate. */
typedef struct {
  significant_test test;
  double effect, power;
  bool corrected;
  double centre;
  int order;
} moment;

/* Both values are odd in d, so each positive d stands for its mirror image too. */
static void integrand(double *d, int count, void *context) {
  const moment *m = context;
  for (int j = 0; j < count; j++) {
    const double value = m->corrected ? classic_corrected(&m->test, d[j]) : d[j];
    d[j] = pow(value - m->centre, m->order) *
               classic_observed_density(&m->test, d[j], m->effect, m->power) +
           pow(-value - m->centre, m->order) *
               classic_observed_density(&m->test, -d[j], m->effect, m->power);
  }
}

/* By R's QUADPACK; NaN if that fails. */
static double integral(moment *m, double from, double to, double absolute) {
  double relative = RELATIVE_ERROR;
  double work[4 * MAX_SUBDIVISIONS];
  int index_work[MAX_SUBDIVISIONS];
  int limit = MAX_SUBDIVISIONS;
  int length = 4 * MAX_SUBDIVISIONS;
  int upward = 1;
  int evaluations = 0;
  int failure = 0;
  int last = 0;
  double value = 0;
  double error = 0;
  if (isinf(to)) {
    Rdqagi(integrand, m, &from, &upward, &absolute, &relative, &value, &error, &evaluations,
           &failure, &limit, &length, &last, index_work, work);
  } else if (to > from) {
    Rdqags(integrand, m, &from, &to, &absolute, &relative, &value, &error, &evaluations, &failure,
           &limit, &length, &last, index_work, work);
  }
  return failure == 0 ? value : NAN;
}

static double expectation(moment m, int order, double centre) {
  m.order = order;
  m.centre = centre;
  if (order >= m.test.law.df) {
    return INFINITY;
  }
  const double variance = m.test.unit + m.effect * m.effect / (2 * m.test.law.df);
  double from = m.test.least;
  double sum = 0;
  for (int side = -1; side <= 1; side++) {
    const double to = fmax(from, fabs(m.effect) + side * PEAK_SDS * sqrt(variance));
    sum += integral(&m, from, to, ABSOLUTE_ERROR * variance);
    from = to;
  }
  return sum + integral(&m, from, INFINITY, ABSOLUTE_ERROR * variance);
}

/* The power at `effect`, and the mean and variance of d and of its corrected estimate. */
SEXP call_significant_moments(SEXP cases) {
  const int k = case_count(cases);
  output out = output_begin();
  double *power = output_doubles(&out, "power", NULL, k);
  double *mean_observed = output_doubles(&out, "mean_observed", NULL, k);
  double *var_observed = output_doubles(&out, "var_observed", NULL, k);
  double *mean_ml = output_doubles(&out, "mean_ml", NULL, k);
  double *var_ml = output_doubles(&out, "var_ml", NULL, k);
  for (int i = 0; i < k; i++) {
    moment m = {.test = input_test(cases, i), .effect = field_of(cases, "effect", i)};
    power[i] = m.power = classic_power(&m.test, m.effect);
    mean_observed[i] = expectation(m, 1, 0);
    var_observed[i] = expectation(m, 2, mean_observed[i]);
    m.corrected = true;
    mean_ml[i] = expectation(m, 1, 0);
    var_ml[i] = expectation(m, 2, mean_ml[i]);
    R_CheckUserInterrupt();
  }
  return output_end(&out);
}
