/* Reads the elements of R's lists. One of the wrong form raises an R error. */
#ifndef METAEM_CALL_INPUT_H
#define METAEM_CALL_INPUT_H

#include <stdbool.h>

#include "call.h"

/* An allocator whose memory R frees when the call ends, even by an error or an interrupt. */
void *input_allocate(size_t count, size_t size);

/* R_NilValue if the list has no such element. */
SEXP input_element(SEXP list, const char *name);

/* NULL if the element is absent and not `required`. */
const double *input_doubles(SEXP list, const char *name, R_xlen_t length, bool required);
const int *input_integers(SEXP list, const char *name, R_xlen_t length, bool required);

double input_number(SEXP list, const char *name);
bool input_flag(SEXP list, const char *name);

/* The place of a string among `names`, which are indexed by an enum. */
int input_name(SEXP string, const char *name, const char *const *names, int count);
int input_choice(SEXP list, const char *name, const char *const *names, int count);
#define INPUT_CHOICE(list, name, names)                                                            \
  input_choice(list, name, names, (int)(sizeof(names) / sizeof((names)[0])))

/* An R error, naming the element, unless the condition holds. */
static inline void input_check(bool holds, const char *name) {
  if (!holds) {
    Rf_error("The fit is damaged: its internal element '%s' has the wrong form.", name);
  }
}

#endif
