/* Reads one outcome's studies from matrices of outcomes by studies, stored by column. */
#ifndef METAEM_BATCH_STUDIES_H
#define METAEM_BATCH_STUDIES_H

#include <math.h>

#include "family_nct.h"
#include "fit_types.h"

typedef enum { FORM_D, FORM_G, FORM_T, FORM_YI } batch_form;

/* A matrix, or a vector with one value a study if `step` is 0. */
typedef struct {
  const double *values;
  size_t step, stride; /* between outcomes, and between studies */
} batch_matrix;

typedef struct {
  fit_problem shape; /* the design of all studies; it has no rows */
  const int *order;  /* the column, from 1, of each of the design's studies */
  batch_form form;
  const family *family;               /* one whose rows have a t_design and a value */
  batch_matrix effect, first, second; /* n1 and n2, or vi twice */
} batch_input;

static inline double batch_entry(const batch_matrix *matrix, int outcome, int column) {
  return matrix->values[matrix->step * (size_t)outcome + matrix->stride * (size_t)column];
}

static inline bool batch_valid_sizes(double n1, double n2) {
  return n1 >= 1 && n2 >= 1 && n1 + n2 >= 4 && isfinite(n1 + n2);
}

/* The design of two independent groups. */
static inline t_design batch_design(nct_law_cache *laws, double n1, double n2) {
  return t_design_new(nct_law_in(laws, n1 + n2 - 2), 1 / n1 + 1 / n2, n1 + n2, false);
}

/* The factor that turns an effect into d. */
static inline double batch_to_d(batch_form form, const t_design *design) {
  return form == FORM_G ? 1 / design->law.correction : form == FORM_T ? sqrt(design->unit) : 1;
}

typedef struct {
  fit_problem problem;
  t_design
      *designs; /* each study as it last was, which spares work while its sizes stay the same */
  double *sizes, *to_d;
  study *rows;
  double *x;
  int *origin; /* of each row, among the input's studies */
  nct_law_cache laws;
} batch_reader;

void batch_reader_init(batch_reader *reader, const batch_input *input, allocator take);

/* Fills reader->problem with the studies that report the outcome. False if a value is invalid. */
bool batch_read(batch_reader *reader, const batch_input *input, int outcome);

#endif
