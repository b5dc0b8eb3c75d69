#include "posterior_prior.h"

#include <math.h>

#include "nct_density.h"

double prior_log_t(double z, double df) {
  if (isinf(df)) {
    return -(LOG_2PI + z * z) / 2;
  }
  return lgamma((df + 1) / 2) - lgamma(df / 2) - (log(df / 2) + LOG_2PI) / 2 -
         (df + 1) / 2 * log1p(z * z / df);
}

double prior_value_at(const axis_prior *prior, double x) {
  return prior->lower +
         (isinf(prior->upper) ? exp(x) : (prior->upper - prior->lower) / (1 + exp(-x)));
}

double prior_log_density(const axis_prior *prior, double x) {
  const double value = prior_value_at(prior, x);
  const double log_width = log(prior->upper - prior->lower);
  const double jacobian = isinf(prior->upper) ? x : log_width - fabs(x) - 2 * log1p(exp(-fabs(x)));
  switch (prior->kind) {
  case PRIOR_HALF_T:
    return jacobian + log(2 / prior->scale) + prior_log_t(value / prior->scale, prior->df);
  case PRIOR_EXPONENTIAL:
    return jacobian - log(prior->scale) - value / prior->scale;
  case PRIOR_UNIFORM:
    return jacobian - log_width;
  case PRIOR_LOG_T:
    return prior_log_t((x - prior->location) / prior->scale, prior->df) - log(prior->scale);
  default:
    return jacobian + prior->given(prior->context, value);
  }
}
