/* The maximum likelihood fit of a problem with a structure. */
#ifndef METAEM_STRUCTURE_FIT_H
#define METAEM_STRUCTURE_FIT_H

#include "solve_wls.h"
#include "structure_profile.h"

typedef struct {
  structure_profile profile;
  ascent variances; /* over log(1 + variance / floor), or a root's entry over its floor's root */
  wls_fit wls;
  fit_settings settings;
  fit_result *result;
  bool reml;
  double rough;     /* a first guess at the total variance */
  double spread;    /* the unweighted variance of the effects about their regression */
  double tolerance; /* for the slopes */
  double *floors;   /* the least variance that the rows could detect, for each coordinate */
  double top, *best, *best_means; /* the highest maximum so far */
  double *beside;                 /* scratch for structure_sensitivity() */
} structure_model;

structure_model *structure_model_new(const fit_problem *shape, allocator take);

/* The result's tau2 is the last of its parameters, which the settings may hold. */
void structure_fit(structure_model *model, const fit_problem *problem, const fit_settings *settings,
                   fit_result *result);

/* What the uncertainty in the variances passes on. With the fit's variances in coordinates that
 * have the identity as their covariance, and those at a bound held, these are the derivatives in
 * each. */
typedef struct {
  double *slopes;     /* variances x slopes */
  double *vcov;       /* variances x slopes x slopes */
  double *parameters; /* variances x all the structure's parameters */
} structure_changes;

/* After a fit; false if its variances' information is singular. */
bool structure_sensitivity(structure_model *model, const structure_changes *out);

#endif
