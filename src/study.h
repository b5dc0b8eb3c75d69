/* One row of a fit, and its log-likelihood l(mu, s2) when its true effect is N(mu, s2). What l is
 * depends on the row's family, a table of functions. Nothing else asks which family a row has. */
#ifndef METAEM_STUDY_H
#define METAEM_STUDY_H

#include <stddef.h>

#include "allocator.h"
#include "count_table.h"
#include "nct_tail.h"
#include "random.h"

typedef struct family family;

typedef struct {
  const family *family;
  /* The family's own data. Copies of a row share its design; simulation changes only the rest. */
  const void *design;
  double result[2];
  /* Set by the family's approximate(). */
  double effect;      /* the row's own estimate, before any correction of bias */
  double y, v;        /* the normal approximation: y is about N(true effect, v) */
  double unit;        /* the sampling variance where it is least, to which s2 adds */
  bool one_sided;     /* l only rises or only falls in mu, as for a count of zero */
  const double *cuts; /* critical values of the test statistic, under a selection model */
  double own_weight;  /* the user's, for classic_weights.h; 0 if there are none */
} study;

/* What the rows of one problem share while they are read. */
typedef struct {
  allocator take;
  nct_law_cache laws;
  bool unbiased; /* use the unbiased variance of g (df > 2), not the large-sample one */
} family_reader;

typedef struct {
  double lower, upper;
} study_bounds;

enum { FAMILY_MAX_FIELDS = 8 };

struct family {
  const char *name;                      /* as R gives it in the problem's `family` */
  const char *fields[FAMILY_MAX_FIELDS]; /* the problem's columns that read() gets, in this order */
  size_t design_size;
  bool has_value;       /* false if a row only bounds its result, so that l may have no maximum */
  bool quadratic;       /* l is the log density of N(mu, v + s2) at y */
  bool far_from_normal; /* l can be so skewed that the bounds of solve_search.c do not hold */

  /* Fills the design and the row's result. False if the fields are not valid. */
  bool (*read)(study *row, void *design, const double *fields, family_reader *reader);
  void (*approximate)(study *row);
  /* l and four derivatives in mu. The value may be 0 unless asked for. */
  nct_jet (*evaluate)(const study *row, double mu, double s2, bool with_value);
  /* The same, sped by a table of this row's l at s2 = 0. NULL unless l is as smooth as
   * count_table.h asks. */
  nct_jet (*evaluate_from)(const study *row, double mu, double s2, count_table *table);
  /* The supremum of l over mu, for a row with a value. */
  double (*saturate)(const study *row, double s2);
  /* Draws a new result, which has a value, and approximates it. */
  void (*simulate)(study *row, double mu, double s2, random_stream *stream);
  /* The greatest variance 1 / -l'' that the row shows at s2 = 0, which bounds the search. */
  double (*widest)(const study *row);

  /* For selection, and NULL where a row has no test statistic. The tails are those of the
   * statistic at `cut`, which may be infinite; their slope is the log of -dF/dmu, with derivatives
   * in mu. */
  double (*statistic)(const study *row);
  study_bounds (*bounds)(const study *row); /* of the statistic, for a row without a value */
  nct_tails (*tails)(const study *row, double cut, double mu, double s2);
};

/* l and its derivatives: digits count those in mu, and each s is one in s2. */
typedef struct {
  double value, d1, d2, ds, d1s, dss;
} study_terms;

static inline nct_jet study_jet(const study *row, double mu, double s2, bool with_value) {
  return row->family->evaluate(row, mu, s2, with_value);
}

static inline bool study_has_value(const study *row) {
  return row->family->has_value;
}

/* Whether l falls without end on both sides of a maximum. */
static inline bool study_has_peak(const study *row) {
  return study_has_value(row) && !row->one_sided;
}

/* A likelihood mixed over N(mu, s2) obeys the heat equation, which gives the s2 derivatives. */
study_terms study_terms_of(nct_jet jet);

/* A saturate() for any l that is concave and has a maximum near the row's effect. */
double study_peak(const study *row, double s2);

#endif
