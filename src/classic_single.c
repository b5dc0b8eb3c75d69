#include "classic_single.h"

#include <math.h>

static double multiple_of_d(const t_design *design, single_estimator estimator) {
  const nct_law *law = &design->law;
  if (isinf(law->df) || estimator == SINGLE_D) {
    return 1;
  }
  return estimator == SINGLE_G    ? law->correction
         : estimator == SINGLE_ML ? sqrt(design->size / law->df)
                                  : (law->df - 2) / (law->df * law->correction);
}

/* The lower limit if `sign` is 1, and its mirror image, the upper one, if it is -1. */
static double limit_of(const t_design *design, double d, const single_effect *effect, double sign,
                       const single_options *options) {
  const double sd = sqrt(design->unit);
  if (options->limits == LIMITS_EXACT) {
    return -sign * sd * nct_noncentrality(&design->law, log(options->tail), -sign * d / sd);
  }
  if (options->limits == LIMITS_NORMAL || isinf(design->size)) {
    return effect->estimate - sign * options->z * effect->se;
  }
  const double root = sqrt(2 * design->size);
  return root * sd * sinh(asinh(effect->estimate / (root * sd)) - sign * options->z / root);
}

/* `within` is the sum of squares within groups, on the scale on which that between them is d^2. */
static double converted(double within, double smd, single_scale scale) {
  return scale == SCALE_R ? smd / sqrt(smd * smd + within) : erfc(-smd * sqrt(0.5)) / 2;
}

static double conversion_slope(double within, double smd, single_scale scale) {
  return scale == SCALE_R ? within / pow(smd * smd + within, 1.5) : exp(-(smd * smd + LOG_2PI) / 2);
}

single_effect classic_single(const t_design *design, double d, double pooled_df,
                             const single_options *options) {
  single_effect smd = {.estimate = d * multiple_of_d(design, options->estimator)};
  smd.se = sqrt(design->unit + smd.estimate * smd.estimate / (2 * design->size));
  smd.lower = limit_of(design, d, &smd, 1, options);
  smd.upper = limit_of(design, d, &smd, -1, options);
  if (options->scale == SCALE_SMD) {
    return smd;
  }
  const double within = pooled_df * design->unit;
  return (single_effect){.estimate = converted(within, smd.estimate, options->scale),
                         .se = smd.se * conversion_slope(within, smd.estimate, options->scale),
                         .lower = converted(within, smd.lower, options->scale),
                         .upper = converted(within, smd.upper, options->scale)};
}
