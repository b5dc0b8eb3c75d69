/* Derivatives of the joint likelihood. The Hessian has about r^4 / 4 entries for r incomplete
 * columns, so it is never formed: only its product with a direction is.
 *
 * The gradient is the expected score of complete data. With deviation e, and l's derivatives d1 in
 * mu and ds in spread, the moderators' part needs only two sums over the completions:
 *
 *   T = sum of (e + d1 c) w'                              the gradient in Gamma' is K T
 *   S = sum of e e' + C + d1 (e c' + c e') + 2 ds c c'    and in Sigma it is (K S K - k K) / 2
 *
 * A product differentiates these. Vectors here hold theta and then tau2. */
#ifndef METAEM_MISSING_SCORE_H
#define METAEM_MISSING_SCORE_H

#include "missing_joint.h"

typedef struct {
  joint_model model;
  double *posterior, *weight; /* a value for each completion */
  /* Sums in progress: S = half + half', T, and what else the part for Sigma needs. */
  double *half, *cross, *rest;
  /* Kept from the gradient: T and its transpose, the sum of w w', and K S K - k K / 2. */
  double *t, *t_by_w, *gram, *bend;
  double *square, *other, *oblong, *vector; /* scratch */
} joint_score;

joint_score missing_score_new(const fit_problem *shape, allocator take);

/* Sets `gradient` where the model was last evaluated. */
void missing_score_gradient(joint_score *score, double *gradient);

/* The three steps of a weighted sum of the completions' scores, into `sum`. Each study's weights
 * must add to zero, as the parts that its completions share are left out. The last step adds the
 * parts for Gamma and Sigma, and to them whatever is in `rest`. */
void missing_score_begin(joint_score *score, double *sum);
void missing_score_add(joint_score *score, const completion *own, double weight, double *sum);
void missing_score_end(joint_score *score, double *sum);

/* Adds an r x q matrix, and the symmetric part of an r x r one, to a gradient's parts for Gamma
 * and Sigma. */
void missing_score_place(const fit_problem *problem, const double *by_gamma, const double *by_sigma,
                         double *sum);

/* Adds the anchors' gradient at `theta`, or if not `from_target` its change along `theta`. */
void missing_score_anchors(const fit_problem *problem, const double *theta, bool from_target,
                           double *sum);

/* Where a vector holds the derivative in a local variable from AT_TAU2 on. */
static inline int missing_score_local(const fit_problem *problem, int local) {
  const int n = fit_parameters(problem);
  return local == AT_TAU2 ? n : n - fit_free_weights(problem) + local - AT_WEIGHTS;
}

/* Sets the p x p block of the Hessian for the slopes. */
void missing_score_block(joint_score *score, double *block);

#endif
