/* The integral I_q(z) of v^q exp(-v^2/2 + z v) over v > 0, written around its saddle point so
 * that no large terms cancel. With nu = q + 1/2, s = sqrt(nu + z^2/4) and v = z/2 + s:
 *
 *   log I_q(z)        = nu log v - v^2/2 + z v + log(pi / s)/2 + remainder
 *   d log I_q(z) / dz = v + excess
 */
#ifndef METAEM_NCT_INTEGRAL_H
#define METAEM_NCT_INTEGRAL_H

#include <stdbool.h>

/* Strict ISO C has no M_PI and the like. */
#define NCT_PI 3.14159265358979323846
#define LOG_2 0.69314718055994530942
#define LOG_2PI 1.83787706640934548356

/* Under the first, a square cannot overflow; under the second, nor can a product of three. */
#define NCT_SAFE_TO_SQUARE 1e150
#define NCT_SAFE_FACTOR 1e100

/* What depends on the order q alone. */
typedef struct {
  double nu;
  double far_left;      /* the remainder at z = -Inf */
  double ratio_at_zero; /* I_(q+1)(0) / I_q(0); set for small orders only, as is log_at_zero */
  double log_at_zero;
} nct_order;

typedef struct {
  double s, v, excess, remainder;
} nct_saddle;

/* Needs a finite q >= 0. */
nct_order nct_order_of(double q);

/* Needs a finite z. The remainder costs as much as the rest, and is 0 unless asked for. */
nct_saddle nct_saddle_at(const nct_order *order, double z, bool with_remainder);

/* log Gamma(x) less Stirling's approximation, for x > 0. Unlike lgamma(), safe on threads. */
double nct_stirling_error(double x);

#endif
