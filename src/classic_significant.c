#include "classic_significant.h"

#include <math.h>

#include "family_nct.h"
#include "root.h"

/* The step of a second-order difference, relative to d. It balances that error against the
 * estimate's own, leaving about 8 digits. */
static const double DIFFERENCE_STEP = 1e-4;

typedef struct {
  double power, log_slope; /* the second is the derivative of log(power) in the effect */
} power_point;

static power_point power_at(const significant_test *test, double effect) {
  const double critical = test->least / sqrt(test->unit);
  const nct_tails high = t_tails(&test->law, test->unit, critical, effect, 0);
  const nct_tails low = t_tails(&test->law, test->unit, -critical, effect, 0);
  const double power = exp(high.log_upper) + exp(low.log_lower);
  return (power_point){power, (exp(high.slope.value) - exp(low.slope.value)) / power};
}

double classic_power(const significant_test *test, double effect) {
  return power_at(test, effect).power;
}

double classic_observed_density(const significant_test *test, double d, double effect,
                                double power) {
  const double sd = sqrt(test->unit);
  return fabs(d) < test->least ? 0
                               : exp(nct_log_density(&test->law, d / sd, effect / sd)) / sd / power;
}

typedef struct {
  const significant_test *test;
  double given; /* d, or its estimate */
} equation;

static double score(void *context, double effect) {
  const equation *e = context;
  return nct_density_jet(&e->test->law, e->given, effect, e->test->unit, false).d1 -
         power_at(e->test, effect).log_slope;
}

double classic_corrected(const significant_test *test, double d) {
  return copysign(root_outward(score, &(equation){test, fabs(d)}, 0, fabs(d)), d);
}

static double shortfall(void *context, double d) {
  const equation *e = context;
  return e->given - classic_corrected(e->test, d);
}

/* The estimate rises with d, so this is a change of variable. */
double classic_corrected_density(const significant_test *test, double estimate, double effect) {
  equation e = {test, fabs(estimate)};
  if (shortfall(&e, test->least) < 0) {
    return 0;
  }
  const double d = root_outward(shortfall, &e, test->least, e.given);
  const double step = DIFFERENCE_STEP * d;
  const double slope = (shortfall(&e, d + 2 * step) - 4 * shortfall(&e, d + step)) / (2 * step);
  return classic_observed_density(test, copysign(d, estimate), effect,
                                  classic_power(test, effect)) /
         slope;
}
