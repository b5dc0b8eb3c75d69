/* What every fitting routine takes and returns. Matrices are stored by row. */
#ifndef METAEM_FIT_TYPES_H
#define METAEM_FIT_TYPES_H

#include "missing_types.h"
#include "study.h"

/* R knows each by the name that call_output.c or call_input.c gives it. */
/* Tolerances for linalg_factor(). Columns of like weight are collinear if one keeps less than the
 * first share of its sum of squares. Unequal weights can rightly leave less, down to rounding. */
#define PIVOT_COLLINEAR 1e-10
#define PIVOT_ROUNDING 1e-14

typedef enum {
  FIT_OK,
  FIT_NOT_CONVERGED,
  FIT_UNBOUNDED,      /* the maximum is at infinity along `drift` */
  FIT_TAU2_UNBOUNDED, /* the likelihood is as high at an infinite tau2 */
  FIT_SINGULAR,       /* the moderators are collinear in these studies */
  FIT_COLLAPSED,      /* the moderators' covariance is singular */
  FIT_EMPTY_RANGE,    /* a selection weight has no study to inform it */
  FIT_EMPTY_GROUP,    /* Mantel-Haenszel: one group has no events in any table */
  FIT_OVERFLOW,
  FIT_NO_STUDIES,
  FIT_INVALID,
  FIT_UNSEEN,       /* a simulated study could not pass the selection */
  FIT_COMMON_EFFECT /* in a batch: fitted, but with too few studies for tau2 */
} fit_status;

typedef enum {
  METHOD_LIKELIHOOD,
  METHOD_DL,
  METHOD_HE,
  METHOD_PM,
  METHOD_SJ,
  METHOD_HS,
  METHOD_GENQ,
  METHOD_HEDGES_ML,
  METHOD_SIZE,
  METHOD_STABILIZED,
  METHOD_SMALL_SAMPLE,
  METHOD_MH_OR,
  METHOD_MH_RR,
  METHOD_MH_RD,
  METHOD_MH_RD_REVMAN,
  METHOD_MH_IRR,
  METHOD_MH_IRD,
  METHOD_AVAILABLE,
  METHOD_AVAILABLE_WEIGHTED
} fit_method;

typedef struct structure structure;

/* x holds the complete columns and then the incomplete ones, where NaN is a gap. Within each
 * group, the columns with a slope come first and auxiliary ones follow. Studies with the same gaps
 * are adjacent. Columns should be of unit size and far from collinear.
 *
 * The parameters theta are the slopes; the regression of the incomplete columns on the complete
 * ones (complete x incomplete); the lower triangle of its residual covariance; the logits of the
 * incomplete factors; and the log selection weights after the first, if they are estimated. */
typedef struct {
  int k;
  const study *rows;
  const double *x;
  int complete, incomplete;
  int complete_slopes, incomplete_slopes;
  category_table categories;
  anchor_table anchors;
  int ranges; /* of the selection model; 0 without one */
  bool estimate_weights;
  const double *log_weights;
  /* What rows share (structure.h), or NULL. With it theta is the slopes alone, and each of its rows
   * has a weight. */
  const structure *structure;
  const double *weights;
} fit_problem;

typedef struct {
  fit_method method;
  double tau2; /* held at this value; NaN to estimate it */
  bool reml;
  bool plain_em;
  bool with_loglik;
  bool own_weights;  /* the slopes take the rows' own weights, once tau2 is found */
  bool no_shortcuts; /* skip solve_mean.c, which must give the same fit as solve_linear.c */
  double tolerance;
  int max_iterations;
  const double *constraint; /* if set, its product with the slopes is held at `target` */
  double target;
  void (*poll)(void); /* if set, called between passes; it need not return */
} fit_settings;

typedef struct {
  fit_status status;
  double *theta;
  double *vcov;       /* of the slopes and the free weights, with tau2 held */
  double *parameters; /* all those of a structure */
  double *drift;      /* of the slopes */
  double tau2;
  double tau2_information; /* observed; NaN where it is not computed */
  /* With missing moderators. The slopes vary by a further tau2_variance tangent tangent'. */
  double tau2_variance;  /* 0 where tau2 is held, or is 0 */
  double *tangent;       /* how the slopes move with tau2 */
  double *complete_vcov; /* of the slopes had nothing been missing, times the share of the studies
                            that count towards the df */
  double loglik;
  double log_det; /* of the information for the slopes */
  double scatter; /* the sum of l'^2 / -l'', which is 0 if the effects are identical */
  bool reml;      /* false if the adjusted likelihood had no maximum and ML was used */
  int iterations;
} fit_result;

static inline int fit_columns(const fit_problem *problem) {
  return problem->complete + problem->incomplete;
}

static inline int fit_slopes(const fit_problem *problem) {
  return problem->complete_slopes + problem->incomplete_slopes;
}

static inline const double *fit_row_x(const fit_problem *problem, int i) {
  return problem->x + (size_t)i * (size_t)fit_columns(problem);
}

static inline int fit_free_weights(const fit_problem *problem) {
  return problem->estimate_weights ? problem->ranges - 1 : 0;
}

static inline int fit_first_logit(const fit_problem *problem) {
  const int r = problem->incomplete;
  return fit_slopes(problem) + problem->complete * r + r * (r + 1) / 2;
}

static inline int fit_parameters(const fit_problem *problem) {
  if (problem->structure != NULL) {
    return fit_slopes(problem);
  }
  return fit_first_logit(problem) + problem->categories.parameters + fit_free_weights(problem);
}

/* The number of rows of a result's vcov. */
static inline int fit_reported(const fit_problem *problem) {
  return fit_slopes(problem) + fit_free_weights(problem);
}

static inline bool fit_has_gaps(const fit_problem *problem) {
  return problem->incomplete > 0 || problem->categories.factors > 0;
}

/* Whether weighted least squares maximises the likelihood at any one tau2. */
static inline bool fit_is_quadratic(const fit_problem *problem) {
  bool quadratic = true;
  for (int i = 0; i < problem->k && quadratic; i++) {
    quadratic = problem->rows[i].family->quadratic;
  }
  return quadratic;
}

static inline bool fit_is_far_from_normal(const fit_problem *problem) {
  bool found = false;
  for (int i = 0; i < problem->k && !found; i++) {
    found = problem->rows[i].family->far_from_normal;
  }
  return found;
}

static inline int fit_count_peaks(const fit_problem *problem) {
  int peaks = 0;
  for (int i = 0; i < problem->k; i++) {
    peaks += study_has_peak(&problem->rows[i]);
  }
  return peaks;
}

/* Counts one pass over the studies; false once the budget is spent. */
static inline bool fit_tick(const fit_settings *settings, fit_result *result) {
  if (settings->poll != NULL) {
    settings->poll();
  }
  if (result->iterations >= settings->max_iterations) {
    return false;
  }
  result->iterations++;
  return true;
}

static inline double *fit_matrix_new(allocator take, int rows, int columns) {
  return take((size_t)rows * (size_t)columns, sizeof(double));
}

#endif
