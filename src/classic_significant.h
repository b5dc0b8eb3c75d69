/* One study that was seen only because its two-sided test was significant (Hedges, 1984). */
#ifndef METAEM_CLASSIC_SIGNIFICANT_H
#define METAEM_CLASSIC_SIGNIFICANT_H

#include "nct_density.h"

typedef struct {
  nct_law law;
  double unit;  /* d / sqrt(unit) is noncentral t */
  double least; /* the smallest significant d */
} significant_test;

double classic_power(const significant_test *test, double effect);

/* The density of d among significant studies, given the power at this effect. */
double classic_observed_density(const significant_test *test, double d, double effect,
                                double power);

/* The effect that maximises that density, for a significant d; NaN if it overflows. */
double classic_corrected(const significant_test *test, double d);

/* The density of that estimate. */
double classic_corrected_density(const significant_test *test, double estimate, double effect);

#endif
