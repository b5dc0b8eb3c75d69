/* One study, and its log-likelihood l(mu, s2) when its true effect is N(mu, s2). */
#ifndef METAEM_STUDY_H
#define METAEM_STUDY_H

#include "nct_density.h"

/* The order is that of study_kinds in R/problem.R. */
typedef enum {
  STUDY_NORMAL,
  STUDY_EXACT,
  STUDY_NOT_SIGNIFICANT,
  STUDY_POSITIVE,
  STUDY_NEGATIVE,
  STUDY_SIGNIFICANT_POSITIVE,
  STUDY_SIGNIFICANT_NEGATIVE
} study_kind;

/* An effect with a known variance is the case of infinite df: d = y and unit = v. */
typedef struct {
  study_kind kind;
  double d;           /* the uncorrected effect; d / sqrt(unit + s2) is noncentral t */
  double unit;        /* 1/n1 + 1/n2 */
  double y, v;        /* the normal approximation: y = J d, v = unit + growth y^2 */
  double growth;      /* how fast v rises with the effect */
  nct_law law;        /* of the test statistic */
  const double *cuts; /* critical values of the statistic, for ranges and selection */
} study;

/* l and its derivatives: digits count those in mu, and each s is one in s2. */
typedef struct {
  double value, d1, d2, ds, d1s, dss;
} study_terms;

/* A study with this design and no result yet. `unbiased` picks the unbiased variance of g
 * (df > 2) in place of the large-sample one. */
study study_of_design(const nct_law *law, double unit, bool unbiased);

/* Gives a study its value, with kind STUDY_NORMAL or STUDY_EXACT. */
static inline void study_set_value(study *row, study_kind kind, double d) {
  row->kind = kind;
  row->d = d;
  row->y = row->law.correction * d;
  row->v = row->unit + row->growth * row->y * row->y;
}

/* Gives a study a range, and a typical y within it from which a search can start. */
void study_set_range(study *row, study_kind kind);

static inline bool study_has_value(const study *row) {
  return row->kind <= STUDY_EXACT;
}

/* The variance that divides the effect in the study's test statistic. */
static inline double study_test_variance(const study *row) {
  return row->kind == STUDY_NORMAL ? row->v : row->unit;
}

/* l and four derivatives in mu. The value may be 0 unless asked for. */
nct_jet study_jet(const study *row, double mu, double s2, bool with_value);

/* A likelihood mixed over N(mu, s2) obeys the heat equation, which gives the s2 derivatives. */
study_terms study_terms_of(nct_jet jet);

#endif
