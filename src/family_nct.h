/* A standardized mean difference d, where d / sqrt(unit + s2) is noncentral t. The normal and the
 * range family describe the same designs, and borrow from here. */
#ifndef METAEM_FAMILY_NCT_H
#define METAEM_FAMILY_NCT_H

#include "study.h"

/* An effect with a known variance is the case of infinite df and size, with unit = v. */
typedef struct {
  nct_law law;
  double unit;   /* the variance of the mean difference over the true SD, such as 1/n1 + 1/n2 */
  double size;   /* the large-sample variance of g is unit + g^2 / (2 size) */
  double growth; /* the variance in use is unit + growth g^2 */
} t_design;

extern const family family_nct;

t_design t_design_new(const nct_law *law, double unit, double size, bool unbiased);

/* The fields with which the three families begin. */
#define T_DESIGN_FIELDS "unit", "df", "size"
enum { T_FIELD_UNIT, T_FIELD_DF, T_FIELD_SIZE, T_FIELD_RESULT };

/* Their read(), for a result of one field. */
bool t_read(study *row, void *design, const double *fields, family_reader *reader);

static inline const t_design *t_design_of(const study *row) {
  return row->design;
}

/* Sets the effect to d, with y = J d. */
static inline void t_approximate(study *row, double d) {
  const t_design *design = t_design_of(row);
  row->effect = d;
  row->y = design->law.correction * d;
  row->v = design->unit + design->growth * row->y * row->y;
  row->unit = design->unit;
}

/* Draws a d, and approximates it as the row's family does. */
void t_simulate(study *row, double mu, double s2, random_stream *stream);

/* The tails of a statistic with this law, whose numerator has variance `unit` + s2. */
nct_tails t_tails(const nct_law *law, double unit, double cut, double mu, double s2);

#endif
