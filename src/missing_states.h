/* What an evaluated joint model says of each study. */
#ifndef METAEM_MISSING_STATES_H
#define METAEM_MISSING_STATES_H

#include "missing_joint.h"

typedef struct {
  double mean, variance;
} study_moments;

/* Those of the regression's mean, given the moderators that study i reported. Sets `design` to the
 * expectation of the columns with slopes. */
study_moments missing_states_mean(const joint_model *model, int i, double *design);

/* Those of the study's true effect, given its result as well. Selection is ignored. */
study_moments missing_states_effect(const joint_model *model, int i);

/* Sets `x` to the expectation of all its columns, given everything it reported. */
void missing_states_columns(const joint_model *model, int i, double *x);

/* The information for tau2 that the studies' weights imply, were all else known. */
double missing_states_tau2_information(const joint_model *model);

#endif
