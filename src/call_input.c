#include "call_input.h"

#include <math.h>
#include <string.h>

/* Padding keeps two threads' workspaces off the same cache line. */
enum { PADDING = 64 };

void *input_allocate(size_t count, size_t size) {
  const size_t bytes = count * size;
  return memset(R_alloc(bytes + PADDING, 1), 0, bytes);
}

SEXP input_element(SEXP list, const char *name) {
  SEXP names = Rf_getAttrib(list, R_NamesSymbol);
  input_check(TYPEOF(list) == VECSXP && TYPEOF(names) == STRSXP, name);
  for (R_xlen_t i = 0; i < XLENGTH(list); i++) {
    if (strcmp(CHAR(STRING_ELT(names, i)), name) == 0) {
      return VECTOR_ELT(list, i);
    }
  }
  return R_NilValue;
}

static SEXP vector_of(SEXP list, const char *name, int type, R_xlen_t length, bool required) {
  SEXP value = input_element(list, name);
  input_check(Rf_isNull(value) ? !required : TYPEOF(value) == type && XLENGTH(value) == length,
              name);
  return value;
}

const double *input_doubles(SEXP list, const char *name, R_xlen_t length, bool required) {
  SEXP value = vector_of(list, name, REALSXP, length, required);
  return Rf_isNull(value) ? NULL : REAL(value);
}

const int *input_integers(SEXP list, const char *name, R_xlen_t length, bool required) {
  SEXP value = vector_of(list, name, INTSXP, length, required);
  return Rf_isNull(value) ? NULL : INTEGER(value);
}

double input_number(SEXP list, const char *name) {
  const double value = Rf_asReal(input_element(list, name));
  return isnan(value) ? NAN : value; /* R's NA is a signalling NaN, which fmax() does not skip */
}

bool input_flag(SEXP list, const char *name) {
  return Rf_asLogical(input_element(list, name)) == TRUE;
}

int input_name(SEXP string, const char *name, const char *const *names, int count) {
  const char *given = CHAR(string);
  int choice = 0;
  while (choice < count && strcmp(names[choice], given) != 0) {
    choice++;
  }
  input_check(choice < count, name);
  return choice;
}

int input_choice(SEXP list, const char *name, const char *const *names, int count) {
  return input_name(STRING_ELT(vector_of(list, name, STRSXP, 1, true), 0), name, names, count);
}
