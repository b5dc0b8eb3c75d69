/* The priors of the standard deviations, and of the coefficients. */
#ifndef METAEM_POSTERIOR_PRIOR_H
#define METAEM_POSTERIOR_PRIOR_H

/* An infinite df makes either t a normal. */
typedef enum {
  PRIOR_HALF_T,
  PRIOR_EXPONENTIAL,
  PRIOR_UNIFORM,
  PRIOR_LOG_T,
  PRIOR_GIVEN
} prior_kind;

typedef struct {
  prior_kind kind;
  double location, scale, df;
  double lower, upper;                          /* of its support */
  double (*given)(void *context, double value); /* the log density, for PRIOR_GIVEN */
  void *context;
} axis_prior;

/* The grid works in a coordinate x that runs over the whole line: the logarithm of the distance
 * from `lower` or, with a finite `upper`, a logit. */
double prior_value_at(const axis_prior *prior, double x);

/* The log density of x. */
double prior_log_density(const axis_prior *prior, double x);

/* A t prior for the product of `contrast` with the slopes. */
typedef struct {
  const double *contrast;
  double mean, sd, df;
} effect_prior;

double prior_log_t(double z, double df);

#endif
