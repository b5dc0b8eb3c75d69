#include "call_output.h"

#include <string.h>

/* More fields than any entry point returns. */
enum { MAX_FIELDS = 32 };

static const char *const STATUS_NAMES[] = {
    [FIT_OK] = "ok",
    [FIT_NOT_CONVERGED] = "not_converged",
    [FIT_UNBOUNDED] = "unbounded",
    [FIT_TAU2_UNBOUNDED] = "tau2_unbounded",
    [FIT_SINGULAR] = "singular",
    [FIT_COLLAPSED] = "collapsed",
    [FIT_EMPTY_RANGE] = "empty_range",
    [FIT_EMPTY_GROUP] = "empty_group",
    [FIT_OVERFLOW] = "overflow",
    [FIT_NO_STUDIES] = "no_studies",
    [FIT_INVALID] = "invalid",
    [FIT_UNSEEN] = "unseen",
    [FIT_COMMON_EFFECT] = "common_effect",
};

output output_begin(void) {
  SEXP values = PROTECT(Rf_allocVector(VECSXP, MAX_FIELDS));
  SEXP names = PROTECT(Rf_allocVector(STRSXP, MAX_FIELDS));
  return (output){.values = values, .names = names};
}

SEXP output_end(const output *out) {
  Rf_setAttrib(out->values, R_NamesSymbol, out->names);
  SEXP list = Rf_lengthgets(out->values, out->count);
  UNPROTECT(2);
  return list;
}

static SEXP add(output *out, const char *name, SEXPTYPE type, R_xlen_t length) {
  SET_STRING_ELT(out->names, out->count, Rf_mkChar(name));
  return SET_VECTOR_ELT(out->values, out->count++, Rf_allocVector(type, length));
}

double *output_doubles(output *out, const char *name, const double *values, R_xlen_t length) {
  double *field = REAL(add(out, name, REALSXP, length));
  if (values != NULL && length > 0) {
    memcpy(field, values, (size_t)length * sizeof(double));
  }
  return field;
}

int *output_integers(output *out, const char *name, R_xlen_t length) {
  return INTEGER(add(out, name, INTSXP, length));
}

void output_number(output *out, const char *name, double value) {
  output_doubles(out, name, &value, 1);
}

void output_flag(output *out, const char *name, bool value) {
  *LOGICAL(add(out, name, LGLSXP, 1)) = value;
}

void output_statuses(output *out, const fit_status *statuses, R_xlen_t length) {
  SEXP field = add(out, "status", STRSXP, length);
  for (R_xlen_t i = 0; i < length; i++) {
    const bool repeats = i > 0 && statuses[i] == statuses[i - 1];
    SET_STRING_ELT(field, i,
                   repeats ? STRING_ELT(field, i - 1) : Rf_mkChar(STATUS_NAMES[statuses[i]]));
  }
}
