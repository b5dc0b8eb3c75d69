/* Builds the named list that an entry point returns, one field at a time. */
#ifndef METAEM_CALL_OUTPUT_H
#define METAEM_CALL_OUTPUT_H

#include "call.h"
#include "fit_types.h"

typedef struct {
  SEXP values, names;
  int count;
} output;

/* The list is protected from here until output_end(), which returns it. */
output output_begin(void);
SEXP output_end(const output *out);

/* Adds a double vector, copied from `values` unless that is NULL, and returns its contents. */
double *output_doubles(output *out, const char *name, const double *values, R_xlen_t length);

/* Adds an integer vector for the caller to fill. */
int *output_integers(output *out, const char *name, R_xlen_t length);

void output_number(output *out, const char *name, double value);
void output_flag(output *out, const char *name, bool value);

/* Adds the field "status", as strings. */
void output_statuses(output *out, const fit_status *statuses, R_xlen_t length);

/* R prints NaN and NA differently, and a result that is missing should be NA. */
static inline double output_or_na(double value) {
  return ISNAN(value) ? NA_REAL : value;
}

#endif
