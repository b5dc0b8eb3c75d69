/* The joint likelihood of the effects and the moderators that were observed, at any width.
 *
 * A study is a mixture over its completions, the ways to fill its unknown categories. Within one,
 * the incomplete columns z are N(Gamma'w, Sigma) given the complete ones w. With K = inverse Sigma
 * and M the study's missing columns, z[M] given the rest has covariance C = inverse K[M, M], so a
 * study costs in proportion to what it lacks. With slopes gamma on z, the effect has mean `mu` and
 * variance tau2 + `spread`, where spread = gamma'C gamma. */
#ifndef METAEM_MISSING_JOINT_H
#define METAEM_MISSING_JOINT_H

#include "missing_logit.h"
#include "study_spread.h"

/* What is the same for all studies that lack the same columns. */
typedef struct {
  int studies, count;
  int *columns;       /* M */
  double *covariance; /* C */
  double *link;       /* c = C gamma[M], the covariance of z[M] with the effect */
  double spread, log_constant;
} gap_pattern;

typedef struct {
  const gap_pattern *pattern;
  const double *w;
  double *deviation; /* z - Gamma'w, with the expectations of z[M] given the other moderators */
  double *design;    /* the columns with slopes, likewise */
  double mu;
  double prior, posterior; /* its chance given the study's moderators, and given its effect too */
  spread_terms terms;
} completion;

typedef struct {
  const fit_problem *problem;
  const double *theta;
  double tau2;
  double value, gain, scatter;
  double *sigma, *precision, *gamma;
  gap_pattern *patterns;
  int pattern_count;
  completion *completions;
  logit_model logits;
  double *log_share; /* a value for each completion */
  double *work, *residual;
} joint_model;

/* The selection model under theta. */
study_selector missing_selector(const fit_problem *problem, const double *theta);

joint_model missing_joint_new(const fit_problem *shape, allocator take);

/* Evaluates every completion. False if Sigma is not positive definite or the value is not finite.
 * The model refers to `problem` and `theta` until the next call. */
bool missing_joint_at(joint_model *model, const fit_problem *problem, const double *theta,
                      double tau2);

/* How many of a pattern's columns, which come first, have slopes. */
static inline int missing_joint_sloped(const fit_problem *problem, const gap_pattern *pattern) {
  int sloped = pattern->count;
  while (sloped > 0 && pattern->columns[sloped - 1] >= problem->incomplete_slopes) {
    sloped--;
  }
  return sloped;
}

/* What the regression in theta predicts at an anchor. */
double missing_anchor_at(const fit_problem *problem, int anchor, const double *theta);

#endif
