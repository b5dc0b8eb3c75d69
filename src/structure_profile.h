/* The likelihood of a structure at given variances, maximised over the other parameters. */
#ifndef METAEM_STRUCTURE_PROFILE_H
#define METAEM_STRUCTURE_PROFILE_H

#include "ascent.h"
#include "structure_gradient.h"

typedef struct {
  structure_mode mode;
  structure_slope slope;
  ascent means;      /* over the slopes, in units of `sd`, and the moderators' parameters */
  double sd;         /* a typical SD of the effects */
  bool quadrature;   /* for rows too far from normal for Laplace's method */
  bool near_normal;  /* S is then the slopes' information, to a good approximation */
  int pivot;         /* the slope that a constraint determines, or -1 */
  fit_status status; /* of the latest evaluation */
  double *push, *work;
} structure_profile;

structure_profile structure_profile_new(const fit_problem *shape, allocator take);

void structure_profile_start(structure_profile *profile, const fit_problem *problem,
                             const fit_settings *settings, double sd);

/* Maximises, starting from the mode's parameters. Returns the objective, restricted or not, and
 * leaves its gradient in the variances' multipliers; NaN if the status is not FIT_OK. The slopes
 * are found to within a squared distance of `tolerance`, in standard errors. */
double structure_profile_at(structure_profile *profile, bool reml, double tolerance);

/* After that: sets the slopes' covariance, with the variances held. False unless at a maximum. */
bool structure_profile_vcov(structure_profile *profile, double *vcov);

#endif
