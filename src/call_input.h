/* Reads the lists that R/problem.R builds. A list of the wrong shape raises an R error. */
#ifndef METAEM_CALL_INPUT_H
#define METAEM_CALL_INPUT_H

#include "call.h"
#include "fit_types.h"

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

/* The family that entry i of the list's `family` names. */
const family *input_family(SEXP list, int i);

/* The k rows of a problem, each read by its own family. */
study *input_rows(SEXP list, int k);

/* The columns of a problem with k studies, without the studies or their selection. */
fit_problem input_design(SEXP list, int k);

/* Adds the categories and the anchors, if the list has them. */
void input_missing(SEXP list, fit_problem *problem);

/* A problem, less any structure that it has. */
fit_problem input_rows_and_columns(SEXP list);

/* For the entry points that take rows to be independent: a structure is an error. */
fit_problem input_problem(SEXP list);

/* True on one call in many. */
bool input_check_due(void);

/* Checks for an interrupt when that is due. */
void input_poll(void);

/* The settings poll for interrupts only if `interruptible`, which threads must not be. */
fit_settings input_settings(SEXP list, const fit_problem *problem, bool interruptible);

#endif
